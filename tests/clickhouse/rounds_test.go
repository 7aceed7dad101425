package clickhouse_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestSamplingThatSavesNothingIsNotTried(t *testing.T) {
	s := onOld(t)
	s.events(goodLayout)
	backend, tap := s.tapped(func(c *clickhouse.Config) { c.RoundRows = 0 })
	requireWithdrawn(t, run(t, backend, averages), "too few rows")
	require.Zero(t, tap.take(isCensus))

	from := time.Date(2021, 2, 3, 0, 0, 0, 0, time.UTC)
	result, err := try(t, s.backend(), averages, query.Env{From: from, To: from.Add(36 * time.Hour)})
	require.NoError(t, err)
	requireWithdrawn(t, result, "small part of its partitions")
}

func TestOnlyDisputedGroupsAreReadFurther(t *testing.T) {
	onClusters(t, func(t *testing.T, s *site) {
		s.events(goodLayout)
		s.execAll("INSERT INTO " + s.local() + " (t, g, x) SELECT t, 'twin', x FROM " + s.local() + " WHERE g = 'g3'")
		backend, tap := s.tapped()
		tied := query.Query{SQL: averages, Accuracy: query.Accuracy{Delta: strict.Delta, Resolution: new(0.0), ValueShare: new(0.0)}}
		result, err := engine.Run(t.Context(), backend, tied, query.Env{}, nil)
		require.NoError(t, err)
		s.requireTrue(result, averages)
		size := int64(50_000 * len(s.urls))
		for _, row := range result.Rows {
			require.Equal(t, row.Key[0] == "g3" || row.Key[0] == "twin", row.RowsRead == size, row)
		}
		require.Equal(t, result.Rounds, tap.take(isRound), "one query a round")
		require.Less(t, result.RowsRead, 3*size)

		tied.Accuracy.MaxRows = 20_000
		result, err = engine.Run(t.Context(), backend, tied, query.Env{}, nil)
		require.NoError(t, err)
		require.False(t, result.Certified)
		require.Positive(t, result.RowsRead)
		require.LessOrEqual(t, result.RowsRead, tied.Accuracy.MaxRows)
	})
}

func TestSamplingThatDidNotPayIsCutShortNextTime(t *testing.T) {
	s := onCurrent(t)
	s.events(goodLayout)
	backend := s.backend()
	// Every group has the same mean, so no sample can order them.
	s.mutate("UPDATE x = intDiv(toUInt32(t) - 1609459200, 152) % 2 WHERE 1")
	tied := query.Query{SQL: averages, Accuracy: query.Accuracy{Delta: strict.Delta, Resolution: new(0.0)}}
	rounds := func() int {
		result, err := engine.Run(t.Context(), backend, tied, query.Env{}, nil)
		require.NoError(t, err)
		require.True(t, result.Exact)
		s.requireTrue(result, averages)
		return result.Rounds
	}
	require.Greater(t, rounds(), 2)
	require.Zero(t, rounds(), "it is now read exactly")
	tied.Accuracy.MaxMillis = 600_000
	require.Equal(t, 2, rounds(), "under a budget it still starts with a sample")
}

func TestGroupsAtManyDepthsAreFinishedByOneExactRead(t *testing.T) {
	s := onCurrent(t)
	s.events(goodLayout)
	backend, tap := s.tapped()
	run(t, backend, averages)
	s.insert("2021-03-05 00:00:00", "g0", 1000)
	opened, err := backend.Open(t.Context(), "events")
	require.NoError(t, err)
	g, x := &expr.Column{Index: 1, Name: "g", Kind: table.Text}, &expr.Column{Index: 2, Name: "x", Kind: table.Float}
	scan, err := opened.Scan(t.Context(), access.Plan{
		Keys: []access.Key{{Expr: g}}, Measures: []access.Measure{{Arg: x}},
		Filter: &expr.Test{Arg: x, Op: expr.Between, Low: expr.Bound{Value: 5.0}},
	})
	require.NoError(t, err)
	full := len(scan.Fractions())
	require.NoError(t, scan.Read(t.Context(), []int{full - 1, 1, 1, 1}, 1e9))
	require.NoError(t, scan.Read(t.Context(), []int{full, full, full, full}, 0))
	require.Equal(t, 1, tap.take(func(sql string) bool { return isRound(sql) && !strings.Contains(sql, "ifocus_slab") }))
	for at, g := range scan.Groups() {
		require.Equal(t, g.Frame, g.Drawn)
		require.Equal(t, s.exec(fmt.Sprintf("SELECT count(), round(sum(x), 2) FROM events WHERE x >= 5 AND g = '%s'", scan.Key(at)[0])),
			fmt.Sprintf("%d\t%s", g.Rows, table.Format(math.Round(g.Measures[0].Sum*100)/100)))
	}
}
