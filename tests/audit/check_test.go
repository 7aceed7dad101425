package main

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// bar has an interval wide enough to hold any truth of these tests.
func bar(value float64, key ...table.Value) engine.Row {
	return engine.Row{Key: key, Values: []engine.Estimate{{Value: value, Lower: -100, Upper: 100}}}
}

func answer(rows ...engine.Row) *engine.Result {
	return &engine.Result{Rows: rows, Certified: true, Resolution: []float64{1}}
}

func examOf(q question, groups truth) *exam {
	e := &exam{question: q.withDefaults(), truth: groups, threshold: 7}
	e.request.Accuracy = query.Accuracy{Resolution: new(1.0), ValueShare: new(0.0)}
	if q.accuracy != nil {
		q.accuracy(&e.request.Accuracy, recipe{})
	}
	return e
}

func TestTheCheckerFindsEachFault(t *testing.T) {
	groups := truth{"a": {10}, "b": {9.5}, "c": {5}}
	set := func(accuracy query.Accuracy) question {
		accuracy.Resolution = new(1.0)
		if accuracy.ValueShare == nil {
			accuracy.ValueShare = new(0.0)
		}
		return question{accuracy: func(a *query.Accuracy, _ recipe) { *a = accuracy }}
	}
	right := []engine.Row{bar(10, "a"), bar(9, "b"), bar(5, "c")}
	cAboveB := []engine.Row{bar(10, "a"), bar(9, "c"), bar(8, "b")}
	missing := engine.Row{Key: []table.Value{"c"}, Values: []engine.Estimate{{Value: 4, Lower: 3, Upper: 4.9}}}
	cutShort := func(open ...engine.OpenPair) *engine.Result {
		return &engine.Result{Rows: cAboveB, Resolution: []float64{1}, Open: open, OpenCount: int64(len(open))}
	}
	openPair := engine.OpenPair{Above: []table.Value{"c"}, Below: []table.Value{"b"}}
	budget := set(query.Accuracy{MaxRows: 1})

	for name, c := range map[string]struct {
		question
		result *engine.Result
		want   faults
	}{
		"right":                 {question{}, answer(right...), 0},
		"swapped within r":      {question{}, answer(bar(10, "b"), bar(9, "a"), bar(5, "c")), 0},
		"swapped beyond r":      {question{}, answer(cAboveB...), wrongOrder},
		"drawn as a tie":        {question{}, answer(bar(10, "a"), bar(9, "b"), bar(9, "c")), wrongOrder},
		"interval misses":       {question{}, answer(right[0], right[1], missing), missedInterval},
		"group missing":         {question{}, answer(right[:2]...), wrongGroups},
		"group invented":        {question{}, answer(append(right, bar(1, "d"))...), wrongGroups},
		"top within r":          {question{limit: 1}, answer(right[1]), 0},
		"top beaten":            {question{limit: 2}, answer(right[0], right[2]), wrongGroups},
		"top too short":         {question{limit: 2}, answer(right[0]), wrongGroups},
		"top listed backwards":  {question{limit: 3}, answer(right[2], right[1], right[0]), wrongOrder},
		"bottom beaten":         {question{limit: 1, lowest: true}, answer(right[1]), wrongGroups},
		"having kept":           {question{having: true}, answer(right[:2]...), 0},
		"having broken":         {question{having: true}, answer(right...), wrongGroups},
		"mistake allowed":       {set(query.Accuracy{SettledShare: new(0.6)}), answer(cAboveB...), 0},
		"too many mistakes":     {set(query.Accuracy{SettledShare: new(0.7)}), answer(cAboveB...), wrongOrder},
		"not adjacent":          {set(query.Accuracy{Adjacency: map[string][]string{"a": {"c"}}}), answer(cAboveB...), 0},
		"adjacent":              {set(query.Accuracy{Adjacency: map[string][]string{"b": {"c"}}}), answer(cAboveB...), wrongOrder},
		"value beyond d":        {set(query.Accuracy{ValueWithin: new(0.4)}), answer(right...), wrongValue},
		"value beyond share":    {set(query.Accuracy{ValueShare: new(0.2)}), answer(right[0], right[1], bar(2, "c")), wrongValue},
		"winner inexact":        {set(query.Accuracy{ExactWinners: new(true)}), answer(right...), wrongValue},
		"pixel too large":       {question{accuracy: shortPanel}, answer(right...), coarseResolution},
		"gave up":               {question{}, cutShort(openPair), notCertified},
		"wrong pair called out": {budget, cutShort(openPair), 0},
		"wrong pair hidden":     {budget, cutShort(), wrongOrder},
	} {
		assert.Equal(t, c.want, examOf(c.question, groups).grade(c.result), name)
	}
	assert.Equal(t, missedInterval, examOf(question{}, truth{"a": {math.NaN()}}).grade(answer(right[0])), "null drawn as a number")
}

func TestTheCheckerOnOther(t *testing.T) {
	e := examOf(question{limit: 1, other: true}, truth{"a": {10}, "b": {5}})
	rest := truth{keyText([]table.Value{table.Other{}}): {50}}
	e.rest = func([]table.Value) truth { return rest }
	other := bar(40, table.Other{})
	other.Other = true
	assert.Zero(t, e.grade(answer(bar(10, "a"), other)), "it may be above the winners")
	assert.Equal(t, wrongGroups, e.grade(answer(bar(10, "a"))))
	assert.Equal(t, wrongGroups, e.grade(answer(bar(10, "b"), other)))
	other.Values[0].Upper = 45
	assert.Equal(t, missedInterval|missedOther, e.grade(answer(bar(10, "a"), other)))
}

func TestTheCheckerOnTrends(t *testing.T) {
	on := func(d int) table.Value { return table.Instant(firstDay.AddDate(0, 0, d).UnixMicro()) }
	points := func(series string, values ...float64) (rows []engine.Row) {
		for d, v := range values {
			rows = append(rows, bar(v, on(d), series))
		}
		return rows
	}
	groups := truth{}
	for _, row := range append(points("a", 10, 20, 15), points("b", 1, 2, 3)...) {
		groups[keyText(row.Key)] = []float64{row.Values[0].Value}
	}
	e := examOf(question{keys: []string{day, "g"}}, groups)
	grade := func(a, b []engine.Row) faults { return e.grade(answer(append(a, b...)...)) }
	assert.Zero(t, grade(points("a", 16, 20, 15), points("b", 1, 2, 3)), "only neighbours are compared")
	assert.Equal(t, wrongOrder, grade(points("a", 10, 14, 15), points("b", 1, 2, 3)))
	assert.Equal(t, wrongOrder, grade(points("a", 10, 20, 15), points("b", 11, 2, 3)), "series within a bucket")

	e.topSeries, e.series = 1, truth{"a": {15}, "b": {2}}
	top := func(series string, values ...float64) faults {
		result := answer(points(series, values...)...)
		result.Series = [][]table.Value{{series}}
		return e.grade(result)
	}
	assert.Zero(t, top("a", 10, 20, 15))
	assert.Equal(t, wrongGroups, top("a", 10, 20))
	assert.Equal(t, wrongGroups, top("b", 1, 2, 3))
}
