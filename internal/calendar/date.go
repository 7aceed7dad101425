package calendar

import (
	"math"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// A date is a day of the calendar, in no zone. Columns hold it as its midnight
// in UTC, and to a query it is the instant at which that day starts in its zone.

// DatesAround returns the last date that starts in the zone at or before t, and
// the first that starts at or after it. They are equal if t starts a day.
func DatesAround(t table.Instant, zone *time.Location) (before, after table.Instant) {
	at := withinHorizon(t)
	date := floor(at, table.Day) + 2*table.Day // no zone is that far ahead
	for fromWall(zone, date) > at {
		date -= table.Day
	}
	if fromWall(zone, date) == at {
		return table.Instant(date), table.Instant(date)
	}
	return table.Instant(date), table.Instant(date + table.Day)
}

// FormatDate spells a date so that a filter in any zone reads it as that date.
func FormatDate(date table.Instant) string { return date.Time().Format(time.DateOnly) }

// Dates groups a date column. The calendar alone decides which dates share a
// bucket. Its key is the instant at which it starts in the zone.
type Dates struct {
	// Width is zero for a key that is the column itself.
	Width Width
	Zone  *time.Location
}

// Bucket implements table.Calendar. Both its argument and the end that it returns are dates.
func (c Dates) Bucket(date table.Instant) (table.Value, table.Instant) {
	start, end := c.Step().around(withinHorizon(date))
	until := table.Instant(-floor(-end, table.Day))
	if date >= horizon {
		until = math.MaxInt64
	}
	return table.Instant(fromWall(c.Zone, start)), until
}

// Step is the width of a bucket.
func (c Dates) Step() Width {
	if c.Width == (Width{}) {
		return Width{Days: 1}
	}
	return c.Width
}

// OnDates turns the calendar of a key on clock times into that of the same key
// on a date column, in a query with the given zone. Nil is the column itself.
func OnDates(c table.Calendar, zone *time.Location) table.Calendar {
	switch c := c.(type) {
	case Part:
		return Part{Field: c.Field, Zone: time.UTC}
	case Trunc:
		width, _ := c.Unit.Width()
		return Dates{Width: width, Zone: c.Zone}
	case OnClock:
		return Dates(c)
	case Every:
		// A time_bucket that names no zone is in UTC, but of a date it is a date.
		if c.Zone == time.UTC {
			c.Zone = zone
		}
		return Dates(c)
	}
	if zone == time.UTC {
		return nil
	}
	return Dates{Zone: zone}
}

// IsColumn says that a key with this calendar, which may be nil, has a group for each value of its column.
func IsColumn(c table.Calendar) bool {
	dates, ok := c.(Dates)
	return c == nil || ok && dates.Width == Width{}
}

// NextStart returns the first instant from t on at which a date starts.
func (c Dates) NextStart(t table.Instant) table.Instant {
	_, date := DatesAround(t, c.Zone)
	return table.Instant(fromWall(c.Zone, int64(date)))
}

// OnAxis returns the calendar that takes any instant, as a time axis has them, to the bucket of its date.
func (c Dates) OnAxis() table.Calendar { return dateAxis{c} }

type dateAxis struct{ dates Dates }

func (c dateAxis) Bucket(t table.Instant) (table.Value, table.Instant) {
	date, _ := DatesAround(t, c.dates.Zone)
	key, until := c.dates.Bucket(date)
	if until >= horizon {
		return key, math.MaxInt64
	}
	return key, table.Instant(fromWall(c.dates.Zone, int64(until)))
}
