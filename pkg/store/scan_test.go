package store

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/scan"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// every is a calendar of fixed steps, which comes round again if it has a cycle.
type every struct {
	step  time.Duration
	cycle int64
}

func (e every) Bucket(t table.Instant) (table.Value, table.Instant) {
	n := int64(t) / e.step.Microseconds()
	until := table.Instant((n + 1) * e.step.Microseconds())
	if e.cycle > 0 {
		return n % e.cycle, until
	}
	return table.Instant(n * e.step.Microseconds()), until
}

var testKeys = []table.Key{
	{Column: "city"}, {Column: "shop"}, {Column: "shop", Bin: 150}, {Column: "tag"}, {Column: "tag"}, {Column: "ok"}, {Column: "n"},
	{Column: "n", Bin: 70}, {Column: "price"}, {Column: "price", Bin: 100}, {Column: "tag", Only: []table.Value{"t1", "t300", nil}},
	{Column: "at", Calendar: every{step: 24 * time.Hour}}, {Column: "at", Calendar: every{step: time.Hour, cycle: 24}},
}

func randomFilter(rng *rand.Rand, rows []row, depth int) *table.Filter {
	f := &table.Filter{Op: table.Op(rng.IntN(int(table.NotMatch) + 1)), Column: testColumns[rng.IntN(len(testColumns))].Name}
	pick := func() table.Value { return rows[rng.IntN(len(rows))][f.Column] }
	switch f.Op {
	case table.And, table.Or:
		for range min(depth, 2) + rng.IntN(2) {
			f.Args = append(f.Args, randomFilter(rng, rows, depth/2))
		}
	case table.Between:
		f.Low, f.High = table.Bound{Value: pick(), Exclusive: rng.IntN(2) == 0}, table.Bound{Value: pick(), Exclusive: rng.IntN(2) == 0}
	case table.In, table.NotIn:
		for range 1 << rng.IntN(5) {
			f.Values = append(f.Values, pick())
		}
	case table.Match, table.NotMatch:
		f.Column, f.Pattern = "tag", regexp.MustCompile([]string{"^t300$", "0$"}[rng.IntN(2)])
	default:
	}
	return f
}

func passes(f *table.Filter, r row) bool {
	if f == nil {
		return true
	}
	v := r[f.Column]
	within := func(b table.Bound, side int) bool {
		return b.Value == nil || table.Compare(v, b.Value) == side || (!b.Exclusive && v == b.Value)
	}
	switch f.Op {
	case table.And, table.Or:
		return slices.ContainsFunc(f.Args, func(arg *table.Filter) bool { return passes(arg, r) == (f.Op == table.Or) }) == (f.Op == table.Or)
	case table.IsNull, table.NotNull:
		return (v == nil) == (f.Op == table.IsNull)
	case table.Between:
		return v != nil && within(f.Low, 1) && within(f.High, -1)
	case table.In, table.NotIn:
		return v != nil && slices.Contains(f.Values, v) == (f.Op == table.In)
	default:
		return v != nil && f.Pattern.MatchString(v.(string)) == (f.Op == table.Match)
	}
}

func number(v table.Value) float64 {
	if n, ok := v.(int64); ok {
		return float64(n)
	}
	return v.(float64)
}

// modelGroups is the naive GROUP BY: the numbers of each group's rows.
func modelGroups(plan table.Plan, rows []row) map[string][]int {
	groups := map[string][]int{}
	for i, r := range rows {
		key, wanted := []table.Value{}, passes(plan.Filter, r)
		for _, k := range plan.Keys {
			v := r[k.Column]
			if v != nil && k.Bin > 0 {
				v = math.Floor(number(v)/k.Bin) * k.Bin
			} else if v != nil && k.Calendar != nil {
				v, _ = k.Calendar.Bucket(v.(table.Instant))
			}
			key, wanted = append(key, v), wanted && (k.Only == nil || slices.Contains(k.Only, v))
		}
		if wanted {
			groups[fmt.Sprintf("%#v", key)] = append(groups[fmt.Sprintf("%#v", key)], i)
		}
	}
	return groups
}

