package watch

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"maps"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// loading is one run through the files of a plan.
type loading struct {
	*mirror
	plan
	reader  *ingest.Reader
	columns []table.Field
	next    state
	// stale has the origins of the rows to remove.
	stale []int64
	// writer is nil in a dry run.
	writer      *store.Writer
	done, total int64
}

func (m *mirror) newLoading(reader *ingest.Reader, p plan) *loading {
	l := &loading{mirror: m, plan: p, reader: reader}
	l.next = state{Version: stateVersion, Settings: m.config.fingerprint(), Files: map[string]fileState{}}
	if !p.rebuild {
		l.next, l.columns = m.current.state, m.current.info.Fields()
		l.next.Files = maps.Clone(l.next.Files)
	}
	for _, name := range p.reads {
		l.total += m.found.stamps[name].Size
	}
	return l
}

func (m *mirror) apply(ctx context.Context, reader *ingest.Reader, p plan) error {
	m.setProgress(0)
	var layout load.Layout
	var err error
	if p.rebuild {
		if layout, err = m.pickLayout(ctx, reader, p); err != nil {
			return err
		}
	}
	l := m.newLoading(reader, p)
	if l.writer, err = m.store.Begin(ctx, m.config.Table, store.WriteOptions{Replace: p.rebuild && m.current.exists}); err != nil {
		return err
	}
	defer l.writer.Abort()
	switch _, kept := l.writer.Info(); {
	case kept == p.rebuild, kept && !bytes.Equal(l.writer.Note(), m.current.note):
		return errOvertaken
	case p.rebuild:
		if err := l.writer.SetLayout(layout.Time, layout.Cluster); err != nil {
			return err
		}
	}
	for _, name := range p.drops {
		l.forget(name)
	}
	if err := l.readAll(ctx, l.writer.Append); err != nil {
		return err
	}
	return l.commit()
}

func (m *mirror) pickLayout(ctx context.Context, reader *ingest.Reader, p plan) (load.Layout, error) {
	var sample load.Sample
	if err := m.newLoading(reader, p).readAll(ctx, sample.Add); err != nil && !errors.Is(err, load.ErrSampleFull) {
		return load.Layout{}, err
	}
	if sample.Empty() {
		return load.Layout{}, errNoColumns
	}
	return sample.Layout(m.config.TimeColumn, m.config.Cluster)
}

func (l *loading) commit() error {
	summary, err := l.reader.Finish()
	if err != nil {
		return err
	}
	if len(l.stale) > 0 {
		if err := l.writer.DropOrigin(l.stale...); err != nil {
			return err
		}
	}
	l.next.Memory = summary.Memory
	l.next.Skipped += summary.Skipped
	if l.rebuild {
		l.next.LayoutRows, l.notes = summary.Rows, nil
	}
	note, err := json.Marshal(l.next)
	if err != nil {
		return err
	}
	l.writer.SetNote(note)
	if err := l.writer.Commit(); err != nil {
		return err
	}
	for _, name := range summary.Unused {
		summary.Notes = append(summary.Notes, "--type names a column that no file has yet: "+ingest.Printable(name))
	}
	l.addNotes(summary.Notes)
	return nil
}

func (l *loading) readAll(ctx context.Context, emit func(*table.Batch) error) error {
	if err := l.reader.Start(l.columns, &l.next.Memory); err != nil {
		return err
	}
	for _, name := range l.reads {
		if err := l.read(ctx, name, emit); err != nil {
			return err
		}
	}
	return nil
}

// read adds what is new in a file, or replaces its rows if it did not just grow.
func (l *loading) read(ctx context.Context, name string, emit func(*table.Batch) error) error {
	f, err := open(l.files, name)
	if err != nil {
		return l.fileError(name, err)
	}
	defer f.Close()
	// Summed before the rows are read, so that a rewrite in between shows at the next look.
	next := fileState{stamp: f.stamp}
	if next.Sum, err = f.checksum(f.Size); err != nil {
		return l.fileError(name, err)
	}
	known := l.current.Files[name]
	extends := f.extends(known)
	next.Grew = extends && (known.Grew || f.Size > known.Size)
	in := ingest.Input{Name: l.options.Prefix + name, Data: f, Size: f.Size, Growing: !next.atRest(l.now()), OnProgress: l.progress}

	err = ingest.ErrNotResumable
	if extends && known.Offset > 0 && !l.rebuild {
		in.From, next.Origin = known.Position, known.Origin
		next.Position, err = l.readAs(ctx, next.Origin, in, emit)
	}
	if errors.Is(err, ingest.ErrNotResumable) {
		l.forget(name)
		l.next.LastOrigin++
		in.From, next.Origin = ingest.Position{}, l.next.LastOrigin
		next.Position, err = l.readAs(ctx, next.Origin, in, emit)
	}
	l.next.Files[name] = next
	l.done += f.Size
	return err
}

func (l *loading) readAs(ctx context.Context, origin int64, in ingest.Input, emit func(*table.Batch) error) (ingest.Position, error) {
	if l.writer != nil {
		l.writer.SetOrigin(origin)
	}
	return l.reader.Read(ctx, in, emit)
}

func (l *loading) forget(name string) {
	if old, loaded := l.next.Files[name]; loaded {
		l.stale = append(l.stale, old.Origin)
	}
	delete(l.next.Files, name)
}

func (l *loading) progress(done int64) {
	if l.writer != nil {
		const beforeCommit = 0.99
		l.setProgress(min(float64(l.done+done)/float64(max(l.total, 1)), beforeCommit))
	}
}
