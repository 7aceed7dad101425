// Package differential runs random SQL on random tables through the engine and
// holds the answers against DuckDB's. Any back end can be put through it.
//
// Runs are seeded. To try other tables and queries, or to replay a failure:
//
//	go test ./differential -differential.seed=7
package differential

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

var seed = flag.Uint64("differential.seed", 1, "seed of the random tables and queries")

// Suite says which back end to test, and how much.
type Suite struct {
	// Load returns a back end that holds the table, and closes it when the test ends.
	Load func(t *testing.T, tb Table) access.Backend
	// Tables is the number of tables, and Queries the number of queries on each.
	Tables, Queries int
}

// Exact checks that exact answers are DuckDB's, on small tables.
func (s Suite) Exact(t *testing.T) {
	sizes := []int{2000, 700, 5000, 40, 1500, 300, 1}
	for i := range s.Tables {
		s.onTable(t, i, nthTable(i, sizes[i%len(sizes)]), func(trial *trial) {
			trial.maxGroups = 100_000
			trial.run(query.Accuracy{Exact: true})
		})
	}
}

// Sampled checks that sampled answers keep the promise, and that enough of
// them stop early for that to mean something.
func (s Suite) Sampled(t *testing.T) {
	const rows = 300_000
	answers, estimated := 0, 0
	for i := range s.Tables {
		s.onTable(t, i, nthTable(i, rows), func(trial *trial) {
			trial.maxGroups = pick(&trial.generator, 20.0, 100, 20, 5000, 100_000)
			result := trial.run(trial.accuracy())
			answers++
			if result.Certified && !result.Exact && result.RowsRead < rows/2 {
				estimated++
			}
		})
	}
	t.Logf("%d of %d answers are certified estimates from less than half of the table", estimated, answers)
	require.GreaterOrEqual(t, estimated, answers/8, "too few answers rest on a sample")
}

// Ties asks only for orders whose first term ties, on tables that are clustered
// by the key. There the index knows some of the tied values, and not others.
func (s Suite) Ties(t *testing.T) {
	for i := range s.Tables {
		tb := nthTable(i, 200_000)
		tb.Cluster = []string{lane}
		s.onTable(t, i, tb, func(trial *trial) {
			trial.onlyTies = true
			trial.run(trial.accuracy())
		})
	}
}

func nthTable(index, rows int) Table { return randomTable(*seed*1000+uint64(index), rows) }

func (s Suite) onTable(t *testing.T, index int, tb Table, try func(*trial)) {
	t.Run(fmt.Sprint("table", index), func(t *testing.T) {
		t.Logf("-differential.seed=%d: %v", *seed, tb)
		db := newReference(t, tb)
		db.sendRatesThroughParquet(t, tb)
		backend := s.Load(t, tb)
		setFlag(t, "rapid.seed", tb.Seed<<20)
		setFlag(t, "rapid.checks", s.Queries)
		setFlag(t, "rapid.nofailfile", true)
		setFlag(t, "rapid.shrinktime", "3s")
		rapid.Check(t, func(rt *rapid.T) {
			try(&trial{generator: generator{t: rt, table: tb}, db: db, backend: backend})
		})
	})
}

// setFlag sets one of rapid's flags for a test, unless the command line has.
func setFlag(t *testing.T, name string, value any) {
	if f := flag.Lookup(name); f.Value.String() == f.DefValue {
		require.NoError(t, f.Value.Set(fmt.Sprint(value)))
		t.Cleanup(func() { require.NoError(t, f.Value.Set(f.DefValue)) })
	}
}

// trial is one random query.
type trial struct {
	generator
	db      *reference
	backend access.Backend
}

