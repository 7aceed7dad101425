package scan

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// A read of rows is cut into chunks, and these are dealt to at most so many sinks.
const (
	chunkRows = 1 << 18
	maxSinks  = 16
)

// rowSource is a segment of which some rows may pass a read's filter.
type rowSource struct {
	*segmentPlan
	// rows counts those of its pieces, and expected about how many of them will be evaluated.
	rows, expected int

	values     *program
	valuesOnce sync.Once
}

// chunk is the rows of a segment from first up to end.
type chunk struct {
	*rowSource
	first, end uint32
	// listed, if not nil, has the only rows to read, in order.
	listed []uint32
}

// Read pushes the rows of some segments into sinks, and counts the rows that it read.
func Read(ctx context.Context, files []*segment.File, read access.Read, newSink func() access.Sink) (rowsRead int64, err error) {
	var rowsRanked int64
	if read.First != nil {
		read.Filter, rowsRanked, err = narrowToFirst(ctx, files, read.Filter, read.First)
		if err != nil {
			return 0, err
		}
	}
	sources, err := planSources(ctx, files, read.Filter)
	if err != nil {
		return 0, err
	}
	var chunks []chunk
	for _, source := range sources {
		count, size := (source.rows+chunkRows-1)/chunkRows, source.file.Rows
		for i := range count {
			chunks = append(chunks, chunk{rowSource: source, first: uint32(i * size / count), end: uint32((i + 1) * size / count)})
		}
	}
	sinks := maxSinks
	if read.FewSinks {
		sinks = cap(seats)
	}
	rowsRead, err = pushChunks(ctx, chunks, sinks, read.Values, newSink)
	return max(rowsRead, rowsRanked), err
}

func pushChunks(ctx context.Context, chunks []chunk, sinks int, values []expr.Expr, newSink func() access.Sink) (rowsRead int64, err error) {
	type share struct {
		sink access.Sink
		rows int64
	}
	sinks = min(len(chunks), sinks)
	err = inOrder(ctx, sinks, func(w *worker, i int) (share, error) {
		s := share{sink: newSink()}
		for _, c := range chunks[i*len(chunks)/sinks : (i+1)*len(chunks)/sinks] {
			err := c.file.Guard(func() error { return w.pushChunk(c, values, s.sink, &s.rows) })
			if errors.Is(err, access.ErrEnough) {
				break
			}
			if err != nil {
				return s, err
			}
		}
		return s, nil
	}, func(s share) error {
		rowsRead += s.rows
		return s.sink.Done()
	})
	return rowsRead, err
}

// planRows returns nil if no row of a segment can pass.
func (w *worker) planRows(file *segment.File, filter expr.Expr) (source *rowSource, err error) {
	d, err := w.planSegment(file, &prepared{filter: filter, noTotals: true})
	if d == nil || err != nil {
		return nil, err
	}
	defer d.release()
	if len(d.pieces) == 0 {
		return nil, w.err
	}
	source = &rowSource{segmentPlan: d.segmentPlan}
	for _, p := range d.pieces {
		source.rows += int(p.rows)
	}
	source.expected = source.rows
	if d.candidates != nil {
		source.expected = min(source.rows, int(d.candidates.GetCardinality()))
	}
	return source, w.err
}

func planSources(ctx context.Context, files []*segment.File, filter expr.Expr) (sources []*rowSource, err error) {
	err = inOrder(ctx, len(files), func(w *worker, i int) (source *rowSource, err error) {
		err = files[i].Guard(func() error {
			source, err = w.planRows(files[i], filter)
			return err
		})
		return source, err
	}, func(source *rowSource) error {
		if source != nil {
			sources = append(sources, source)
		}
		return nil
	})
	return sources, err
}

func (w *worker) pushChunk(c chunk, values []expr.Expr, sink access.Sink, rowsRead *int64) error {
	c.valuesOnce.Do(func() { c.values = w.newProgram(c.file, c.expected, values...) })
	if c.values == nil {
		return errors.New("the segment could not be prepared") // the chunk that tried has the reason, and comes first
	}
	vectors := make([]table.Vector, len(values))
	w.passingBlocks(c, c.values.appendColumns(nil), rowsRead, func(b block, selected []uint32) {
		batch := w.load(c.values, b, selected)
		for i, root := range c.values.roots {
			var err error
			if vectors[i], err = root.Eval(batch); err != nil {
				segment.Abort(err)
			}
		}
		if err := sink.Add(batch.Rows, vectors); err != nil {
			segment.Abort(err)
		}
	})
	return w.err
}

// isWhole reports whether every row of the segment passes.
func (s *rowSource) isWhole() bool {
	return s.rows == s.file.Rows && !slices.ContainsFunc(s.pieces, func(p piece) bool { return p.filtered })
}

// passingBlocks visits the blocks of a chunk in which some rows pass, with those rows, or nil for all.
func (w *worker) passingBlocks(c chunk, columns []*segment.Column, rowsRead *int64, visit func(block, []uint32)) {
	w.maskedBlocks(c, columns, rowsRead, func(b block, passing kernel.Mask) {
		if passing == nil {
			visit(b, nil)
			return
		}
		w.selected = passing.AppendRows(w.selected[:0])
		visit(b, w.selected)
	})
}

// maskedBlocks is passingBlocks with the rows as a mask.
func (w *worker) maskedBlocks(c chunk, columns []*segment.Column, rowsRead *int64, visit func(block, kernel.Mask)) {
	for i := range c.pieces {
		p := &c.pieces[i]
		w.runs = clip(c.tree.AppendRuns(w.runs[:0], c.spansOf(p), 0, segment.Slabs), c.first, c.end)
		runs := w.runs
		if c.listed != nil {
			runs = w.keepListed(runs, c.listed)
		} else if p.filtered && c.candidates != nil {
			runs = w.restrict(runs, c.candidates)
		}
		// Under a filter, the other columns are fetched only for the blocks that need them.
		fetched := columns
		if p.filtered {
			fetched = c.residual.appendColumns(nil)
		}
		w.fetchedBlocks(fetched, runs, func(b block) {
			*rowsRead += int64(b.rows)
			if !p.filtered {
				visit(b, nil)
				return
			}
			switch passing := w.selectRows(c.segmentPlan, p, b); passing.Count() {
			case 0:
			case b.rows:
				visit(b, nil)
			default:
				visit(b, passing)
			}
		})
	}
}

// clip keeps the rows of some runs that are from first up to end.
func clip(runs []kernel.Run, first, end uint32) []kernel.Run {
	kept := runs[:0]
	for _, r := range runs {
		if lo, hi := max(r.Lo, first), min(r.Hi, end); lo < hi {
			kept = append(kept, kernel.Run{Lo: lo, Hi: hi})
		}
	}
	return kept
}
