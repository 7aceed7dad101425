package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

// peer is an engine that ours is compared with.
type peer interface {
	// spellings lists ways to ask for a panel, of which the fastest counts.
	spellings(panel) []string
	ask(ctx context.Context, query string) (rows [][]string, took time.Duration, err error)
}

func (b *logBench) runDuckDB(ctx context.Context, dir string) error {
	err := b.build(duckDB, dir, func() (float64, error) { return b.loadDuckDB(ctx, dir, false) })
	if err != nil {
		return err
	}
	d, err := openDuckDB(dir)
	if err != nil {
		return err
	}
	defer d.close()
	if err := b.storeTruths(ctx, d); err != nil {
		return err
	}
	return b.timePeer(ctx, duckDB, d)
}

// runPlainDuckDB gives the load that ours is held to, since finding enums' values takes more passes.
func (b *logBench) runPlainDuckDB(ctx context.Context, dir string) error {
	return b.build(plainDuckDB, dir, func() (float64, error) { return b.loadDuckDB(ctx, dir, true) })
}

func (b *logBench) loadDuckDB(ctx context.Context, dir string, plain bool) (peakBytes float64, err error) {
	d, err := openDuckDB(dir)
	if err != nil {
		return 0, err
	}
	defer d.close()
	return d.load(ctx, b.parquet(), plain)
}

func (b *logBench) runClickHouse(ctx context.Context, dir string) error {
	err := b.build(clickHouse, dir, func() (float64, error) {
		c, err := openClickHouse(dir)
		if err != nil {
			return 0, err
		}
		defer c.close()
		return 0, c.load(ctx, b.parquet(), b.without())
	})
	if err != nil {
		return err
	}
	c, err := openClickHouse(dir)
	if err != nil {
		return err
	}
	defer c.close()
	if b.loads[clickHouse].bytes, err = c.bytes(ctx); err != nil {
		return err
	}
	return b.timePeer(ctx, clickHouse, c)
}

// storeTruths has DuckDB answer each panel over each range, unless it has before.
func (b *logBench) storeTruths(ctx context.Context, d *duckPeer) error {
	for _, p := range b.chosen {
		for run := range b.runs + 1 {
			var rows [][]string
			if b.kept.get(p.truthSQL(run), &rows) {
				continue
			}
			rows, _, err := d.ask(ctx, p.truthSQL(run))
			if err != nil {
				return err
			}
			if err := b.kept.put(p.truthSQL(run), rows); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *logBench) timePeer(ctx context.Context, name string, engine peer) error {
	if b.prepare {
		return nil
	}
	for _, p := range b.chosen {
		took, err := b.timeSpellings(ctx, name, engine, p)
		if err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
		log.Printf("%s, %s: %s ms", name, p.name, millis(took))
		b.timings[timed{name, p.name}] = timing{took: took}
		if err := b.kept.put(name+p.sql, took); err != nil {
			return err
		}
	}
	return nil
}

// timeSpellings warms the peer up, gives each spelling the first timed run, and the fastest the others.
func (b *logBench) timeSpellings(ctx context.Context, name string, engine peer, p panel) (time.Duration, error) {
	ask := func(spelling string, run int) (time.Duration, error) {
		rows, took, err := engine.ask(ctx, spanOf(run).filter(spelling))
		if err != nil {
			return 0, err
		}
		return took, b.verify(name, p, run, answer{rows: rows, meta: host.Meta{Certified: true, Exact: true}})
	}
	spellings := engine.spellings(p)
	if _, err := ask(spellings[0], 0); err != nil {
		return 0, err
	}
	var fastest string
	var times []time.Duration
	for _, spelling := range spellings {
		took, err := ask(spelling, 1)
		if err != nil {
			return 0, err
		}
		if times == nil || took < times[0] {
			fastest, times = spelling, []time.Duration{took}
		}
	}
	for run := 2; run <= b.peerRuns; run++ {
		took, err := ask(fastest, run)
		if err != nil {
			return 0, err
		}
		times = append(times, took)
	}
	return middle(times), nil
}