// checkGroup holds a group to the rows that the model has in it.
func checkGroup(g table.Group, plan table.Plan, members []int, rows []row, slabs []int) error {
	read := slices.DeleteFunc(slices.Clone(members), func(i int) bool { return slabs[i] >= g.Depth })
	size := int64(len(members))
	if g.Rows != int64(len(read)) || g.Drawn < g.Rows || g.Frame-g.Drawn < size-g.Rows ||
		(g.Whole && g.Frame != size) || (g.Depth == segment.Slabs && g.Drawn != g.Frame) {
		return fmt.Errorf("%d rows, %d of them read", size, len(read))
	}
	for at, m := range g.Measures {
		column, want := plan.Measures[at].Column, table.Sample{Low: math.Inf(1), High: math.Inf(-1), Min: math.Inf(1), Max: math.Inf(-1), NoNulls: true}
		for _, i := range members {
			if rows[i][column] == nil {
				want.NoNulls = false
				continue
			}
			v := number(rows[i][column])
			if want.Low, want.High = min(want.Low, v), max(want.High, v); slabs[i] < g.Depth {
				want.Count, want.Min, want.Max = want.Count+1, min(want.Min, v), max(want.Max, v)
				want.Sum, want.Squares = want.Sum+(v-m.Shift), want.Squares+(v-m.Shift)*(v-m.Shift)
			}
		}
		// The values are eighths, so these sums are exact in any order.
		if m.Count != want.Count || m.Sum != want.Sum || m.Squares != want.Squares || m.Low > want.Low || m.High < want.High ||
			(m.NoNulls && !want.NoNulls) || (m.Attained && (m.Low != want.Low || m.High != want.High)) ||
			(plan.Measures[at].Extremes && (m.Min != want.Min || m.Max != want.Max)) {
			return fmt.Errorf("%s should be like %+v", column, want)
		}
	}
	return nil
}

// This is what the statistics rest on: however unevenly groups are advanced,
// each has seen exactly its rows in the first Depth slabs.
func TestAGroupAtAnyDepthHasSeenJustItsRowsInThoseSlabs(t *testing.T) {
	for seed, segmentRows := range []int{40_000, 9000, 1300} {
		s, _ := newStore(t)
		rows := makeRows(0, min(30_000, 6*segmentRows))
		options := layout(uint64(seed), segmentRows)
		appendRows(t, s, options, rows[:len(rows)-20])
		appendRows(t, s, options, rows[len(rows)-20:])
		rows, slabs := storedRows(t, s)
		snapshot, rng := snapshotOf(t, s), seeded(uint64(seed))
		for trial := range 70 {
			plan := table.Plan{Measures: []table.Measure{{Column: "n", Extremes: trial%5 == 0}, {Column: "price"}, {Column: "shop"}}[trial%3:][:rng.IntN(4-trial%3)]}
			for range []int{0, 1, 1, 1, 2, 3}[rng.IntN(6)] {
				plan.Keys = append(plan.Keys, testKeys[rng.IntN(len(testKeys))])
			}
			if trial%4 > 0 {
				plan.Filter = randomFilter(rng, rows, 2)
			}
			require.NoError(t, walkDeeper(t, rng, snapshot, plan, rows, slabs), "seed %d, trial %d", seed, trial)
		}
	}
}

func walkDeeper(t *testing.T, rng *rand.Rand, snapshot *Snapshot, plan table.Plan, rows []row, slabs []int) error {
	s, err := snapshot.Scan(t.Context(), plan)
	if err != nil {
		return err
	}
	model, names := modelGroups(plan, rows), map[string]int{}
	for g := range s.Groups() {
		names[fmt.Sprintf("%#v", s.Key(g))] = g
	}
	for name := range model {
		if _, listed := names[name]; !listed || len(names) != len(s.Groups()) {
			return fmt.Errorf("group %s is missing, or some group is listed twice", name)
		}
	}
	for round := 0; round <= 4; round++ {
		depths := make([]int, len(names))
		for g := range depths {
			if round == 4 || rng.IntN(len(depths)) < 2 {
				depths[g] = min(segment.Slabs, 2+4*round+rng.IntN(9))
			}
		}
		if err := s.Read(t.Context(), depths, 0); err != nil {
			return err
		}
		for name, g := range names {
			group := s.Groups()[g]
			if err := checkGroup(group, plan, model[name], rows, slabs); err != nil || group.Depth < depths[g] {
				return fmt.Errorf("round %d, group %s, asked for depth %d: %+v: %w", round, name, depths[g], group, err)
			}
		}
	}
	return nil
}

