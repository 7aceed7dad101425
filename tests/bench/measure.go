package main

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"math"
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

// measurement is a row of the report.
type measurement struct {
	query                *benchQuery
	peer, sampled, exact time.Duration
	// rowsRead is at 300 px, and shortRowsRead at 100.
	rowsRead, shortRowsRead int64
}

// median times a call after a warm-up.
func median(runs int, call func() error) (time.Duration, error) {
	times, err := medians(runs, call)
	return times[0], err
}

// medians times some calls in turns, so that a noisy moment slows them alike. Each
// has so many turns of a tenth of a second, or of one run if that takes longer.
func medians(turns int, calls ...func() error) ([]time.Duration, error) {
	times, middles := make([][]time.Duration, len(calls)), make([]time.Duration, len(calls))
	for turn := range turns {
		for i, call := range calls {
			// Another call's turn leaves the caches cold.
			if turn == 0 || len(calls) > 1 {
				if err := call(); err != nil {
					return middles, err
				}
			}
			for began, again := time.Now(), true; again; again = turns > 1 && time.Since(began) < time.Second/10 {
				start := time.Now()
				if err := call(); err != nil {
					return middles, err
				}
				times[i] = append(times[i], time.Since(start))
			}
		}
	}
	for i := range times {
		slices.Sort(times[i])
		middles[i] = times[i][len(times[i])/2]
	}
	return middles, nil
}

func (s *session) measure(ctx context.Context, db *sql.DB, q *benchQuery, runs int) (m measurement, err error) {
	m.query = q
	spelling, err := fastestSpelling(ctx, db, q)
	if err != nil {
		return m, err
	}
	rows, err := queryAll(ctx, db, cmp.Or(q.truth, spelling))
	if err != nil {
		return m, err
	}
	truth := truthOf(rows)
	sampled, exact := q.json(nil), q.json(map[string]any{"exact": true})
	if m.rowsRead, err = s.checked(ctx, q, sampled, truth); err != nil {
		return m, err
	}
	if m.shortRowsRead, err = s.checked(ctx, q, q.json(map[string]any{"heightPx": 100}), truth); err != nil {
		return m, err
	}
	if _, err = s.checked(ctx, q, exact, truth); err != nil {
		return m, err
	}
	times, err := medians(runs, askPeer(ctx, db, spelling), s.ask(ctx, sampled), s.ask(ctx, exact))
	m.peer, m.sampled, m.exact = times[0], times[1], times[2]
	return m, err
}

// checked runs a query, holds its answer to the truth, and returns the rows read.
func (s *session) checked(ctx context.Context, q *benchQuery, query map[string]any, truth map[point]float64) (int64, error) {
	frames, err := s.source.Query(ctx, query)
	if err != nil {
		return 0, err
	}
	meta, err := host.MetaOf(frames)
	if err != nil {
		return 0, err
	}
	if err := q.check(frames, meta, truth); err != nil {
		return 0, fmt.Errorf("wrong answer with %v: %w", query["accuracy"], err)
	}
	return meta.RowsRead, nil
}

func (s *session) ask(ctx context.Context, query map[string]any) func() error {
	return func() error {
		_, err := s.source.Query(ctx, query)
		return err
	}
}

func askPeer(ctx context.Context, db *sql.DB, query string) func() error {
	return func() error {
		_, err := queryAll(ctx, db, query)
		return err
	}
}

// fastestSpelling tries each of DuckDB's spellings of a query.
func fastestSpelling(ctx context.Context, db *sql.DB, q *benchQuery) (string, error) {
	if len(q.peer) == 0 {
		return q.sql, nil
	}
	fastest, least := "", time.Duration(math.MaxInt64)
	for _, spelling := range append([]string{q.sql}, q.peer...) {
		took, err := median(1, askPeer(ctx, db, spelling))
		if err != nil {
			return "", err
		}
		if took < least {
			fastest, least = spelling, took
		}
	}
	return fastest, nil
}
