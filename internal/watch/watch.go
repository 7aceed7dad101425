// Package watch keeps tables equal to the files that globs match.
//
// What has been read of each file is stored in the same commit as its rows, so
// no row counts twice or goes missing, whenever the process is stopped. A file
// that cannot be read keeps the rows it had, and does not hold up the others.
package watch

import (
	"cmp"
	"context"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

const defaultInterval = 2 * time.Second

// Options applies to all the tables of a Watcher.
type Options struct {
	// Interval is the pause between two looks at the files.
	Interval time.Duration
	// OnChange is called after a look that changed a table's status.
	OnChange func(Status)
	// Prefix goes before the names of files in messages.
	Prefix string
	// Flags makes messages name the command line's flags rather than settings.
	Flags bool
}

// Status is the state of one mirrored table.
type Status struct {
	Table string `json:"table"`
	// Loading is true until the first look has ended, and whenever files are being read.
	Loading bool `json:"loading"`
	// Progress runs from 0 to 1 while Loading.
	Progress float64 `json:"progress"`
	// Error is empty once everything is loaded.
	Error string `json:"error,omitempty"`
	Rows  int64  `json:"rows"`
	Files int    `json:"files"`
	// Skipped counts the bad rows left out since the table was last built.
	Skipped int64 `json:"skipped,omitempty"`
	// Notes are those of the latest loads.
	Notes []string `json:"notes,omitempty"`
	// Info describes the table, if it exists.
	Info table.Info `json:"-"`
}

// Watcher mirrors some tables in the background.
type Watcher struct {
	mirrors []*mirror
	cancel  context.CancelFunc
	running sync.WaitGroup
}

// Start returns at once. It fails only for a bad Config.
func Start(st *store.Store, files fs.FS, configs []Config, options Options) (*Watcher, error) {
	w := &Watcher{}
	for i, config := range configs {
		if slices.ContainsFunc(configs[:i], func(c Config) bool { return strings.EqualFold(c.Table, config.Table) }) {
			return nil, table.Invalidf("table %q is watched twice: give one entry all its globs", config.Table)
		}
		m, err := newMirror(st, files, config, options)
		if err != nil {
			return nil, err
		}
		w.mirrors = append(w.mirrors, m)
	}
	var ctx context.Context
	ctx, w.cancel = context.WithCancel(context.Background())
	for _, m := range w.mirrors {
		w.running.Go(func() { m.run(ctx) })
	}
	return w, nil
}

// Once brings a table up to date with its files, and returns.
func Once(ctx context.Context, st *store.Store, files fs.FS, config Config, options Options) (Status, error) {
	m, err := newMirror(st, files, config, options)
	if err != nil {
		return Status{}, err
	}
	m.look(ctx)
	return m.snapshot(), ctx.Err()
}

// Status lists the tables in the order of their configs.
func (w *Watcher) Status() []Status {
	statuses := make([]Status, len(w.mirrors))
	for i, m := range w.mirrors {
		statuses[i] = m.snapshot()
	}
	return statuses
}

// Stop abandons any load in progress, and waits until the store is no longer used.
func (w *Watcher) Stop() {
	w.cancel()
	w.running.Wait()
}

func (m *mirror) run(ctx context.Context) {
	for {
		started := time.Now()
		pause := cmp.Or(m.options.Interval, defaultInterval)
		if !m.look(ctx) {
			// A long load that keeps failing, as on a full disk, must not take a whole core.
			pause = max(pause, 4*time.Since(started))
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}
