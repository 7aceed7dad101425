package scan

import (
	"context"
	"slices"
	"sync"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/rank"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// maxFirst is the most first rows that are worth finding before they are read.
const maxFirst = 1 << 17

// spareRows is how many more rows are cheaper to read and sort than to rule out.
const spareRows = 1000

// leaders is the best values found so far in the column that rows are ordered by.
type leaders struct {
	*access.First
	filter expr.Expr

	mu     sync.Mutex
	values []table.Value
}

// narrowToFirst narrows a filter to not many more than the first rows by a column. It reads only that
// column and the filter's, in the segments whose zones come first, until the rest cannot compete.
func narrowToFirst(ctx context.Context, files []*segment.File, filter expr.Expr, first *access.First) (_ expr.Expr, rowsRead int64, err error) {
	if first.N > maxFirst {
		return filter, 0, nil
	}
	l := &leaders{First: first, filter: filter}
	files, err = l.bestFirst(files)
	// The best segment goes alone, because it is often the only one that matters.
	for _, wave := range [][]*segment.File{files[:min(len(files), 1)], files[min(len(files), 1):]} {
		if err != nil {
			break
		}
		err = inOrder(ctx, len(wave), func(w *worker, i int) (rows int64, err error) {
			err = wave[i].Guard(func() error { return w.rankSegment(l, wave[i], &rows) })
			return rows, err
		}, func(rows int64) error {
			rowsRead += rows
			return nil
		})
	}
	return l.narrowed(), rowsRead, err
}

func (l *leaders) compare(a, b table.Value) int {
	if l.Desc {
		return table.Compare(b, a)
	}
	return table.Compare(a, b)
}

// bestFirst lists the segments whose codes are in the order of the values, by their best.
func (l *leaders) bestFirst(files []*segment.File) (sorted []*segment.File, err error) {
	best := map[*segment.File]table.Value{}
	for _, file := range files {
		err := file.Guard(func() error {
			d := newDecoder(file.Column(l.Column.Name), l.Column.Kind)
			if d.Column == nil || (d.kind == textValue && !d.Sorted()) {
				return nil
			}
			code := d.MinCode
			if l.Desc {
				code = d.MaxCode
			}
			best[file], sorted = d.value(code).unpack(), append(sorted, file)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(sorted, func(a, b *segment.File) int { return l.compare(best[a], best[b]) })
	return sorted, nil
}

// narrowed is the filter for the rows that can still be among the first.
func (l *leaders) narrowed() expr.Expr {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.values) < l.N {
		return l.filter
	}
	test := &expr.Test{Arg: l.Column, Op: expr.Between, High: expr.Bound{Value: l.values[l.N-1]}}
	if l.Desc {
		test.Low, test.High = test.High, test.Low
	}
	if l.filter == nil {
		return test
	}
	return expr.And(test, l.filter)
}

func (w *worker) rankSegment(l *leaders, file *segment.File, rowsRead *int64) error {
	source, err := w.planRows(file, l.narrowed())
	if source == nil || err != nil {
		return err
	}
	d := newDecoder(file.Column(l.Column.Name), l.Column.Kind)
	// A code with these bits flipped is the smaller the better it is.
	flip, worst := -uint64(table.BoolInt(l.Desc)), ^uint64(0)
	var best []uint64
	trim := func() {
		if len(best) > l.N {
			worst = rank.Select(w.ctx, best, l.N-1)
			best = best[:l.N]
		}
	}
	take := func(b block, selected []uint32) {
		codes := w.wide[:b.rows]
		if selected != nil {
			codes = codes[:len(selected)]
		}
		pick(codes, d.Read(b.runs, w.codes.Bytes), selected)
		for _, code := range codes {
			if code <= d.MaxCode && code^flip <= worst {
				best = append(best, code^flip)
			}
		}
		if len(best) > 2*l.N {
			trim()
		}
	}
	// Any N rows make a sound limit. The best N of a few slabs let in only about spareRows more than the true best.
	slabs, _ := slices.BinarySearch(segment.Fractions[:], float64(l.N)/float64(l.N+spareRows))
	middle, columns := source.tree.SlabStart(slabs), []*segment.Column{d.Column}
	w.passingBlocks(chunk{rowSource: source, end: middle}, columns, rowsRead, take)
	if len(best) < l.N {
		w.passingBlocks(chunk{rowSource: source, first: middle, end: uint32(file.Rows)}, columns, rowsRead, take)
	}
	trim()
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, code := range best {
		l.values = append(l.values, d.value(code^flip).unpack())
	}
	slices.SortFunc(l.values, l.compare)
	l.values = l.values[:min(len(l.values), l.N)]
	return w.err
}
