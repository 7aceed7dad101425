package store

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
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

// column is one of testColumns, or else an integer column.
func column(name string) *expr.Column {
	if at := slices.IndexFunc(formatTwoColumns, func(c Column) bool { return c.Name == name }); at >= 0 {
		return &expr.Column{Index: at, Name: name, Kind: formatTwoColumns[at].Type}
	}
	return &expr.Column{Name: name, Kind: table.Int}
}

func keyOn(name string) access.Key { return access.Key{Expr: column(name)} }

// call applies a function to expressions, columns by name, and numbers.
func call(name string, args ...any) expr.Expr {
	var operands []expr.Expr
	for _, arg := range args {
		switch arg := arg.(type) {
		case expr.Expr:
			operands = append(operands, arg)
		case string:
			operands = append(operands, column(arg))
		case int:
			operands = append(operands, expr.Literal(int64(arg)))
		}
	}
	e, err := expr.Apply(expr.Env{Zone: time.UTC}, name, operands...)
	if err != nil {
		panic(err)
	}
	return e
}

func bin(name string, width float64) access.Key {
	return access.Key{Expr: &expr.Bin{Arg: column(name), Width: width}}
}

var testKeys = []access.Key{
	keyOn("city"), keyOn("shop"), bin("shop", 150), keyOn("tag"), keyOn("tag"), keyOn("ok"), keyOn("n"),
	bin("n", 70), keyOn("price"), bin("price", 100), {Expr: column("tag"), Only: []table.Value{"t1", "t300", nil}},
	{Expr: &expr.Bucket{Arg: column("at"), Calendar: every{step: 24 * time.Hour}, Kind: table.Time}},
	{Expr: &expr.Bucket{Arg: column("at"), Calendar: every{step: time.Hour, cycle: 24}, Kind: table.Int}},
	{Expr: call("length", "tag")}, {Expr: call("coalesce", call("length", "city"), 4)}, {Expr: call("//", "n", 100)},
	{Expr: call("<", "price", 1_000_000_100)}, {Expr: call("floor", call("/", "price", 200))},
	{Expr: call("+", call("length", "tag"), call("length", "city"))}, {Expr: call("if", "ok", "shop", call("length", "tag"))},
}

var testMeasures = []access.Measure{
	{Arg: column("n")}, {Arg: column("n"), Extremes: true}, {Arg: column("price")}, {Arg: column("shop")},
	{Arg: call("*", "n", "shop"), Extremes: true}, {Arg: call("-", "price", "n")}, {Arg: call("length", "tag")},
	{Arg: column("n"), Filter: call("=", "shop", 100), Extremes: true}, {Filter: call(">", "n", 500)},
	{Arg: column("price"), Filter: call(">", "n", "shop")},
}

func randomFilter(rng *rand.Rand, rows []row, depth int) expr.Expr {
	tested := column(testColumns[rng.IntN(len(testColumns))].Name)
	pick := func() (v table.Value) {
		for range 100 {
			v = cmp.Or(v, rows[rng.IntN(len(rows))][tested.Name])
		}
		return v
	}
	f := &expr.Test{Op: expr.TestOp(rng.IntN(int(expr.NotMatch) + 4)), Arg: tested}
	switch f.Op {
	case expr.IsNull, expr.NotNull:
	case expr.Between:
		f.Low, f.High = expr.Bound{Value: pick(), Exclusive: rng.IntN(2) == 0}, expr.Bound{Value: pick(), Exclusive: rng.IntN(2) == 0}
	case expr.In, expr.NotIn:
		for range 1 << rng.IntN(5) {
			if v := pick(); v != nil && !slices.Contains(f.Values, v) {
				f.Values = append(f.Values, v)
			}
		}
		slices.SortFunc(f.Values, table.Compare)
	case expr.Match, expr.NotMatch:
		f.Arg, f.Pattern = column("tag"), regexp.MustCompile([]string{"^t300$", "0$"}[rng.IntN(2)])
	case expr.NotMatch + 1:
		return []expr.Expr{call(">", "n", "shop"), call("=", call("%", "n", 7), 3), call("=", call("length", "city"), 4)}[rng.IntN(3)]
	default:
		logic := &expr.Logic{Or: rng.IntN(2) == 0}
		for range min(depth, 2) + rng.IntN(2) {
			logic.Terms = append(logic.Terms, randomFilter(rng, rows, depth/2))
		}
		return logic
	}
	return f
}

// Most calls of evaluate are for the rows of the call before.
var (
	lastRows  *row
	lastBatch *Batch
)

