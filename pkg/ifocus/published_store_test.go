package ifocus_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

const (
	publishedSeed = 11
	rowsPerGroup  = 200_000
)

var publishedAlgorithms = []string{"ifocus", "irefine", "roundrobin"}

// publishedTable has a tie, a close pair and two groups that stand apart. Its
// values lie 5 either side of these means, and one pair of each group 40.
var publishedTable = map[string]float64{"tie1": 50, "tie2": 50, "near": 30, "nearer": 36, "high": 95, "low": 5}

func loadPublishedTable(t *testing.T) access.Backend {
	t.Helper()
	names := []string{"high", "low", "near", "nearer", "tie1", "tie2"}
	g := table.Vector{Column: table.Column{Name: "g", Type: table.Text}, Dict: names}
	x := table.Vector{Column: table.Column{Name: "x", Type: table.Float}}
	u := table.Vector{Column: table.Column{Name: "u", Type: table.Int}}
	rng := rand.New(rand.NewPCG(publishedSeed, 0))
	for code, name := range names {
		// Both values come with each u, so that a filter on u keeps the mean.
		for pair := range rowsPerGroup / 2 {
			tag, reach := rng.Int64N(1000), 5.0
			if pair == 0 {
				reach = 40
			}
			g.Codes, u.Ints = append(g.Codes, uint32(code), uint32(code)), append(u.Ints, tag, tag)
			x.Floats = append(x.Floats, publishedTable[name]-reach, publishedTable[name]+reach)
		}
	}
	st, err := store.Create(t.TempDir())
	require.NoError(t, err)
	backend := engine.Local(st)
	t.Cleanup(func() { assert.NoError(t, backend.Close()) })
	w, err := st.Begin(t.Context(), "t", store.WriteOptions{Cluster: []string{"g"}, Seed: new(uint64(publishedSeed))})
	require.NoError(t, err)
	defer w.Abort()
	require.NoError(t, w.Append(&table.Batch{Rows: len(g.Codes), Vectors: []table.Vector{g, x, u}}))
	require.NoError(t, w.Commit())
	return backend
}

// askPublished checks an answer against the means, and returns its rows by name.
func askPublished(t *testing.T, backend access.Backend, sql, algorithm string, r float64) (map[string]engine.Row, int64) {
	t.Helper()
	accuracy := query.Accuracy{Algorithm: algorithm, Resolution: &r, ValueShare: new(0.0)}
	result, err := engine.Run(t.Context(), backend, query.Query{Version: query.Version, SQL: sql, Accuracy: accuracy}, query.Env{}, nil)
	require.NoError(t, err)
	require.True(t, result.Certified)
	rows := map[string]engine.Row{}
	for i, row := range result.Rows {
		name := row.Key[0].(string)
		rows[name] = row
		assert.LessOrEqual(t, row.Values[0].Lower, publishedTable[name], "%s by %s", name, algorithm)
		assert.GreaterOrEqual(t, row.Values[0].Upper, publishedTable[name], "%s by %s", name, algorithm)
		for _, above := range result.Rows[:i] {
			assert.LessOrEqual(t, publishedTable[name]-r, publishedTable[above.Key[0].(string)], "%s by %s", name, algorithm)
		}
	}
	return rows, result.RowsRead
}

func TestPublishedAlgorithmsOnTheStore(t *testing.T) {
	const bars = "SELECT g, avg(x) FROM t GROUP BY g"
	backend := loadPublishedTable(t)

	t.Run("ties end exactly without a resolution, and sooner with one", func(t *testing.T) {
		for _, algorithm := range publishedAlgorithms {
			plain, plainRows := askPublished(t, backend, bars, algorithm, 0)
			assert.Equal(t, engine.Estimate{Value: 50, Lower: 50, Upper: 50}, plain["tie1"].Values[0], algorithm)

			relaxed, relaxedRows := askPublished(t, backend, bars, algorithm, 8)
			assert.Less(t, relaxedRows, plainRows, algorithm)
			tie := relaxed["tie1"].Values[0]
			assert.Positive(t, tie.Upper-tie.Lower, algorithm)
			assert.LessOrEqual(t, tie.Upper-tie.Lower, 8.0/2, "%s stops at a margin of r/4", algorithm)
		}
	})

	t.Run("only round robin reads settled groups", func(t *testing.T) {
		for _, algorithm := range publishedAlgorithms {
			rows, _ := askPublished(t, backend, bars, algorithm, 0)
			assert.Equal(t, algorithm == "roundrobin", rows["high"].RowsRead == rowsPerGroup, algorithm)
		}
	})

	t.Run("the default reads least", func(t *testing.T) {
		_, ours := askPublished(t, backend, bars, "adaptive", 4)
		for _, algorithm := range publishedAlgorithms {
			_, theirs := askPublished(t, backend, bars, algorithm, 4)
			assert.Less(t, 5*ours, theirs, algorithm)
		}
	})

	t.Run("top groups under a filter", func(t *testing.T) {
		const top = "SELECT g, avg(x) FROM t WHERE u < 500 GROUP BY g ORDER BY avg(x) DESC LIMIT 4"
		for _, algorithm := range publishedAlgorithms {
			rows, read := askPublished(t, backend, top, algorithm, 5)
			assert.Len(t, rows, 4, algorithm)
			assert.Contains(t, rows, "nearer", algorithm)
			assert.Less(t, read, int64(len(publishedTable)*rowsPerGroup), algorithm)
		}
	})
}
