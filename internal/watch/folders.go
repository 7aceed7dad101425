package watch

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"path"
	"slices"

	"github.com/bmatcuk/doublestar/v4"
)

var (
	errFolderMissing = errors.New("it is missing; if it is gone for good, take its glob out")
	errFolderSwapped = errors.New("an empty folder has taken its place, as when a mount is lost; if that is meant, put any file in it")
)

// folders tells a deleted file from one whose folder is away.
type folders struct {
	inodes map[string]uint64
	faults map[string]error
}

// checkFolders looks at the folders that lead to the sources. One that a glob
// names must be there. One that a wildcard matched may be deleted with its files.
func (l *listing) checkFolders() {
	named := map[string]bool{}
	for _, p := range l.patterns {
		base, _ := doublestar.SplitPattern(p.glob)
		named[base], named[p.glob] = true, true
	}
	dirs := foldersOf(maps.Keys(l.homes))
	maps.Copy(dirs, foldersOf(maps.Keys(l.byName)))
	l.folders.inodes = map[string]uint64{}
	for dir := range dirs {
		if err := l.checkFolder(dir, named[dir]); err != nil && l.hasSources(dir, named) {
			l.folders.faults[dir], l.folders.inodes[dir] = err, l.current.Folders[dir]
		}
	}
}

func (l *listing) checkFolder(dir string, named bool) error {
	info, err := fs.Stat(l.files, dir)
	switch {
	case errors.Is(err, fs.ErrNotExist) && named:
		return errFolderMissing
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	}
	_, inode := identity(info)
	l.folders.inodes[dir] = inode
	if before := l.current.Folders[dir]; before == 0 || before == inode {
		return nil
	}
	entries, err := fs.ReadDir(l.files, dir)
	if err == nil && len(entries) == 0 {
		return errFolderSwapped
	}
	return err
}

// hasSources is false for a new folder, and for one that only earlier globs reached.
func (l *listing) hasSources(dir string, named map[string]bool) bool {
	for home := range l.homes {
		if isUnder(home, dir) && (named[dir] || l.watched(home)) {
			return true
		}
	}
	return false
}

func isUnder(name, dir string) bool {
	return len(name) > len(dir) && name[len(dir)] == '/' && name[:len(dir)] == dir
}

// foldersOf returns the folders that lead to some names, without the root.
func foldersOf(names iter.Seq[string]) map[string]bool {
	dirs := map[string]bool{}
	for name := range names {
		for dir := path.Dir(name); dir != "." && !dirs[dir]; dir = path.Dir(dir) {
			dirs[dir] = true
		}
	}
	return dirs
}

// away reports whether a name is in a folder that has a fault.
func (f folders) away(name string) bool {
	for dir := range f.faults {
		if isUnder(name, dir) || path.Dir(name) == dir {
			return true
		}
	}
	return false
}

// fault describes the first fault, if there is one.
func (f folders) fault(prefix string) error {
	if len(f.faults) == 0 {
		return nil
	}
	dir := slices.Min(slices.Collect(maps.Keys(f.faults)))
	return fmt.Errorf("folder %q cannot be read, so its rows stay as they were: %w", prefix+dir, f.faults[dir])
}
