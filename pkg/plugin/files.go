package plugin

import (
	"io/fs"
	"net/http"
	"os"
	"path"
	"slices"

	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/preview"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/watch"
)

// maxEntries is the most files and folders that one listing names.
const maxEntries = 500

// mayEditDataSources says who may see all of the root, and not just this data
// source's tables. Grafana tells a plugin only the role, and by default it takes Admin.
func mayEditDataSources(r *http.Request) bool {
	user := backend.UserFromContext(r.Context())
	return user != nil && user.Role == "Admin"
}

// withRoot serves a route from the operator's root, whatever settings are saved.
func withRoot(serve func(*http.Request, *os.Root) (any, error)) func(*http.Request) (any, error) {
	return func(r *http.Request) (body any, err error) {
		defer recoverInto(&err)
		root, err := openRoot()
		if err != nil {
			return nil, backend.DownstreamError(err)
		}
		defer root.Close()
		return serve(r, root)
	}
}

type folderEntry struct {
	Name   string `json:"name"`
	Folder bool   `json:"folder"`
	Bytes  int64  `json:"bytes"`
	// Glob matches just this file, or the data files under this folder.
	Glob string `json:"glob"`
}

func listFolder(r *http.Request, root *os.Root) (any, error) {
	folder := path.Clean(r.URL.Query().Get("folder"))
	found, err := fs.ReadDir(root.FS(), folder)
	if err != nil {
		return nil, table.Invalidf("the folder must be inside the allowed root, and readable by Grafana's user: %w", err)
	}
	entries := []folderEntry{}
	for _, entry := range found {
		if len(entries) > maxEntries {
			break
		}
		// Stat follows a link, and fails for one that leaves the root.
		name := path.Join(folder, entry.Name())
		info, err := fs.Stat(root.FS(), name)
		if err == nil && !load.IsHidden(entry.Name()) && (info.IsDir() || info.Mode().IsRegular()) {
			entries = append(entries, folderEntry{entry.Name(), info.IsDir(), info.Size(), watch.EscapeGlob(name)})
		}
	}
	truncated := len(entries) > maxEntries
	entries = entries[:min(len(entries), maxEntries)]
	slices.SortStableFunc(entries, func(a, b folderEntry) int { return int(table.BoolInt(b.Folder) - table.BoolInt(a.Folder)) })
	return object{"root": root.Name(), "entries": entries, "truncated": truncated}, nil
}

func previewFiles(r *http.Request, root *os.Root) (any, error) {
	var config watch.Config
	if err := decodeBody(r, &config); err != nil {
		return nil, err
	}
	config.Table = "preview" // It may have no name yet.
	if err := config.Validate(); err != nil {
		return nil, err
	}
	return preview.Files(r.Context(), root.FS(), config.Globs, config.ReadOptions())
}