// evaluate works out an expression for all rows at once, without the store. Nil is true.
func evaluate(e expr.Expr, rows []row) []table.Value {
	if lastRows != &rows[0] {
		lastRows, lastBatch = &rows[0], batchOf(formatTwoColumns, rows)
	}
	v, err := cmp.Or(e, expr.Literal(true)).Eval(&expr.Batch{Rows: len(rows), Columns: lastBatch.Vectors})
	if err != nil {
		panic(err)
	}
	values := make([]table.Value, len(rows))
	for i := range values {
		values[i] = v.Value(i)
	}
	return values
}

func number(v table.Value) float64 {
	if n, ok := v.(int64); ok {
		return float64(n)
	}
	return v.(float64)
}

// modelGroups is the naive GROUP BY: the numbers of each group's rows.
func modelGroups(plan access.Plan, rows []row) map[string][]int {
	var keys [][]table.Value
	for _, k := range plan.Keys {
		keys = append(keys, evaluate(k.Expr, rows))
	}
	// A scan of composite keys may keep the groups that are not asked for.
	composite := slices.ContainsFunc(plan.Keys, func(k access.Key) bool { return len(expr.Columns(k.Expr)) > 1 })
	groups := map[string][]int{}
	for i, passes := range evaluate(plan.Filter, rows) {
		key, wanted := []table.Value{}, passes == true
		for at, k := range plan.Keys {
			key, wanted = append(key, keys[at][i]), wanted && (k.Only == nil || composite || slices.Contains(k.Only, keys[at][i]))
		}
		if wanted {
			groups[fmt.Sprintf("%#v", key)] = append(groups[fmt.Sprintf("%#v", key)], i)
		}
	}
	return groups
}

// modelMeasures has the value of each measure in each row.
func modelMeasures(plan access.Plan, rows []row) (all [][]table.Value) {
	for _, m := range plan.Measures {
		values := evaluate(cmp.Or(m.Arg, expr.Literal(int64(1))), rows)
		for i, passes := range evaluate(m.Filter, rows) {
			if passes != true {
				values[i] = nil
			}
		}
		all = append(all, values)
	}
	return all
}

// checkGroup holds a group to the rows that the model has in it.
func checkGroup(g ifocus.Group, plan access.Plan, members []int, values [][]table.Value, slabs []int) error {
	read := slices.DeleteFunc(slices.Clone(members), func(i int) bool { return slabs[i] >= g.Depth })
	size := int64(len(members))
	if g.Rows != int64(len(read)) || g.Drawn < g.Rows || g.Frame-g.Drawn < size-g.Rows ||
		(g.Whole && g.Frame != size) || (g.Depth == segment.Slabs && g.Drawn != g.Frame) {
		return fmt.Errorf("%d rows, %d of them read", size, len(read))
	}
	for at, m := range g.Measures {
		want := ifocus.Measure{Low: math.Inf(1), High: math.Inf(-1), Min: math.Inf(1), Max: math.Inf(-1), NoNulls: true}
		for _, i := range members {
			if values[at][i] == nil {
				want.NoNulls = false
				continue
			}
			v := number(values[at][i])
			if want.Low, want.High = min(want.Low, v), max(want.High, v); slabs[i] < g.Depth {
				want.Count, want.Min, want.Max = want.Count+1, min(want.Min, v), max(want.Max, v)
				want.Sum, want.Squares = want.Sum+(v-m.Shift), want.Squares+(v-m.Shift)*(v-m.Shift)
			}
		}
		// The values are eighths, so these sums are exact in any order.
		if m.Count != want.Count || m.Sum != want.Sum || m.Squares != want.Squares || m.Low > want.Low || m.High < want.High ||
			(m.NoNulls && !want.NoNulls) || (m.Attained && (m.Low != want.Low || m.High != want.High)) ||
			(plan.Measures[at].Extremes && (m.Min != want.Min || m.Max != want.Max)) {
			return fmt.Errorf("measure %d should be like %+v", at, want)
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
			var plan access.Plan
			for range rng.IntN(4) {
				plan.Measures = append(plan.Measures, testMeasures[rng.IntN(len(testMeasures))])
			}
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

func walkDeeper(t *testing.T, rng *rand.Rand, snapshot *Snapshot, plan access.Plan, rows []row, slabs []int) error {
	plan.NoTotals, plan.Budgeted = true, true // so that nothing is known beforehand
	s, err := snapshot.Scan(t.Context(), plan)
	if err != nil {
		return err
	}
	model, values, names := modelGroups(plan, rows), modelMeasures(plan, rows), map[string]int{}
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
			if err := checkGroup(group, plan, model[name], values, slabs); err != nil || group.Depth < depths[g] {
				return fmt.Errorf("round %d, group %s, asked for depth %d: %+v: %w", round, name, depths[g], group, err)
			}
		}
	}
	return nil
}

func TestTheClusterIndexStaysRightAsATableChanges(t *testing.T) {
	s, _ := newStore(t)
	city, shop := keyOn("city"), keyOn("shop")
	someCities := &expr.Test{Op: expr.In, Arg: column("city"), Values: []table.Value{"Lima", "Saint Petersburg"}}
	plans := []access.Plan{
		{Keys: []access.Key{city}}, {Keys: []access.Key{shop}}, {Keys: []access.Key{shop, city}}, {Keys: []access.Key{city}, Filter: someCities},
		{Keys: []access.Key{{Expr: column("city"), Only: []table.Value{"Oslo", "Saint Petersburg", nil}}}},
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
			plan.Measures = []access.Measure{{Arg: column("n")}, {Arg: column("price")}}
			require.NoError(t, walkDeeper(t, seeded(uint64(i)), snapshotOf(t, s), plan, rows, slabs), "step %d, plan %d", step, i)
		}
	}
}

