package scan

import (
	"sync"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// sharedKey is a computed key of a text column, evaluated once for each text of the
// table and not once for each segment that has it.
type sharedKey struct {
	files   []*segment.File
	numbers *Numbers

	once  sync.Once
	codes codeNumbers
	// results has, for each text's number, a position in values.
	results []uint32
	values  []value
}

func (p *prepared) shareEvaluations(files []*segment.File, numbers *Numbers) {
	for i := range p.keys {
		if k := &p.keys[i]; k.computed != nil && k.column.Kind == table.Text && len(files) > 1 {
			k.shared = &sharedKey{files: files, numbers: numbers}
		}
	}
}

// ready reports whether the key has been evaluated for all texts. The first call tries that.
func (s *sharedKey) ready(w *worker, k *key) bool {
	s.once.Do(func() {
		number, err := s.numbers.Number(w.ctx, s.files, k.column)
		if number != nil && err == nil && s.evaluate(w, k.computed, number.Texts) {
			s.codes = number.Index.(codeNumbers)
		}
	})
	return s.codes != nil
}

func (s *sharedKey) evaluate(w *worker, e expr.Expr, texts []string) bool {
	distinct, codes := vec.NewNumbering([]table.Type{e.Type()}), vec.Sequence(0, blockRows)
	s.results = make([]uint32, len(texts))
	for first := 0; first < len(texts); first += blockRows {
		batch := w.startBatch(min(blockRows, len(texts)-first), 1)
		batch.Columns[0] = vec.Of(table.Text)
		batch.Columns[0].Codes, batch.Columns[0].Dict = codes[:batch.Rows], texts[first:][:batch.Rows]
		values, err := e.Eval(batch)
		if err != nil || w.ctx.Err() != nil || distinct.Len() > maxSteps {
			return false
		}
		distinct.Number([]table.Vector{values}, s.results[first:][:batch.Rows])
	}
	values := distinct.Rows(vec.Sequence(0, distinct.Len()))[0]
	for i := range distinct.Len() {
		s.values = append(s.values, keyValue(values.Value(i)))
	}
	return true
}

// fromShared is fromCounts for a key whose values are shared. Neighbours in a sorted dictionary
// mostly have the same key, so they are taken together.
func (b *mapperBuilder) fromShared(shared *sharedKey, numbers []uint32, set codeSet) {
	r := &b.reader
	counts, slots := r.counts.Counts, make([]uint32, len(shared.values))
	b.counts = []slotCount{}
	add := func(code uint64, slot, rows uint32) {
		b.step(code, slot)
		if int(slot) > len(b.counts) {
			b.counts = append(b.counts, slotCount{})
		}
		if slot > 0 {
			b.counts[slot-1].rows += rows
		}
	}
	for _, z := range set {
		for code, last := z.Low, min(z.High, r.MaxCode); code <= last; {
			first, result, rows := code, shared.results[numbers[code]], uint32(0)
			for ; code <= last && shared.results[numbers[code]] == result; code++ {
				rows += counts[code]
			}
			if slots[result] == 0 {
				slots[result] = b.slotOfKey(shared.values[result]) + 1
			}
			add(first, slots[result]-1, rows)
		}
		if z.High > r.MaxCode {
			add(z.High, b.slotOfKey(r.keyOfNull()), counts[z.High])
		} else if z.High < r.LastCode() {
			b.step(z.High+1, 0)
		}
	}
}
