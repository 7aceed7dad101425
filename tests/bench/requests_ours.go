package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"golang.org/x/sync/errgroup"

	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/pkg/store"
	"github.com/ifocus/ifocus-datasource/tests/host"
	"github.com/ifocus/ifocus-datasource/tests/workload"
)

// Our modes, and the first query of a new process.
const (
	defaultMode = "default"
	sampledMode = "sampled"
	scanMode    = "scan"
	firstQuery  = "first"
)

func (b *logBench) runOurs(ctx context.Context, dir string) error {
	err := b.build(ours, dir, func() (float64, error) {
		debug.FreeOSMemory()
		return peak(ctx, ownHeap, 10*time.Millisecond, func() error { return loadLog(ctx, dir, b.parquet()) })
	})
	if err != nil || b.prepare {
		return err
	}
	debug.FreeOSMemory()
	if err := warmPageCache(dir); err != nil {
		return err
	}
	if b.parts.has("panels") {
		if err := b.timePanels(ctx, dir); err != nil {
			return err
		}
		b.reportPanels()
	}
	if b.parts.has("first") {
		if err := b.timeFirstQueries(ctx, dir); err != nil {
			return err
		}
		b.reportReading()
	} else if b.parts.has("panels") {
		b.reportReading()
	}
	if b.parts.has("dashboard") {
		return b.timeDashboard(ctx, dir)
	}
	return nil
}

// warmPageCache does for our files what a warm-up does for a peer's, as that reads whole columns and ours does not.
func warmPageCache(dir string) error {
	paths, err := filepath.Glob(filepath.Join(dir, storeFolder, workload.Table, "*"))
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		_, err = io.Copy(io.Discard, file)
		if err := errors.Join(err, file.Close()); err != nil {
			return err
		}
	}
	return err
}

func loadLog(ctx context.Context, dir, parquet string) error {
	s, err := store.Create(filepath.Join(dir, storeFolder))
	if err != nil {
		return err
	}
	defer s.Close()
	_, err = load.Files(ctx, s, workload.Table, []string{parquet}, load.Options{})
	return err
}

func ownHeap(context.Context) (float64, error) {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64()), nil
}

// reply is an answer as the plugin sent it, so that reading it takes nothing from a timing.
type reply struct {
	backend.DataResponse
	took time.Duration
}

// askPanel asks for groups in the table format, which has the intervals that are checked.
func (s *session) askPanel(ctx context.Context, p panel, mode string, run int) reply {
	accuracy := map[string]any{"delta": 0.01, "heightPx": 300, "storedTotals": mode == defaultMode, "exact": mode == scanMode}
	within := spanOf(run)
	query := map[string]any{"version": 1, "sql": within.move(p.sql), "accuracy": accuracy}
	if p.grouped() {
		query["format"] = "table"
	}
	start := time.Now()
	response, err := s.source.QueryData(ctx, host.Request{Queries: []any{query}, From: within.from, To: within.to})
	if err != nil {
		return reply{DataResponse: backend.DataResponse{Error: err}}
	}
	return reply{response.Responses["A"], time.Since(start)}
}

func (r reply) answer() (answer, error) {
	if r.Error != nil {
		return answer{}, r.Error
	}
	meta, err := host.MetaOf(r.Frames)
	if err != nil {
		return answer{}, err
	}
	rows := make([][]any, r.Frames[0].Rows())
	for i := range rows {
		for _, field := range r.Frames[0].Fields {
			value, present := field.ConcreteAt(i)
			if !present {
				value = nil
			}
			rows[i] = append(rows[i], value)
		}
	}
	return answer{textRows(rows), meta, r.took}, nil
}

// record checks the replies to a panel's runs, and keeps the median of those after the warm-up, if there are any.
func (b *logBench) record(column string, p panel, replies []reply) error {
	var times []time.Duration
	var rowsRead int64
	for run, r := range replies {
		got, err := r.answer()
		if err != nil {
			b.fail(column, p, err)
			return nil
		}
		if err := b.verify(column, p, run, got); err != nil {
			return err
		}
		if run > 0 || len(replies) == 1 {
			times, rowsRead = append(times, got.took), max(rowsRead, got.meta.RowsRead)
		}
	}
	b.timings[timed{column, p.name}] = timing{middle(times), rowsRead}
	return nil
}

func (b *logBench) timePanels(ctx context.Context, dir string) error {
	s, err := startSession(dir)
	if err != nil {
		return err
	}
	defer s.plugin.Close()
	for _, p := range b.chosen {
		progress := p.name
		for _, mode := range b.modes.list() {
			replies := make([]reply, b.runs+1)
			for run := range replies {
				replies[run] = s.askPanel(ctx, p, mode, run)
			}
			if err := b.record(mode, p, replies); err != nil {
				return err
			}
			progress += fmt.Sprintf(", %s %s ms", mode, b.millis(mode, p))
		}
		log.Print(progress)
	}
	return nil
}

func (b *logBench) timeFirstQueries(ctx context.Context, dir string) error {
	for _, p := range b.chosen {
		s, err := startSession(dir)
		if err != nil {
			return err
		}
		first := s.askPanel(ctx, p, defaultMode, 0)
		s.plugin.Close()
		if err := b.record(firstQuery, p, []reply{first}); err != nil {
			return err
		}
	}
	return nil
}

// timeDashboard sends each panel's request at the same moment, as Grafana does.
func (b *logBench) timeDashboard(ctx context.Context, dir string) error {
	s, err := startSession(dir)
	if err != nil {
		return err
	}
	defer s.plugin.Close()
	panels := b.dashboard()
	replies := make([][]reply, len(panels))
	var times []time.Duration
	heap, err := peak(ctx, s.heapInUse, 20*time.Millisecond, func() error {
		for run := range b.runs + 1 {
			var group errgroup.Group
			start := time.Now()
			for i, p := range panels {
				group.Go(func() error {
					replies[i] = append(replies[i], s.askPanel(ctx, p, defaultMode, run))
					return replies[i][run].Error
				})
			}
			if err := group.Wait(); err != nil {
				return err
			}
			times = append(times, time.Since(start))
		}
		return nil
	})
	if err != nil {
		return err
	}
	for i, p := range panels {
		if err := b.record("dashboard", p, replies[i]); err != nil {
			return err
		}
	}
	b.reportDashboard(times[0], middle(times[1:]), heap)
	return nil
}
