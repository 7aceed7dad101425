package watch

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// loading is one run through the files of a plan.
type loading struct {
	*mirror
	*plan
	reader *ingest.Reader
	// writer is nil in a dry run.
	writer      *store.Writer
	done, total int64
}

// apply commits a plan, unless it changes nothing.
func (m *mirror) apply(ctx context.Context, reader *ingest.Reader, p *plan) error {
	l := &loading{mirror: m, plan: p, reader: reader}
	if p.rebuild {
		return l.rebuildTable(ctx)
	}
	if len(p.reads) == 0 {
		note, err := json.Marshal(p.state())
		if err != nil || bytes.Equal(note, m.current.note) {
			return err
		}
	}
	if err := l.begin(ctx); err != nil {
		return err
	}
	defer l.writer.Abort()
	if _, kept := l.writer.Info(); !kept || !bytes.Equal(l.writer.Note(), m.current.note) {
		return errOvertaken
	}
	if err := l.readAll(ctx, m.current.info.Fields(), l.appendUnexpired(m.current.info.Time)); err != nil {
		return err
	}
	return l.commit(ctx)
}

func (l *loading) begin(ctx context.Context) (err error) {
	for _, t := range l.reads {
		l.total += t.file.Size - l.alreadyRead(t)
	}
	if len(l.reads) > 0 {
		l.setProgress(0, l.total)
	}
	l.writer, err = l.store.Begin(ctx, l.config.Table, store.WriteOptions{Replace: l.rebuild && l.current.exists})
	return err
}

// appendUnexpired keeps expired rows from showing until the next compaction.
func (l *loading) appendUnexpired(timeColumn string) func(*table.Batch) error {
	cutoff := l.cutoff()
	return func(batch *table.Batch) error {
		if !cutoff.IsZero() {
			batch = withoutRowsBefore(batch, timeColumn, cutoff.UnixMicro())
		}
		return l.writer.Append(batch)
	}
}

func (l *loading) commit(ctx context.Context) error {
	summary, err := l.reader.Finish()
	if fileErr, ok := errors.AsType[*ingest.FileError](err); ok {
		return l.blame(fileErr)
	} else if err != nil {
		return err
	}
	if err := l.writer.DropOrigin(l.stale...); err != nil {
		return err
	}
	l.next.Memory = summary.Memory
	if l.rebuild {
		l.next.LayoutRows = summary.Rows
		if l.carries {
			l.next.LayoutRows = max(summary.Rows, l.current.info.Rows)
		}
	}
	note, err := json.Marshal(l.state())
	if err != nil {
		return err
	}
	l.writer.SetNote(note)
	if err := l.writer.Commit(); err != nil {
		return err
	}
	l.owned = true
	if l.rebuild {
		l.remarks, l.damage = nil, nil
		l.suspect.Store(false)
	}
	for _, name := range summary.Unused {
		summary.Notes = append(summary.Notes, "--type names a column that no file has yet: "+ingest.Printable(name))
	}
	l.addRemarks(append(summary.Notes, l.plan.notes...))
	l.current, err = readStored(ctx, l.store, l.config.Table)
	return err
}

// blame finds the file of an error that came only after the last one was read.
func (l *loading) blame(err *ingest.FileError) error {
	for _, t := range l.reads {
		if l.options.Prefix+t.File == err.File {
			return &readError{t.file, err}
		}
	}
	return err
}
