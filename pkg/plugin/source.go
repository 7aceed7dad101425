package plugin

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend/log"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/demo"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// The demo is small enough to be made while the first query waits.
const (
	demoRows = 12_000_000
	demoDays = 31
)

// source is an open back end and whatever keeps its tables filled. Any of its
// functions may be nil.
type source struct {
	tables  engine.Backend
	watches watches

	// ready waits until the tables can be queried.
	ready func(context.Context) error
	// stale reports that the source must be opened again.
	stale func() bool
	// greet checks the connection, and opens the health message.
	greet func(context.Context) (string, error)
	// stop ends whatever outlives the last user.
	stop func()

	users sync.WaitGroup
}

func (s *source) close() {
	s.watches.release()
	s.users.Wait()
	if s.stop != nil {
		s.stop()
	}
	if err := s.tables.Close(); err != nil {
		log.DefaultLogger.Warn("Closing the data source failed", "error", err)
	}
}

func greeting(message string) func(context.Context) (string, error) {
	return func(context.Context) (string, error) { return message, nil }
}

func openClickHouse(config clickhouse.Config) (*source, error) {
	server, err := clickhouse.New(config)
	if err != nil {
		return nil, err
	}
	return &source{tables: server, greet: func(ctx context.Context) (string, error) { return server.Health(ctx) }}, nil
}

// openDemo serves flights up to the coming midnight, so that a dashboard's
// default range has some. After that the source is stale, and makes them again.
func openDemo(rows int64, now func() time.Time) (*source, error) {
	dir, err := demo.Dir("grafana-demo")
	if err != nil {
		return nil, err
	}
	st, err := store.Open(dir)
	if err != nil {
		return nil, err
	}
	const day = 24 * time.Hour
	spec := demo.Spec{Rows: rows, Days: demoDays, End: now().Truncate(day).Add(day)}

	ctx, cancel := context.WithCancel(context.Background())
	made := make(chan struct{})
	var failure error
	go func() {
		defer close(made)
		defer recoverInto(&failure)
		if err := demo.Ensure(ctx, st, spec, nil); err != nil {
			failure = fmt.Errorf("making the demo table in %s: %w", dir, err)
		}
	}()
	return &source{
		tables: engine.Local(st),
		greet:  greeting("This is the built-in demo, and its flights are synthetic."),
		ready: func(ctx context.Context) error {
			select {
			case <-made:
				return failure
			case <-ctx.Done():
				return ctx.Err()
			}
		},
		stale: func() bool { return isClosed(made) && (!now().Before(spec.End) || !demo.Present(st, spec)) },
		stop: func() {
			cancel()
			<-made
		},
	}, nil
}

func isClosed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}
