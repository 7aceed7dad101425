package plugin

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/watch"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// rootVariable is how Grafana passes on `root` under [plugin.ifocus-datasource].
const rootVariable = "GF_PLUGIN_ROOT"

var errNoRoot = table.Invalidf("no folder is allowed yet, so no files can be read: add the line " +
	"`root = /path/to/data` under [plugin.ifocus-datasource] in grafana.ini and restart Grafana, or choose the demo. " +
	"With environment variables only, set GF_PLUGIN_ROOT and GF_PLUGINS_FORWARD_HOST_ENV_VARS=ifocus-datasource")

// openStore opens the store at path within the operator's root, and starts its watches.
func openStore(path string, configs []watch.Config, options watch.Options) (*source, error) {
	root, err := openRoot()
	if err != nil {
		return nil, err
	}
	src, err := openWithin(root, path, configs, options)
	if err != nil {
		_ = root.Close()
	}
	return src, err
}

func openRoot() (*os.Root, error) {
	dir := os.Getenv(rootVariable)
	if dir == "" {
		return nil, errNoRoot
	}
	if !filepath.IsAbs(dir) {
		return nil, table.Invalidf("`root = %s` under [plugin.ifocus-datasource] in grafana.ini must be an absolute path", dir)
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, fmt.Errorf("the folder named by `root` under [plugin.ifocus-datasource] in grafana.ini "+
			"must exist and be readable by Grafana's user (under systemd, ProtectHome hides /home and /root from Grafana, "+
			"and PrivateTmp hides /tmp): %w", err)
	}
	return root, nil
}

func openWithin(root *os.Root, path string, configs []watch.Config, options watch.Options) (*source, error) {
	path, err := relativeTo(root, path)
	if err != nil {
		return nil, err
	}
	if err := validateWatches(configs); err != nil {
		return nil, err
	}
	if len(configs) > 0 {
		if err := root.MkdirAll(path, 0o755); err != nil {
			return nil, fmt.Errorf("watched files need a store folder inside the allowed root that Grafana's user can write to: %w", err)
		}
	}
	st, identity, err := openFolder(root, path)
	if err != nil {
		return nil, err
	}
	fullPath := filepath.Join(root.Name(), path)
	src := &source{
		tables: engine.Local(st),
		greet:  greeting("The store is open."),
		// An open folder stays readable after it is deleted or renamed over.
		stale: func() bool {
			now, err := os.Stat(fullPath)
			return err != nil || !os.SameFile(now, identity)
		},
		stop: func() { _ = root.Close() },
	}
	for _, config := range configs {
		src.watches = append(src.watches, registerWatch(identity, st, root.FS(), config, options))
	}
	return src, nil
}

// relativeTo refuses early, with advice, what os.Root would refuse anyway.
func relativeTo(root *os.Root, path string) (string, error) {
	if path == "" {
		return "", table.Invalidf("set the store's folder, relative to the allowed root (\".\" is the root itself), or choose the demo")
	}
	relative := filepath.Clean(path)
	if filepath.IsAbs(path) {
		if inside, err := filepath.Rel(root.Name(), path); err == nil {
			relative = inside
		}
	}
	if !filepath.IsLocal(relative) {
		return "", table.Invalidf("the store folder %q is outside the allowed root: give a path relative to the root", path)
	}
	return relative, nil
}

func openFolder(root *os.Root, path string) (*store.Store, os.FileInfo, error) {
	folder, err := root.OpenRoot(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil, table.Invalidf("there is no folder %q in the allowed root: "+
			"correct the path, create the store with `ifocus load`, or add files to watch", path)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the store must be a folder that Grafana's user can read, "+
			"reached without a link that leaves the allowed root: %w", err)
	}
	identity, err := folder.Stat(".")
	if err != nil {
		_ = folder.Close()
		return nil, nil, err
	}
	st, err := store.OpenRoot(folder)
	return st, identity, err
}
