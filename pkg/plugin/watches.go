package plugin

import (
	"fmt"
	"io/fs"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/watch"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// watchEntry is one entry of a data source's watch setting: some files, and the table that follows them.
//
// Several can name the same table: Grafana keeps an edited data source's old
// instance for a while, and a deleted one's for good. Two watchers with different
// globs would undo each other's work, so only the newest entry on a table runs,
// and the one before takes over again when it is released.
type watchEntry struct {
	folder  os.FileInfo
	store   *store.Store
	files   fs.FS
	config  watch.Config
	options watch.Options

	watcher *watch.Watcher // nil while another entry runs
	failure error
}

// registry holds the entries of the whole process, oldest first.
var registry struct {
	sync.RWMutex
	all []*watchEntry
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

func registerWatch(folder os.FileInfo, st *store.Store, files fs.FS, config watch.Config, options watch.Options) *watchEntry {
	e := &watchEntry{folder: folder, store: st, files: files, config: config, options: options}
	registry.Lock()
	defer registry.Unlock()
	if previous := e.newest(); previous != nil {
		previous.pause()
	}
	registry.all = append(registry.all, e)
	e.start()
	return e
}

func (e *watchEntry) release() {
	registry.Lock()
	defer registry.Unlock()
	running := e.newest() == e
	registry.all = slices.DeleteFunc(registry.all, func(other *watchEntry) bool { return other == e })
	e.pause()
	if next := e.newest(); running && next != nil {
		next.start()
	}
}

// newest returns the entry that runs on e's table, if any.
func (e *watchEntry) newest() *watchEntry {
	for _, other := range slices.Backward(registry.all) {
		if other.config.Table == e.config.Table && os.SameFile(other.folder, e.folder) {
			return other
		}
	}
	return nil
}

func (e *watchEntry) start() {
	e.watcher, e.failure = watch.Start(e.store, e.files, e.config, e.options)
}

func (e *watchEntry) pause() {
	if e.watcher != nil {
		e.watcher.Stop()
		e.watcher = nil
	}
}

// running returns the watcher that fills e's table with e's settings. If there
// is none, the status says why.
func (e *watchEntry) running() (*watch.Watcher, watch.Status) {
	registry.RLock()
	defer registry.RUnlock()
	newest := e.newest()
	switch {
	case newest == nil:
		return nil, watch.Status{Table: e.config.Table, Behind: "the data source's settings have just changed"}
	case newest.failure != nil:
		return nil, watch.Status{Table: e.config.Table, Error: newest.failure.Error()}
	case !reflect.DeepEqual(newest.config, e.config):
		status := newest.watcher.Status()
		status.Error = "another data source fills this table with different settings: give one of them another table or store folder"
		return nil, status
	}
	return newest.watcher, watch.Status{}
}

func (e *watchEntry) status() watch.Status {
	watcher, status := e.running()
	if watcher == nil {
		return status
	}
	return watcher.Status()
}

// watches is the entries of one source.
type watches []*watchEntry

func (w watches) release() {
	for _, e := range w {
		e.release()
	}
}

func (w watches) statuses() []watch.Status {
	statuses := make([]watch.Status, len(w))
	for i, e := range w {
		statuses[i] = e.status()
	}
	return statuses
}

// find returns the entry on a table, named in any letter case, or nil.
func (w watches) find(name string) *watchEntry {
	var found *watchEntry
	for _, e := range w {
		if e.config.Table == name || (found == nil && strings.EqualFold(e.config.Table, name)) {
			found = e
		}
	}
	return found
}
