package plugin

import (
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ifocus/ifocus-datasource/internal/demo"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// demoRows is few enough flights to be made while the first query waits.
// Requests are wider, so there are fewer of them.
const (
	demoRows          = 12_000_000
	flightsPerRequest = 12
)

// openDemo serves rows up to the coming midnight, so that a dashboard's default
// range has some. After that the source is stale, and makes them again.
func openDemo(flights int64, now func() time.Time) (*source, error) {
	dir, err := demo.Dir("grafana-demo")
	if err != nil {
		return nil, err
	}
	st, err := store.Open(dir)
	if err != nil {
		return nil, err
	}
	const day = 24 * time.Hour
	end := now().Truncate(day).Add(day)
	specs := []demo.Spec{
		{Table: demo.Flights, Rows: flights, Days: 31, End: end},
		{Table: demo.Requests, Rows: flights / flightsPerRequest, Days: 4, End: end},
	}

	ctx, cancel := context.WithCancel(context.Background())
	made := make(chan struct{})
	var failure error
	go func() {
		defer close(made)
		if err := makeTables(ctx, st, specs); err != nil {
			failure = fmt.Errorf("making the demo tables in %s: %w", dir, err)
		}
	}()
	isMissing := func(spec demo.Spec) bool { return !demo.Present(st, spec) }
	return &source{
		tables: engine.Local(st),
		greet:  greeting("This is the built-in demo, and its rows are synthetic."),
		ready: func(ctx context.Context) error {
			select {
			case <-made:
				return failure
			case <-ctx.Done():
				return ctx.Err()
			}
		},
		stale: func() bool { return isClosed(made) && (!now().Before(end) || slices.ContainsFunc(specs, isMissing)) },
		stop: func() {
			cancel()
			<-made
		},
	}, nil
}

func makeTables(ctx context.Context, st *store.Store, specs []demo.Spec) error {
	var group errgroup.Group
	for _, spec := range specs {
		group.Go(func() (err error) {
			defer recoverInto(&err)
			return demo.Ensure(ctx, st, spec, nil)
		})
	}
	return group.Wait()
}
