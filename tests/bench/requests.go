package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/tests/workload"
)

// The engines, as flags and folders name them.
const (
	ours        = "ours"
	duckDB      = "duckdb"
	plainDuckDB = "duckdb-plain"
	clickHouse  = "clickhouse"
)

// timed names a panel under a peer or one of our modes.
type timed struct{ column, panel string }

type timing struct {
	took     time.Duration
	rowsRead int64
}

// loading has no time or peak if an earlier run built the engine.
type loading struct {
	took             time.Duration
	peakBytes, bytes float64
}

// logBench is a run on the request log at one size.
type logBench struct {
	options
	out    io.Writer
	rows   int
	folder string
	chosen []panel
	// kept holds DuckDB's answers by their SQL, and the peers' latest times.
	kept    shelf
	timings map[timed]timing
	loads   map[string]*loading
	faults  map[timed]error
}

// runRequests goes on after a wrong answer, which it marks in the tables and returns at the end.
func runRequests(ctx context.Context, out io.Writer, o options, rows int) (err error) {
	if o.dir == "" {
		if o.dir, err = os.MkdirTemp("", "ifocus-bench"); err != nil {
			return err
		}
		defer os.RemoveAll(o.dir)
	}
	b := &logBench{options: o, out: out, rows: rows, timings: map[timed]timing{}, loads: map[string]*loading{}, faults: map[timed]error{}}
	name := fmt.Sprint("requests-", float64(rows)/1e6)
	if b.isLarge() {
		name += "-narrow"
	}
	if b.folder, err = filepath.Abs(filepath.Join(o.dir, name)); err != nil {
		return err
	}
	b.kept = shelf(filepath.Join(b.folder, "kept"))
	b.chosen = slices.DeleteFunc(panelsOf(b.isLarge()), func(p panel) bool { return o.panels != "" && !o.panels.has(p.name) })
	b.recallPeers()
	fmt.Fprintf(out, "### %g million requests, %d cores\n\n", float64(rows)/1e6, runtime.GOMAXPROCS(0))
	err = b.runEngines(ctx)
	b.reportLoads()
	for _, fault := range b.faults {
		err = errors.Join(err, fault)
	}
	return err
}

// runEngines has one engine open at a time. DuckDB comes first, because its answers are the truth.
func (b *logBench) runEngines(ctx context.Context) error {
	run := map[string]func(context.Context, string) error{
		duckDB: b.runDuckDB, clickHouse: b.runClickHouse, ours: b.runOurs, plainDuckDB: b.runPlainDuckDB,
	}
	for _, engine := range names(allEngines).list() {
		if !b.engines.has(engine) {
			continue
		}
		dir := filepath.Join(b.folder, engine)
		if err := run[engine](ctx, dir); err != nil {
			return fmt.Errorf("%s: %w", engine, err)
		}
		if (b.isLarge() && !b.prepare) || engine == plainDuckDB {
			if err := os.RemoveAll(dir); err != nil {
				return err
			}
		}
	}
	if !b.engines.has(ours) && !b.prepare {
		b.reportPanels()
	}
	return nil
}

// recallPeers takes the times of the peers that are left out from the last run that had them.
func (b *logBench) recallPeers() {
	for _, name := range peers {
		for _, p := range b.chosen {
			var took time.Duration
			if !b.engines.has(name) && b.kept.get(name+p.sql, &took) {
				b.timings[timed{name, p.name}] = timing{took: took}
			}
		}
	}
}

func (b *logBench) isLarge() bool { return float64(b.rows) >= b.large*1e6 }

func (b *logBench) without() []string {
	if b.isLarge() {
		return wideColumns
	}
	return nil
}

func (b *logBench) dashboard() []panel {
	return slices.DeleteFunc(slices.Clone(b.chosen), func(p panel) bool { return p.extra })
}

func (b *logBench) parquet() string { return filepath.Join(b.folder, "log.parquet") }

func (b *logBench) writeLog() error {
	if _, err := os.Stat(b.parquet()); err == nil {
		return nil
	}
	log.Printf("writing %s", b.parquet())
	partial := b.parquet() + ".partial"
	if err := workload.Write(partial, b.rows, 1, b.without()...); err != nil {
		return err
	}
	return os.Rename(partial, b.parquet())
}

// build loads the log into an engine's folder, unless an earlier run finished doing so.
func (b *logBench) build(engine, dir string, load func() (peakBytes float64, err error)) error {
	var l loading
	finished := filepath.Join(dir, "finished")
	_, err := os.Stat(finished)
	if err != nil || b.rebuild.has(engine) {
		if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(dir, 0o755), b.writeLog()); err != nil {
			return err
		}
		log.Printf("loading %s", dir)
		start := time.Now()
		if l.peakBytes, err = load(); err != nil {
			return err
		}
		l.took = time.Since(start)
		log.Printf("loaded in %.1f s", l.took.Seconds())
		if err := os.WriteFile(finished, nil, 0o644); err != nil {
			return err
		}
	}
	l.bytes, err = folderBytes(dir)
	b.loads[engine] = &l
	return err
}

func folderBytes(dir string) (bytes float64, err error) {
	err = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			bytes += float64(info.Size())
		}
		return err
	})
	return bytes, err
}

// verify notes a wrong answer. Its error is for one that cannot be checked.
func (b *logBench) verify(column string, p panel, run int, got answer) error {
	var truth [][]string
	if !b.kept.get(p.truthSQL(run), &truth) {
		return fmt.Errorf("DuckDB has not answered run %d of %s: add duckdb to -engines", run, p.name)
	}
	if column == scanMode && !got.meta.Exact {
		b.fail(column, p, errors.New("a full scan is not marked exact"))
	}
	if err := p.check(got, truth); err != nil {
		b.fail(column, p, fmt.Errorf("wrong answer in run %d: %w", run, err))
	}
	return nil
}

func (b *logBench) fail(column string, p panel, err error) {
	err = fmt.Errorf("%s, %s: %w", column, p.name, err)
	log.Print(err)
	b.faults[timed{column, p.name}] = err
}
