// Package check holds a sampled answer against the exact one.
package check

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/engine"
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
}

// Kept reports whether the sampled answer kept its promise.
func (r *Report) Kept() bool { return r.Outside == 0 && r.Misplaced == 0 }

// Against answers q exactly, and judges the sampled answer to it.
func Against(ctx context.Context, tables engine.Backend, q query.Query, sampled *engine.Result) (*Report, error) {
	q, err := query.Resolve(q)
	if err != nil {
		return nil, err
	}
	q.Accuracy = query.Accuracy{Exact: true}
	exact, err := engine.Run(ctx, tables, q, query.Env{}, nil)
	if err != nil {
		return nil, err
	}
	all := exact
	if len(missingFrom(exact, sampled)) > 0 {
		// The sample shows a group that the exact answer cuts off.
		q.Limit, q.Having, q.TopSeries = nil, nil, nil
		if all, err = engine.Run(ctx, tables, q, query.Env{}, nil); err != nil {
			return nil, err
		}
	}
	return judge(sampled, exact, all.Rows), nil
}

// judge finds the true values of the sampled groups among all.
func judge(sampled, exact *engine.Result, all []engine.Row) *Report {
	r := &Report{Sampled: sampled, Exact: exact, SameOrder: slices.EqualFunc(sampled.Rows, exact.Rows,
		func(a, b engine.Row) bool { return slices.Equal(a.Key, b.Key) })}
	byKey := index(all)
	for _, row := range sampled.Rows {
		truth := slices.Repeat([]engine.Estimate{{Null: true}}, len(row.Values))
		if i, ok := byKey[label.Identity(row.Key)]; ok {
			truth = all[i].Values
		}
		r.Truth = append(r.Truth, truth)
		for a, estimate := range row.Values {
			// Before an answer is certified, a null may be a value not seen yet.
			if (sampled.Certified || !estimate.Null) && !holds(estimate, truth[a]) {
				r.Outside++
			}
		}
	}
	if sampled.Certified && sampled.Query.Guarantee.SettledShare >= 1 {
		for a := range sampled.Query.Shown {
			r.Misplaced += r.swapped(a)
		}
		r.Misplaced += r.leftOut()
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

// leftOut counts the exact answer's groups that the sample was wrong to omit. A
// cut by an aggregate that is not shown has no known resolution, and is not judged.
func (r *Report) leftOut() int {
	bound, omitted := r.Sampled.Query, missingFrom(r.Sampled, r.Exact)
	if bound.TopSeries != nil {
		return 0
	}
	if bound.Limit < 0 || len(r.Sampled.Rows) < bound.Limit || len(bound.OrderBy) > 0 && bound.OrderBy[0].Aggregate < 0 {
		return len(omitted)
	}
	rank := query.BoundOrder{Desc: true}
	if len(bound.OrderBy) > 0 {
		rank = bound.OrderBy[0]
	}
	if rank.Aggregate >= bound.Shown {
		return 0
	}
	a, sign := rank.Aggregate, -1.0
	if rank.Desc {
		sign = 1
	}
	weakest := math.Inf(1)
	for _, truth := range r.Truth {
		if !truth[a].Null {
			weakest = min(weakest, sign*truth[a].Value)
		}
	}
	return len(slices.DeleteFunc(omitted, func(row engine.Row) bool {
		return row.Values[a].Null || !beats(sign*row.Values[a].Value, weakest, r.Sampled.Resolution[a])
	}))
}
