package watch

import (
	"cmp"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/ifocus/ifocus-datasource/internal/load"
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

// listing is what one look at the globs found.
type listing struct {
	stamps map[string]stamp
	// unreadable files may well exist, so they do not count as deleted.
	unreadable map[string]error
}

// list takes a file that has several names only once, by a known name if it has one.
func list(files fs.FS, globs []string, known map[string]fileState) (listing, error) {
	names := map[string]bool{}
	for _, glob := range globs {
		if err := match(files, path.Clean(glob), known, names); err != nil {
			return listing{}, err
		}
	}
	isNew := func(name string) int64 {
		_, ok := known[name]
		return table.BoolInt(!ok)
	}
	found := listing{stamps: map[string]stamp{}, unreadable: map[string]error{}}
	seen := map[[2]uint64]bool{}
	for _, name := range slices.SortedFunc(maps.Keys(names), func(a, b string) int { return cmp.Or(cmp.Compare(isNew(a), isNew(b)), cmp.Compare(a, b)) }) {
		info, err := fs.Stat(files, name)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			found.unreadable[name] = err
		case info.Mode().IsRegular():
			if device, inode := identity(info); inode == 0 || !seen[[2]uint64{device, inode}] {
				found.stamps[name], seen[[2]uint64{device, inode}] = stampOf(info), true
			}
		}
	}
	return found, nil
}

// match adds the known names that fit the glob too: a folder that cannot be
// listed for a moment must not look empty.
func match(files fs.FS, glob string, known map[string]fileState, names map[string]bool) error {
	keep := func(string) bool { return true }
	if info, err := fs.Stat(files, glob); err == nil && info.IsDir() {
		folder := glob + "/"
		keep = func(name string) bool {
			return load.IsDataFile(name) && !slices.ContainsFunc(strings.Split(strings.TrimPrefix(name, folder), "/"), load.IsHidden)
		}
		glob = path.Join(EscapeGlob(glob), "**")
	} else if !errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(glob, `*?[{\`) {
		names[glob] = true
	}
	matches, err := doublestar.Glob(files, glob, doublestar.WithNoFollow(), doublestar.WithNoHidden())
	for name := range known {
		if doublestar.MatchUnvalidated(glob, name) {
			matches = append(matches, name)
		}
	}
	for _, name := range matches {
		if keep(name) {
			names[name] = true
		}
	}
	return err
}

// EscapeGlob returns the glob that matches exactly the given path.
var EscapeGlob = strings.NewReplacer(`\`, `\\`, `*`, `\*`, `?`, `\?`, `[`, `\[`, `]`, `\]`, `{`, `\{`, `}`, `\}`).Replace

// openFile is one version of a file, whatever happens to its name.
type openFile struct {
	io.ReaderAt
	io.Closer
	stamp
}

func open(files fs.FS, name string) (*openFile, error) {
	f, err := files.Open(name)
	if err != nil {
		return nil, err
	}
	info, err := f.Stat()
	data, ok := f.(io.ReaderAt)
	if err != nil || !ok || !info.Mode().IsRegular() {
		f.Close()
		return nil, cmp.Or(err, errors.New("not a regular file"))
	}
	return &openFile{ReaderAt: data, Closer: f, stamp: stampOf(info)}, nil
}

// A checksum covers this much of a file's start and end. Covering all of a
// large log would mean reading all of it for each new line.
const (
	checkedHead = 16 << 20
	checkedTail = 1 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum is of the file's first size bytes.
func (f *openFile) checksum(size int64) (uint32, error) {
	head := min(size, checkedHead)
	tail := min(size-head, checkedTail)
	sum := crc32.New(castagnoli)
	_, err := io.Copy(sum, io.MultiReader(io.NewSectionReader(f, 0, head), io.NewSectionReader(f, size-tail, tail)))
	return sum.Sum32(), err
}

// extends reports whether the file is the one that was read, with nothing but more at its end.
func (f *openFile) extends(old fileState) bool {
	rewritten := f.Size == old.Size && f.Modified != old.Modified && f.Size > checkedHead+checkedTail
	if old.Origin == 0 || f.Inode != old.Inode || f.Size < old.Size || rewritten {
		return false
	}
	sum, err := f.checksum(old.Size)
	return err == nil && sum == old.Sum
}
