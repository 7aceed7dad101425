package scan

import (
	"context"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/rank"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// A survey weighs a chunk's rows by their codes first. Only then are keys decoded and looked
// up by value, which is the dear part, and the many light ones are passed over.

// mostWeighings is few, since the heavy keys are in all of them, and they are merged one at a time.
const mostWeighings = 4

// weighing is the weight of each key in some chunks.
type weighing struct {
	keys     *vec.Numbering
	weights  []float64
	slack    float64
	rowsRead int64
}

// combinations is the weight of each combination of codes in one chunk.
type combinations struct {
	tuples
	weights []float64
	scratch []float64
}

// weigh adds to each key its weight in some chunks: that of the rows in the tails, or of the others.
func (s *survey) weigh(ctx context.Context, chunks []chunk, tails bool) error {
	count, totals := min(len(chunks), mostWeighings), &s.sampled
	if tails {
		totals = &s.tails
	}
	err := inOrder(ctx, count, func(w *worker, i int) (*weighing, error) {
		own := &weighing{keys: s.keys.Empty()}
		for _, c := range chunks[i*len(chunks)/count : (i+1)*len(chunks)/count] {
			if err := c.file.Guard(func() error { return w.weighChunk(s, c, tails, own) }); err != nil {
				return nil, err
			}
		}
		return own, nil
	}, func(own *weighing) error {
		s.slack, s.rowsRead = s.slack+own.slack, s.rowsRead+own.rowsRead
		*totals = addWeights(*totals, s.keys, own.keys.Rows(vec.Sequence(0, len(own.weights))), own.weights)
		return nil
	})
	s.sampled, s.tails = vec.Extend(s.sampled, s.keys.Len()), vec.Extend(s.tails, s.keys.Len())
	return err
}

func addWeights(totals []float64, numbering *vec.Numbering, keys []table.Vector, weights []float64) []float64 {
	ids := make([]uint32, len(weights))
	numbering.Number(keys, ids)
	totals = vec.Extend(totals, numbering.Len())
	for i, id := range ids {
		totals[id] += weights[i]
	}
	return totals
}

func (w *worker) weighChunk(s *survey, c chunk, tails bool, to *weighing) error {
	var weight *segment.Column
	if s.Weight != nil {
		weight = c.file.Column(s.Weight.Name)
	}
	if c.values == nil {
		c.values = w.newProgram(c.file, c.expected, s.Keys...)
	}
	columns := slices.DeleteFunc(c.values.appendColumns(nil), func(c *segment.Column) bool { return c == nil })
	found := &w.combinations
	found.reset(len(columns))
	found.weights = found.weights[:0]
	w.passingBlocks(c, append(slices.Clip(columns), weight), &to.rowsRead, func(b block, selected []uint32) {
		w.weighBlock(b, selected, columns, weight, func(code uint64) (float64, bool) {
			switch {
			case s.Weight == nil:
				return 1, true
			case weight == nil || code > weight.MaxCode:
				return 0, true
			}
			x := weight.Float(code)
			return x, x > s.unit == tails
		})
	})
	lightest := -1.0
	if !tails {
		lightest = s.negligible(w.ctx, found)
	}
	var kept []int
	var passedOver float64
	for i, x := range found.weights {
		if x > lightest {
			found.weights[len(kept)], kept = x, append(kept, i)
		} else {
			passedOver = max(passedOver, x)
		}
	}
	to.slack += passedOver
	return w.decodeKeys(c.values, columns, kept, to)
}

// weighBlock adds the selected rows of a block, or all if that list is nil, to the worker's combinations.
func (w *worker) weighBlock(b block, selected []uint32, columns []*segment.Column, weight *segment.Column, weigh func(code uint64) (float64, bool)) {
	found, width, codes := &w.combinations, len(columns), w.wide[:b.rows]
	if selected != nil {
		codes = codes[:len(selected)]
	}
	w.keyCodes = resize(w.keyCodes, len(codes)*width)
	for i, column := range columns {
		pick(codes, column.Read(b.runs, w.codes.Bytes), selected)
		for row, code := range codes {
			w.keyCodes[row*width+i] = code
		}
	}
	if weight != nil {
		pick(codes, weight.Read(b.runs, w.codes.Bytes), selected)
	}
	for row, code := range codes {
		x, counts := weigh(code)
		if !counts {
			continue
		}
		at, isNew := found.add(w.keyCodes[row*width:][:width])
		if isNew {
			found.weights = append(found.weights, 0)
		}
		found.weights[at] += x
	}
	w.worked(4 * len(codes))
}

// negligible returns a weight up to which a chunk's keys may be passed over, or -1. It is small
// beside the heaviest, and holds only for keys that have one combination of codes each.
func (s *survey) negligible(ctx context.Context, found *combinations) float64 {
	const fewKeys, margin = 256, 8
	sharesCodes := func(key expr.Expr) bool {
		_, isColumn := key.(*expr.Column)
		return !isColumn || key.Type() == table.Float // two large integers can widen to one float
	}
	if len(found.weights) <= max(fewKeys, s.Top) || slices.ContainsFunc(s.Keys, sharesCodes) {
		return -1
	}
	found.scratch = append(found.scratch[:0], found.weights...)
	return min(s.unit, rank.Select(ctx, found.scratch, len(found.scratch)-s.Top)/margin)
}

// decodeKeys evaluates the keys of the kept combinations, whose weights have been moved to the front.
func (w *worker) decodeKeys(keys *program, columns []*segment.Column, kept []int, to *weighing) (err error) {
	found, vectors := &w.combinations, make([]table.Vector, len(keys.roots))
	for first := 0; first < len(kept) && w.err == nil; first += blockRows {
		batch := w.loadCodes(keys, min(blockRows, len(kept)-first), func(c *segment.Column, codes []uint64) {
			position := slices.Index(columns, c)
			for i := range codes {
				codes[i] = found.at(kept[first+i])[position]
			}
		})
		for i, root := range keys.roots {
			vectors[i], err = root.Eval(batch)
			if err != nil {
				return err
			}
		}
		to.weights = addWeights(to.weights, to.keys, vectors, found.weights[first:][:batch.Rows])
		w.worked(16 * batch.Rows)
	}
	return w.err
}
