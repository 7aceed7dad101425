// Package store keeps tables on disk in a layout from which a uniform sample of
// any group can be read as contiguous runs.
//
// A store is a folder with a folder per table. A table is a manifest and
// immutable segment files. Every change writes new files and then swaps the
// manifest by a rename, so after a crash or a failed write the table is the old
// one or the new one, whole. Any number of readers, in any processes, may work
// beside the one writer that a file lock admits per table.
//
// Each byte is checked against its checksum when it is first read. A damaged
// file gives an error that matches [ErrDamaged] and names it.
package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

var (
	// ErrNoTable says that the store has no table of that name.
	ErrNoTable = errors.New("no such table")
	// ErrDamaged says that a file is not as it was written.
	ErrDamaged = segment.ErrDamaged
	// ErrNewerFormat says that a later release wrote the table.
	ErrNewerFormat = segment.ErrNewerFormat

	errClosed = errors.New("the store is closed")
)

// Store is an open store. It is safe for concurrent use.
type Store struct {
	root *os.Root
	// beforeWrite lets tests fail any one change to the disk.
	beforeWrite func(operation string) error

	// lastWritten spares a run of small appends from parsing each manifest it wrote.
	lastWritten atomic.Pointer[writtenManifest]

	mu     sync.Mutex
	states map[string]*state // the latest seen of each table; nil once closed
}

type writtenManifest struct {
	raw      []byte
	manifest *manifest
}

// Open opens the store in a folder that exists.
func Open(dir string) (*Store, error) {
	root, err := os.OpenRoot(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, table.Invalidf("there is no store at %s (%w); check the path, or load some files there", dir, fs.ErrNotExist)
	} else if err != nil {
		return nil, fmt.Errorf("opening the store: %w", err)
	}
	return OpenRoot(root)
}

// Create opens the store in a folder, which it makes if need be.
func Create(dir string) (*Store, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, fmt.Errorf("making the store: %w", err)
	}
	return Open(dir)
}

// OpenRoot opens the store in a root, which it then owns and never reaches outside of.
func OpenRoot(root *os.Root) (*Store, error) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return nil, errors.Join(errors.New("the store needs a little-endian processor"), root.Close())
	}
	return &Store{root: root, states: map[string]*state{}}, nil
}

// Close releases the store. Open snapshots and writers stay usable until they end.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name := range s.states {
		s.forget(name)
	}
	s.states = nil
	return s.root.Close()
}

// Tables lists the tables' names in order.
func (s *Store) Tables() ([]string, error) {
	entries, err := fs.ReadDir(s.root.FS(), ".")
	if err != nil {
		return nil, fmt.Errorf("listing the store %s: %w", s.root.Name(), err)
	}
	names := []string{}
	for _, entry := range entries {
		name, ok := tableName(entry.Name())
		if !ok || !entry.IsDir() {
			continue
		}
		if _, err := s.root.Stat(filepath.Join(entry.Name(), manifestFile)); !errors.Is(err, fs.ErrNotExist) {
			names = append(names, name)
		}
	}
	slices.Sort(names)

	s.mu.Lock()
	defer s.mu.Unlock()
	for name := range s.states {
		if _, exists := slices.BinarySearch(names, name); !exists {
			s.forget(name)
		}
	}
	return names, nil
}

// forget drops the cached state of a table. The caller holds the mutex.
func (s *Store) forget(name string) {
	if old := s.states[name]; old != nil {
		delete(s.states, name)
		old.release()
	}
}

// release unmaps a table's cached state if a new manifest drops any of its
// segments, so that their disk space comes back without waiting for a query.
func (s *Store) release(name string, next *manifest) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if old := s.states[name]; old != nil {
		had := old.manifest.Segments
		if len(next.Segments) < len(had) || !slices.EqualFunc(had, next.Segments[:len(had)], sameFile) {
			s.forget(name)
		}
	}
}

func sameFile(a, b segmentEntry) bool { return a.File == b.File }

func (s *Store) noTable(name string) error {
	return table.Invalidf("%w: the store %s has no table %q", ErrNoTable, s.root.Name(), name)
}
