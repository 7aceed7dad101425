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

// claim is one data source's wish to mirror some files into a table.
//
// Several can name the same table: Grafana keeps an edited data source's old
// instance for a while, and a deleted one's for good. Two mirrors with different
// globs would undo each other's work, so only the newest claim on a table runs,
// and the one before takes over again when it is released.
type claim struct {
	folder  os.FileInfo
	store   *store.Store
	files   fs.FS
	config  watch.Config
	options watch.Options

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

func claimWatch(folder os.FileInfo, st *store.Store, files fs.FS, config watch.Config, options watch.Options) *claim {
	c := &claim{folder: folder, store: st, files: files, config: config, options: options}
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
	c.watcher, c.failure = watch.Start(c.store, c.files, c.config, c.options)
}

func (c *claim) pause() {
	if c.watcher != nil {
		c.watcher.Stop()
		c.watcher = nil
	}
}

// running returns the watcher that fills c's table with c's settings. If there
// is none, the status says why.
func (c *claim) running() (*watch.Watcher, watch.Status) {
	claims.RLock()
	defer claims.RUnlock()
	newest := c.newest()
	switch {
	case newest == nil:
		return nil, watch.Status{Table: c.config.Table, Behind: "the data source's settings have just changed"}
	case newest.failure != nil:
		return nil, watch.Status{Table: c.config.Table, Error: newest.failure.Error()}
	case !reflect.DeepEqual(newest.config, c.config):
		status := newest.watcher.Status()
		status.Error = "another data source fills this table with different settings: give one of them another table or store folder"
		return nil, status
	}
	return newest.watcher, watch.Status{}
}

func (c *claim) status() watch.Status {
	watcher, status := c.running()
	if watcher == nil {
		return status
	}
	return watcher.Status()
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