func TestTheRosterStaysRightAsATableChanges(t *testing.T) {
	s, _ := newStore(t)
	city, shop := table.Key{Column: "city"}, table.Key{Column: "shop"}
	someCities := &table.Filter{Op: table.In, Column: "city", Values: []table.Value{"Lima", "Saint Petersburg"}}
	plans := []table.Plan{
		{Keys: []table.Key{city}}, {Keys: []table.Key{shop}}, {Keys: []table.Key{shop, city}}, {Keys: []table.Key{city}, Filter: someCities},
		{Keys: []table.Key{{Column: "city", Only: []table.Value{"Oslo", "Saint Petersburg", nil}}}},
	}
	changes := []func(row){
		func(row) {},
		func(r row) { r["city"] = nil }, // the tree then starts with shop
		func(r row) {
			r["city"], r["shop"] = []string{"Saint Petersburg", "Saint Paul", "Lima"}[len(r["tag"].(string))%3], int64(100)
		},
		func(r row) { r["shop"] = nil },
	}
	for step, change := range changes {
		added := slices.DeleteFunc(makeRows(step*600, (step+1)*600), func(r row) bool { return r["tag"] == nil })
		for _, r := range added {
			change(r)
		}
		options := layout(1, 250)
		options.Replace = step == len(changes)-1
		appendRows(t, s, options, added)
		rows, slabs := storedRows(t, s)
		for i, plan := range slices.Concat(plans, plans) {
			plan.Measures = []table.Measure{{Column: "n"}, {Column: "price"}}
			require.NoError(t, walkDeeper(t, seeded(uint64(i)), snapshotOf(t, s), plan, rows, slabs), "step %d, plan %d", step, i)
		}
	}
}

func TestWideningAColumnMergesNoGroupsOfAnOlderSnapshot(t *testing.T) {
	s, _ := newStore(t)
	options, plan := WriteOptions{Cluster: []string{"id"}}, table.Plan{Keys: []table.Key{{Column: "id"}}}
	groups := func(snapshot *Snapshot) int {
		scan, err := snapshot.Scan(t.Context(), plan)
		require.NoError(t, err)
		return len(scan.Groups())
	}
	ints := Vector{Column: Column{Name: "id", Type: table.Int}, Ints: []int64{1 << 60, 1<<60 + 1, 1<<60 + 2}}
	require.NoError(t, tryAppend(t, s, options, &Batch{Rows: 3, Vectors: []Vector{ints}}))
	before := snapshotOf(t, s)
	float := Vector{Column: Column{Name: "id", Type: table.Float}, Floats: []float64{0.5}}
	require.NoError(t, tryAppend(t, s, options, &Batch{Rows: 1, Vectors: []Vector{float}}))
	assert.Equal(t, 2, groups(snapshotOf(t, s)), "as floats, the three integers are one")
	assert.Equal(t, 3, groups(before))
}

func bigTable(t *testing.T) *Snapshot {
	s, _ := newStore(t)
	w, err := s.Begin(t.Context(), "t", layout(1, 0))
	require.NoError(t, err)
	batch := batchOf(testColumns, makeRows(0, 10_000))
	for range 30 {
		require.NoError(t, w.Append(batch))
	}
	require.NoError(t, w.Commit())
	return snapshotOf(t, s)
}

func TestBitmapsSpareAScan(t *testing.T) {
	snapshot := bigTable(t)
	for _, plan := range []table.Plan{
		{Keys: []table.Key{{Column: "tag"}}},
		{Filter: &table.Filter{Op: table.In, Column: "tag", Values: []table.Value{"t300"}}},
	} {
		s, err := snapshot.Scan(t.Context(), plan)
		require.NoError(t, err)
		depths, rare := make([]int, len(s.Groups())), 0
		for g := range depths {
			if slices.Contains(s.Key(g), "t300") {
				rare = g
			}
		}
		depths[rare] = segment.Slabs
		require.NoError(t, s.Read(t.Context(), depths, 0))
		assert.Greater(t, s.Groups()[rare].Rows, int64(500))
		assert.Equal(t, s.Groups()[rare].Rows, s.RowsRead())
	}
}

func TestALargeSlabSharedAmongCoresIsReadOnce(t *testing.T) {
	rows, sum, err := total(t, bigTable(t), table.Key{Column: "ok"})
	require.NoError(t, err)
	assert.EqualValues(t, 300_000, rows)
	assert.Equal(t, 30*sumOfN(makeRows(0, 10_000)), sum)
}

