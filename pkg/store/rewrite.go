package store

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/scan"
)

// rewriter copies rows from old segments to new ones in time order.
//
// Old rows are in slab order, so a new segment must never end part way through
// what one old segment gives it: which rows share a segment would then depend on
// their slabs, and so would the sizes and bounds that queries take from it.
type rewriter struct {
	*Writer
	info    Info
	keep    expr.Expr
	sources []*mapping
	rows    int
}

// rewrite replaces the chosen segments by ones with the rows that pass keep.
// choose is told how many rows of a segment do. Rows that this change has
// appended stay out of it.
func (w *Writer) rewrite(keep expr.Expr, choose func(m *mapping, kept int) bool) error {
	return w.attempt(func() error {
		if err := w.flush(); err != nil {
			return err
		}
		w.rewriting = true
		defer func() { w.rewriting = false }()
		r := &rewriter{Writer: w, keep: keep, info: w.next.info(w.name)}
		r.info.Columns = append(r.info.Columns, Column{Name: originColumn, Type: table.Int})
		defer r.unmap()
		remaining, err := r.choose(choose)
		if err != nil {
			return err
		}
		w.next.Segments = remaining
		if err := r.copyInTimeOrder(); err != nil {
			return err
		}
		return w.flush()
	})
}

func (r *rewriter) unmap() {
	for _, m := range r.sources {
		_ = m.Close()
	}
}

func (r *rewriter) choose(choose func(*mapping, int) bool) (remaining []segmentEntry, err error) {
	for _, entry := range r.next.Segments {
		if r.appended[entry.File] {
			remaining = append(remaining, entry)
			continue
		}
		m, err := mapSegment(r.folder.Root, entry)
		if err != nil {
			return nil, err
		}
		kept, err := scan.Select(r.ctx, m.File, r.keep)
		chosen := err == nil && choose(m, kept.Rows())
		if !chosen {
			remaining = append(remaining, entry)
		}
		if chosen && kept.Rows() > 0 {
			r.sources, r.rows = append(r.sources, m), r.rows+kept.Rows()
		} else {
			_ = m.Close()
		}
		if err != nil {
			return nil, err
		}
	}
	return remaining, nil
}

func (r *rewriter) copyInTimeOrder() error {
	capacity := r.buffer.Capacity(len(r.next.Columns))
	if r.next.Time == "" || r.rows <= capacity {
		return r.copyRows(r.sources, expr.True, 0, false)
	}
	if err := r.copyRows(r.sources, &expr.Test{Arg: times(r.next.Time), Op: expr.IsNull}, 0, false); err != nil {
		return err
	}
	entries := make([]segmentEntry, len(r.sources))
	for i, m := range r.sources {
		entries[i] = m.entry
	}
	first, last := timeSpan(entries)
	if first > last {
		return nil
	}
	return r.copyStretches(first, last, max(1, capacity/4))
}

// histogramBins is how finely one pass over the times divides a stretch.
const histogramBins = 1 << 14

// copyStretches copies the rows from first to last, in stretches of time that
// have at most limit rows each, unless they are a single instant.
func (r *rewriter) copyStretches(first, last int64, limit int) error {
	width := uint64(last-first)/histogramBins + 1
	counts, err := r.histogram(first, last, width)
	if err != nil {
		return err
	}
	for bin := 0; bin < len(counts); {
		from, rows := first+int64(uint64(bin)*width), counts[bin]
		for bin++; bin < len(counts) && rows+counts[bin] <= limit; bin++ {
			rows += counts[bin]
		}
		to := last
		if bin < len(counts) {
			to = first + int64(uint64(bin)*width) - 1
		}
		if rows > limit && from < to {
			err = r.copyStretches(from, to, limit)
		} else if rows > 0 {
			err = r.copyStretch(from, to, rows)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *rewriter) overlapping(first, last int64) []*mapping {
	return slices.DeleteFunc(slices.Clone(r.sources), func(m *mapping) bool {
		return m.entry.Times == nil || m.entry.Times[1] < first || m.entry.Times[0] > last
	})
}

func (r *rewriter) selectRows(m *mapping, also expr.Expr) (*scan.Selection, error) {
	return scan.Select(r.ctx, m.File, expr.And(r.keep, also))
}

func (r *rewriter) histogram(first, last int64, width uint64) ([]int, error) {
	counts := make([]int, uint64(last-first)/width+1)
	for _, m := range r.overlapping(first, last) {
		rows, err := r.selectRows(m, timeRange(r.next.Time, first, last))
		if err == nil {
			err = rows.Copy(r.ctx, []Column{{Name: r.next.Time, Type: table.Time}}, func(vectors []Vector, _ []uint8) {
				for _, t := range vectors[0].Ints {
					counts[uint64(t-first)/width]++
				}
			})
		}
		if err != nil {
			return nil, err
		}
	}
	return counts, nil
}

func (r *rewriter) copyStretch(first, last int64, rows int) error {
	if err := r.fit(rows, first, true); err != nil {
		return err
	}
	return r.copyRows(r.overlapping(first, last), timeRange(r.next.Time, first, last), first, true)
}

// fit writes out segments until some rows, the earliest at start, fit the buffer or it is empty.
func (r *rewriter) fit(rows int, start int64, timed bool) error {
	for r.buffer.Rows() > 0 && r.buffer.Room(len(r.next.Columns)) < rows {
		if err := r.flushBefore(start, timed); err != nil {
			return err
		}
	}
	r.buffer.Forget() // rows that do not fit must not be padded to other rows' columns
	return nil
}

func (r *rewriter) copyRows(sources []*mapping, filter expr.Expr, start int64, timed bool) error {
	for _, m := range sources {
		rows, err := r.selectRows(m, filter)
		if err == nil {
			err = r.fit(rows.Rows(), start, timed)
		}
		if err == nil {
			err = rows.Copy(r.ctx, r.info.Columns, func(vectors []Vector, slabs []uint8) { r.buffer.Append(vectors, 0, slabs) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}
