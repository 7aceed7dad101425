package watch

import (
	"bytes"
	"cmp"
	"context"
	"errors"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// readError is a fault of one file, which the others need not wait for.
type readError struct {
	file *file
	error
}

func (e *readError) Unwrap() error { return e.error }

func (m *mirror) readError(f *file, err error) *readError {
	return &readError{f, &ingest.FileError{File: m.options.Prefix + f.name, Err: err}}
}

func (l *loading) readAll(ctx context.Context, fields []table.Field, emit func(*table.Batch) error) error {
	if err := l.reader.Start(fields, &l.next.Memory); err != nil {
		return err
	}
	for _, t := range l.reads {
		size := t.file.Size - l.alreadyRead(t)
		if err := l.read(ctx, t, emit); err != nil {
			return err
		}
		l.noteHeader(t)
		l.done += size
	}
	return nil
}

// continues reports whether a source's rows stay, and only more are added.
func (l *loading) continues(t *track) bool { return !l.rebuild && !t.Reread && t.recognisable() }

// alreadyRead is about how many bytes of a file need no reading.
func (l *loading) alreadyRead(t *track) int64 {
	if !l.continues(t) {
		return 0
	}
	return min(t.Position.Offset, t.file.Size)
}

// read adds what is new in a source, or else replaces its rows.
func (l *loading) read(ctx context.Context, t *track, emit func(*table.Batch) error) error {
	f, before := t.file, t.source
	t.stamp, t.mark = f.stamp, f.whole()
	if err := cmp.Or(f.err, f.cut); err != nil {
		return l.readError(f, err)
	}
	// The first release marked a compressed file by its stored bytes.
	sameLength := t.Length == before.Length || before.Start == 0 && f.isStoredAs(before.mark)
	if l.continues(t) && sameLength && !before.Position.Unfinished {
		return nil
	}
	if !t.recognisable() {
		l.inherit(t)
	}
	t.Grew = t.Grew || before.Origin != 0 && f.Inode == before.Inode && f.Size > before.Size
	c, err := openContent(l.files, f.name, f.stamp)
	if err != nil {
		return l.readError(f, err)
	}
	defer c.Close()
	err = l.readContent(ctx, t, c, emit)
	if ctx.Err() == nil && !unchanged(t, before) {
		return l.readError(f, errChanged)
	}
	if _, ofFile := errors.AsType[*ingest.FileError](err); ofFile {
		return &readError{f, err}
	}
	t.OpenQuote = holdsBackLines(c, t)
	return err
}

// inherit gives a new file what is known of the one that it follows.
func (l *loading) inherit(t *track) {
	for _, home := range append([]string{t.Home}, t.file.bases...) {
		t.Header = cmp.Or(t.Header, l.headers[home])
	}
	t.Grew = t.Grew || l.logs[t.Home]
}

func (l *loading) readContent(ctx context.Context, t *track, c *content, emit func(*table.Batch) error) error {
	in := ingest.Input{
		Name: l.options.Prefix + t.File, Data: c, Size: t.Length, Header: t.Header, Partitions: l.found.partitions[t.File],
		Growing: c.packed == nil && !t.atRest(l.now()), OnProgress: l.progress(t),
	}
	if l.continues(t) && t.Position.Offset > 0 {
		in.From = t.Position
		if err := l.readRows(ctx, t, in, emit); !errors.Is(err, ingest.ErrNotResumable) {
			return err
		}
	}
	if t.Rows > 0 {
		l.stale = append(l.stale, t.Origin)
	}
	if t.Rows > 0 || t.Origin == 0 {
		l.next.LastOrigin++
		t.Origin = l.next.LastOrigin
	}
	in.From, t.Position, t.Rows, t.BadRun, t.Reread = ingest.Position{}, ingest.Position{}, 0, 0, false
	return l.readRows(ctx, t, in, emit)
}

func (l *loading) readRows(ctx context.Context, t *track, in ingest.Input, emit func(*table.Batch) error) error {
	if l.writer != nil {
		l.writer.SetOrigin(t.Origin)
	}
	var rows int64
	position, err := l.reader.Read(ctx, in, func(batch *table.Batch) error {
		rows += int64(batch.Rows)
		return emit(batch)
	})
	if err != nil {
		return err
	}
	t.BadRun += position.Skipped - t.Position.Skipped
	if rows > 0 {
		t.BadRun = 0
	}
	t.Position, t.Rows = position, t.Rows+rows
	return nil
}

// unchanged reads a file's marks afresh. If it was truncated and refilled
// meanwhile, the rows that were just read may be those of another source.
func unchanged(t *track, before source) bool {
	now := &digest{files: t.file.files, name: t.file.name, stamp: t.file.stamp}
	if t.file.compressed {
		now.readStart()
		return now.err == nil && now.start(t.Length) == t.Start
	}
	return now.holds(t.mark) && (!before.recognisable() || before.Start == 0 || now.holds(before.mark))
}

// holdsBackLines reports whether the unfinished last row has line ends in it.
func holdsBackLines(c *content, t *track) bool {
	if !t.Position.Unfinished || t.Position.Offset == 0 {
		return false
	}
	held := make([]byte, min(t.Length-t.Position.Offset, startBytes))
	n, _ := c.ReadAt(held, t.Position.Offset) // it was read a moment ago
	return bytes.ContainsRune(bytes.TrimSpace(held[:n]), '\n')
}

func (l *loading) progress(t *track) func(int64) {
	if l.writer == nil {
		return nil
	}
	skipped, scale := l.alreadyRead(t), float64(t.file.Size)/float64(max(t.Length, 1))
	return func(done int64) { l.setProgress(l.done+max(0, int64(float64(done)*scale)-skipped), l.total) }
}
