package watch

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// stamp changes when a file is written to or replaced.
type stamp struct {
	Size     int64  `json:"size"`
	Modified int64  `json:"modified"`
	Inode    uint64 `json:"inode,omitempty"`
}

func stampOf(info fs.FileInfo) stamp {
	_, inode := identity(info)
	return stamp{Size: info.Size(), Modified: info.ModTime().UnixNano(), Inode: inode}
}

// file is a file that a look found.
type file struct {
	*digest
	// matched says that the globs name the file. Others matter only as rotations.
	matched bool
	// bases are the names that it could be a rotation of.
	bases []string
}

// listing is the files that the globs match, and their rotations.
type listing struct {
	*mirror
	patterns []pattern
	matches  map[string]bool
	// partitions has those that a table format gives a file, and leftOut the notes of folders.
	partitions map[string][]ingest.Partition
	leftOut    []string
	// homes and holders are the names of the known sources, at first and now.
	homes, holders map[string]bool

	byName map[string]*file
	seen   map[[2]uint64]bool
	// others has, by folder, the names that are neither matched nor rotated.
	others  map[string][]string
	folders folders
}

func (m *mirror) list() (*listing, error) {
	l := &listing{
		mirror: m, matches: map[string]bool{}, homes: map[string]bool{}, holders: map[string]bool{},
		byName: map[string]*file{}, seen: map[[2]uint64]bool{}, others: map[string][]string{},
		partitions: map[string][]ingest.Partition{},
	}
	for _, s := range m.current.Sources {
		l.homes[s.Home], l.holders[s.File] = true, true
	}
	for _, glob := range m.config.Globs {
		if err := l.match(path.Clean(glob)); err != nil {
			return nil, err
		}
	}
	l.folders.faults = map[string]error{}
	l.add(append(slices.Collect(maps.Keys(l.matches)), l.rotations()...))
	l.checkFolders()
	return l, nil
}

// rotations lists the other files that may hold rows of a watched name.
func (l *listing) rotations() (names []string) {
	dirs := map[string]bool{}
	for name := range l.matches {
		dirs[path.Dir(name)] = true
	}
	for home := range l.homes {
		dirs[path.Dir(home)] = dirs[path.Dir(home)] || l.watched(home)
	}
	for dir, wanted := range dirs {
		if !wanted {
			continue
		}
		entries, err := fs.ReadDir(l.files, dir)
		if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
			l.folders.faults[dir] = err
		}
		for _, entry := range entries {
			switch name := path.Join(dir, entry.Name()); {
			case l.matches[name] || entry.IsDir():
			case l.holders[name] || slices.ContainsFunc(rotatedFrom(name), l.watched):
				names = append(names, name)
			default:
				l.others[dir] = append(l.others[dir], name)
			}
		}
	}
	return names
}

// add takes a file that has several names only once: by a matched name, and then by a known one.
func (l *listing) add(names []string) (added []*file) {
	rank := func(name string) int64 { return 2*table.BoolInt(!l.matches[name]) + table.BoolInt(!l.holders[name]) }
	slices.SortFunc(names, func(a, b string) int { return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a, b)) })
	for _, name := range names {
		d := &digest{files: l.files, name: name}
		info, err := fs.Stat(l.files, name)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			d.err = err
		default:
			device, inode := identity(info)
			if !info.Mode().IsRegular() || inode != 0 && l.seen[[2]uint64{device, inode}] {
				continue
			}
			d.stamp, l.seen[[2]uint64{device, inode}] = stampOf(info), true
		}
		f := &file{digest: d, matched: l.matches[name]}
		if old := l.lastFiles[name]; old == nil {
			f.bases = rotatedFrom(name)
		} else {
			f.bases = old.bases
			if old.stamp == d.stamp && old.err == nil && d.err == nil {
				f.digest = old.digest
			}
		}
		l.byName[name], added = f, append(added, f)
	}
	return added
}
