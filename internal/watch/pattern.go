package watch

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/load/delta"
)

// pattern is a glob, or a folder that stands for the data files under it.
type pattern struct {
	glob     string
	isFolder bool
}

// EscapeGlob returns the glob that matches exactly the given path.
var EscapeGlob = strings.NewReplacer(`\`, `\\`, `*`, `\*`, `?`, `\?`, `[`, `\[`, `]`, `\]`, `{`, `\{`, `}`, `\}`).Replace

// fits goes by the name alone. A folder also takes any name that it has taken before.
func (p pattern) fits(name string, known bool) bool {
	if !p.isFolder {
		return name == p.glob || doublestar.MatchUnvalidated(p.glob, name)
	}
	below, inside := strings.CutPrefix(name, p.glob+"/")
	return (inside || p.glob == ".") && (known || load.IsDataFile(name)) && !slices.ContainsFunc(strings.Split(below, "/"), load.IsHidden)
}

// watched reports whether the globs match a name, or would if there were such a file.
func (l *listing) watched(name string) bool {
	if strings.HasPrefix(path.Base(name), ".") && !l.homes[name] {
		return l.matches[name]
	}
	return l.matches[name] || slices.ContainsFunc(l.patterns, func(p pattern) bool { return p.fits(name, l.homes[name]) })
}

func (l *listing) match(glob string) error {
	info, err := fs.Stat(l.files, glob)
	p := pattern{glob: glob, isFolder: err == nil && info.IsDir()}
	l.patterns = append(l.patterns, p)
	switch {
	case p.isFolder && !l.current.FirstRelease:
		return l.matchFolder(p)
	case p.isFolder:
		glob = path.Join(EscapeGlob(glob), "**")
	case !errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(glob, `*?[{\`):
		l.matches[glob] = true
	}
	names, err := doublestar.Glob(l.files, glob, doublestar.WithNoFollow(), doublestar.WithNoHidden())
	for _, name := range names {
		if !p.isFolder || p.fits(name, false) {
			l.matches[name] = true
		}
	}
	// A folder that cannot be listed for a moment must not look empty.
	for name := range l.holders {
		if name != "" && p.fits(name, false) {
			l.matches[name] = true
		}
	}
	if err != nil || l.current.FirstRelease {
		return err
	}
	return l.dropReplaced()
}

// dropReplaced keeps a glob from matching the files that a Delta table has replaced.
func (l *listing) dropReplaced() error {
	isParquet := func(name string) bool { return path.Ext(name) == ".parquet" }
	parquet := slices.DeleteFunc(slices.Collect(maps.Keys(l.matches)), func(name string) bool { return !isParquet(name) })
	for dir := range foldersOf(slices.Values(parquet)) {
		if _, err := fs.Stat(l.files, path.Join(dir, delta.LogFolder)); err != nil || len(parquet) == 1 {
			continue
		}
		table, err := load.ListFolder(l.files, dir, l.readOptions())
		if err != nil {
			return fmt.Errorf("folder %s: %w", l.printable(dir), err)
		}
		for _, f := range table.Files {
			l.partitions[f.Name] = f.Partitions
		}
		maps.DeleteFunc(l.matches, func(name string, _ bool) bool { return isUnder(name, dir) && l.partitions[name] == nil })
	}
	return nil
}

// matchFolder takes the files that a load would. Which those are depends on what
// else is in the folder, and that must not change the kind of file that is watched.
func (l *listing) matchFolder(p pattern) error {
	folder, err := load.ListFolder(knownFolders{l.files, l}, p.glob, l.readOptions())
	if err != nil {
		return fmt.Errorf("folder %s: %w", l.printable(p.glob), err)
	}
	byName := false
	for home := range l.homes {
		byName = byName || p.fits(home, false)
		if !load.IsDataFile(home) && p.fits(home, true) {
			l.matches[home] = true
		}
	}
	for _, f := range folder.Files {
		if !byName || load.IsDataFile(f.Name) || f.Partitions != nil || strings.Contains(ingest.Extension(f.Name), "json") {
			l.matches[f.Name], l.partitions[f.Name] = true, f.Partitions
		}
	}
	l.leftOut = append(l.leftOut, folder.Notes...)
	return nil
}

// knownFolders passes over a folder that has just gone, or that is closed and
// has no source in it, such as lost+found.
type knownFolders struct {
	fs.FS
	listing *listing
}

func (k knownFolders) Stat(name string) (fs.FileInfo, error) { return fs.Stat(k.FS, name) }

func (k knownFolders) ReadDir(name string) ([]fs.DirEntry, error) {
	entries, err := fs.ReadDir(k.FS, name)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) && !k.listing.hasSources(name, nil) {
		return nil, nil
	}
	return entries, err
}
