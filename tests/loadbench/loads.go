package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
	"github.com/ifocus/ifocus-datasource/tests/duck"
	"github.com/ifocus/ifocus-datasource/tests/markdown"
)

func (b bench) reportLoads(ctx context.Context, out io.Writer) error {
	var rows [][]string
	for _, format := range b.formats {
		row, err := b.measureFormat(ctx, format)
		if err != nil {
			return fmt.Errorf("%s: %w", format, err)
		}
		rows = append(rows, row)
	}
	fmt.Fprintf(out, "### Loading, %d cores\n\n%s\n", runtime.GOMAXPROCS(0),
		markdown.Table([]string{"Format", "Rows", "IFocus", "DuckDB", "DuckDB / IFocus", "Peak heap", "Bytes a row"}, rows))
	return nil
}

// measureFormat takes turns between the two, so that a noisy minute hits both.
func (b bench) measureFormat(ctx context.Context, format string) ([]string, error) {
	path, err := b.export(ctx, format)
	if err != nil {
		return nil, err
	}
	paths := slices.Repeat([]string{path}, (b.rows+b.fileRows()-1)/b.fileRows())
	var ours, theirs []time.Duration
	var info table.Info
	var peak uint64
	for range b.runs {
		stop := watchHeap()
		took, err := timed(func() (err error) { info, err = b.loadStore(ctx, paths); return err })
		ours, peak = append(ours, took), max(peak, stop())
		if err == nil && b.peer {
			took, err = timed(func() error { return b.loadDuckDB(ctx, format, paths) })
			theirs = append(theirs, took)
		}
		if err == nil {
			err = os.RemoveAll(b.scratch())
		}
		if err != nil {
			return nil, err
		}
	}
	if want := int64(len(paths) * b.fileRows()); info.Rows != want {
		return nil, fmt.Errorf("the table has %d rows, not %d", info.Rows, want)
	}
	peer, ratio := "", ""
	if b.peer {
		peer, ratio = seconds(median(theirs)), fmt.Sprintf("%.1f", float64(median(theirs))/float64(median(ours)))
	}
	return []string{format, label.Count(info.Rows), seconds(median(ours)), peer, ratio,
		fmt.Sprintf("%d MiB", peak>>20), fmt.Sprintf("%.1f", float64(info.Bytes)/float64(info.Rows))}, nil
}

func (b bench) scratch() string { return filepath.Join(b.dir, "scratch") }

func (b bench) loadStore(ctx context.Context, paths []string) (table.Info, error) {
	st, err := store.Create(b.scratch())
	if err != nil {
		return table.Info{}, err
	}
	defer st.Close()
	if _, err := load.Files(ctx, st, "flights", paths, load.Options{}); err != nil {
		return table.Info{}, err
	}
	snapshot, err := st.Snapshot("flights")
	if err != nil {
		return table.Info{}, err
	}
	defer snapshot.Close()
	return snapshot.Info(), nil
}

// loadDuckDB detects the types and ends with the table on disk, as our load does.
func (b bench) loadDuckDB(ctx context.Context, format string, paths []string) error {
	list := strings.Repeat(", "+duck.Text(paths[0]), len(paths))[2:]
	return inDuckDB(ctx, filepath.Join(b.scratch(), "peer.duckdb"), fmt.Sprintf("CREATE TABLE flights AS FROM read_%s([%s]); CHECKPOINT", format, list))
}

// watchHeap samples the bytes of heap objects, live or not yet collected, until stop is called.
func watchHeap() (stop func() uint64) {
	debug.FreeOSMemory()
	done, result := make(chan struct{}), make(chan uint64)
	go func() {
		sample, peak := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}, uint64(0)
		for {
			metrics.Read(sample)
			peak = max(peak, sample[0].Value.Uint64())
			select {
			case <-done:
				result <- peak
				return
			case <-time.After(10 * time.Millisecond):
			}
		}
	}()
	return func() uint64 { close(done); return <-result }
}

func timed(step func() error) (time.Duration, error) {
	started := time.Now()
	err := step()
	return time.Since(started), err
}

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.1f s", d.Seconds()) }
