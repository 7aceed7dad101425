package store

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// skewedRows are two seconds apart, with a few values far out on both sides, some of them equal.
func skewedRows(count int) []row {
	rows := makeRows(0, count)
	for i, r := range rows {
		if r["at"] != nil {
			r["at"] = table.Instant(firstDay.Add(time.Duration(i) * 2 * time.Second).UnixMicro())
		}
		if i%2500 == 7 {
			r["n"], r["price"] = int64(i%3-1)*1_000_000, float64(i%5)*1e11
		}
	}
	return rows
}

func knownPlans(seed uint64, count int, rows []row) (plans []access.Plan) {
	random := seeded(seed)
	keys := []access.Key{
		keyOn("city"), keyOn("ok"), keyOn("shop"), bin("shop", 150), {Expr: column("tag"), Only: []table.Value{"t1", "t300", nil}},
		{Expr: call("length", "tag")}, {Expr: call("coalesce", call("length", "city"), 4)}, {Expr: call("if", "ok", "shop", 7)},
		{Expr: &expr.Bucket{Arg: column("at"), Calendar: every{step: time.Hour, cycle: 3}, Kind: table.Int}},
	}
	for _, step := range []time.Duration{10 * time.Minute, 17 * time.Minute, time.Hour} {
		keys = append(keys, access.Key{Expr: &expr.Bucket{Arg: column("at"), Calendar: every{step: step}, Kind: table.Time}})
	}
	measures := slices.Concat(testMeasures, []access.Measure{
		{Arg: column("n"), Filter: call("=", "tag", expr.Literal("t300"))}, {Arg: call("if", "ok", "shop", 3)}, {Filter: call("=", "shop", 100)},
	})
	for range count {
		var plan access.Plan
		for range random.IntN(3) {
			plan.Keys = append(plan.Keys, keys[random.IntN(len(keys))])
		}
		for range random.IntN(3) {
			m := measures[random.IntN(len(measures))]
			m.Summed = m.Arg != nil
			plan.Measures = append(plan.Measures, m)
		}
		from := firstDay.UnixMicro() + random.Int64N(int64(len(rows))*1e6)
		plan.Filter = []expr.Expr{nil, randomFilter(random, rows, 2), timeRange("at", from, from+int64(len(rows))*0.7e6)}[random.IntN(3)]
		plans = append(plans, plan)
	}
	return plans
}

func TestKnownAndSampledPartsAddUp(t *testing.T) {
	const seed = 5
	s, _ := newStore(t)
	rows := skewedRows(25_000)
	appendRows(t, s, layout(seed, 13_000), rows)
	assert.Greater(t, checkKnownPlans(t, snapshotOf(t, s), seed, 60, rows), 20)
}

// checkKnownPlans reads so many random plans to the end, and returns how many had a known part.
func checkKnownPlans(t *testing.T, snapshot *Snapshot, seed uint64, count int, rows []row) (withKnown int) {
	for trial, plan := range knownPlans(seed, count, rows) {
		scan, err := snapshot.Scan(t.Context(), plan)
		require.NoError(t, err, "seed %d, trial %d", seed, trial)
		require.NoError(t, scan.Read(t.Context(), slices.Repeat([]int{segment.Slabs}, len(scan.Groups())), 0))
		model, values := modelGroups(plan, rows), modelMeasures(plan, rows)
		known := false
		for g, group := range scan.Groups() {
			name := fmt.Sprintf("%#v", scan.Key(g))
			require.NoError(t, checkWhole(group, plan, model[name], values), "seed %d, trial %d, group %s", seed, trial, name)
			delete(model, name)
			known = known || group.KnownRows > 0 || slices.ContainsFunc(group.Measures, func(m ifocus.Measure) bool { return m.Known.Count > 0 })
		}
		require.Empty(t, model, "seed %d, trial %d", seed, trial)
		withKnown += int(table.BoolInt(known))
	}
	return withKnown
}

func checkWhole(g ifocus.Group, plan access.Plan, members []int, values [][]table.Value) error {
	if g.Rows+g.KnownRows != int64(len(members)) {
		return fmt.Errorf("%+v should have %d rows", g, len(members))
	}
	for at, m := range g.Measures {
		want := ifocus.Known{Min: math.Inf(1), Max: math.Inf(-1)}
		for _, i := range members {
			if v := values[at][i]; v != nil {
				want.Count, want.Sum, want.Min, want.Max = want.Count+1, want.Sum+number(v), min(want.Min, number(v)), max(want.Max, number(v))
			}
		}
		least, most := m.Min, m.Max
		if m.Known.Count > 0 {
			least, most = min(least, m.Known.Min), max(most, m.Known.Max)
		}
		if m.Count+m.Known.Count != want.Count || m.Sum+m.Shift*float64(m.Count)+m.Known.Sum != want.Sum ||
			(plan.Measures[at].Extremes && (least != want.Min || most != want.Max)) {
			return fmt.Errorf("%+v should add up to %+v", m, want)
		}
	}
	return nil
}

// The guarantee holds only if all that is known before a read is the same under every draw.
func TestNothingKnownBeforeAReadDependsOnTheDraw(t *testing.T) {
	rows := skewedRows(24_000)
	plans := knownPlans(9, 30, rows)
	var first []string
	for seed := range uint64(3) {
		s, _ := newStore(t)
		var seen []string
		describe := func() {
			for _, plan := range plans {
				scan, err := snapshotOf(t, s).Scan(t.Context(), plan)
				require.NoError(t, err)
				var groups []string
				for g, group := range scan.Groups() {
					for i := range group.Measures { // an edge is read at once, and its sums round in the order of its rows
						m := &group.Measures[i]
						m.Shift, m.Sum, m.Squares = 0, 0, 0
					}
					groups = append(groups, fmt.Sprintf("%#v %+v", scan.Key(g), group))
				}
				slices.Sort(groups)
				seen = append(seen, groups...)
			}
		}
		for _, part := range [][]row{rows[:14_000], rows[20_000:22_000], rows[14_000:17_000], rows[17_000:20_000], rows[22_000:]} {
			appendRows(t, s, layout(seed, 16_000), part)
		}
		describe()
		require.NoError(t, s.Compact(t.Context(), "t", CompactOptions{SegmentRows: 16_000, Before: firstDay.Add(50 * time.Minute)}))
		describe()
		if first == nil {
			first = seen
		}
		require.Len(t, seen, len(first), "seed %d", seed)
		for i := range seen {
			require.Equal(t, first[i], seen[i], "seed %d", seed)
		}
	}
}
