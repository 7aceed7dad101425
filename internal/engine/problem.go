package engine

import (
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

var funcs = map[query.Func]ifocus.Func{
	query.Avg: ifocus.Avg, query.Sum: ifocus.Sum, query.Count: ifocus.Count, query.Min: ifocus.Min, query.Max: ifocus.Max,
}

// problem states a query in the loop's terms. chosen is nil without TopSeries.
func (s *stage) problem(b *query.Bound, chosen *series) ifocus.Problem {
	p := ifocus.Problem{Groups: s.inKeyOrder(), KeepEmpty: len(b.Keys) == 0, Limit: max(b.Limit, 0)}
	if chosen != nil {
		p.Groups = slices.DeleteFunc(p.Groups, func(g int) bool { return !chosen.has(s.keys[g]) })
		p.Candidates = chosen.candidates
	}
	for a, aggregate := range b.Aggregates {
		p.Aggregates = append(p.Aggregates, ifocus.Aggregate{Func: funcs[aggregate.Func], Measure: aggregate.Measure, Axis: axis(b, a)})
	}
	for _, t := range b.Having {
		p.Having = append(p.Having, threshold(t))
	}
	for _, term := range displayOrder(b) {
		if term.Key >= 0 {
			p.Order = append(p.Order, ifocus.SortTerm{Ranks: s.ranks(term.Key, term.Desc)})
		} else {
			p.Order = append(p.Order, ifocus.SortTerm{Aggregate: term.Aggregate, Desc: term.Desc})
		}
	}
	p.Claims = s.claims(b, p.Groups)
	return p
}

func compareKeys(a, b []table.Value) int { return slices.CompareFunc(a, b, table.Compare) }

func (s *stage) sorted(compare func(g, h int) int) []int {
	groups := make([]int, len(s.keys))
	for g := range groups {
		groups[g] = g
	}
	slices.SortFunc(groups, compare)
	return groups
}

func (s *stage) inKeyOrder() []int {
	return s.sorted(func(g, h int) int { return compareKeys(s.keys[g], s.keys[h]) })
}

// ranks numbers the groups by one key. Nulls come last either way, as in DuckDB.
func (s *stage) ranks(key int, desc bool) []int32 {
	compare := func(g, h int) int {
		a, b := s.keys[g][key], s.keys[h][key]
		if desc && a != nil && b != nil {
			a, b = b, a
		}
		return table.Compare(a, b)
	}
	ranks, groups := make([]int32, len(s.keys)), s.sorted(compare)
	for i := 1; i < len(groups); i++ {
		if ranks[groups[i]] = ranks[groups[i-1]]; compare(groups[i-1], groups[i]) != 0 {
			ranks[groups[i]]++
		}
	}
	return ranks
}

// displayOrder ranks bars that have no order of their own by their first aggregate.
func displayOrder(b *query.Bound) []query.BoundOrder {
	if len(b.OrderBy) > 0 || b.Ordinal || b.Shown == 0 {
		return b.OrderBy
	}
	return []query.BoundOrder{{Key: -1, Aggregate: 0, Desc: true}}
}

func isExtreme(f query.Func) bool { return f == query.Min || f == query.Max }

func axis(b *query.Bound, aggregate int) ifocus.Axis {
	g := b.Guarantee
	if g.Exact || g.Algorithm == "scan" || isExtreme(b.Aggregates[aggregate].Func) {
		return ifocus.Axis{}
	}
	axis := ifocus.Axis{FromZero: b.Format != query.TimeSeries}
	if aggregate >= b.Shown {
		return axis // it has no pixels, so nothing about it may be blurred
	}
	axis.Min, axis.Max = g.AxisMin, g.AxisMax
	if g.Resolution != nil {
		axis.Resolution = *g.Resolution
	} else {
		axis.Share = g.TolerancePx / g.HeightPx
	}
	return axis
}

func threshold(t query.BoundThreshold) ifocus.Threshold {
	return ifocus.Threshold{
		Aggregate: t.Aggregate,
		Value:     t.Value,
		Below:     t.Op == "!=" || strings.Contains(t.Op, "<"),
		Equal:     t.Op != "!=" && strings.Contains(t.Op, "="),
		Above:     t.Op == "!=" || strings.Contains(t.Op, ">"),
	}
}
