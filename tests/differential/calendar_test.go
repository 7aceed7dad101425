package differential

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// Between them these change their clocks at midnight, by half an hour and by two hours.
var awkwardZones = []string{
	"UTC", "America/New_York", "Europe/London", "America/Sao_Paulo", "America/Havana", "America/St_Johns",
	"Australia/Lord_Howe", "Asia/Kathmandu", "Antarctica/Troll", "Africa/Casablanca",
}

// awkwardTimes lie around the zone's changes of the clocks, and anywhere.
func awkwardTimes(zone *time.Location) *table.Batch {
	var times []time.Time
	for at := date(2009, 1, 1); at.Year() < 2022; {
		if _, at = at.In(zone).ZoneBounds(); at.IsZero() {
			break
		}
		for minutes := -150; minutes <= 150; minutes += 30 {
			times = append(times, at.Add(time.Duration(minutes)*time.Minute), at.Add(time.Duration(minutes)*time.Minute-time.Microsecond))
		}
		times = append(times, at.Add(-23*time.Hour), at.Add(23*time.Hour), at.Add(2*day))
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		times = append(times, date(1965, 1, 1).Add(time.Duration(random.Int64N(int64(59*365*day)))))
	}
	return &table.Batch{Rows: len(times), Vectors: []table.Vector{
		Vector("t", table.Time, len(times), func(i int) table.Value { return table.Instant(times[i].UnixMicro()) }),
	}}
}

func calendarsBySQL(t *testing.T, zone *time.Location) map[string]table.Calendar {
	calendars := map[string]table.Calendar{
		"hour(t)":      calendar.Part{Field: calendar.Hour, Zone: zone},
		"dayofweek(t)": calendar.Part{Field: calendar.DayOfWeek, Zone: zone},
	}
	for _, unit := range []calendar.Unit{"second", "minute", "hour", "day", "week", "month", "quarter", "year"} {
		calendars[fmt.Sprintf("date_trunc('%s', t)", unit)] = calendar.Trunc{Unit: unit, Zone: zone}
	}
	for _, text := range []string{"250ms", "7m", "1h", "6h", "36h", "1d", "3d", "1w", "1M", "5M", "2y"} {
		width, err := calendar.ParseWidth(text)
		require.NoError(t, err)
		calendars[fmt.Sprintf("time_bucket(INTERVAL '%s', t, '%s')", width.Interval(), zone)] = calendar.Every{Width: width, Zone: zone}
		calendars[fmt.Sprintf("time_bucket(INTERVAL '%s', t)", width.Interval())] = calendar.Every{Width: width, Zone: time.UTC}
	}
	return calendars
}

// anHourAfterMidnight tells a slip of DuckDB's that we do not follow. If its
// arithmetic passes over a skipped midnight, it starts a quarter or a time_bucket of days at 01:00.
func anHourAfterMidnight(theirs, ours table.Value, zone *time.Location) bool {
	start, ok := ours.(table.Instant)
	return ok && theirs == start+3_600_000_000 && start.Time().In(zone).Hour() == 0
}

func maySlip(c table.Calendar) bool {
	every, _ := c.(calendar.Every)
	trunc, _ := c.(calendar.Trunc)
	return every.Width.Days > 0 || trunc.Unit == calendar.Quarter
}

func TestCalendarsAreDuckDBs(t *testing.T) {
	db := duck.Open(t)
	for _, name := range awkwardZones {
		t.Run(name, func(t *testing.T) {
			zone, err := calendar.LoadZone(name)
			require.NoError(t, err)
			db.SetZone(t, name)
			db.Load(t, "times", awkwardTimes(zone))
			for sql, c := range calendarsBySQL(t, zone) {
				for _, row := range db.Query(t, "SELECT t, "+sql+" FROM times") {
					if key, _ := c.Bucket(row[0].(table.Instant)); key != row[1] && (!maySlip(c) || !anHourAfterMidnight(row[1], key, zone)) {
						t.Errorf("%s of %s is %s, not %s", sql, table.Format(row[0]), table.Format(key), table.Format(row[1]))
						break
					}
				}
			}
			// Read as wall times, these fall in and around the gaps and repeats.
			for _, row := range db.Query(t, "SELECT wall::VARCHAR, wall::TIMESTAMPTZ FROM (SELECT t::TIMESTAMP + INTERVAL 45 MINUTE AS wall FROM times)") {
				got, err := calendar.ParseTime(row[0].(string), zone)
				require.NoError(t, err)
				require.Equal(t, table.Format(row[1]), table.Format(got), row[0])
			}
		})
	}
}
