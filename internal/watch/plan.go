package watch

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// A layout picked from fewer than fewRows is picked again at manyRows.
const (
	fewRows  = 1000
	manyRows = 10_000
)

// screenAfter is the number of bad files after which the rest are checked one
// by one, rather than beginning the load again for each.
const screenAfter = 3

var (
	errOvertaken = errors.New("another writer changed the table")
	errNoColumns = errors.New("the files are empty")
)

// plan is what one commit has to do.
type plan struct {
	// rebuild starts from an empty table, with fresh types and layout.
	rebuild      bool
	reads, drops []string
}

type rebuilding int

const (
	ifUseful rebuilding = iota
	always
	never
)

// sync commits all that changed in the files at once, leaving out those that fail.
func (m *mirror) sync(ctx context.Context) (err error) {
	if m.current, err = readStored(m.store, m.config.Table); err != nil {
		return err
	}
	if m.found, err = list(m.files, m.config.Globs, m.current.Files); err != nil {
		return err
	}
	m.reviewFailures()
	reader, mode, failed := m.newReader(), ifUseful, 0
	for {
		p := m.plan(mode)
		if len(p.reads)+len(p.drops) == 0 {
			return nil
		}
		err := m.apply(ctx, reader, p)
		fileErr, ofFile := errors.AsType[*ingest.FileError](err)
		switch {
		case errors.Is(err, ingest.ErrRestart):
			if !reader.NeedsRebuild() {
				continue
			}
			if mode = always; m.failingLoadedFile() != nil {
				return fmt.Errorf("a column's type has changed, and the table cannot be rebuilt while a file fails: %w", m.failingLoadedFile())
			}
		case errors.Is(err, errNoColumns):
			if mode = never; !m.current.exists || m.current.Settings != m.config.fingerprint() {
				return nil
			}
		case ofFile:
			m.fail(fileErr)
			if failed++; failed == screenAfter {
				m.screen(ctx, p)
			}
			reader = m.newReader() // it may have learned from the bad file
			if mode == always {
				mode = ifUseful
			}
		case err == nil || errors.Is(err, errOvertaken):
			done := err == nil
			if m.current, err = readStored(m.store, m.config.Table); err != nil || done {
				return err
			}
		default:
			return err
		}
	}
}

func (m *mirror) newReader() *ingest.Reader {
	reader, _ := ingest.NewReader(m.config.readOptions()) // newMirror has checked them
	return reader
}

// reviewFailures gives files that changed, or that failed long ago, another try.
func (m *mirror) reviewFailures() {
	maps.DeleteFunc(m.failures, func(name string, f failure) bool {
		current, exists := m.found.stamps[name]
		return !exists || current != f.stamp || m.now().Sub(f.at) >= retryAfter
	})
	for name, err := range m.found.unreadable {
		m.fail(m.fileError(name, err))
	}
}

func (m *mirror) fail(err *ingest.FileError) {
	name := strings.TrimPrefix(err.File, m.options.Prefix)
	m.failures[name] = failure{stamp: m.found.stamps[name], err: err, at: m.now()}
}

func (m *mirror) fileError(name string, err error) *ingest.FileError {
	return &ingest.FileError{File: m.options.Prefix + name, Err: err}
}

func (m *mirror) plan(mode rebuilding) plan {
	var p plan
	var usable []string
	for _, name := range slices.Sorted(maps.Keys(m.found.stamps)) {
		if _, failed := m.failures[name]; failed {
			continue
		}
		usable = append(usable, name)
		if old := m.current.Files[name]; old.stamp != m.found.stamps[name] || old.Unfinished && old.atRest(m.now()) {
			p.reads = append(p.reads, name)
		}
	}
	for name := range m.current.Files {
		if _, exists := m.found.stamps[name]; !exists && m.found.unreadable[name] == nil || m.failedAndMoved(name) {
			p.drops = append(p.drops, name)
		}
	}
	if mode == always || m.current.Settings != m.config.fingerprint() || mode == ifUseful && len(p.reads) > 0 && m.worthRebuilding() {
		return plan{rebuild: true, reads: usable}
	}
	return p
}

// failedAndMoved reports that a name cannot be read, while the file that its
// stored rows came from is now under a name that can, as after a log rotation.
func (m *mirror) failedAndMoved(name string) bool {
	inode := m.current.Files[name].Inode
	if _, failed := m.failures[name]; !failed || inode == 0 {
		return false
	}
	for other, found := range m.found.stamps {
		if _, failed := m.failures[other]; !failed && found.Inode == inode {
			return true
		}
	}
	return false
}

// failingLoadedFile returns the error of a file whose rows a rebuild would lose.
func (m *mirror) failingLoadedFile() error {
	for _, name := range slices.Sorted(maps.Keys(m.failures)) {
		if _, loaded := m.current.Files[name]; loaded && !m.failedAndMoved(name) {
			return m.failures[name].err
		}
	}
	return nil
}

// worthRebuilding reports that the layout was a guess from too few rows, or
// that no row would be kept anyway, so that new files may have new types.
func (m *mirror) worthRebuilding() bool {
	if m.failingLoadedFile() != nil {
		return false
	}
	if picked := m.current.LayoutRows; picked == 0 || picked < fewRows && m.current.info.Rows >= manyRows {
		return true
	}
	for name, old := range m.current.Files {
		current, exists := m.found.stamps[name]
		if exists && (current == old.stamp || m.continues(name, old)) {
			return false
		}
	}
	return true
}

func (m *mirror) continues(name string, old fileState) bool {
	f, err := open(m.files, name)
	if err != nil {
		return true // reading it will report that
	}
	defer f.Close()
	return old.Offset > 0 && f.extends(old)
}

// screen reads each file of a plan by itself, and records those that fail.
func (m *mirror) screen(ctx context.Context, p plan) {
	for _, name := range p.reads {
		if _, failed := m.failures[name]; failed {
			continue
		}
		l := m.newLoading(m.newReader(), plan{rebuild: p.rebuild, reads: []string{name}})
		if err, ok := errors.AsType[*ingest.FileError](l.readAll(ctx, func(*table.Batch) error { return nil })); ok {
			m.fail(err)
		}
	}
}
