package differential

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// The fixture has 8 shops and 8 days, and noise of ±50 on each measure. Its
// near ties are there to tell the guarantees apart: a sample can order groups
// that are 10 apart, but only the whole table those that are 0.001 apart.
const (
	shops       = 8
	days        = 8
	fixtureRows = 384_000
	nearTie     = 0.001
)

// zigzag sets neighbours far apart, and every second one in a near tie.
func zigzag(i int) float64 { return float64(i%2)*40 + float64(i*5%8)*nearTie }

// pairs sets 0 and 1 in a near tie, 2 and 3 in another, and so on.
func pairs(i int) float64 { return float64(i/2)*40 + float64(i%2^i/2%2)*nearTie }

var measures = map[string]func(shop, day int) float64{
	"apart":  func(shop, _ int) float64 { return float64(shop+1) * 30 },
	"zigzag": func(shop, day int) float64 { return zigzag(shop) + zigzag(day) },
	"paired": func(shop, day int) float64 { return pairs(shop) + pairs(day) },
	// Along time these lines are easy to order, and within a day they are not.
	"braid": func(shop, day int) float64 { return float64(day%2)*60 + float64(shop*5%8)*nearTie },
	// Shop 0 has the highest day, and the lowest total.
	"spike": func(shop, day int) float64 {
		return float64(shop*100) + 750*float64(table.BoolInt(shop == 0 && day == 3))
	},
}

type fixture struct {
	db      *duck.DB
	backend access.Backend
}

func newFixture(t *testing.T) fixture {
	shop, dayOf := func(row int) int { return row % shops }, func(row int) int { return row / shops % days }
	batch := &table.Batch{Rows: fixtureRows, Vectors: []table.Vector{
		Vector("shop", table.Text, fixtureRows, func(row int) table.Value { return fmt.Sprint("s", shop(row)) }),
		Vector("ts", table.Time, fixtureRows, func(row int) table.Value { return table.Instant(date(2024, 1, 1+dayOf(row)).UnixMicro()) }),
	}}
	// The second half mirrors the noise of the first, so the true means are as designed.
	random, noise := rand.New(rand.NewPCG(3, 4)), make([]float64, fixtureRows)
	for row := range fixtureRows / 2 {
		noise[row] = random.Float64()*100 - 50
		noise[row+fixtureRows/2] = -noise[row]
	}
	for _, name := range []string{"apart", "zigzag", "paired", "braid", "spike"} {
		batch.Vectors = append(batch.Vectors, Vector(name, table.Float, fixtureRows, func(row int) table.Value {
			return measures[name](shop(row), dayOf(row)) + noise[row]
		}))
	}
	f := fixture{db: duck.Open(t)}
	f.db.Load(t, "sales", batch)
	f.backend = loadStore(t, Table{Name: "sales", Appends: [][]*table.Batch{{batch}}, Time: "ts", Cluster: []string{"shop"}, Seed: 5})
	return f
}

// answer is a result beside DuckDB's value for each of its rows.
type answer struct {
	*engine.Result
	truth [][]float64
}

// bare asks for the order alone, at resolution 0, before a test's own options.
const bare = `{"resolution":0,"valueShare":0}`

func queryWith(t *testing.T, sql, accuracy string) query.Query {
	q := query.Query{SQL: sql, Accuracy: query.Accuracy{StoredTotals: new(false)}}
	for _, options := range []string{bare, accuracy} {
		require.NoError(t, json.Unmarshal([]byte(options), &q.Accuracy))
	}
	return q
}

func (f fixture) ask(t *testing.T, sql, accuracy string) answer {
	result, err := engine.Run(t.Context(), f.backend, queryWith(t, sql, accuracy), query.Env{}, nil)
	require.NoError(t, err)
	return f.beside(t, sql, result)
}

// beside looks up the truth, and checks that it lies in the intervals.
func (f fixture) beside(t *testing.T, sql string, result *engine.Result) answer {
	a, keys := answer{Result: result}, len(result.Query.Keys)
	byKey := map[string][]table.Value{}
	for _, row := range f.db.Query(t, sql) {
		byKey[identity(row[:keys])] = row[keys:]
	}
	for _, row := range result.Rows {
		require.Contains(t, byKey, identity(row.Key))
		var truth []float64
		for i, value := range byKey[identity(row.Key)] {
			truth = append(truth, asFloat(value))
			require.NoError(t, checkEstimate(row.Values[i], trueValue{value: truth[i], slack: 1e-6}, math.Inf(1)))
		}
		a.truth = append(a.truth, truth)
	}
	if result.Certified {
		require.Len(t, result.Rows, len(byKey))
	}
	return a
}

