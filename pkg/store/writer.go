package store

import (
	"bytes"
	"context"
	cryptorand "crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// WriteOptions are the options of Begin.
type WriteOptions struct {
	// Replace starts from an empty table. The old one stays until Commit.
	Replace bool
	// Time and Cluster are as for SetLayout. For a table that exists they must be
	// empty or what it has.
	Time    string
	Cluster []string
	// Seed makes the rows' slabs repeatable. Without it they are truly random.
	Seed *uint64
	// SegmentRows lowers the most rows in a segment from about eight million.
	SegmentRows int
	// OnWait is called once if another writer has the table.
	OnWait func()
}

// Writer makes one atomic change to a table. It is not safe for concurrent use.
type Writer struct {
	ctx    context.Context
	store  *Store
	name   string
	folder *folder // nil once the change has ended
	// published is the manifest on disk. It is nil if there is none, or if it is
	// damaged, which unreadable then says.
	published  *manifest
	unreadable bool
	kept       bool
	next       *manifest

	buffer *segment.Buffer
	random *rand.ChaCha8
	origin int64
	slabs  []uint8
	err    error
	// appended has the segments that hold this change's new rows.
	appended  map[string]bool
	rewriting bool
}

var errEnded = errors.New("the write has already ended")

// Begin starts a change to a table, which it creates if need be. It waits for
// any other writer of the table until the context ends.
func (s *Store) Begin(ctx context.Context, name string, options WriteOptions) (*Writer, error) {
	folder, err := s.lockFolder(ctx, name, options.OnWait)
	if err != nil {
		return nil, err
	}
	w := &Writer{ctx: ctx, store: s, name: name, folder: folder, next: &manifest{}, appended: map[string]bool{}}
	err = w.readManifest()
	if err != nil && (!options.Replace || !errors.Is(err, ErrDamaged)) {
		w.Abort()
		return nil, err
	}
	w.sweep()
	w.kept = w.published != nil && !options.Replace
	if w.kept {
		w.next = w.published.clone()
	}
	if options.SegmentRows <= 0 {
		options.SegmentRows = segment.MaxRows
	}
	w.buffer, w.random = segment.NewBuffer(options.SegmentRows), newRandom(options.Seed, w.next.Commits)
	if err := w.SetLayout(options.Time, options.Cluster); err != nil {
		w.Abort()
		return nil, err
	}
	return w, nil
}

func (w *Writer) readManifest() error {
	raw, err := w.folder.ReadFile(manifestFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if last := w.store.lastWritten.Load(); err == nil && last != nil && bytes.Equal(raw, last.raw) {
		w.published = last.manifest
	} else if err == nil {
		w.published, err = decodeManifest(filepath.Join(w.folder.Name(), manifestFile), raw)
	}
	w.unreadable = err != nil
	return err
}

// newRandom mixes the number of commits into a seed: two appends that drew the
// same slabs would not be independent.
func newRandom(seed *uint64, commits uint64) *rand.ChaCha8 {
	var key [32]byte
	if seed == nil {
		_, _ = cryptorand.Read(key[:]) // never fails
	} else {
		binary.LittleEndian.PutUint64(key[:], *seed)
		binary.LittleEndian.PutUint64(key[8:], commits)
	}
	return rand.NewChaCha8(key)
}

// Info describes the table as this change has it so far, and says whether it
// existed before and is being kept.
func (w *Writer) Info() (Info, bool) { return w.next.info(w.name), w.kept }

// Note returns the table's note.
func (w *Writer) Note() []byte { return slices.Clone(w.next.Note) }

// SetNote stores some bytes with the table, atomically with the rest of the change.
func (w *Writer) SetNote(note []byte) { w.next.Note = slices.Clone(note) }

// SetOrigin marks the rows appended from now on, for DropOrigin. Zero is no mark.
func (w *Writer) SetOrigin(id int64) { w.origin = id }

// Append adds rows. The batch may bring new columns, lack old ones, and turn
// integers into floats. After an error the change can only be aborted.
func (w *Writer) Append(batch *Batch) error {
	return w.attempt(func() error {
		if err := w.next.admit(batch); err != nil {
			return err
		}
		vectors := batch.Vectors
		if w.origin != 0 {
			origins := Vector{Column: Column{Name: originColumn, Type: table.Int}, Ints: slices.Repeat([]int64{w.origin}, batch.Rows)}
			vectors = append(slices.Clip(vectors), origins)
		}
		for from := 0; from < batch.Rows; from += len(w.slabs) {
			if err := w.makeRoom(); err != nil {
				return err
			}
			w.slabs = w.slabs[:0]
			for range min(batch.Rows-from, w.buffer.Room(len(w.next.Columns)), 1<<16) {
				w.slabs = append(w.slabs, segment.SlabOf(w.random.Uint64()))
			}
			w.buffer.Append(vectors, from, w.slabs)
		}
		return nil
	})
}

// attempt runs a step unless an earlier one failed.
func (w *Writer) attempt(step func() error) error {
	if w.err == nil {
		w.err = w.ctx.Err()
	}
	if w.err == nil {
		w.err = step()
	}
	return w.err
}

func (w *Writer) makeRoom() error {
	for w.buffer.Room(len(w.next.Columns)) == 0 {
		last, ok := w.buffer.Last(w.next.Time)
		if err := w.flushBefore(last, ok); err != nil {
			return err
		}
	}
	return nil
}

// flushBefore writes out most of the buffer. If it can, it ends the segment at
// the start of the day or hour of a time, so that time buckets and ranges take
// whole segments without reading their time column.
func (w *Writer) flushBefore(t int64, timed bool) error {
	if !timed {
		return w.flush()
	}
	for _, unit := range []time.Duration{24 * time.Hour, time.Hour} {
		start := table.Instant(t).Time().Truncate(unit).UnixMicro()
		if rows := w.buffer.Below(w.next.Time, start); 2*len(rows) >= w.buffer.Rows() {
			return w.writeSegment(rows)
		}
	}
	return w.flush()
}

func (w *Writer) flush() error {
	for w.buffer.Rows() > 0 {
		if err := w.writeSegment(w.buffer.All()); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) writeSegment(rows []uint32) error {
	if err := w.ctx.Err(); err != nil {
		return err
	}
	rows = w.buffer.Encodable(rows)
	entry := segmentEntry{File: fmt.Sprintf("%016x.seg", rand.Uint64())}
	err := w.folder.writeFile(entry.File, func(file io.Writer) (err error) {
		entry.Summary, err = w.buffer.Write(file, rows, w.next.Cluster, w.next.Time)
		return err
	})
	if err == nil {
		w.next.Segments = append(w.next.Segments, entry)
		w.appended[entry.File] = !w.rewriting
		w.buffer.Remove(rows)
	}
	return err
}

// Commit makes the change visible and durable, and ends it.
func (w *Writer) Commit() error {
	defer w.Abort()
	return w.attempt(func() error {
		if err := errors.Join(w.next.checkLayout(), w.flush()); err != nil {
			return err
		}
		w.next.Commits++
		raw, err := w.next.encode()
		if err != nil {
			return err
		}
		swapped, err := w.folder.publish(raw, w.published == nil)
		if swapped {
			w.published, w.unreadable = w.next.clone(), false
			w.store.lastWritten.Store(&writtenManifest{raw, w.published})
			w.store.release(w.name, w.next)
		}
		return err
	})
}

// Abort ends the change and removes what it wrote. It does nothing after Commit.
func (w *Writer) Abort() {
	if w.folder == nil {
		return
	}
	w.sweep()
	w.folder.unlock()
	w.folder, w.buffer, w.err = nil, nil, errEnded
}

// sweep removes leftovers, if it is certain which files those are.
func (w *Writer) sweep() {
	switch {
	case w.unreadable:
		_ = w.folder.Remove(nextManifest)
	case w.published != nil:
		w.folder.sweep(w.published.Segments)
	default:
		w.folder.sweep(nil)
	}
}

// Drop deletes a table, even a damaged one.
func (s *Store) Drop(ctx context.Context, name string) error {
	folder, err := s.lockFolder(ctx, name, nil)
	if err != nil {
		return err
	}
	defer folder.unlock()
	err = folder.change("remove", func() error { return folder.Remove(manifestFile) })
	if errors.Is(err, fs.ErrNotExist) {
		folder.sweep(nil)
		return s.noTable(name)
	}
	if err == nil {
		err = folder.syncNames(folder.Root)
	}
	if err != nil {
		return fmt.Errorf("dropping table %q: %w", name, err)
	}
	s.release(name, &manifest{})
	folder.sweep(nil)
	return nil
}
