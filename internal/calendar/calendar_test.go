package calendar

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func zone(t testing.TB, name string) *time.Location {
	loaded, err := LoadZone(name)
	require.NoError(t, err)
	return loaded
}

func instant(t testing.TB, text string) table.Instant {
	parsed, err := time.Parse(time.RFC3339Nano, text)
	require.NoError(t, err)
	return table.Instant(parsed.UnixMicro())
}

func TestBucketsFollowTheClocks(t *testing.T) {
	york, paulo := zone(t, "America/New_York"), zone(t, "America/Sao_Paulo")
	for name, c := range map[string]struct {
		calendar       table.Calendar
		at, key, until string
	}{
		"a day of 23 hours":      {Trunc{Day, york}, "2021-03-14T06:00:00Z", "2021-03-14T05:00:00Z", "2021-03-15T04:00:00Z"},
		"a day of 25 hours":      {Trunc{Day, york}, "2021-11-07T04:00:00Z", "2021-11-07T04:00:00Z", "2021-11-08T05:00:00Z"},
		"a day without midnight": {Trunc{Day, paulo}, "2017-10-15T15:00:00Z", "2017-10-15T03:00:00Z", "2017-10-16T02:00:00Z"},
		"a repeated hour":        {Trunc{Hour, york}, "2021-11-07T05:30:00Z", "2021-11-07T06:00:00Z", "2021-11-07T07:00:00Z"},
		"a week before 1970":     {Trunc{Week, time.UTC}, "1969-12-28T23:59:59Z", "1969-12-22T00:00:00Z", "1969-12-29T00:00:00Z"},
		"a quarter":              {Trunc{Quarter, york}, "2021-04-01T03:59:59Z", "2021-01-01T05:00:00Z", "2021-04-01T04:00:00Z"},
		"the end of a leap year": {Trunc{Year, york}, "2040-12-31T12:00:00Z", "2040-01-01T05:00:00Z", "2041-01-01T05:00:00Z"},
		"fixed steps":            {Every{Width{Micros: 6 * table.Hour}, york}, "2021-07-07T05:30:00Z", "2021-07-07T05:00:00Z", "2021-07-07T11:00:00Z"},
		"Sunday":                 {Part{DayOfWeek, york}, "2021-11-08T04:30:00Z", "0", "2021-11-08T05:00:00Z"},
		"an hour that is twice":  {Part{Hour, york}, "2021-11-07T05:00:00Z", "1", "2021-11-07T07:00:00Z"},
	} {
		key, until := c.calendar.Bucket(instant(t, c.at))
		assert.Equal(t, []string{c.key, c.until}, []string{table.Format(key), table.Format(until)}, name)
	}
}

func calendarsOf(z *time.Location) []table.Calendar {
	all := []table.Calendar{Part{Hour, z}, Part{DayOfWeek, z}}
	for _, unit := range []Unit{Second, Minute, Hour, Day, Week, Month, Quarter, Year} {
		all = append(all, Trunc{unit, z})
	}
	for _, width := range []Width{{Micros: 7 * table.Minute}, {Days: 1}, {Days: 3}, {Months: 1}, {Months: 5}} {
		all = append(all, Every{width, z})
	}
	return all
}

func TestAKeyHoldsUntilItsEndAndNoLonger(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range []string{"UTC", "America/Havana", "America/St_Johns", "Australia/Lord_Howe", "Antarctica/Troll", "Pacific/Apia"} {
		z := zone(t, name)
		for range 200 {
			at := min(offsetEnd(z, random.Int64N(80*365*table.Day)), 80*365*table.Day) + random.Int64N(6*table.Hour) - 3*table.Hour
			for _, c := range calendarsOf(z) {
				key, until := c.Bucket(table.Instant(at))
				require.Greater(t, int64(until), at, "%v at %d", c, at)
				inside, _ := c.Bucket(table.Instant(at + random.Int64N(int64(until)-at)))
				last, _ := c.Bucket(until - 1)
				next, _ := c.Bucket(until)
				require.True(t, inside == key && last == key && next != key, "%v at %d: %v, then %v, %v and %v", c, at, key, inside, last, next)
			}
		}
	}
}

func TestExtremeTimesDoNotOverflow(t *testing.T) {
	for _, c := range calendarsOf(zone(t, "Europe/London")) {
		for _, at := range []table.Instant{math.MinInt64, -horizon, horizon - 1, horizon, math.MaxInt64 - 1} {
			_, until := c.Bucket(at)
			assert.Greater(t, until, at, "%v", c)
		}
	}
}

func TestParseWidth(t *testing.T) {
	for text, want := range map[string]string{
		"5m": "5m", "1M": "1M", "90 Seconds": "90s", "60m": "1h", "24h": "24h", "14d": "2w", "1 hour 30 mins": "90m",
		"1h30m": "90m", "4 quarters": "1y", "250ms": "250ms",
	} {
		width, err := ParseWidth(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, width.String())
		again, err := ParseWidth(width.Interval())
		require.NoError(t, err, text)
		assert.Equal(t, width, again)
	}
	for _, text := range []string{"", "5", "m", "0m", "-5m", "1.5h", "1d12h", "5 parsecs", "1001y", "9223372036854775807h"} {
		_, err := ParseWidth(text)
		assert.ErrorIs(t, err, table.ErrInvalid, text)
	}
}

func TestGrafanasIntervalsBecomeCalendarWidths(t *testing.T) {
	const oneDay = 24 * time.Hour
	for interval, want := range map[time.Duration]string{
		20 * time.Millisecond: "20ms", 12 * time.Hour: "12h", oneDay: "1d", 7 * oneDay: "1w", 30 * oneDay: "1M", 365 * oneDay: "1y",
	} {
		assert.Equal(t, want, WidthOf(interval).String())
	}
}

func TestParseTime(t *testing.T) {
	paris := zone(t, "Europe/Paris")
	for text, want := range map[string]string{
		"2024-03-01":                           "2024-02-29T23:00:00Z",
		"2024/3/1 9:05":                        "2024-03-01T08:05:00Z",
		"2024-07-01T12:00:00.1234567":          "2024-07-01T10:00:00.123456Z",
		"2024-07-01T12:00Z":                    "2024-07-01T12:00:00Z",
		"2024-07-01 12:00:00-03":               "2024-07-01T15:00:00Z",
		"2024-07-01 12:00:00 +0530":            "2024-07-01T06:30:00Z",
		"2024-07-01 12:00:00 America/New_York": "2024-07-01T16:00:00Z",
	} {
		got, err := ParseTime(text, paris)
		require.NoError(t, err, text)
		assert.Equal(t, want, table.Format(got), text)
	}
	for _, text := range []string{"", "yesterday", "2024-02-30", "01/03/2024", "2024-03-01 25:00", "2024-03-01 10:00 PM", "2024-03-01 10"} {
		_, err := ParseTime(text, paris)
		assert.ErrorIs(t, err, table.ErrInvalid, text)
	}
}

func TestOnlyNamedZonesLoad(t *testing.T) {
	for _, name := range []string{"Local", "browser", "Mars/Olympus", "../zoneinfo/UTC", "Europe//Paris"} {
		_, err := LoadZone(name)
		assert.ErrorIs(t, err, table.ErrInvalid, name)
	}
}

func BenchmarkBucket(b *testing.B) {
	for _, name := range []string{"UTC", "America/New_York"} {
		b.Run(name, func(b *testing.B) {
			days, at := Trunc{Day, zone(b, name)}, instant(b, "2024-01-01T00:00:00Z")
			for b.Loop() {
				days.Bucket(at)
			}
		})
	}
}
