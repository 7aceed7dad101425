package notation

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/itchyny/timefmt-go"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// TimeParser reads times as microseconds since 1970. Each goroutine needs its own copy.
type TimeParser struct {
	// Zone applies to times that name none.
	Zone Zone
	// Layout is tried first. See ValidLayout.
	Layout string
	// Assume decides dates such as 03/04/2024. The month is first unless it holds DayFirst.
	Assume Convention
	// Loose admits what is a time only where one is expected: a bare number,
	// 2024-01, or 10.11.12.
	Loose bool
	// Days reads a date without a clock as midnight in UTC rather than in Zone.
	// MidnightIsDay does the same for a date at 00:00 that names no zone.
	Days, MidnightIsDay bool
	// YearFirst reads 24/01/31 as the last day of January 2024.
	YearFirst bool
}

// ValidLayout accepts a strftime pattern, a Go layout, unix, unix_ms, unix_us,
// unix_ns, and excel for a spreadsheet's serial days.
func ValidLayout(layout string) bool {
	return numericLayout(layout) || strings.Contains(layout, "%") || strings.Contains(layout, "06")
}

func numericLayout(layout string) bool { return epochUnits[layout] != 0 || layout == "excel" }

// Parse reads one time.
func (p *TimeParser) Parse(b []byte) (int64, Clue, bool) {
	if p.Layout != "" && !numericLayout(p.Layout) && (p.Loose || !allDigits(b)) {
		if instant, clue, ok := p.parseLayout(string(b)); ok {
			return instant, clue, true
		}
	}
	s := scanner{rest: b, assume: p.Assume, loose: p.Loose, yearFirst: p.YearFirst}
	if s.dateAndTime() && s.valid() {
		if s.place != nil {
			zone := Zone{Location: placeNamed(s.place)}
			return zone.Instant(s.wall()), s.clue, zone.Location != nil
		}
		if s.zoneName != nil {
			instant, ok := p.Zone.named(s.wall(), string(s.zoneName))
			return instant, s.clue, ok
		}
		if s.zoned {
			return s.wall() - s.offset, s.clue, true
		}
		instant, clue := p.local(s.wall(), s.clocked)
		s.clue.Date = clue.Date
		return instant, s.clue, true
	}
	if !p.Loose {
		return 0, Clue{}, false
	}
	return p.parseNumeric(b)
}

// local converts a reading that names no zone.
func (p *TimeParser) local(wall int64, clocked bool) (int64, Clue) {
	clue := Clue{Date: !clocked || p.MidnightIsDay && wall%table.Day == 0}
	if clue.Date && p.Days {
		return wall, clue
	}
	return p.Zone.Instant(wall), clue
}

// clockVerbs finds the hour in a strftime pattern or a Go layout.
var clockVerbs = regexp.MustCompile(`%[-_0^#]?[HIklTRrXc+]|^[^%]*(15|3)`)

// noZone tells a time that named no zone from one that named UTC.
var noZone = time.FixedZone("none", 1)

func (p *TimeParser) parseLayout(text string) (int64, Clue, bool) {
	var t time.Time
	var err error
	if strings.Contains(p.Layout, "%") {
		t, err = timefmt.ParseInLocation(text, p.Layout, noZone)
		if err == nil && rolledOver(t, text, p.Layout) {
			return 0, Clue{}, false
		}
	} else {
		t, err = time.ParseInLocation(p.Layout, text, noZone)
	}
	if err != nil || t.Year() < 1 || t.Year() > 9999 {
		return 0, Clue{}, false
	}
	name, offset := t.Zone()
	switch hours, known := zoneHours[name]; {
	case strings.Contains(p.Layout, "%s"):
		return t.UnixMicro(), Clue{}, true
	case t.Location() == noZone:
		wall := t.UnixMicro() + int64(offset)*table.Second
		instant, clue := p.local(wall, wall%table.Day != 0 || clockVerbs.MatchString(p.Layout))
		return instant, clue, true
	case offset == 0 && name != "": // both libraries take any abbreviation for UTC
		return t.UnixMicro() - hours*table.Hour, Clue{}, known
	}
	return t.UnixMicro(), Clue{}, true
}

// rolledOver catches 31 February, which the library turns into 2 or 3 March.
func rolledOver(t time.Time, text, layout string) bool {
	written := t.AddDate(0, 0, -t.Day()).Day() + t.Day()
	if written > 31 {
		return false
	}
	digits := strconv.Itoa(written)
	return strings.Count(text, digits) > strings.Count(timefmt.Format(t, layout), digits)
}