func TestWideningAColumnMergesNoGroupsOfAnOlderSnapshot(t *testing.T) {
	s, _ := newStore(t)
	options := WriteOptions{Cluster: []string{"id"}}
	groups := func(snapshot *Snapshot) int {
		id := &expr.Column{Name: "id", Kind: snapshot.Info().Columns[0].Type}
		scan, err := snapshot.Scan(t.Context(), access.Plan{Keys: []access.Key{{Expr: id}}})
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
	for _, plan := range []access.Plan{
		{Keys: []access.Key{keyOn("tag")}},
		{Filter: &expr.Test{Op: expr.In, Arg: column("tag"), Values: []table.Value{"t300"}}},
	} {
		plan.NoTotals = true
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
	rows, sum, err := total(t, bigTable(t), keyOn("ok"))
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
	for filter, want := range map[expr.Expr][3]int{
		nil: {rows / 3, rows / 3, rows / 3},
		&expr.Test{Op: expr.In, Arg: column("n"), Values: []table.Value{int64(2)}}: {0, 0, rows / 3},
	} {
		selected, err := scan.Select(t.Context(), snapshot.files()[0], filter)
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
	s, err := bigTable(t).Scan(t.Context(), access.Plan{Keys: []access.Key{keyOn("ok")}, NoTotals: true})
	require.NoError(t, err)
	require.ErrorIs(t, s.Read(t.Context(), []int{12, 0, 0}, 10_000), ifocus.ErrBudget)
	assert.Zero(t, s.RowsRead())
	require.NoError(t, s.Read(t.Context(), []int{9, 0, 0}, 10_000))
	assert.InDelta(t, 300_000*segment.Fractions[9], s.RowsRead(), 400)
}

func TestATimeRangeSkipsWholeSegments(t *testing.T) {
	s, _ := newStore(t)
	appendRows(t, s, layout(1, 2000), makeRows(0, 10*1440))
	day := firstDay.AddDate(0, 0, 4)
	scan, err := snapshotOf(t, s).Scan(t.Context(), access.Plan{Filter: timeRange("at", day.UnixMicro(), day.AddDate(0, 0, 1).UnixMicro()-1)})
	require.NoError(t, err)
	assert.InDelta(t, 1440, scan.Groups()[0].Frame, 40, "segments end where days do")
}

func TestTooManyGroupsAreDeclinedButSparseOnesInSmallSegmentsAreNot(t *testing.T) {
	s, _ := newStore(t)
	ids := Vector{Column: Column{Name: "id", Type: table.Int}}
	a, b := Vector{Column: Column{Name: "a", Type: table.Int}}, Vector{Column: Column{Name: "b", Type: table.Int}}
	for i := range int64(table.MaxGroups + 1) {
		ids.Ints, a.Ints, b.Ints = append(ids.Ints, i), append(a.Ints, i%1000), append(b.Ints, i%1000)
	}
	require.NoError(t, tryAppend(t, s, WriteOptions{SegmentRows: 1 << 16}, &Batch{Rows: len(ids.Ints), Vectors: []Vector{ids, a, b}}))
	snapshot := snapshotOf(t, s)
	_, err := snapshot.Scan(t.Context(), access.Plan{Keys: []access.Key{keyOn("id")}})
	assert.ErrorAs(t, err, new(access.Declined))
	sparse, err := snapshot.Scan(t.Context(), access.Plan{Keys: []access.Key{keyOn("a"), keyOn("b")}})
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
