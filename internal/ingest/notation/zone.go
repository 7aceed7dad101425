package notation

import (
	"regexp"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // Grafana's container images have no zone files.

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Zone turns clock readings of one place into instants. It caches, so each
// goroutine needs its own copy. The zero value is UTC.
type Zone struct {
	Location *time.Location
	// Readings in [from, until) are far from any change of offset.
	from, until, offset int64
}

// Instant converts a clock reading, given in microseconds as if it were UTC.
// A reading that a change of offset repeats or skips gets the earlier offset.
func (z *Zone) Instant(wall int64) int64 {
	if z.Location == nil || z.Location == time.UTC {
		return wall
	}
	if wall >= z.from && wall < z.until {
		return wall - z.offset
	}
	before, after := z.offsetAt(wall-table.Day), z.offsetAt(wall+table.Day)
	if before == after {
		z.from = wall - (wall%table.Hour+table.Hour)%table.Hour
		z.until, z.offset = z.from+table.Hour, before
	} else if z.offsetAt(wall-before) != before && z.offsetAt(wall-after) == after {
		return wall - after
	}
	return wall - before
}

// named converts a reading with an abbreviation, if that is one of the zone's own.
func (z *Zone) named(wall int64, abbreviation string) (int64, bool) {
	if z.Location == nil {
		return 0, false
	}
	for _, near := range []int64{wall - table.Day, wall + table.Day} {
		if name, seconds := time.UnixMicro(near).In(z.Location).Zone(); name == abbreviation {
			return wall - int64(seconds)*table.Second, true
		}
	}
	return 0, false
}

func (z *Zone) offsetAt(instant int64) int64 {
	_, seconds := time.UnixMicro(instant).In(z.Location).Zone()
	return int64(seconds) * table.Second
}

var (
	places      sync.Map // *time.Location by name
	placeName   = regexp.MustCompile(`^[A-Za-z]+(/[\w+-]+){1,2}$`)
	placeLetter = regexp.MustCompile(`\b[a-z]|_[a-z]`)
)

// placeNamed returns nil for a name that is no zone. Oracle writes them in capitals.
func placeNamed(name []byte) *time.Location {
	if known, ok := places.Load(string(name)); ok {
		return known.(*time.Location)
	}
	if !placeName.Match(name) {
		return nil
	}
	titled := placeLetter.ReplaceAllStringFunc(strings.ToLower(string(name)), strings.ToUpper)
	for _, spelling := range []string{string(name), titled} {
		if location, err := time.LoadLocation(spelling); err == nil {
			places.Store(string(name), location)
			return location
		}
	}
	return nil
}

// zoneHours has the abbreviations that mean one offset. CST, BST and IST do not.
var zoneHours = map[string]int64{
	"Z": 0, "z": 0, "UTC": 0, "utc": 0, "GMT": 0, "UT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3,
	"JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
	"EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
}