// wrong counts the chosen pairs of rows whose estimates are not in their true order.
func (a answer) wrong(aggregate int, chosen func(g, h engine.Row) bool) (count int) {
	for i, g := range a.Rows {
		for j, h := range a.Rows[:i] {
			if (chosen(g, h) || chosen(h, g)) && (g.Values[aggregate].Value < h.Values[aggregate].Value) != (a.truth[i][aggregate] < a.truth[j][aggregate]) {
				count++
			}
		}
	}
	return count
}

func (a answer) worstError() (worst float64) {
	for i, row := range a.Rows {
		worst = max(worst, math.Abs(row.Values[0].Value-a.truth[i][0]))
	}
	return worst
}

func anyPair(engine.Row, engine.Row) bool { return true }

func sameDay(g, h engine.Row) bool { return g.Key[0] == h.Key[0] }

func nextDay(g, h engine.Row) bool {
	return g.Key[0].(table.Instant).Time().Add(day).Equal(h.Key[0].(table.Instant).Time()) && slices.Equal(g.Key[1:], h.Key[1:])
}

func nextShop(g, h engine.Row) bool { return g.Key[0].(string)[1]+1 == h.Key[0].(string)[1] }

func readsFarLess(t *testing.T, weaker, full answer) {
	t.Helper()
	assert.True(t, weaker.Certified && full.Certified)
	assert.Less(t, 2*weaker.RowsRead, full.RowsRead)
}

func byShop(measure string) string {
	return "SELECT shop, avg(" + measure + ") FROM sales GROUP BY shop"
}

func byDay(measure string) string {
	return "SELECT date_trunc('day', ts), avg(" + measure + ") FROM sales GROUP BY 1"
}

// Each test shows the guarantee to hold, and the same query without it to be
// wrong in just that way: the guarantee, not luck, is what makes it pass.
func TestGuarantees(t *testing.T) {
	f := newFixture(t)
	for name, test := range map[string]func(*testing.T){
		"resolution": f.resolution, "trend": f.trend, "series order": f.seriesOrder, "top series": f.topSeries,
		"adjacent regions": f.adjacentRegions, "allowed mistakes": f.allowedMistakes, "top": f.top, "values": f.values,
		"exact winners": f.exactWinners, "having": f.having, "several aggregates": f.severalAggregates,
		"partial results": f.partialResults, "row budget": f.rowBudget, "time budget": f.timeBudget, "alert": f.alert,
	} {
		t.Run(name, test)
	}
}

func (f fixture) resolution(t *testing.T) {
	full, coarse := f.ask(t, byShop("zigzag"), `{}`), f.ask(t, byShop("zigzag"), `{"resolution":10}`)
	assert.Zero(t, full.wrong(0, anyPair))
	assert.Zero(t, coarse.wrong(0, nextShop))
	assert.NotZero(t, coarse.wrong(0, anyPair))
	readsFarLess(t, coarse, full)

	tall := f.ask(t, byShop("zigzag"), `{"resolution":null,"heightPx":300}`)
	readsFarLess(t, f.ask(t, byShop("zigzag"), `{"resolution":null,"heightPx":10}`), tall)
}

func (f fixture) trend(t *testing.T) {
	assert.Zero(t, f.ask(t, byDay("paired"), `{}`).wrong(0, nextDay))
	assert.NotZero(t, f.ask(t, byDay("paired"), `{"resolution":10}`).wrong(0, nextDay))

	trend, full := f.ask(t, byDay("zigzag"), `{}`), f.ask(t, byDay("zigzag"), `{"compare":"all"}`)
	assert.Zero(t, trend.wrong(0, nextDay))
	assert.Zero(t, full.wrong(0, anyPair))
	readsFarLess(t, trend, full)
}

func (f fixture) seriesOrder(t *testing.T) {
	const sql = "SELECT date_trunc('day', ts), shop, avg(braid) FROM sales GROUP BY 1, 2"
	on, off := f.ask(t, sql, `{}`), f.ask(t, sql, `{"seriesOrder":false}`)
	assert.Zero(t, on.wrong(0, sameDay)+on.wrong(0, nextDay))
	assert.Zero(t, off.wrong(0, nextDay))
	assert.NotZero(t, off.wrong(0, sameDay))
	readsFarLess(t, off, on)
}

