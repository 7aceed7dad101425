package main

import (
	"math"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// faults is a set of broken promises.
type faults uint8

const (
	missedInterval faults = 1 << iota
	wrongOrder
	wrongGroups
	wrongValue
	coarseResolution
	notCertified
	missedOther

	// wrongPicture is what a reader of the chart would be misled by.
	wrongPicture = wrongOrder | wrongGroups | wrongValue
)

func (f faults) String() string {
	var names []string
	for i, name := range []string{"interval", "order", "groups shown", "value", "resolution", "not certified", "Other"} {
		if f&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

func faultIf(broken bool, f faults) faults {
	if broken {
		return f
	}
	return 0
}

// The documented defaults, restated so that a slip in the product's would show.
const (
	defaultDelta      = 0.01
	defaultHeightPx   = 300.0
	defaultValueShare = 0.02
)

func valueOr(p *float64, fallback float64) float64 {
	if p == nil {
		return fallback
	}
	return *p
}

// rounding is how far two correct floating-point results may differ.
func rounding(x float64) float64 { return 1e-7 + math.Abs(x)*0x1p-49 }

// beats reports whether a exceeds b by more than r. Null beats nothing, and nothing beats it.
func beats(a, b, r float64) bool { return a-b > r+rounding(a) }

// grading is one answer beside the truth. It takes what was promised from the
// request, and trusts nothing that the engine worked out.
type grading struct {
	*exam
	result *engine.Result
	keys   []string
	// actual has the true values of each of the result's rows.
	actual [][]float64
}

// grade judges a final answer.
func (e *exam) grade(result *engine.Result) faults {
	return e.gradeRound(result) | faultIf(!result.Certified && e.request.Accuracy.MaxRows == 0, notCertified)
}

// gradeRound judges an answer that need not be certified.
func (e *exam) gradeRound(result *engine.Result) faults {
	first := slices.IndexFunc(result.Rows, func(row engine.Row) bool { return row.Other })
	if first < 0 {
		return e.gradeGroups(result) | faultIf(e.other && result.Certified && len(e.rest(winnersOf(result))) > 0, wrongGroups)
	}
	top, other := *result, *result
	top.Rows, other.Rows = result.Rows[:first], result.Rows[first:]
	top.Series = result.Series[:max(len(result.Series)-1, 0)]
	// Other has its intervals, and no promised order.
	g := grading{exam: e, result: &other}
	rest := e.rest(winnersOf(&top))
	if !g.match(rest) || (result.Certified && len(other.Rows) != len(rest)) {
		return wrongGroups
	}
	found := e.gradeGroups(&top)
	for a := range e.aggregates {
		found |= faultIf(!g.intervalsHold(a), missedInterval|missedOther)
	}
	return found
}

// winnersOf lists the last key of each row.
func winnersOf(result *engine.Result) (winners []table.Value) {
	for _, row := range result.Rows {
		if key := row.Key[len(row.Key)-1]; !slices.Contains(winners, key) {
			winners = append(winners, key)
		}
	}
	return winners
}

// match finds the true values of each row. It fails if a group is invented or repeated.
func (g *grading) match(groups truth) bool {
	for _, row := range g.result.Rows {
		key := keyText(row.Key)
		if groups[key] == nil || slices.Contains(g.keys, key) {
			return false
		}
		g.keys, g.actual = append(g.keys, key), append(g.actual, groups[key])
	}
	return true
}

func (e *exam) gradeGroups(result *engine.Result) faults {
	g := grading{exam: e, result: result}
	if !g.match(e.truth) {
		return wrongGroups
	}
	var found faults
	for a := range e.aggregates {
		found |= faultIf(!g.intervalsHold(a), missedInterval) | faultIf(!g.orderHolds(a), wrongOrder)
		if result.Certified {
			found |= faultIf(!g.valuesHold(a), wrongValue) | faultIf(!g.resolutionHolds(a), coarseResolution)
		}
	}
	return found | faultIf(result.Certified && !g.groupsHold(), wrongGroups)
}

func (g *grading) intervalsHold(a int) bool {
	for i, row := range g.result.Rows {
		estimate, actual := row.Values[a], g.actual[i][a]
		if estimate.Null != math.IsNaN(actual) {
			return false
		}
		inside := estimate.Lower-rounding(actual) <= actual && actual <= estimate.Upper+rounding(actual)
		if !estimate.Null && !inside {
			return false
		}
	}
	return true
}

// span is the true length of a bar chart's axis.
func (g *grading) span(a int) float64 {
	var bottom, top float64
	for _, actual := range g.actual {
		if !math.IsNaN(actual[a]) {
			bottom, top = min(bottom, actual[a]), max(top, actual[a])
		}
	}
	return top - bottom
}

func (g *grading) resolutionHolds(a int) bool {
	accuracy := g.request.Accuracy
	promised := valueOr(accuracy.Resolution, g.span(a)/valueOr(accuracy.HeightPx, defaultHeightPx))
	return !beats(g.result.Resolution[a], promised, 0)
}

// tolerance is how far a value was promised to be from the truth at most.
func (g *grading) tolerance(a int) float64 {
	accuracy, function := g.request.Accuracy, g.aggregates[a]
	share := valueOr(accuracy.ValueShare, defaultValueShare)
	switch {
	case g.result.Exact, g.alert, accuracy.ExactWinners != nil, strings.HasPrefix(function, "min"), strings.HasPrefix(function, "max"):
		return 0
	case accuracy.ValueWithin != nil:
		return *accuracy.ValueWithin
	case share > 0:
		return max(share*g.span(a), g.result.Resolution[a])
	}
	return math.Inf(1)
}

func (g *grading) valuesHold(a int) bool {
	tolerance := g.tolerance(a)
	for i, row := range g.result.Rows {
		if actual := g.actual[i][a]; math.Abs(row.Values[a].Value-actual) > tolerance+rounding(actual) {
			return false
		}
	}
	return true
}

func (g *grading) orderHolds(a int) bool {
	var pairs, wrong float64
	for i := range g.result.Rows {
		for j := range i {
			if !g.compared(i, j) || math.IsNaN(g.actual[i][a]+g.actual[j][a]) {
				continue
			}
			pairs++
			if g.claimed(i, j) && (g.misordered(i, j, a) || g.misordered(j, i, a)) {
				wrong++
			}
		}
	}
	return pairs-wrong >= valueOr(g.request.Accuracy.SettledShare, 1)*pairs
}

// misordered reports whether row i is truly above row j and not drawn so.
func (g *grading) misordered(i, j, a int) bool {
	drawnAbove := g.result.Rows[i].Values[a].Value > g.result.Rows[j].Values[a].Value
	if g.limit > 0 && a == 0 {
		drawnAbove = drawnAbove && (i < j) != g.lowest
	}
	return beats(g.actual[i][a], g.actual[j][a], g.result.Resolution[a]) && !drawnAbove
}

// compared reports whether the request asks for the order of two rows.
func (g *grading) compared(i, j int) bool {
	if adjacency := g.request.Accuracy.Adjacency; adjacency != nil {
		return slices.Contains(adjacency[g.keys[i]], g.keys[j]) || slices.Contains(adjacency[g.keys[j]], g.keys[i])
	}
	if !g.isTrend() {
		return true
	}
	p, q := g.result.Rows[i].Key, g.result.Rows[j].Key
	daysApart := p[0].(table.Instant).Time().Sub(q[0].(table.Instant).Time()).Abs().Hours() / 24
	return daysApart == 0 || (daysApart == 1 && slices.Equal(p[1:], q[1:]))
}

// claimed reports whether the answer vouches for the order of two rows. One
// that is not certified does so for a settled row, and for a pair not listed as open.
func (g *grading) claimed(i, j int) bool {
	r := g.result
	if r.Certified || r.Rows[i].Settled || r.Rows[j].Settled {
		return true
	}
	return int64(len(r.Open)) == r.OpenCount && !slices.ContainsFunc(r.Open, func(p engine.OpenPair) bool {
		above, below := keyText(p.Above), keyText(p.Below)
		return (above == g.keys[i] && below == g.keys[j]) || (above == g.keys[j] && below == g.keys[i])
	})
}

// groupsHold checks which groups are shown.
func (g *grading) groupsHold() bool {
	if g.limit > 0 {
		return g.isTop(g.keys, g.truth, g.limit)
	}
	var series []string
	for _, key := range g.result.Series {
		series = append(series, keyText(key))
	}
	if g.topSeries > 0 && !g.isTop(series, g.series, g.topSeries) {
		return false
	}
	for key, actual := range g.truth {
		_, seriesKey, _ := strings.Cut(key, "|")
		belongs := (!g.having || actual[0] > g.threshold) && (g.topSeries == 0 || slices.Contains(series, seriesKey))
		if belongs != slices.Contains(g.keys, key) {
			return false
		}
	}
	return true
}

// isTop reports whether the chosen are as many as asked for, and no other group
// beats one of them by more than the resolution. Nulls rank last.
func (g *grading) isTop(chosen []string, all truth, limit int) bool {
	if len(chosen) != min(limit, len(all)) {
		return false
	}
	for key, omitted := range all {
		if slices.Contains(chosen, key) || math.IsNaN(omitted[0]) {
			continue
		}
		for _, winner := range chosen {
			above, below := omitted[0], all[winner][0]
			if g.lowest {
				above, below = below, above
			}
			if math.IsNaN(above+below) || beats(above, below, g.result.Resolution[0]) {
				return false
			}
		}
	}
	return true
}
