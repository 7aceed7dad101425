package store

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/scan"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// state is a manifest with its segments mapped. They are mapped at once, so that
// a compaction may delete their files while a snapshot still reads them.
type state struct {
	raw      []byte
	manifest *manifest
	mappings []*mapping
	index    *scan.ClusterIndex
	numbers  *scan.Numbers
	users    atomic.Int32
}

// mapping is a segment that successive states share.
type mapping struct {
	*segment.File
	entry segmentEntry
	stat  fs.FileInfo
	users atomic.Int32
}

func (s *state) release() {
	if s.users.Add(-1) > 0 {
		return
	}
	for _, m := range s.mappings {
		if m.users.Add(-1) == 0 {
			_ = m.Close() // unmapping fails only for an address that was never mapped
		}
	}
}

// untouched reports whether the file is still the one whose pages were checked.
func (m *mapping) untouched(dir *os.Root) bool {
	now, err := dir.Stat(m.entry.File)
	return err == nil && os.SameFile(now, m.stat) && now.Size() == m.stat.Size() && now.ModTime().Equal(m.stat.ModTime())
}

// current returns a table's present state, for the caller to release.
func (s *Store) current(name string) (*state, error) {
	folder, err := folderName(name)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.states == nil {
		return nil, errClosed
	}
	old := s.states[name]
	next, err := s.refresh(folder, old)
	if next != old {
		s.forget(name)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, s.noTable(name)
	case err != nil:
		return nil, err
	}
	s.states[name] = next
	next.users.Add(1)
	return next, nil
}

func (s *Store) refresh(folder string, old *state) (*state, error) {
	dir, err := s.root.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	return loadState(dir, old)
}

// loadState returns old if nothing has changed, and otherwise a new state with one user.
func loadState(dir *os.Root, old *state) (*state, error) {
	var failed []byte
	var failure error
	for {
		raw, err := dir.ReadFile(manifestFile)
		if err != nil {
			return nil, err
		}
		// A writer may have deleted a segment just after its manifest was read,
		// so only a second failure on the same manifest counts.
		if failure != nil && bytes.Equal(raw, failed) {
			return nil, failure
		}
		next, err := mapState(dir, raw, old)
		if err == nil {
			return next, nil
		}
		failed, failure = raw, err
	}
}

func mapState(dir *os.Root, raw []byte, old *state) (*state, error) {
	var reusable []*mapping
	if old != nil {
		reusable = slices.DeleteFunc(slices.Clone(old.mappings), func(m *mapping) bool { return !m.untouched(dir) })
		if len(reusable) == len(old.mappings) && bytes.Equal(raw, old.raw) {
			return old, nil
		}
	}
	parsed, err := decodeManifest(filepath.Join(dir.Name(), manifestFile), raw)
	if err != nil {
		return nil, err
	}
	byFile := make(map[string]*mapping, len(reusable))
	for _, m := range reusable {
		byFile[m.entry.File] = m
	}
	next := &state{raw: raw, manifest: parsed, index: new(scan.ClusterIndex), numbers: new(scan.Numbers)}
	next.users.Store(1)
	for _, entry := range parsed.Segments {
		m := byFile[entry.File]
		if m == nil {
			if m, err = mapSegment(dir, entry); err != nil {
				next.release()
				return nil, err
			}
		}
		m.users.Add(1)
		next.mappings = append(next.mappings, m)
	}
	// The index never forgets a segment, and which values are equal depends on their
	// type. So it outlasts only appends that leave the columns as they are.
	if old != nil && slices.Equal(old.manifest.Columns, parsed.Columns) &&
		slices.Equal(old.mappings, next.mappings[:min(len(old.mappings), len(next.mappings))]) {
		next.index = old.index
	}
	if old != nil {
		files := make(map[*segment.File]bool, len(next.mappings))
		for _, m := range next.mappings {
			files[m.File] = true
		}
		next.numbers = old.numbers.Keep(files)
	}
	return next, nil
}

func mapSegment(dir *os.Root, entry segmentEntry) (*mapping, error) {
	path := filepath.Join(dir.Name(), entry.File)
	file, err := dir.Open(entry.File)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, segment.Damaged(path, "it is missing")
	} else if err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	defer file.Close()
	m := &mapping{entry: entry}
	if m.stat, err = file.Stat(); err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	if m.stat.Size() != entry.Bytes {
		return nil, segment.Damaged(path, "it has %d bytes and should have %d", m.stat.Size(), entry.Bytes)
	}
	m.File, err = segment.Map(file, path, entry.Checksum)
	return m, err
}