func (tr *trial) accuracy() query.Accuracy {
	g := &tr.generator
	// With this delta, all the suite's answers keep the promise under nearly any seed.
	a := query.Accuracy{Delta: new(1e-5), HeightPx: new(pick(g, 10.0, 4, 30, 300)), ValueShare: pick(g, new(0.0), new(0.2), nil)}
	a.StoredTotals = new(false) // they would leave little to sample
	if g.chance(10) {
		a.Resolution = new(pick(g, 0, tr.table.shape.Spread))
	}
	if g.chance(10) {
		a.ExactWinners = new(true)
	}
	if g.chance(10) {
		a.Algorithm = pick(g, "ifocus", "irefine", "roundrobin")
	}
	if g.chance(10) {
		a.MaxRows = pick[int64](g, 50_000, 5000)
	}
	return a
}

func (tr *trial) run(accuracy query.Accuracy) *engine.Result {
	t, q := tr.t, &tr.q
	whole := tr.start()
	tr.db.prepare(t, q)
	c := checker{question: q, accuracy: accuracy, groups: q.trueGroups(t, tr.db.DB, -1)}
	if !whole {
		tr.selection(c.groups)
	}
	if q.top != nil {
		c.series = q.trueGroups(t, tr.db.DB, q.timeKey())
	}
	style := spelling{reference: pick(&tr.generator, "expression", "alias", "ordinal")}
	sql := q.sql(style)
	about := fmt.Sprintf("%s\nin %s, %s, with %s", sql, q.zone, q.rangeFilter, toJSON(t, accuracy))

	var err error
	c.result, err = engine.Run(t.Context(), tr.backend, tr.respell(query.Query{SQL: sql, TimeZone: q.zone, Accuracy: accuracy}), q.env, nil)
	require.NoError(t, err, about)
	require.NoError(t, c.check(), about)
	if accuracy.Exact && q.hasOneAnswer() {
		style.forDuckDB = true
		spellings := []string{q.sql(style)}
		if !slices.ContainsFunc(q.keys, func(k key) bool { return k.ownMeaning }) {
			spellings = append(spellings, c.result.Query.SQL)
		}
		for _, same := range spellings {
			require.NoError(t, c.checkSameRows(tr.db.Query(t, same)), "%s\nagainst %s", about, same)
		}
	}
	return c.result
}

// respell may take a query through the JSON spelling, and on back to SQL.
func (tr *trial) respell(q query.Query) query.Query {
	route := pick(&tr.generator, "SQL", "JSON", "JSON and back")
	if route == "SQL" {
		return q
	}
	statement, err := query.ParseSQL(q.SQL)
	require.NoError(tr.t, err, q.SQL)
	q.SQL, q.Statement = "", statement
	q, err = query.Decode(toJSON(tr.t, q))
	require.NoError(tr.t, err)
	if route != "JSON" {
		q.SQL, q.Statement = q.Statement.SQL(), query.Statement{}
	}
	return q
}

func toJSON(t require.TestingT, value any) []byte {
	data, err := json.Marshal(value)
	require.NoError(t, err)
	return data
}

// hasOneAnswer reports whether neither ties nor rounding can change which rows there are.
func (q *question) hasOneAnswer() bool {
	return q.top == nil && q.limit < 0 &&
		!slices.ContainsFunc(q.having, func(h threshold) bool { return q.aggregates[h.aggregate].rounds() })
}

// checkSameRows compares the result with DuckDB's rows for a whole query, in any order.
func (c *checker) checkSameRows(rows [][]table.Value) error {
	if len(rows) != len(c.drawn) {
		return fmt.Errorf("there are %d rows, but DuckDB has %d", len(c.drawn), len(rows))
	}
	values := map[string][]table.Value{}
	for _, row := range rows {
		values[identity(row[:len(c.keys)])] = row[len(c.keys):]
	}
	for _, g := range c.drawn {
		row, found := values[identity(g.key)]
		if !found {
			return fmt.Errorf("DuckDB lacks the group %v", g)
		}
		for a, value := range row {
			want := g.values[a]
			if c.aggregates[a].fn == "avg" {
				want.slack += 1e-15 * math.Abs(want.value) // DuckDB's own divides with more bits
			}
			if want.null != (value == nil) || math.Abs(want.value-asFloat(value)) > want.slack {
				return fmt.Errorf("DuckDB has %v for the group %v", row, g)
			}
		}
	}
	return nil
}
