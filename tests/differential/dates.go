package differential

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Dates builds a date column from the day of each row.
func Dates(name string, rows int, value func(row int) table.Value) table.Vector {
	v := Vector(name, table.Time, rows, value)
	v.Date = true
	return v
}

// Calendars checks some answers that are known without DuckDB: dates are the
// same days in every zone, and buckets of hours start at midnight all year.
func (s Suite) Calendars(t *testing.T) {
	// The last is a day whose midnight Santiago skips.
	days := []time.Time{date(2026, 3, 1), date(2026, 3, 2), date(2026, 3, 31), date(2026, 4, 1), date(2026, 9, 6)}
	clocks := []string{"01-15T05:30", "03-29T03:30", "07-14T22:30", "07-15T04:30", "10-25T04:30"}
	batch := &table.Batch{Rows: len(days), Vectors: []table.Vector{
		Dates("d", len(days), func(row int) table.Value { return table.Instant(days[row].UnixMicro()) }),
		Vector("at", table.Time, len(days), func(row int) table.Value {
			at, err := time.Parse("2006-01-02T15:04", "2026-"+clocks[row])
			require.NoError(t, err)
			return table.Instant(at.UnixMicro())
		}),
		// Each row has a bit of its own, so a sum tells which rows were kept.
		Vector("v", table.Int, len(days), func(row int) table.Value { return int64(1) << row }),
	}}
	backend := s.Load(t, Table{Name: "days", Time: "d", Appends: [][]*table.Batch{{batch}}})

	for _, name := range []string{"UTC", "America/New_York", "Europe/Berlin", "America/Santiago", "Pacific/Kiritimati", "Pacific/Pago_Pago"} {
		zone, err := time.LoadLocation(name)
		require.NoError(t, err)
		ask := func(sql string, env query.Env) string { return spelledRows(t, backend, sql, zone, env) }
		skipped := "09-06"
		if name == "America/Santiago" {
			skipped += " 01:00"
		}
		for key, want := range map[string]string{
			"d":                                  skipped + "=16 04-01=8 03-31=4 03-02=2 03-01=1",
			"date_trunc('month', d)":             "03-01=7 04-01=8 09-01=16",
			"date_trunc('week', d)":              "02-23=1 03-02=2 03-30=12 08-31=16",
			"time_bucket(INTERVAL '1 month', d)": "03-01=7 04-01=8 09-01=16",
			"$__timeGroup(d, '24h')":             "03-01=1 03-02=2 03-31=4 04-01=8 " + skipped + "=16",
			"dayofweek(d)":                       "0=17 1=2 2=4 3=8",
			"hour(d)":                            "0=31",
		} {
			assert.Equal(t, want, ask("SELECT "+key+", sum(v) FROM days GROUP BY 1", query.Env{}), "%s in %s", key, name)
		}
		for filter, want := range map[string]string{
			"d <= '2026-03-31'": "=7", "d < '2026-03-31'": "=3", "d > '2026-03-01'": "=30", "d >= DATE '2026-09-06'": "=16",
			"d IN ('2026-03-02', '2026-09-06')": "=18", "d != '2026-04-01'": "=23", "d BETWEEN '2026-03-02' AND '2026-04-01'": "=14",
			"d > '2026-03-01 23:59' AND d < '2026-03-31 00:01'": "=6", "d != '2026-03-01 12:00'": "=31",
		} {
			assert.Equal(t, want, ask("SELECT sum(v) FROM days WHERE "+filter, query.Env{}), "%s in %s", filter, name)
		}
		march := query.Env{From: time.Date(2026, 3, 1, 0, 0, 0, 0, zone), To: time.Date(2026, 3, 31, 23, 59, 59, 0, zone), Interval: 7 * time.Hour}
		assert.Equal(t, "03-01=1 03-02=2 03-31=4", ask("SELECT $__timeGroup(d, $__interval), sum(v) FROM days GROUP BY 1", march), name)
	}

	berlin, err := time.LoadLocation("Europe/Berlin")
	require.NoError(t, err)
	const sixHours = "01-15 06:00=1 03-29=2 07-15=4 07-15 06:00=8 10-25=16"
	for key, want := range map[string]string{
		`$__timeGroup("at", '6h')`:                               sixHours,
		`$__timeGroup("at", $__interval)`:                        sixHours,
		`$__timeGroup("at", '12h')`:                              "01-15=1 03-29=2 07-15=12 10-25=16",
		`time_bucket(INTERVAL '6 hours', "at", 'Europe/Berlin')`: "01-15 06:00=1 03-29=2 07-14 19:00=4 07-15 01:00=8 10-25 01:00=16",
	} {
		assert.Equal(t, want, spelledRows(t, backend, "SELECT "+key+", sum(v) FROM days GROUP BY 1", berlin, query.Env{Interval: 6 * time.Hour}), key)
	}
}

// spelledRows writes each row as key=value, with times on the zone's clocks and without their year.
func spelledRows(t *testing.T, backend access.Backend, sql string, zone *time.Location, env query.Env) string {
	result, err := engine.Run(t.Context(), backend, query.Query{SQL: sql, TimeZone: zone.String()}, env, nil)
	require.NoError(t, err, sql)
	var rows []string
	for _, row := range result.Rows {
		key := ""
		for _, value := range row.Key {
			key = table.Format(value)
			if at, ok := value.(table.Instant); ok {
				key = strings.TrimSuffix(at.Time().In(zone).Format("01-02 15:04"), " 00:00")
			}
		}
		rows = append(rows, fmt.Sprint(key, "=", row.Values[0].Value))
	}
	return strings.Join(rows, " ")
}
