package clickhouse_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

var (
	readings = []table.Column{{Name: "at", Type: table.Time}, {Name: "place", Type: table.Text}, {Name: "n", Type: table.Int}}
	byPlace  = clickhouse.WriteOptions{Time: "at", Cluster: []string{"place"}}
	noon     = instant("2021-06-01T12:00:00Z")
)

func TestLoadKeepsEveryValue(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		backend := s.backend()
		for name, c := range map[string]struct {
			kind   table.Type
			values []table.Value
		}{
			"seconds":   {table.Time, []table.Value{instant("1970-01-01T00:00:00Z"), noon}},
			"fractions": {table.Time, []table.Value{noon, noon + 1, nil}},
			"distant":   {table.Time, []table.Value{instant("0001-01-01T00:00:00Z"), instant("9999-12-31T23:59:59Z")}},
			"integers":  {table.Int, []table.Value{int64(math.MinInt64), int64(1<<53 + 1), int64(math.MaxInt64), nil}},
			"floats":    {table.Float, []table.Value{-math.MaxFloat64, 5e-324, 0.1, nil}},
			"booleans":  {table.Bool, []table.Value{false, true, nil}},
			"texts":     {table.Text, []table.Value{"", "null", nil}},
		} {
			var rows, want [][]table.Value
			for _, v := range c.values {
				rows, want = append(rows, []table.Value{v}), append(want, []table.Value{v, 1.0})
			}
			require.NoError(t, load(t, backend, name, clickhouse.WriteOptions{Cluster: []string{"v"}}, batchOf([]table.Column{{Name: "v", Type: c.kind}}, rows...)))
			require.Equal(t, want, cellsOf(run(t, backend, "SELECT v, count(*) FROM "+name+" GROUP BY v ORDER BY v")), name)
			for _, v := range c.values[:2] {
				sql := "SELECT count(*) FROM " + name + " WHERE v = '" + table.Format(v) + "'"
				require.Equal(t, [][]table.Value{{1.0}}, cellsOf(run(t, backend, sql)), sql)
			}
		}
	})
}

func TestLoadAppendsWidensAndReplaces(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		backend := s.backend()
		require.NoError(t, load(t, backend, "readings", byPlace, batchOf(readings, []table.Value{noon, "a", int64(1)})))
		wider := []table.Column{readings[0], readings[1], {Name: "n", Type: table.Float}, {Name: "ok", Type: table.Bool}}
		require.NoError(t, load(t, backend, "readings", clickhouse.WriteOptions{},
			batchOf(wider, []table.Value{noon, "a", 0.5, true}, []table.Value{noon, "b", nil, nil})))
		require.Equal(t, [][]table.Value{{"a", 1.5, 1.0}, {"b", nil, 0.0}},
			cellsOf(run(t, backend, "SELECT place, sum(n), count(ok) FROM readings GROUP BY place ORDER BY place")))

		opened, err := backend.Open(t.Context(), "readings")
		require.NoError(t, err)
		info := opened.Info()
		require.Positive(t, info.Bytes)
		require.Equal(t, table.Info{
			Name: "readings", Columns: wider, Rows: 3, Bytes: info.Bytes, Time: "at", Cluster: []string{"place"}, From: noon.Time(), To: noon.Time(),
		}, info)

		require.NoError(t, load(t, backend, "readings", clickhouse.WriteOptions{Replace: true}, batchOf(readings[2:], []table.Value{int64(9)})))
		require.Equal(t, [][]table.Value{{9.0}}, cellsOf(run(t, backend, "SELECT sum(n) FROM readings")))
		require.Equal(t, "readings", s.exec("SHOW TABLES"))
	})
}

func TestEqualInsertsAreAllKept(t *testing.T) {
	s := onCurrent(t)
	s.exec("CREATE TABLE own (at DateTime, place String, n Int8) ENGINE = MergeTree ORDER BY at SETTINGS non_replicated_deduplication_window = 10")
	for range 2 {
		require.NoError(t, load(t, s.backend(), "own", clickhouse.WriteOptions{}, batchOf(readings, []table.Value{noon, "a", int64(1)})))
	}
	require.Equal(t, "2", s.exec("SELECT count() FROM own"))
}

func TestRefusedLoadsLeaveTheTableAlone(t *testing.T) {
	s := onCluster(t)
	backend := s.backend()
	s.execAll("CREATE TABLE own (at DateTime, place String, n Int8) ENGINE = MergeTree ORDER BY at")
	s.distribute("spread", "own", "shards")
	good := batchOf(readings, []table.Value{noon, "a", int64(1)})
	require.NoError(t, load(t, backend, "spread", clickhouse.WriteOptions{}, good))

	for advice, attempt := range map[string]error{
		`"300" without loss`: load(t, backend, "spread", clickhouse.WriteOptions{}, good, batchOf(readings, []table.Value{noon, "a", int64(300)})),
		`00.000001Z" without loss`: load(t, backend, "spread", clickhouse.WriteOptions{}, good,
			batchOf(readings, []table.Value{noon + 1, "a", int64(1)})),
		"MODIFY COLUMN `n` Nullable(Int8)": load(t, backend, "own", clickhouse.WriteOptions{}, batchOf(readings, []table.Value{noon, "a", nil})),
		"empty it yourself":                load(t, backend, "spread", clickhouse.WriteOptions{Replace: true}, good),
		"to cluster by":                    load(t, backend, "own", clickhouse.WriteOptions{Replace: true, Cluster: []string{"absent"}}, good),
		"no time column":                   load(t, backend, "fresh", clickhouse.WriteOptions{Time: "place"}, good),
		"is reserved": load(t, backend, "fresh", clickhouse.WriteOptions{},
			batchOf([]table.Column{{Name: "ifocus_slab", Type: table.Int}}, []table.Value{int64(1)})),
		"give it one type": load(t, backend, "fresh", byPlace, good, batchOf([]table.Column{{Name: "n", Type: table.Text}}, []table.Value{"x"})),
	} {
		require.ErrorIs(t, attempt, table.ErrInvalid, advice)
		require.ErrorContains(t, attempt, advice)
	}
	writer, err := backend.Begin(t.Context(), "own", clickhouse.WriteOptions{Replace: true})
	require.NoError(t, err)
	require.NoError(t, writer.Append(good))
	writer.Abort()

	require.Equal(t, "1", s.exec("SELECT count() FROM spread"))
	require.Equal(t, "own\nspread", s.exec("SHOW TABLES"))
}
