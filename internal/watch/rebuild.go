package watch

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// rebuildTable reads all the files again, and copies the rows that none of them can give.
func (l *loading) rebuildTable(ctx context.Context) error {
	if l.damage != nil && l.next.Orphans && l.retention > 0 {
		// Their files went before the retention began.
		l.carries, l.next.Orphans = slices.ContainsFunc(l.tracks, l.isCarried), false
	}
	layout, err := l.pickLayout(ctx)
	if err != nil {
		return err
	}
	if err := l.begin(ctx); err != nil {
		return err
	}
	defer l.writer.Abort()
	old, err := l.oldTable()
	if err != nil {
		return err
	}
	if old != nil {
		defer old.Close()
	}
	if err := l.writer.SetLayout(layout.Time, layout.Cluster); err != nil {
		return err
	}
	if err := l.carry(old); err != nil {
		return err
	}
	fields := l.keptFields()
	if !l.keepsTypes {
		carried, _ := l.writer.Info()
		fields = carried.Fields()
	}
	if err := l.readAll(ctx, fields, l.appendUnexpired(layout.Time)); err != nil {
		return err
	}
	if err := l.writer.Append(emptyColumns(layout)); err != nil {
		return err
	}
	if l.damage != nil {
		l.plan.notes = append(l.plan.notes, "the table was damaged, and has been rebuilt from its files")
	}
	return l.commit(ctx)
}

func (l *loading) keptFields() (fields []table.Field) {
	if l.keepsTypes {
		for _, field := range l.current.info.Fields() {
			fields = append(fields, l.reader.Retyped(field))
		}
	}
	return fields
}

func (l *loading) isCarried(t *track) bool { return t.Rows > 0 && !slices.Contains(l.reads, t) }

// oldTable opens the table that the plan was made for. It is nil if there is none to open.
func (l *loading) oldTable() (*store.Snapshot, error) {
	old, err := l.store.Snapshot(l.config.Table)
	switch {
	case errors.Is(err, store.ErrNoTable) && !l.current.exists:
		return nil, nil
	case errors.Is(err, store.ErrDamaged) && l.damage != nil && !l.carries:
		return nil, nil
	case errors.Is(err, store.ErrNoTable):
		return nil, errOvertaken
	case err != nil:
		return nil, err
	case !l.current.exists || !bytes.Equal(old.Note(), l.current.note):
		return nil, errors.Join(errOvertaken, old.Close())
	}
	return old, nil
}

// carry copies the rows that stay, in the types that their columns now need.
func (l *loading) carry(old *store.Snapshot) error {
	if !l.carries {
		return nil
	}
	replaced := slices.Clone(l.stale)
	for _, t := range l.reads {
		replaced = append(replaced, t.Origin)
	}
	if l.current.Settings != l.next.Settings {
		l.plan.notes = append(l.plan.notes, "rows whose files are gone or fail were kept as the earlier settings read them")
		l.plan.notes = append(l.plan.notes, l.retentionNote()...)
	}
	return l.writer.Carry(old, replaced, func(v *table.Vector, rows int) error {
		return retype(v, rows, l.reader.Retyped(table.Field{Column: v.Column, Traits: v.Traits}).Type)
	})
}

func (l *loading) pickLayout(ctx context.Context) (load.Layout, error) {
	var sample load.Sample
	old := l.current.info
	if l.carries {
		var known table.Batch
		for _, field := range old.Fields() {
			known.Vectors = append(known.Vectors, table.Vector{Column: l.reader.Retyped(field).Column})
		}
		_ = sample.Add(&known) // no rows cannot fill it
	}
	dry := &loading{mirror: l.mirror, plan: l.rehearsal(), reader: l.reader}
	if err := dry.readAll(ctx, l.keptFields(), sample.Add); err != nil && !errors.Is(err, load.ErrSampleFull) {
		return load.Layout{}, err
	}
	if sample.Empty() {
		return load.Layout{}, errNoColumns
	}
	layout, err := sample.Layout(l.config.TimeColumn, l.config.Cluster)
	if !l.carries || err != nil {
		return layout, err
	}
	// Under another time column, the retention would take other rows.
	if field, ok := old.Field(old.Time); ok && l.config.TimeColumn == "" && l.reader.Retyped(field).Type == table.Time {
		layout.Time = old.Time
	}
	if len(layout.Cluster) == 0 {
		layout.Cluster = old.Cluster
	}
	return layout, nil
}

// emptyColumns has those of a layout, which no row that is left may have a value in.
func emptyColumns(layout load.Layout) *table.Batch {
	var batch table.Batch
	names := append([]string{layout.Time}, layout.Cluster...)
	for i, name := range names {
		if name != "" && !slices.Contains(names[:i], name) {
			batch.Vectors = append(batch.Vectors, table.Vector{Column: table.Column{Name: name, Type: table.Unknown}})
		}
	}
	return &batch
}
