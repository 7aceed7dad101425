// Package check holds a sampled answer against the exact one, and counts what the guarantee
// rules out: true values outside their intervals, and groups that are misplaced or missing.
// Groups that the resolution allows to swap are no fault, nor is the rounding of a sum.
package check

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// rounding is the relative difference that adding in another order can make.
const rounding = 1e-12

// Report is the outcome of a comparison.
type Report struct {
	Sampled, Exact *engine.Result
	// Truth has the exact values of each row of Sampled; null if the group has no rows.
	Truth [][]engine.Estimate
	// SameOrder says that both answers show the same groups in the same order.
	SameOrder bool
	// Outside counts the true values that are not in their intervals.
	Outside int
	// Misplaced counts the groups that are out of order by more than the
	// resolution, or left out, where the guarantee rules that out.
	Misplaced int

	// ranks has the true Rank of each row of Sampled.
	ranks [][]table.Value
}

// Kept reports whether the sampled answer kept its promise.
func (r *Report) Kept() bool { return r.Outside == 0 && r.Misplaced == 0 }

// Against answers q exactly, and judges the sampled answer to it.
func Against(ctx context.Context, tables access.Backend, q query.Query, sampled *engine.Result) (*Report, error) {
	whole := sampled
	q.Accuracy = query.Accuracy{Exact: true, StoredTotals: new(false)} // so that it checks the totals too
	exact, err := engine.Run(ctx, tables, q, query.Env{}, nil)
	if err != nil {
		return nil, err
	}
	if !sampled.Query.Grouped {
		return judgeRows(sampled, exact), nil
	}
	sampled, exact = withoutOther(sampled), withoutOther(exact)
	// The sample may show groups that the exact answer cuts off.
	var missing [][]table.Value
	for _, row := range missingFrom(exact, sampled) {
		missing = append(missing, row.Key)
	}
	all := exact.Rows
	if len(missing) > 0 {
		more, err := engine.Recount(ctx, tables, q, query.Env{}, missing)
		if err != nil {
			return nil, err
		}
		all = slices.Concat(all, more.Rows)
	}
	report := judge(sampled, exact, all)
	return report, report.judgeOther(ctx, tables, q, whole)
}

func withoutOther(result *engine.Result) *engine.Result {
	trimmed := *result
	trimmed.Rows = slices.DeleteFunc(slices.Clone(result.Rows), func(row engine.Row) bool { return row.Other })
	return &trimmed
}

// judgeOther holds the last rows of an answer, those of Other, against all that its winners leave out.
func (r *Report) judgeOther(ctx context.Context, tables access.Backend, q query.Query, whole *engine.Result) error {
	if len(whole.Rows) == len(r.Sampled.Rows) {
		return nil
	}
	rest, err := engine.RecountOther(ctx, tables, q, query.Env{}, whole)
	if err != nil {
		return err
	}
	own := *whole
	own.Rows, own.Certified = whole.Rows[len(r.Sampled.Rows):], false
	other := judge(&own, rest, rest.Rows)
	r.Sampled, r.Truth, r.Outside = whole, append(r.Truth, other.Truth...), r.Outside+other.Outside
	return nil
}

// judgeRows compares rows, which are never sampled, place by place.
func judgeRows(sampled, exact *engine.Result) *Report {
	r := &Report{Sampled: sampled, Exact: exact}
	for i, row := range sampled.Rows {
		truth := engine.Row{Values: slices.Repeat([]engine.Estimate{{Null: true}}, len(row.Values))}
		if i < len(exact.Rows) {
			truth = exact.Rows[i]
		}
		r.Truth = append(r.Truth, truth.Values)
		if !slices.EqualFunc(row.Cells, truth.Cells, sameValue) {
			r.Outside++
		}
	}
	if sampled.Certified {
		r.Misplaced = max(len(exact.Rows)-len(sampled.Rows), 0)
	}
	r.SameOrder = r.Outside == 0 && len(exact.Rows) == len(sampled.Rows)
	return r
}

func sameValue(a, b table.Value) bool {
	x, isFloat := a.(float64)
	y, bothFloats := b.(float64)
	if isFloat && bothFloats {
		return holds(engine.Estimate{Lower: x, Upper: x}, engine.Estimate{Value: y})
	}
	return a == b
}

// judge finds the true values of the sampled groups among all.
func judge(sampled, exact *engine.Result, all []engine.Row) *Report {
	r := &Report{Sampled: sampled, Exact: exact, SameOrder: slices.EqualFunc(sampled.Rows, exact.Rows,
		func(a, b engine.Row) bool { return slices.Equal(a.Key, b.Key) })}
	byKey, others := index(all), sampled.Query.Others()
	for _, row := range sampled.Rows {
		truth := slices.Repeat([]engine.Estimate{{Null: true}}, len(row.Values))
		var rank []table.Value
		if i, ok := byKey[label.Identity(row.Key)]; ok {
			truth, rank = all[i].Values, all[i].Rank
			for _, at := range others {
				r.Outside += int(table.BoolInt(sampled.Certified && !sameValue(row.Cells[at], all[i].Cells[at])))
			}
		}
		r.Truth, r.ranks = append(r.Truth, truth), append(r.ranks, rank)
		for a, estimate := range row.Values {
			// Before an answer is certified, a null may be a value not seen yet.
			if (sampled.Certified || !estimate.Null) && !holds(estimate, truth[a]) {
				r.Outside++
			}
		}
	}
	if sampled.Certified && sampled.Query.Guarantee.SettledShare >= 1 {
		for a := range sampled.Query.Values {
			r.Misplaced += r.swapped(a)
		}
		r.Misplaced += r.misranked() + r.leftOut()
	}
	return r
}

