package check

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

var descending = vec.Order{Desc: true}

// answer has a row per letter of names, each within margin of its value. The resolution is 1.
func answer(names string, margin float64, values ...float64) *engine.Result {
	result := &engine.Result{Certified: true, Resolution: []float64{1}, Order: []engine.OrderTerm{{Order: descending, Resolution: 1}}, Query: &query.Bound{
		Values: make([]query.ResultColumn, 1), Limit: -1, TimeKey: -1, Guarantee: query.Guarantee{Compare: query.CompareAll, SettledShare: 1},
	}}
	for i, value := range values {
		result.Rows = append(result.Rows, engine.Row{
			Key:    []table.Value{names[i : i+1]},
			Rank:   []table.Value{value},
			Values: []engine.Estimate{{Value: value, Lower: value - margin, Upper: value + margin}},
		})
	}
	return result
}

func TestJudge(t *testing.T) {
	truth := answer("abcd", 0, 10, 9.5, 5, 1)
	top := func(limit int) func(*query.Bound) {
		return func(b *query.Bound) { b.Limit = limit }
	}
	adjacent := func(a, b string) func(*query.Bound) {
		return func(bound *query.Bound) {
			bound.Guarantee.Compare, bound.Guarantee.Adjacency = query.CompareAdjacent, map[string][]string{a: {b}}
		}
	}
	neighbours := func(b *query.Bound) { b.Guarantee.Compare = query.CompareNeighbours }
	for name, c := range map[string]struct {
		sampled            *engine.Result
		change             func(*query.Bound)
		sameOrder          bool
		outside, misplaced int
	}{
		"right":                        {sampled: answer("abcd", 1, 10.2, 9, 5, 1), sameOrder: true},
		"a value outside":              {sampled: answer("abcd", 1, 10, 9, 7, 1), sameOrder: true, outside: 1},
		"a swap within the resolution": {sampled: answer("bacd", 1, 10, 9.5, 5, 1)},
		"a swap beyond it":             {sampled: answer("abdc", 9, 10, 9.5, 4, 3), misplaced: 1},
		"a missing group":              {sampled: answer("abc", 1, 10, 9.5, 5), misplaced: 1},
		"an invented group":            {sampled: answer("abcdz", 1, 10, 9.5, 5, 1, 0), outside: 1},
		"a near tie at the cut":        {sampled: answer("b", 1, 10), change: top(1)},
		"a clear winner left out":      {sampled: answer("ac", 1, 10, 5), change: top(2), misplaced: 1},
		"distant regions swap":         {sampled: answer("abdc", 9, 10, 9.5, 4, 3), change: adjacent("a", "c")},
		"adjacent regions swap":        {sampled: answer("abdc", 9, 10, 9.5, 4, 3), change: adjacent("d", "c"), misplaced: 1},
		"neighbours swap":              {sampled: answer("abcd", 9, 10, 9.5, 3, 4), change: neighbours, sameOrder: true, misplaced: 1},
	} {
		t.Run(name, func(t *testing.T) {
			exact := *truth
			if c.change != nil {
				c.change(c.sampled.Query)
			}
			if limit := c.sampled.Query.Limit; limit >= 0 {
				exact.Rows = exact.Rows[:limit]
			}
			report := judge(c.sampled, &exact, truth.Rows)
			assert.Equal(t, c.sameOrder, report.SameOrder, "same order")
			assert.Equal(t, c.outside, report.Outside, "outside")
			assert.Equal(t, c.misplaced, report.Misplaced, "misplaced")
			assert.Equal(t, c.outside+c.misplaced == 0, report.Kept())
		})
	}
}

func TestLaterTermsDecideATie(t *testing.T) {
	ranked := func(names string, limit int) *engine.Result {
		result := answer(names, 0, make([]float64, len(names))...)
		result.Query.Limit, result.Order = limit, []engine.OrderTerm{{Order: descending}, {Order: descending, Resolution: 1}}
		for i, name := range names {
			result.Rows[i].Rank = []table.Value{0.0, map[rune]float64{'a': 100, 'b': 1089, 'c': 1088.5}[name]}
		}
		return result
	}
	all := ranked("bca", -1)
	assert.Equal(t, 1, judge(ranked("a", 1), ranked("b", 1), all.Rows).Misplaced, "the wrong winner")
	assert.Zero(t, judge(ranked("c", 1), ranked("b", 1), all.Rows).Misplaced, "a winner within the last term's resolution")
	assert.Equal(t, 1, judge(ranked("abc", -1), all, all.Rows).Misplaced, "the wrong order")
}
