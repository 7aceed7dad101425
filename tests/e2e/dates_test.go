package e2e

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

func TestDatesAreTheSameDaysInEveryZone(t *testing.T) {
	t.Parallel()
	path, dir := folder(t)
	loadCSV(t, dir, "d,v\n2026-03-01,10\n2026-03-02,20\n2026-03-04,5\n2026-04-01,30\n")
	source := save(t, shared, object{"path": path})

	listed := object{"name": "d", "type": "time", "date": true}
	assert.Contains(t, get(t, source, "columns?table=t")["columns"], listed)
	assert.Contains(t, get(t, source, "tables")["tables"].([]any)[0].(object)["columns"], listed)
	assert.Contains(t, cli(t, "tables", "--store", dir), "dates, time column, 2026-03-01 to 2026-04-01")
	assert.Equal(t, []any{"2026-04-01"}, get(t, source, "values?table=t&column=d&search=04-01")["values"])

	for _, name := range []string{"America/New_York", "Europe/Berlin"} {
		zone, err := time.LoadLocation(name)
		require.NoError(t, err)
		march := func(day int) time.Time { return time.Date(2026, 3, day, 0, 0, 0, 0, zone).UTC() }

		// The first day started before the range, so it gets no point, rather than a count of 0.
		frame, _ := answered(t, send(t, source, host.Request{
			Queries: []any{with(sql("SELECT $__timeGroup(d, $__interval), count(*) FROM t GROUP BY 1"), "timeZone", name)},
			From:    march(1).Add(time.Hour), To: march(5).Add(time.Hour), Interval: 10 * time.Minute,
		})["A"])
		var times []time.Time
		for i := range frame.Rows() {
			times = append(times, frame.Fields[0].At(i).(time.Time).UTC())
		}
		assert.Equal(t, []time.Time{march(2), march(3), march(4), march(5)}, times, name)
		assert.Equal(t, []any{1.0, 0.0, 1.0, 0.0}, cells(frame.Fields[1]), name)

		byDay := with(sql("SELECT d, sum(v) FROM t WHERE d = '2026-03-01' GROUP BY d"), "timeZone", name)
		frame, _ = ask(t, source, byDay)
		assert.Equal(t, []any{"2026-03-01"}, cells(frame.Fields[0]), name)
		frame, _ = ask(t, source, with(byDay, "format", "numeric"))
		assert.Equal(t, []any{march(1).In(zone).Format(time.RFC3339)}, cells(frame.Fields[0]), name)
	}
}
