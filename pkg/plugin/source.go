package plugin

import (
	"context"
	"sync"

	"github.com/grafana/grafana-plugin-sdk-go/backend/log"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
)

// source is an open back end and whatever keeps its tables filled. Any of its
// functions may be nil.
type source struct {
	tables  access.Backend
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

func isClosed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}
