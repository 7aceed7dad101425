// Package calendar groups times by the clocks of an IANA zone, daylight saving
// included, as DuckDB groups TIMESTAMPTZ values.
//
// A bucket's key is the instant at which the clocks show its start. When they
// show it twice that is the later instant, so a key can lie after some of its
// times. Inside the package a "wall" time is what the clocks show, held as the
// microseconds at which UTC shows the same.
package calendar

import (
	"math"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Unit is a unit of the calendar.
type Unit string

// The units. A week starts on Monday.
const (
	Second  Unit = "second"
	Minute  Unit = "minute"
	Hour    Unit = "hour"
	Day     Unit = "day"
	Week    Unit = "week"
	Month   Unit = "month"
	Quarter Unit = "quarter"
	Year    Unit = "year"
)

// monday is 2000-01-03, from which DuckDB counts buckets shorter than a month.
const monday = 946_857_600 * table.Second

// Trunc is date_trunc: its key is the Instant at which a time's unit starts.
type Trunc struct {
	Unit Unit
	Zone *time.Location
}

// Bucket implements table.Calendar.
func (c Trunc) Bucket(t table.Instant) (table.Value, table.Instant) {
	width, _ := c.Unit.Width()
	// DuckDB keeps the seconds and minutes of a repeated hour apart.
	keepOffset := c.Unit == Second || c.Unit == Minute
	key, until := follow(c.Zone, t, func(wall, offset int64) (int64, int64) {
		start, end := width.around(wall)
		if keepOffset {
			return start - offset, end
		}
		return fromWall(c.Zone, start), end
	})
	return table.Instant(key), until
}

// Every is time_bucket with a zone. Days and months follow the zone's clocks.
// Shorter widths are fixed steps from Origin, whatever the clocks do since.
type Every struct {
	Width Width
	Zone  *time.Location
}

// Origin is the start of 2000-01-03 in the zone.
func (c Every) Origin() table.Instant { return table.Instant(fromWall(c.Zone, monday)) }

// Bucket implements table.Calendar.
func (c Every) Bucket(t table.Instant) (table.Value, table.Instant) {
	if c.Width.Micros == 0 {
		return c.onWall(t)
	}
	origin := int64(c.Origin())
	key, until := follow(time.UTC, t, func(at, _ int64) (int64, int64) {
		start := origin + floor(at-origin, c.Width.Micros)
		return start, start + c.Width.Micros
	})
	return table.Instant(key), until
}

func (c Every) onWall(t table.Instant) (table.Value, table.Instant) {
	key, until := follow(c.Zone, t, func(wall, offset int64) (int64, int64) {
		start, end := c.Width.around(wall)
		key := fromWall(c.Zone, start)
		if key <= wall-offset || c.Width.Months > 0 {
			return key, end
		}
		// Midnight comes twice, and DuckDB's buckets of days wait for the second.
		start, _ = c.Width.around(start - 1)
		return fromWall(c.Zone, start), key + offset
	})
	return table.Instant(key), until
}

// OnClock has buckets that start when the zone's clocks show a multiple of a
// width that divides a day, so one starts at every midnight.
type OnClock struct {
	Width Width
	Zone  *time.Location
}

// Bucket implements table.Calendar.
func (c OnClock) Bucket(t table.Instant) (table.Value, table.Instant) {
	key, until := follow(c.Zone, t, func(wall, _ int64) (int64, int64) {
		start, end := c.Width.around(wall)
		return fromWall(c.Zone, start), end
	})
	return table.Instant(key), until
}

// TimeGroup returns the calendar of $__timeGroup. It differs from time_bucket
// for widths above an hour that divide a day, which daylight saving would
// otherwise move off midnight.
func TimeGroup(width Width, zone *time.Location) table.Calendar {
	if zone != time.UTC && width.Micros > table.Hour && table.Day%width.Micros == 0 {
		return OnClock{Width: width, Zone: zone}
	}
	return Every{Width: width, Zone: zone}
}

// Aligned has buckets on the zone's clocks, one of which starts when they show Origin.
type Aligned struct {
	Width Width
	// Origin is a wall time. For a width in months, it is the start of one.
	Origin int64
	Zone   *time.Location
}

// Bucket implements table.Calendar.
func (c Aligned) Bucket(t table.Instant) (table.Value, table.Instant) {
	key, until := follow(c.Zone, t, func(wall, _ int64) (int64, int64) {
		start, end := c.Width.aroundFrom(c.Origin, wall)
		return fromWall(c.Zone, start), end
	})
	return table.Instant(key), until
}

// horizon is some 146,000 years from 1970. Times beyond it share its bucket,
// which keeps all sums here from overflowing.
const horizon = 1 << 62

func withinHorizon(t table.Instant) int64 { return min(max(int64(t), -horizon), horizon) }

// follow returns the key of t and the first later time with another key. keyOf
// gives the key of a wall time and the wall time at which that key ends.
func follow(zone *time.Location, t table.Instant, keyOf func(wall, offset int64) (key, end int64)) (int64, table.Instant) {
	at := withinHorizon(t)
	offset := offsetAt(zone, at)
	key, end := keyOf(at+offset, offset)
	for at < horizon {
		at = min(end-offset, offsetEnd(zone, at))
		if zone == time.UTC {
			return key, table.Instant(at)
		}
		// Around a change of the clocks, a key can outlast its end on the wall.
		offset = offsetAt(zone, at)
		next, nextEnd := keyOf(at+offset, offset)
		if next != key {
			return key, table.Instant(at)
		}
		end = nextEnd
	}
	return key, math.MaxInt64
}
