package calendar

import (
	"math"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // Grafana's host may have no zone files.

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// zones spares each query the reading of a zone file.
var zones sync.Map

// LoadZone finds a zone by its IANA name. The empty name is UTC.
func LoadZone(name string) (*time.Location, error) {
	if name == "" || strings.EqualFold(name, "UTC") {
		return time.UTC, nil
	}
	if zone, ok := zones.Load(name); ok {
		return zone.(*time.Location), nil
	}
	zone, err := time.LoadLocation(name)
	// "Local" would make an answer depend on the machine, and a name with an
	// empty or dotted step is one of endless spellings of a file.
	if err != nil || name == "Local" || strings.Contains(name, "//") || strings.Contains(name, ".") {
		return nil, table.Invalidf("unknown time zone %.60q: use an IANA name such as Europe/Paris or UTC", name)
	}
	zones.Store(name, zone)
	return zone, nil
}

// offsetAt returns how far the zone's clocks are ahead of UTC at t.
func offsetAt(zone *time.Location, t int64) int64 {
	if zone == time.UTC {
		return 0
	}
	_, seconds := time.UnixMicro(t).In(zone).Zone()
	return int64(seconds) * table.Second
}

// offsetEnd returns a time after t up to which the zone's offset stays as it is.
func offsetEnd(zone *time.Location, t int64) int64 {
	if zone == time.UTC {
		return math.MaxInt64
	}
	_, end := time.UnixMicro(t).In(zone).ZoneBounds()
	if end.IsZero() {
		return math.MaxInt64
	}
	// Where a rule stands in for listed changes, Go ends a leap year a day early.
	if end.UnixMicro() <= t {
		return floor(t, table.Day) + table.Day
	}
	return end.UnixMicro()
}

// ToWall returns what the zone's clocks show at t.
func ToWall(zone *time.Location, t table.Instant) int64 { return int64(t) + offsetAt(zone, int64(t)) }

// FromWall undoes ToWall, and takes the later of two instants that look the same.
func FromWall(zone *time.Location, wall int64) table.Instant {
	return table.Instant(fromWall(zone, wall))
}

// fromWall returns the instant at which the zone's clocks show wall. As in
// DuckDB, a time that is shown twice is the later instant, and one that is
// skipped is read with the offset from before the skip.
func fromWall(zone *time.Location, wall int64) int64 {
	before, after := offsetAt(zone, wall-table.Day), offsetAt(zone, wall+table.Day)
	if before == after || offsetAt(zone, wall-after) == after {
		return wall - after
	}
	return wall - before
}

// floor rounds down to a multiple of step, also below zero.
func floor(x, step int64) int64 {
	rest := x % step
	if rest < 0 {
		rest += step
	}
	return x - rest
}
