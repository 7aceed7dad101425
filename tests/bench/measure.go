package main

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

const storeFolder = "store"

// session is a plugin process with a data source on the benchmark's store.
type session struct {
	plugin *host.Plugin
	source *host.DataSource
}

func startSession(dir string) (*session, error) {
	plugin, err := host.Start(host.Options{Root: dir})
	if err != nil {
		return nil, err
	}
	source, err := plugin.DataSource("bench", map[string]any{"backend": "store", "path": storeFolder}, nil)
	if err != nil {
		plugin.Close()
		return nil, err
	}
	return &session{plugin, source}, nil
}

// timing is one way of answering a query.
type timing struct {
	median   time.Duration
	rowsRead int64
}

// measurement is a row of the report.
type measurement struct {
	query                 *benchQuery
	sampled, exact, short timing
	peer                  time.Duration
}

// median times a call after a warm-up: at least runs times, and for half a
// second, because a call of a millisecond needs more runs to be steady.
func median(runs int, call func() error) (time.Duration, error) {
	if err := call(); err != nil {
		return 0, err
	}
	var times []time.Duration
	for began := time.Now(); len(times) < runs || (runs > 1 && time.Since(began) < time.Second/2); {
		start := time.Now()
		if err := call(); err != nil {
			return 0, err
		}
		times = append(times, time.Since(start))
	}
	slices.Sort(times)
	return times[len(times)/2], nil
}

func (s *session) measure(ctx context.Context, db *sql.DB, q *benchQuery, runs int) (m measurement, err error) {
	m.query = q
	var rows [][]any
	if m.peer, rows, err = timePeer(ctx, db, q, runs); err != nil {
		return m, err
	}
	if q.truth != "" {
		if rows, err = queryAll(ctx, db, q.truth); err != nil {
			return m, err
		}
	}
	truth := truthOf(rows)
	if m.sampled, err = s.time(ctx, q, nil, truth, runs); err != nil {
		return m, err
	}
	if m.short, err = s.time(ctx, q, map[string]any{"heightPx": 100}, truth, 1); err != nil {
		return m, err
	}
	m.exact, err = s.time(ctx, q, map[string]any{"exact": true}, truth, runs)
	return m, err
}

func (s *session) time(ctx context.Context, q *benchQuery, more map[string]any, truth map[point]float64, runs int) (t timing, err error) {
	query := q.json(more)
	frames, err := s.source.Query(ctx, query)
	if err != nil {
		return t, err
	}
	meta, err := host.MetaOf(frames)
	if err != nil {
		return t, err
	}
	if err := q.check(frames, meta, truth); err != nil {
		return t, fmt.Errorf("wrong answer with %v: %w", query["accuracy"], err)
	}
	t.rowsRead = meta.RowsRead
	t.median, err = median(runs, func() error {
		_, err := s.source.Query(ctx, query)
		return err
	})
	return t, err
}

// timePeer tries each of DuckDB's spellings and times the fastest.
func timePeer(ctx context.Context, db *sql.DB, q *benchQuery, runs int) (time.Duration, [][]any, error) {
	var rows [][]any
	run := func(sql string) func() error {
		return func() (err error) {
			rows, err = queryAll(ctx, db, sql)
			return err
		}
	}
	fastest, least := q.sql, time.Duration(0)
	for _, spelling := range append([]string{q.sql}, q.peer...) {
		if len(q.peer) == 0 {
			break
		}
		took, err := median(1, run(spelling))
		if err != nil {
			return 0, nil, err
		}
		if least == 0 || took < least {
			fastest, least = spelling, took
		}
	}
	took, err := median(runs, run(fastest))
	return took, rows, err
}
