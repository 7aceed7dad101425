package plugin

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/watch"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// A request waits this long for a first load, so that small files just work.
const (
	loadPatience = 2 * time.Second
	loadPoll     = 20 * time.Millisecond
)

// claim is one data source's wish to mirror some files into a table.
//
// Several can name the same table: Grafana keeps an edited data source's old
// instance for a while, and a deleted one's for good. Two mirrors with different
// globs would undo each other's work, so only the newest claim on a table runs,
// and the one before takes over again when it is released.
type claim struct {
	folder os.FileInfo
	store  *store.Store
	files  fs.FS
	config watch.Config

	watcher *watch.Watcher // nil while another claim runs
	failure error
}

// claims holds the claims of the whole process, oldest first.
var claims struct {
	sync.RWMutex
	all []*claim
}

func validateWatches(configs []watch.Config) error {
	for i, config := range configs {
		if err := config.Validate(); err != nil {
			return fmt.Errorf("watched files, entry %d: %w", i+1, err)
		}
		if slices.ContainsFunc(configs[:i], func(earlier watch.Config) bool { return strings.EqualFold(earlier.Table, config.Table) }) {
			return table.Invalidf("table %q is watched twice: put all its globs in one entry", config.Table)
		}
	}
	return nil
}

func claimWatch(folder os.FileInfo, st *store.Store, files fs.FS, config watch.Config) *claim {
	c := &claim{folder: folder, store: st, files: files, config: config}
	claims.Lock()
	defer claims.Unlock()
	if previous := c.newest(); previous != nil {
		previous.pause()
	}
	claims.all = append(claims.all, c)
	c.start()
	return c
}

func (c *claim) release() {
	claims.Lock()
	defer claims.Unlock()
	running := c.newest() == c
	claims.all = slices.DeleteFunc(claims.all, func(other *claim) bool { return other == c })
	c.pause()
	if next := c.newest(); running && next != nil {
		next.start()
	}
}

// newest returns the claim that runs on c's table, if any.
func (c *claim) newest() *claim {
	for _, other := range slices.Backward(claims.all) {
		if other.config.Table == c.config.Table && os.SameFile(other.folder, c.folder) {
			return other
		}
	}
	return nil
}

func (c *claim) start() {
	c.watcher, c.failure = watch.Start(c.store, c.files, []watch.Config{c.config}, watch.Options{})
}

func (c *claim) pause() {
	if c.watcher != nil {
		c.watcher.Stop()
		c.watcher = nil
	}
}

func (c *claim) status() watch.Status {
	claims.RLock()
	defer claims.RUnlock()
	running := c.newest()
	switch {
	case running == nil:
		return watch.Status{Table: c.config.Table}
	case running.failure != nil:
		return watch.Status{Table: c.config.Table, Error: running.failure.Error()}
	}
	status := running.watcher.Status()[0]
	if !reflect.DeepEqual(running.config, c.config) {
		status.Error = "another data source fills this table with different settings: give one of them another table or store folder"
	}
	return status
}

// watches is the claims of one source.
type watches []*claim

func (w watches) release() {
	for _, c := range w {
		c.release()
	}
}

func (w watches) statuses() []watch.Status {
	statuses := make([]watch.Status, len(w))
	for i, c := range w {
		statuses[i] = c.status()
	}
	return statuses
}

// find returns the claim on a table, named in any letter case, or nil.
func (w watches) find(name string) *claim {
	var found *claim
	for _, c := range w {
		if c.config.Table == name || (found == nil && strings.EqualFold(c.config.Table, name)) {
			found = c
		}
	}
	return found
}

// settle waits a moment for the loads that are under way.
func (w watches) settle(ctx context.Context) {
	briefly(ctx, func() bool {
		return slices.ContainsFunc(w, func(c *claim) bool { return c.status().Loading })
	})
}

func briefly(ctx context.Context, busy func() bool) {
	for deadline := time.Now().Add(loadPatience); busy() && ctx.Err() == nil && time.Now().Before(deadline); {
		time.Sleep(loadPoll)
	}
}

// await waits a moment for the table's first load. It fails if there is still no
// table, and otherwise returns warnings about the state of the one there is.
func (c *claim) await(ctx context.Context) ([]string, error) {
	if c == nil {
		return nil, nil
	}
	var status watch.Status
	var exists bool
	briefly(ctx, func() bool {
		status = c.status()
		exists = status.Rows > 0 || c.tableExists()
		return status.Loading && !exists
	})
	switch {
	case exists:
		return watchWarnings(status), nil
	case status.Error != "":
		return nil, backend.DownstreamErrorf("table %q is not loaded: %s", status.Table, status.Error)
	}
	return nil, backend.DownstreamErrorf("table %q is being loaded for the first time (%.0f%% done): refresh in a moment",
		status.Table, 100*status.Progress)
}

// whole fails if files are missing from the table. An alert shows no warnings.
func (c *claim) whole() error {
	if c == nil {
		return nil
	}
	if status := c.status(); status.Error != "" {
		return backend.DownstreamErrorf("table %q may be incomplete, so no alert can rest on it: %s", status.Table, status.Error)
	}
	return nil
}

func (c *claim) tableExists() bool {
	names, err := c.store.Tables()
	return err == nil && slices.Contains(names, c.config.Table)
}

func watchWarnings(status watch.Status) []string {
	var warnings []string
	if status.Loading && status.Progress > 0 && status.Progress < 1 {
		warnings = append(warnings, fmt.Sprintf("More rows are being loaded (%.0f%% done).", 100*status.Progress))
	}
	if status.Error != "" {
		warnings = append(warnings, "The table may be incomplete: "+status.Error+".")
	}
	return warnings
}
