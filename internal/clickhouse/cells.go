package clickhouse

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// cells cuts time into stretches that each lie within one bucket of a calendar.
// The server groups by cell, with integer arithmetic alone, and the calendar
// then names each cell's bucket. So the buckets are the same as the local
// store's, whatever the server's version, time zone and zone files.
type cells struct {
	column   *column
	calendar table.Calendar
	// Cells are steps of width from origin on the zone's clocks, or else months.
	width, origin int64
	months        bool
	// cycle, if not 0, is the number of cells after which the buckets repeat.
	cycle int64
	// periods have one offset each. If there are several, the first and the last
	// are the times before and after those for which offsets were looked up.
	periods []period
	// unit is the microseconds in which the server counts.
	unit int64
}

type period struct{ from, offset int64 }

// errBeyondYears is a row outside the years that a time column was thought to cover.
var errBeyondYears = errors.New("a time lies outside the years looked up")

const (
	hour = 3600 * second
	// monday is 2000-01-03, from which the calendar counts days and weeks.
	monday = 10_959 * day
	// march0 is 0000-03-01. Counting from before it keeps dividends positive, as intDiv rounds toward zero.
	march0 = -719_468 * day
)

func newCells(c *column, cal table.Calendar, years func() (span, error)) (*cells, error) {
	cs := &cells{column: c, calendar: cal, origin: monday, periods: []period{{from: allTime.from}}}
	zone := time.UTC
	var width calendar.Width
	switch cal := cal.(type) {
	case calendar.Trunc:
		width, _ = cal.Unit.Width()
		zone = cal.Zone
	case calendar.Every:
		if width = cal.Width; width.Micros > 0 {
			cs.origin = int64(cal.Origin())
		} else {
			zone = cal.Zone
		}
	case calendar.OnClock:
		width, zone = cal.Width, cal.Zone
	case calendar.Dates:
		width = cal.Step()
	case calendar.Part:
		zone = cal.Zone
		switch cal.Field {
		case calendar.Hour:
			width, cs.cycle = calendar.Width{Micros: hour}, 24
		case calendar.DayOfWeek, calendar.ISODay:
			width, cs.cycle = calendar.Width{Days: 1}, 7
		default:
			return nil, access.Declinef("ClickHouse is not sampled by the %s of a time", cal.Field)
		}
	default:
		return nil, access.Declinef("ClickHouse is not sampled by buckets with an origin")
	}
	if cs.width = width.Micros + width.Days*day; width.Months > 0 {
		cs.months, cs.width, cs.origin = true, day, march0
	}
	cs.origin -= ceilDiv(cs.origin-march0, cs.width) * cs.width
	if zone != time.UTC {
		covered, err := years()
		if err != nil {
			return nil, err
		}
		cs.periods = periodsOf(zone, covered)
	}
	cs.unit = gcd(c.tick(), gcd(cs.width, -cs.origin))
	if len(cs.periods) > 1 {
		cs.unit = gcd(cs.unit, second)
	}
	return cs, nil
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func periodsOf(zone *time.Location, covered span) []period {
	periods := []period{{from: allTime.from}}
	for at := covered.from; at < covered.to; {
		local := time.UnixMicro(at).In(zone)
		if _, offset := local.Zone(); len(periods) == 1 || int64(offset)*second != periods[len(periods)-1].offset {
			periods = append(periods, period{at, int64(offset) * second})
		}
		_, end := local.ZoneBounds()
		switch {
		case end.IsZero():
			at = covered.to
		case end.UnixMicro() > at:
			at = end.UnixMicro()
		default: // Go ends a leap year a day early where a rule stands in for listed changes
			at = ceilDiv(at+1, day) * day
		}
	}
	return append(periods, period{from: covered.to})
}

// sql numbers a row's cell and period.
func (cs *cells) sql() string {
	t := cs.column.value()
	if scale := cs.column.tick() / cs.unit; scale != 1 {
		t = fmt.Sprintf("%s * %d", t, scale)
	}
	wall, passed := []string{t, intLiteral(-cs.origin / cs.unit)}, []string{}
	for i, p := range cs.periods[1:] {
		reached := fmt.Sprintf("(%s >= %d)", t, p.from/cs.unit)
		passed = append(passed, reached)
		wall = append(wall, fmt.Sprintf("%s * toInt64(%d)", reached, (p.offset-cs.periods[i].offset)/cs.unit))
	}
	cell := fmt.Sprintf("intDiv(%s, toInt64(%d))", sumOf(wall), cs.width/cs.unit)
	switch {
	case cs.months:
		cell = monthsSQL(cell)
	case cs.cycle > 0:
		cell = fmt.Sprintf("toInt64(%s %% %d)", cell, cs.cycle)
	}
	if len(passed) == 0 {
		return cell
	}
	return fmt.Sprintf("(%s * %d + toInt64(%s))", cell, len(cs.periods), sumOf(passed))
}

// sumOf nests its terms evenly, as the server limits the depth of an expression.
func sumOf(terms []string) string {
	if len(terms) <= 2 {
		return "(" + strings.Join(terms, " + ") + ")"
	}
	return "(" + sumOf(terms[:len(terms)/2]) + " + " + sumOf(terms[len(terms)/2:]) + ")"
}

// monthsSQL turns days since march0 into months since then. In years that start
// in March, the leap day comes last: 4 centuries have 146097 days, 4 years 1461,
// and 5 months 153 (Neri and Schneider, "Euclidean affine functions and their
// application to calendar algorithms").
func monthsSQL(days string) string {
	quarterDays := "(" + days + " * 4 + 3)"
	inCentury := "bitOr(" + quarterDays + " % 146097, 3)"
	dayOfYear := "intDiv(" + inCentury + " % 1461, 4)"
	return fmt.Sprintf("(intDiv(%s, 146097) * 1200 + intDiv(%s, 1461) * 12 + intDiv(%s * 5 + 2, 153))", quarterDays, inCentury, dayOfYear)
}

// parse finds the first instant of a cell within its period, and returns its bucket.
func (cs *cells) parse(r *record, at int) table.Value {
	number, count := r.integer(at), int64(len(cs.periods))
	cell, index := number/count, number%count
	if count > 1 && (index <= 0 || index == count-1) {
		r.fail(errBeyondYears)
		return nil
	}
	p := cs.periods[index]
	if cs.cycle > 0 && count > 1 {
		first := (p.from + p.offset - cs.origin) / cs.width
		cell += ceilDiv(first-cell, cs.cycle) * cs.cycle
	}
	wall := cs.origin + cell*cs.width
	if cs.months {
		wall = time.Date(0, time.March+time.Month(cell), 1, 0, 0, 0, 0, time.UTC).UnixMicro()
	}
	key, _ := cs.calendar.Bucket(table.Instant(max(wall-p.offset, p.from)))
	return key
}
