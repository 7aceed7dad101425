package scan

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// Selection is the rows of one segment that pass a filter.
type Selection struct {
	file *segment.File
	runs []kernel.Run
}

// Select finds the rows of a segment that pass a filter.
func Select(ctx context.Context, file *segment.File, filter expr.Expr) (*Selection, error) {
	s := &Selection{file: file}
	return s, s.alone(ctx, func(w *worker) {
		all := []kernel.Run{{Hi: uint32(file.Rows)}}
		switch p := w.compile(file, filter); p {
		case never:
		case always:
			s.runs = all
		default:
			w.fetchedBlocks(p.appendColumns(nil), all, func(b block) { s.add(b.runs[0].Lo, p.selectRows(w, b, filterMask)) })
		}
	})
}

func (s *Selection) add(first uint32, mask kernel.Mask) {
	for at := mask.First(); at >= 0; at = mask.First() {
		row := first + uint32(at)
		s.runs = appendRow(s.runs, row)
		mask, first = mask[at+1:], row+1
	}
}

// alone does some work on the segment in one seat.
func (s *Selection) alone(ctx context.Context, work func(*worker)) error {
	return inOrder(ctx, 1, func(w *worker, _ int) (struct{}, error) {
		return struct{}{}, s.file.Guard(func() error {
			work(w)
			return w.err
		})
	}, func(struct{}) error { return nil })
}

// Rows returns the number of rows selected.
func (s *Selection) Rows() int { return int(countRows(s.runs)) }

// Copy hands over the rows in the given columns, a block at a time, with their
// slabs. What it hands over is valid only during the call.
func (s *Selection) Copy(ctx context.Context, columns []table.Column, take func([]table.Vector, []uint8)) error {
	return s.alone(ctx, func(w *worker) {
		var vectors []table.Vector
		var decoders []decoder
		var stored []*segment.Column
		for _, c := range columns {
			if column := s.file.Column(c.Name); column != nil {
				stored = append(stored, column)
				vectors, decoders = append(vectors, table.Vector{Column: c}), append(decoders, newDecoder(column, c.Type))
				decoders[len(decoders)-1].keepShortDictionary(s.file.Rows)
			}
		}
		tree := s.file.Tree()
		var slabs []uint8
		w.fetchedBlocks(stored, s.runs, func(b block) {
			batch := w.startBatch(b.rows, 0)
			for i := range decoders {
				decoders[i].Read(b.runs, w.codes.Bytes).Unpack(w.wide[:b.rows])
				name := vectors[i].Name
				vectors[i] = decoders[i].vector(batch, w.wide[:b.rows])
				vectors[i].Name = name
			}
			slabs = tree.AppendSlabs(slabs[:0], b.runs)
			take(vectors, slabs)
		})
	})
}