func TestASegmentOfSeveralBatchesIsCopiedWhole(t *testing.T) {
	const rows = 1<<20 + 5000
	s, _ := newStore(t)
	n := Vector{Column: Column{Name: "n", Type: table.Int}, Ints: make([]int64, rows)}
	for i := range n.Ints {
		n.Ints[i] = int64(i % 3)
	}
	require.NoError(t, tryAppend(t, s, WriteOptions{}, &Batch{Rows: rows, Vectors: []Vector{n}}))
	snapshot := snapshotOf(t, s)
	for filter, want := range map[*table.Filter][3]int{
		nil: {rows / 3, rows / 3, rows / 3},
		{Op: table.In, Column: "n", Values: []table.Value{int64(2)}}: {0, 0, rows / 3},
	} {
		selected, err := scan.Select(t.Context(), snapshot.files()[0], snapshot.Info(), filter)
		require.NoError(t, err)
		var got [3]int
		require.NoError(t, selected.Copy(t.Context(), snapshot.Info().Columns, func(vectors []Vector, _ []uint8) {
			for _, v := range vectors[0].Ints {
				got[v]++
			}
		}))
		assert.Equal(t, want, got)
	}
}

func TestARowLimitIsNeverExceeded(t *testing.T) {
	s, err := bigTable(t).Scan(t.Context(), table.Plan{Keys: []table.Key{{Column: "ok"}}})
	require.NoError(t, err)
	require.ErrorIs(t, s.Read(t.Context(), []int{12, 0, 0}, 10_000), table.ErrBudget)
	assert.Zero(t, s.RowsRead())
	require.NoError(t, s.Read(t.Context(), []int{9, 0, 0}, 10_000))
	assert.InDelta(t, 300_000*segment.Fractions[9], s.RowsRead(), 400)
}

func TestATimeRangeSkipsWholeSegments(t *testing.T) {
	s, _ := newStore(t)
	appendRows(t, s, layout(1, 2000), makeRows(0, 10*1440))
	day := firstDay.AddDate(0, 0, 4)
	scan, err := snapshotOf(t, s).Scan(t.Context(), table.Plan{Filter: timeRange("at", day.UnixMicro(), day.AddDate(0, 0, 1).UnixMicro()-1)})
	require.NoError(t, err)
	assert.InDelta(t, 1440, scan.Groups()[0].Frame, 40, "segments end where days do")
}

func TestTooManyGroupsAreRefusedButSparseOnesAreNot(t *testing.T) {
	s, _ := newStore(t)
	ids := Vector{Column: Column{Name: "id", Type: table.Int}}
	a, b := Vector{Column: Column{Name: "a", Type: table.Int}}, Vector{Column: Column{Name: "b", Type: table.Int}}
	for i := range int64(table.MaxGroups + 1) {
		ids.Ints, a.Ints, b.Ints = append(ids.Ints, i), append(a.Ints, i%1000), append(b.Ints, i%1000)
	}
	require.NoError(t, tryAppend(t, s, WriteOptions{}, &Batch{Rows: len(ids.Ints), Vectors: []Vector{ids, a, b}}))
	snapshot := snapshotOf(t, s)
	_, err := snapshot.Scan(t.Context(), table.Plan{Keys: []table.Key{{Column: "id"}}})
	assert.ErrorIs(t, err, table.ErrTooManyGroups)
	sparse, err := snapshot.Scan(t.Context(), table.Plan{Keys: []table.Key{{Column: "a"}, {Column: "b"}}})
	require.NoError(t, err)
	assert.Len(t, sparse.Groups(), 1000)
}

func TestValuesComeFromDictionaries(t *testing.T) {
	s, _ := newStore(t)
	appendRows(t, s, layout(1, 500), makeRows(0, 2000))
	for _, c := range []struct {
		column, search string
		want           []any
	}{
		{"city", "", []any{"", "Lima", "Oslo"}}, {"city", "åR", []any{"Åre"}}, {"shop", "00", []any{int64(100), int64(200)}}, {"ok", "", []any{false, true}},
	} {
		got, err := snapshotOf(t, s).Values(t.Context(), c.column, c.search, 3)
		require.NoError(t, err)
		assert.Equal(t, c.want, got)
	}
}
