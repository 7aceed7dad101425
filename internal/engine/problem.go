package engine

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// exactAlgorithm makes the loop read every group whole.
const exactAlgorithm = "scan"

// sample is a question in the loop's terms.
type sample struct {
	*question
	*groups
	problem ifocus.Problem
	// outputs and terms have the aggregate behind each output and term of the order, or -1 if it has only keys.
	outputs, terms []int
}

func newSample(q *question, g *groups, planned *plan.Scan, b *query.Bound) (*sample, error) {
	s := &sample{question: q, groups: g}
	g.aggregates = slices.Clone(planned.Aggregates)
	p := &s.problem
	p.Groups, p.KeepEmpty, p.Limit = g.inKeyOrder(), len(q.Keys) == 0, max(q.Limit, 0)
	if q.chosen != nil {
		p.Groups = slices.DeleteFunc(p.Groups, func(group int) bool { return !q.chosen.has(g.keys[group]) })
		p.Candidates = q.chosen.candidates
	}
	for _, output := range q.Outputs {
		s.outputs = append(s.outputs, g.aggregateIn(output.Expr))
	}
	if planned.Having != nil {
		p.Having = []ifocus.Threshold{{Aggregate: g.aggregateOf(planned.Having), Value: 0.5, Above: true}}
	}
	for _, term := range q.Order[:q.ranked] {
		sort := ifocus.SortTerm{Aggregate: g.aggregateIn(term.Expr), Desc: term.Desc}
		s.terms = append(s.terms, sort.Aggregate)
		if sort.Aggregate < 0 {
			var err error
			if sort.Ranks, err = g.ranks(term); err != nil {
				return nil, err
			}
		}
		p.Order = append(p.Order, sort)
	}
	for _, at := range q.valueAt {
		if !s.mustBeExact(at) {
			g.aggregates[s.outputs[at]].Axis = axis(b)
		}
	}
	p.Aggregates = g.aggregates
	if q.drawn {
		p.Claims = s.claims(b)
	}
	return s, nil
}

// aggregateIn is aggregateOf, or -1 for an expression of keys alone.
func (g *groups) aggregateIn(e expr.Expr) int {
	if len(g.Select.AggsOf(e)) == 0 {
		return -1
	}
	return g.aggregateOf(e)
}

// mustBeExact reports whether an output is one that has no pixels.
func (s *sample) mustBeExact(output int) bool {
	return s.outputs[output] < 0 || !s.Estimated(s.Outputs[output].Expr)
}

func compareKeys(a, b []table.Value) int { return slices.CompareFunc(a, b, table.Compare) }

func (g *groups) sorted(compare func(a, b int) int) []int {
	all := make([]int, len(g.keys))
	for group := range all {
		all[group] = group
	}
	slices.SortFunc(all, compare)
	return all
}

func (g *groups) inKeyOrder() []int {
	return g.sorted(func(a, b int) int { return compareKeys(g.keys[a], g.keys[b]) })
}

// ranks numbers the groups by a term that uses only their keys.
func (g *groups) ranks(term agg.Sort) ([]int32, error) {
	values, err := g.byKeys(term.Expr, len(g.keys), func(group int) int { return group })
	if err != nil {
		return nil, err
	}
	compare := func(a, b int) int { return term.CompareValues(values[a], values[b]) }
	ranks, sorted := make([]int32, len(g.keys)), g.sorted(compare)
	for i := 1; i < len(sorted); i++ {
		ranks[sorted[i]] = ranks[sorted[i-1]] + int32(table.BoolInt(compare(sorted[i-1], sorted[i]) != 0))
	}
	return ranks, nil
}

func axis(b *query.Bound) ifocus.Axis {
	g := b.Guarantee
	if readsAll(g) {
		return ifocus.Axis{}
	}
	axis := ifocus.Axis{FromZero: b.Format != query.TimeSeries, Min: g.AxisMin, Max: g.AxisMax}
	if g.Resolution != nil {
		axis.Resolution = *g.Resolution
	} else {
		axis.Share = g.TolerancePx / g.HeightPx
	}
	return axis
}

func readsAll(g query.Guarantee) bool { return g.Exact || g.Algorithm == exactAlgorithm }
