package clickhouse_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/differential"
)

func TestDatesAndBucketsFollowTheCalendar(t *testing.T) {
	for name, open := range randomSites {
		t.Run(name, differential.Suite{Load: func(t *testing.T, tb differential.Table) access.Backend {
			s := open(t)
			return s.loadRandom(tb, s.config())
		}}.Calendars)
	}
}

func TestDatesOfAnyYearLoadAsDates(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		backend := s.backend()
		for day, declared := range map[string]string{"2026-03-01": "Date", "1950-03-01": "Date32", "1850-03-01": "Int64"} {
			if declared == "Date32" && !s.current() {
				declared = "Int64"
			}
			name, midnight := "days"+day[:4], instant(day+"T00:00:00Z")
			dates := &table.Batch{Rows: 1, Vectors: []table.Vector{differential.Dates("d", 1, func(int) table.Value { return midnight })}}
			require.NoError(t, load(t, backend, name, clickhouse.WriteOptions{Time: "d"}, dates))
			require.NoError(t, load(t, backend, name, clickhouse.WriteOptions{}, dates))
			require.Equal(t, declared, s.exec("SELECT toTypeName(d) FROM "+name+" LIMIT 1"))

			clock := batchOf([]table.Column{{Name: "d", Type: table.Time}}, []table.Value{midnight + 1e6})
			require.ErrorContains(t, load(t, backend, name, clickhouse.WriteOptions{}, clock), "without loss")

			const fiveHours = 5 * 3600e6
			q := query.Query{SQL: "SELECT date_trunc('month', d), count(*) FROM " + name + " WHERE d = '" + day + "' GROUP BY 1", TimeZone: "Etc/GMT+5"}
			result, err := engine.Run(t.Context(), backend, q, query.Env{}, nil)
			require.NoError(t, err)
			require.Equal(t, [][]table.Value{{midnight + fiveHours, 2.0}}, cellsOf(result))
		}
	})
}
