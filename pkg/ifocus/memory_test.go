package ifocus

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// memorySource holds one column in memory, with NaN for null.
type memorySource struct {
	slabs  [][][]float64 // by group and slab
	groups []Group
	read   int64
	onRead func()
}

const memorySlabs = 20

func newMemorySource(seed uint64, values ...[]float64) *memorySource {
	rng, s := rand.New(rand.NewPCG(seed, 0)), &memorySource{}
	fractions := s.Fractions()
	for _, group := range values {
		slabs := make([][]float64, memorySlabs)
		m := Measure{Low: math.Inf(1), High: math.Inf(-1), NoNulls: true, Min: math.Inf(1), Max: math.Inf(-1)}
		for _, v := range group {
			slab, _ := slices.BinarySearch(fractions, rng.Float64())
			if slabs[slab] = append(slabs[slab], v); math.IsNaN(v) {
				m.NoNulls = false
			} else {
				m.Low, m.High = min(m.Low, v), max(m.High, v)
			}
		}
		s.slabs, s.groups = append(s.slabs, slabs), append(s.groups, Group{Frame: int64(len(group)), Whole: true, Measures: []Measure{m}})
	}
	return s
}

func (s *memorySource) Groups() []Group { return s.groups }
func (s *memorySource) RowsRead() int64 { return s.read }

func (s *memorySource) Fractions() (fractions []float64) {
	for j := range memorySlabs {
		fractions = append(fractions, math.Exp2(float64(j+1-memorySlabs)/2))
	}
	return fractions
}

func (s *memorySource) Read(ctx context.Context, depths []int, maxRows int64) error {
	if s.onRead != nil {
		s.onRead()
	}
	var rows int64
	for g, depth := range depths {
		for slab := s.groups[g].Depth; slab < depth; slab++ {
			rows += int64(len(s.slabs[g][slab]))
		}
	}
	if maxRows > 0 && rows > maxRows {
		return ErrBudget
	}
	s.read += rows
	for g, depth := range depths {
		for group := &s.groups[g]; group.Depth < depth; group.Depth++ {
			for _, v := range s.slabs[g][group.Depth] {
				group.Drawn, group.Rows = group.Drawn+1, group.Rows+1
				if m := &group.Measures[0]; !math.IsNaN(v) {
					if m.Count++; m.Count == 1 {
						m.Shift = v
					}
					m.Sum, m.Squares = m.Sum+(v-m.Shift), m.Squares+(v-m.Shift)*(v-m.Shift)
					m.Min, m.Max = min(m.Min, v), max(m.Max, v)
					if m.Window != nil {
						m.Window.Add(v, 1)
					}
				}
			}
		}
	}
	return ctx.Err()
}

// around returns n values, n even, whose mean is exactly the given one.
func around(mean, spread float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = mean + spread*float64(1-2*(i%2))
	}
	return values
}
