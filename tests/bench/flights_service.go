package main

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// reportService measures how the plugin behaves on the flights, beyond one warm query.
func reportService(ctx context.Context, out io.Writer, dir string, runs int) error {
	opening, info, err := timeOpening(ctx, dir)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "- The flights take %.2f bytes a row. Opening them and every segment's footer takes %s ms.\n",
		float64(info.Bytes)/float64(info.Rows), millis(opening))
	if err := reportDashboard(ctx, out, dir, runs); err != nil {
		return err
	}
	for i := range flightQueries[:2] {
		q := &flightQueries[i]
		took, read, err := timeCold(ctx, dir, q)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "- With a cold page cache `%s` takes %s ms and reads %.0f MB, %.1f%% of the table.\n",
			q.name, millis(took), float64(read)/1e6, 100*float64(read)/float64(info.Bytes))
	}
	return nil
}

func timeOpening(ctx context.Context, dir string) (took time.Duration, info table.Info, err error) {
	took, err = median(1, func() error {
		s, err := store.Open(filepath.Join(dir, storeFolder))
		if err != nil {
			return err
		}
		defer s.Close()
		snapshot, err := s.Snapshot("flights")
		if err != nil {
			return err
		}
		defer snapshot.Close()
		info = snapshot.Info()
		_, err = snapshot.Scan(ctx, access.Plan{})
		return err
	})
	return took, info, err
}

// reportDashboard refreshes twenty panels at once, and then sets a light query against a heavy one.
func reportDashboard(ctx context.Context, out io.Writer, dir string, runs int) error {
	s, err := startSession(dir)
	if err != nil {
		return err
	}
	defer s.plugin.Close()
	ask := func(q *benchQuery) func() error { return s.ask(ctx, q.json(nil)) }
	const panels, sampledQueries = 20, 7
	var refresh, beside time.Duration
	heap, err := peak(ctx, s.heapInUse, 5*time.Millisecond, func() (err error) {
		refresh, err = median(runs, func() error {
			var group errgroup.Group
			for panel := range panels {
				group.Go(ask(&flightQueries[panel%sampledQueries]))
			}
			return group.Wait()
		})
		return err
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "- A dashboard of %d panels refreshes in %s ms, with at most %.0f MiB of heap in use.\n", panels, millis(refresh), heap/(1<<20))

	light, heavy := &flightQueries[3], &flightQueries[sampledQueries]
	alone, err := median(runs, ask(light))
	if err == nil {
		err = alongside(ask(heavy), func() (err error) {
			beside, err = median(runs, ask(light))
			return err
		})
	}
	fmt.Fprintf(out, "- `%s` takes %s ms alone, and %s ms while `%s` runs without a pause.\n", light.name, millis(alone), millis(beside), heavy.name)
	return err
}

// timeCold runs a query in a new process after evicting the table from the page cache.
func timeCold(ctx context.Context, dir string, q *benchQuery) (took time.Duration, bytesRead int64, err error) {
	s, err := startSession(dir)
	if err != nil {
		return 0, 0, err
	}
	defer s.plugin.Close()
	if err := evict(filepath.Join(dir, storeFolder, "flights")); err != nil {
		return 0, 0, err
	}
	before, err := diskBytesRead(s.plugin.PID())
	if err != nil {
		return 0, 0, err
	}
	start := time.Now()
	if _, err := s.source.Query(ctx, q.json(nil)); err != nil {
		return 0, 0, err
	}
	took = time.Since(start)
	after, err := diskBytesRead(s.plugin.PID())
	return took, after - before, err
}