func index(rows []engine.Row) map[string]int {
	positions := make(map[string]int, len(rows))
	for i, row := range rows {
		positions[label.Identity(row.Key)] = i
	}
	return positions
}

// missingFrom lists the rows of b whose group is not in a.
func missingFrom(a, b *engine.Result) []engine.Row {
	present := index(a.Rows)
	return slices.DeleteFunc(slices.Clone(b.Rows), func(row engine.Row) bool {
		_, ok := present[label.Identity(row.Key)]
		return ok
	})
}

func holds(estimate, truth engine.Estimate) bool {
	if estimate.Null || truth.Null {
		return estimate.Null == truth.Null
	}
	if math.IsNaN(truth.Value) || math.IsInf(truth.Value, 0) || math.IsNaN(estimate.Lower) {
		return expr.CompareFloats(estimate.Lower, truth.Value) == 0
	}
	return !beats(estimate.Lower, truth.Value, 0) && !beats(truth.Value, estimate.Upper, 0)
}

// beats reports whether x is above y by more than margin.
func beats(x, y, margin float64) bool { return x-y > margin+rounding*math.Abs(y) }

// swapped counts the rows drawn above a row that truly beats them, in one aggregate.
func (r *Report) swapped(a int) int {
	rows, count := r.Sampled.Rows, 0
	for _, set := range comparedSets(r.Sampled) {
		set = slices.DeleteFunc(set, func(i int) bool { return rows[i].Values[a].Null || r.Truth[i][a].Null })
		slices.SortStableFunc(set, func(i, j int) int { return cmp.Compare(rows[i].Values[a].Value, rows[j].Values[a].Value) })
		highestBelow := math.Inf(-1)
		for _, i := range set {
			truth := r.Truth[i][a].Value
			if beats(highestBelow, truth, r.Sampled.Resolution[a]) {
				count++
			}
			highestBelow = max(highestBelow, truth)
		}
	}
	return count
}

// comparedSets lists the sets of rows within which the guarantee orders every pair.
func comparedSets(result *engine.Result) [][]int {
	bound := result.Query
	var sets [][]int
	switch bound.Guarantee.Compare {
	case query.CompareAdjacent:
		regions := map[string]int{}
		for i, row := range result.Rows {
			regions[table.Format(row.Key[0])] = i
		}
		for region, i := range regions {
			for _, neighbour := range bound.Guarantee.Adjacency[region] {
				if j, ok := regions[neighbour]; ok {
					sets = append(sets, []int{i, j})
				}
			}
		}
	case query.CompareNeighbours:
		sets = neighbours(result)
	default:
		sets = partition(result.Rows, func([]table.Value) []table.Value { return nil })
	}
	return sets
}

func neighbours(result *engine.Result) (sets [][]int) {
	rows, t := result.Rows, result.Query.TimeKey
	lines := partition(rows, func(key []table.Value) []table.Value {
		if t < 0 {
			return nil
		}
		return slices.Concat(key[:t], key[t+1:])
	})
	for _, line := range lines {
		if t >= 0 {
			slices.SortFunc(line, func(i, j int) int { return table.Compare(rows[i].Key[t], rows[j].Key[t]) })
		}
		for n := 1; n < len(line); n++ {
			sets = append(sets, []int{line[n-1], line[n]})
		}
	}
	if t >= 0 && result.Query.Guarantee.SeriesOrder {
		sets = append(sets, partition(rows, func(key []table.Value) []table.Value { return key[t : t+1] })...)
	}
	return sets
}

// partition groups the positions of rows by a part of their keys.
func partition(rows []engine.Row, part func([]table.Value) []table.Value) (sets [][]int) {
	setOf := map[string]int{}
	for i, row := range rows {
		id := label.Identity(part(row.Key))
		if _, ok := setOf[id]; !ok {
			setOf[id] = len(sets)
			sets = append(sets, nil)
		}
		sets[setOf[id]] = append(sets[setOf[id]], i)
	}
	return sets
}

// leftOut counts the exact answer's groups that the sample was wrong to omit.
func (r *Report) leftOut() int {
	bound, omitted := r.Sampled.Query, missingFrom(r.Sampled, r.Exact)
	if bound.TopSeries {
		return 0
	}
	if bound.Limit < 0 || len(r.Sampled.Rows) < bound.Limit {
		return len(omitted)
	}
	return len(slices.DeleteFunc(omitted, func(row engine.Row) bool {
		return !slices.ContainsFunc(r.ranks, func(shown []table.Value) bool { return r.outranks(row.Rank, shown) })
	}))
}

// misranked counts the rows that are drawn just below one that they truly outrank
// in an order of several terms. swapped covers a single term.
func (r *Report) misranked() (count int) {
	if len(r.Sampled.Order) < 2 || r.Sampled.Query.Guarantee.Compare != query.CompareAll {
		return 0
	}
	for i := 1; i < len(r.ranks); i++ {
		if r.outranks(r.ranks[i], r.ranks[i-1]) {
			count++
		}
	}
	return count
}

// outranks reports whether a comes before b, by more than the resolution of the
// first term in which they differ.
func (r *Report) outranks(a, b []table.Value) bool {
	for i, term := range r.Sampled.Order[:min(len(a), len(b))] {
		order := term.CompareValues(a[i], b[i])
		x, xIsNumber := asNumber(a[i])
		y, yIsNumber := asNumber(b[i])
		switch {
		case order == 0 && term.Resolution == 0:
			continue
		case xIsNumber && yIsNumber:
			return order < 0 && beats(max(x, y), min(x, y), term.Resolution)
		}
		return order < 0
	}
	return false
}

func asNumber(v table.Value) (float64, bool) {
	if n, isInt := v.(int64); isInt {
		return float64(n), true
	}
	x, isFloat := v.(float64)
	return x, isFloat
}