func (f fixture) topSeries(t *testing.T) {
	const lines = "SELECT date_trunc('day', ts), shop, avg(spike) FROM sales %s GROUP BY 1, 2"
	const top = "WHERE shop IN (SELECT shop FROM sales GROUP BY shop ORDER BY avg(spike) DESC LIMIT 2)"
	require.Equal(t, "s0", f.db.Query(t, fmt.Sprintf(lines, "")+" ORDER BY 3 DESC LIMIT 1")[0][1])
	chosen := f.ask(t, fmt.Sprintf(lines, top), `{}`)
	assert.Equal(t, [][]table.Value{{"s7"}, {"s6"}}, chosen.Series)
	assert.Len(t, chosen.Rows, 2*days)
	readsFarLess(t, chosen, f.ask(t, fmt.Sprintf(lines, ""), `{}`))

	q := queryWith(t, fmt.Sprintf(lines, "")+" ORDER BY 3 DESC LIMIT 2", `{}`)
	q.Format = query.TimeSeries
	short, err := engine.Run(t.Context(), f.backend, q, query.Env{}, nil)
	require.NoError(t, err)
	assert.Equal(t, chosen.Rows, short.Rows)
}

func (f fixture) adjacentRegions(t *testing.T) {
	// Some borders are listed from one side and some from the other.
	const inARow = `{"adjacency":{"s1":["s0","s2"],"s2":["s3"],"s4":["s3","s5"],"s6":["s5","s7","elsewhere"]}}`
	assert.Zero(t, f.ask(t, byShop("paired"), inARow).wrong(0, nextShop))
	assert.NotZero(t, f.ask(t, byShop("paired"), `{"adjacency":{"s0":["s7"]}}`).wrong(0, nextShop))

	adjacent := f.ask(t, byShop("zigzag"), inARow)
	assert.Zero(t, adjacent.wrong(0, nextShop))
	readsFarLess(t, adjacent, f.ask(t, byShop("zigzag"), `{}`))
}

func (f fixture) allowedMistakes(t *testing.T) {
	// Of the 28 pairs, 12 are near ties.
	half, most := f.ask(t, byShop("zigzag"), `{"settledShare":0.5}`), f.ask(t, byShop("zigzag"), `{"settledShare":0.95}`)
	assert.LessOrEqual(t, most.wrong(0, anyPair), 1)
	assert.LessOrEqual(t, half.wrong(0, anyPair), 14)
	assert.Greater(t, half.wrong(0, anyPair), 1)
	readsFarLess(t, half, f.ask(t, byShop("zigzag"), `{}`))
}

func (f fixture) top(t *testing.T) {
	// ask compares the groups with DuckDB's, and here the cut runs through a near tie.
	for _, order := range []string{"DESC", "ASC"} {
		first := f.ask(t, byShop("paired")+" ORDER BY 2 "+order+" LIMIT 1", `{}`)
		readsFarLess(t, first, f.ask(t, byShop("paired")+" ORDER BY 2 "+order, `{}`))
	}
}

func (f fixture) values(t *testing.T) {
	off := f.ask(t, byShop("apart"), `{}`)
	assert.Greater(t, off.worstError(), 1.2)
	// The axis runs from 0 to 240.
	for _, accuracy := range []string{`{"valueWithin":1.2}`, `{"valueShare":0.005}`} {
		on := f.ask(t, byShop("apart"), accuracy)
		assert.LessOrEqual(t, on.worstError(), 1.2)
		assert.Less(t, on.RowsRead, on.RowsTotal)
		readsFarLess(t, off, on)
	}
}

func (f fixture) exactWinners(t *testing.T) {
	sql := byShop("apart") + " ORDER BY 2 DESC LIMIT 2"
	exact := f.ask(t, sql, `{"exactWinners":true}`)
	assert.Less(t, exact.worstError(), 1e-9)
	assert.Greater(t, f.ask(t, sql, `{}`).worstError(), 0.01)
	readsFarLess(t, exact, f.ask(t, sql, `{"exact":true}`))
}

