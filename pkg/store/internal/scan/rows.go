package scan

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// Selection is the rows of one segment that pass a filter.
type Selection struct {
	file *segment.File
	info table.Info
	runs []kernel.Run
}

// Select finds the rows of a segment that pass a filter.
func Select(ctx context.Context, file *segment.File, info table.Info, filter *table.Filter) (*Selection, error) {
	c, err := prepareFilter(info, filter)
	if err != nil {
		return nil, err
	}
	s := &Selection{file: file, info: info}
	return s, s.alone(ctx, func(w *worker) {
		all := []kernel.Run{{Hi: uint32(file.Rows)}}
		switch p := c.compile(file); p {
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
			}
		}
		tree := s.file.Tree()
		var slabs []uint8
		w.fetchedBlocks(stored, s.runs, func(b block) {
			for i := range decoders {
				decoders[i].Read(b.runs, w.codes.Bytes).Unpack(w.wide[:b.rows])
				decoders[i].fill(&vectors[i], w.wide[:b.rows])
			}
			slabs = tree.AppendSlabs(slabs[:0], b.runs)
			take(vectors, slabs)
		})
	})
}

func (d *decoder) fill(v *table.Vector, codes []uint64) {
	v.Ints, v.Floats, v.Codes, v.Nulls = v.Ints[:0], v.Floats[:0], v.Codes[:0], v.Nulls[:0]
	// A short dictionary is passed whole, and a long one entry by entry.
	whole := d.kind == textValue && d.MaxCode < blockRows
	if !whole {
		v.Dict = v.Dict[:0]
	}
	for whole && len(v.Dict) <= int(d.MaxCode) {
		v.Dict = append(v.Dict, d.texts.At(uint64(len(v.Dict))))
	}
	for i, code := range codes {
		v.Nulls = append(v.Nulls, code > d.MaxCode)
		switch code = min(code, d.MaxCode); {
		case whole:
			v.Codes = append(v.Codes, uint32(code))
		case d.kind == textValue:
			v.Codes, v.Dict = append(v.Codes, uint32(i)), append(v.Dict, d.texts.At(code))
		case d.kind == floatValue:
			v.Floats = append(v.Floats, d.Float(code))
		default:
			v.Ints = append(v.Ints, d.Int(code))
		}
	}
}
