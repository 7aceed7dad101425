package main

import (
	"context"
	"math/rand/v2"

	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// runAdaptive gives the product's own loop the paper's problem: order every
// pair at the same δ and resolution, knowing only the range of the values.
func runAdaptive(d dataSet, s settings, rng *rand.Rand) (outcome, error) {
	fractions, err := storeFractions()
	if err != nil {
		return outcome{}, err
	}
	source := newSlabSource(d, fractions, rng)
	problem := ifocus.Problem{
		Aggregates: []ifocus.Aggregate{{Func: ifocus.Avg, Axis: ifocus.Axis{Resolution: s.resolution}}},
		Claims:     []ifocus.Claim{ifocus.Ordered(0, ifocus.Comparisons{All: true}, 1)},
		Delta:      s.delta,
	}
	estimates := func(answer *ifocus.Answer) []float64 {
		values := make([]float64, len(d.groups))
		for _, row := range answer.Rows {
			values[row.Group] = row.Values[0].Value
		}
		return values
	}
	observe := func(answer *ifocus.Answer) {
		active := len(d.groups)
		for _, row := range answer.Rows {
			if row.Settled {
				active--
			}
		}
		s.observe(source.RowsRead(), active, func() []float64 { return estimates(answer) })
	}
	if s.observe != nil {
		problem.OnRound = func(progress func() *ifocus.Answer) { observe(progress()) }
	}
	answer, err := ifocus.Run(context.Background(), source, problem)
	if err != nil {
		return outcome{}, err
	}
	if s.observe != nil {
		observe(answer)
	}
	return outcome{source.RowsRead(), estimates(answer), trueMeans(source.samplers)}, nil
}

// slabSource lays a data set out as the store does: each row falls in a slab by
// a draw of its own.
type slabSource struct {
	rng       *rand.Rand
	fractions []float64
	groups    []ifocus.Group
	samplers  []sampler
	rows      int64
}

func newSlabSource(d dataSet, fractions []float64, rng *rand.Rand) *slabSource {
	s := &slabSource{rng: rng, fractions: fractions, samplers: d.open(rng, false)}
	for _, g := range d.groups {
		s.groups = append(s.groups, ifocus.Group{
			Frame: g.size(), Whole: true,
			Measures: []ifocus.Measure{{Low: d.low, High: d.high, NoNulls: true}},
		})
	}
	return s
}

func (s *slabSource) Fractions() []float64   { return s.fractions }
func (s *slabSource) Groups() []ifocus.Group { return s.groups }
func (s *slabSource) RowsRead() int64        { return s.rows }

// Read ignores the row limit, which no experiment sets.
func (s *slabSource) Read(_ context.Context, depths []int, _ int64) error {
	for i, depth := range depths {
		g := &s.groups[i]
		if depth <= g.Depth {
			continue
		}
		before := 0.0
		if g.Depth > 0 {
			before = s.fractions[g.Depth-1]
		}
		slab := s.samplers[i].draw(binomial(s.rng, g.Frame-g.Drawn, (s.fractions[depth-1]-before)/(1-before)))
		m := &g.Measures[0]
		m.Count, m.Sum, m.Squares = m.Count+slab.count, m.Sum+slab.sum, m.Squares+slab.squares
		g.Depth, g.Drawn, g.Rows = depth, m.Count, m.Count
		s.rows += slab.count
	}
	return nil
}