func (f fixture) having(t *testing.T) {
	// The threshold runs through a near tie, and holds however coarse the resolution is.
	const truth = 100 + nearTie
	kept := f.ask(t, fmt.Sprint(byShop("paired"), " HAVING avg(paired) > ", truth), `{"resolution":1000}`)
	assert.Len(t, kept.Rows, 5)
	readsFarLess(t, kept, f.ask(t, byShop("paired"), `{}`))
}

func (f fixture) severalAggregates(t *testing.T) {
	both := f.ask(t, "SELECT shop, avg(apart), sum(zigzag) FROM sales GROUP BY shop", `{}`)
	assert.Zero(t, both.wrong(0, anyPair)+both.wrong(1, anyPair))
	assert.LessOrEqual(t, both.RowsRead, both.RowsTotal, "the aggregates share the rows that are read")
	readsFarLess(t, f.ask(t, byShop("apart"), `{}`), both)
}

// oneNearTie has s0 and s1 in a near tie, and three shops that are clear of all others.
const oneNearTie = "SELECT shop, avg(paired) FROM sales WHERE shop IN ('s0', 's1', 's2', 's4', 's6') GROUP BY shop"

func settled(result *engine.Result) (keys []table.Value) {
	for _, row := range result.Rows {
		if row.Settled {
			keys = append(keys, row.Key[0])
		}
	}
	return keys
}

func (f fixture) partialResults(t *testing.T) {
	var rounds []*engine.Result
	final, err := engine.Run(t.Context(), f.backend, queryWith(t, oneNearTie, `{}`), query.Env{}, func(r *engine.Result) { rounds = append(rounds, r) })
	require.NoError(t, err)
	require.Greater(t, len(rounds), 1)
	var rowsRead int64
	for _, round := range rounds {
		f.beside(t, oneNearTie, round)
		assert.False(t, round.Certified)
		assert.Greater(t, round.RowsRead, rowsRead)
		rowsRead = round.RowsRead
	}
	assert.Equal(t, []table.Value{"s6", "s4", "s2"}, settled(rounds[len(rounds)-1]))
	assert.Len(t, settled(final), 5)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = engine.Run(ctx, f.backend, queryWith(t, oneNearTie, `{}`), query.Env{}, func(*engine.Result) { cancel() })
	assert.ErrorIs(t, err, context.Canceled)
}

func assertOnlyTheNearTieIsOpen(t *testing.T, a answer) {
	assert.False(t, a.Certified)
	require.Len(t, a.Open, 1)
	assert.ElementsMatch(t, []table.Value{"s0", "s1"}, []table.Value{a.Open[0].Above[0], a.Open[0].Below[0]})
}

func (f fixture) rowBudget(t *testing.T) {
	cut := f.ask(t, oneNearTie, `{"maxRows":30000}`)
	assert.LessOrEqual(t, cut.RowsRead, int64(30_000))
	assertOnlyTheNearTieIsOpen(t, cut)
	assert.True(t, f.ask(t, oneNearTie, fmt.Sprintf(`{"maxRows":%d}`, fixtureRows)).Certified)
}

func (f fixture) timeBudget(t *testing.T) {
	// Waiting after a round uses the budget up, however fast the machine is.
	result, err := engine.Run(t.Context(), f.backend, queryWith(t, oneNearTie, `{"maxMillis":1000}`), query.Env{},
		func(*engine.Result) { time.Sleep(1100 * time.Millisecond) })
	require.NoError(t, err)
	assert.False(t, f.beside(t, oneNearTie, result).Certified)
	assert.NotEmpty(t, result.Open)
	assert.True(t, f.ask(t, oneNearTie, `{"maxMillis":600000}`).Certified)
}

func (f fixture) alert(t *testing.T) {
	q := query.Query{SQL: byShop("paired") + " ORDER BY 2 DESC LIMIT 3", Accuracy: query.Accuracy{HeightPx: new(10.0), StoredTotals: new(false)}}
	panel, err := engine.Run(t.Context(), f.backend, q, query.Env{}, nil)
	require.NoError(t, err)
	assert.Greater(t, panel.Rows[0].Values[0].Upper, panel.Rows[0].Values[0].Lower)

	alert, err := engine.Run(t.Context(), f.backend, q, query.Env{Alert: true}, nil)
	require.NoError(t, err)
	assert.Less(t, f.beside(t, q.SQL, alert).worstError(), 1e-9)
	assert.Less(t, alert.RowsRead, alert.RowsTotal)
}
