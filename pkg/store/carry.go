package store

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/scan"
)

// Carry copies into a replacing write the rows of the old table, except those
// that SetOrigin marked with one of the ids. Rows keep their marks and slabs, and
// a column that is null in all of them is left behind. convert may replace each
// vector by one of another type, but must not write to its slices.
func (w *Writer) Carry(old *Snapshot, except []int64, convert func(v *Vector, rows int) error) error {
	return w.attempt(func() error {
		r := &rewriter{Writer: w, info: old.Info(), keep: withoutOrigins(except)}
		r.info.Columns = append(r.info.Columns, Column{Name: originColumn, Type: table.Int})
		for _, m := range old.state.mappings {
			rows, err := scan.Select(w.ctx, m.File, r.keep)
			if err == nil && rows.Rows() > 0 {
				err = r.carry(rows, convert)
			}
			if err != nil {
				return err
			}
		}
		return w.flush()
	})
}

func (r *rewriter) carry(rows *scan.Selection, convert func(*Vector, int) error) error {
	failure := r.fit(rows.Rows(), 0, false)
	err := rows.Copy(r.ctx, r.info.Columns, func(vectors []Vector, slabs []uint8) {
		batch := Batch{Rows: len(slabs)}
		var origins []Vector
		for _, v := range vectors {
			switch {
			case v.Name == originColumn:
				origins = append(origins, v)
			case failure == nil && (len(v.Nulls) == 0 || slices.Contains(v.Nulls[:batch.Rows], false)):
				v.Traits = r.info.Traits[v.Name]
				failure = convert(&v, batch.Rows)
				batch.Vectors = append(batch.Vectors, v)
			}
		}
		if failure == nil {
			failure = r.next.admit(&batch)
		}
		if failure == nil {
			r.buffer.Append(append(batch.Vectors, origins...), 0, slabs)
		}
	})
	if failure != nil {
		return failure
	}
	return err
}
