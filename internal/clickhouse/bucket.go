package clickhouse

import (
	"fmt"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// The server computes buckets by integer arithmetic and on plain dates, from offsets that
// are looked up here. So they are the same as the local store's, whatever the server's
// version, time zone and zone files.

const (
	// monday is 2000-01-03, from which the calendar counts days and weeks.
	monday = 10_959 * table.Day
	// march0 is 0000-03-01. Counting from before it keeps dividends positive, as intDiv rounds toward zero.
	march0 = -719_468 * table.Day

	// These bound the SQL of a bucket.
	mostPeriods       = 400
	mostListed        = 20_000
	longestArithmetic = 64 << 10
)

// period is a time from which a zone has one offset.
type period struct{ from, offset int64 }

// zoned is a time, with the offsets that a zone has around it.
type zoned struct {
	*scope
	// time counts units of so many microseconds.
	time string
	unit int64
	// covered holds the time, unless the zone is UTC.
	covered span
	periods []period
}

// bucketing is buckets of a width on a zone's clocks, one of which starts when they show origin.
type bucketing struct {
	calendar.Width
	origin int64
	zone   *time.Location
	// ofDates says that the times are what the clocks show already.
	ofDates bool
	// keepsOffset tells apart the buckets of an hour that the clocks show twice.
	keepsOffset bool
}

func bucketingOf(c table.Calendar) (b bucketing, ok bool) {
	b.origin = monday
	switch c := c.(type) {
	case calendar.Trunc:
		b.Width, _ = c.Unit.Width()
		b.zone, b.keepsOffset = c.Zone, c.Unit == calendar.Second || c.Unit == calendar.Minute
	case calendar.Every:
		b.Width, b.zone = c.Width, c.Zone
		if c.Width.Micros > 0 {
			b.origin, b.zone = int64(c.Origin()), time.UTC
		}
	case calendar.OnClock:
		b.Width, b.zone = c.Width, c.Zone
	case calendar.Aligned:
		b.Width, b.origin, b.zone = c.Width, c.Origin, c.Zone
	case calendar.Dates:
		b.Width, b.zone, b.ofDates = c.Step(), c.Zone, true
	}
	return b, b.zone != nil
}

// step is the width of a bucket, or a day for months.
func (b bucketing) step() int64 { return b.Micros + (b.Days+min(b.Months, 1))*table.Day }

func (x *scope) bucket(e *expr.Bucket) *term {
	arg := x.term(e.Arg)
	if arg.present == never {
		return null(e.Kind)
	}
	defer x.narrow(arg.present)()
	if part, ok := e.Calendar.(calendar.Part); ok {
		z := x.zoned(e.Arg, arg, part.Zone, table.Second, 0)
		if z == nil {
			return nil
		}
		if number := z.part(part.Field); len(number) <= longestArithmetic {
			return computed(table.Int, call("toInt64", number), arg.present)
		}
		return nil
	}
	b, ok := bucketingOf(e.Calendar)
	if !ok {
		return nil
	}
	z := x.zoned(e.Arg, arg, b.zone, gcd(b.step(), max(b.origin, -b.origin)), int64(b.Approximate()*1.1))
	if _, isEvery := e.Calendar.(calendar.Every); z == nil || (isEvery && b.Days > 0 && z.repeatsMidnight()) {
		return nil
	}
	start := z.listedMonths(e.Arg, arg, b)
	if start == "" {
		start = z.start(b)
	}
	if start == "" {
		return nil
	}
	t := computed(table.Time, start, arg.present)
	t.tick, t.times = z.unit, arg.times
	return t
}

// zoned counts a time in a unit that divides step, and finds the offsets from reach before it on.
func (x *scope) zoned(e expr.Expr, t *term, zone *time.Location, step, reach int64) *zoned {
	z := &zoned{scope: x, time: t.value(), unit: gcd(t.tick, step), periods: []period{{from: allTime.from}}}
	if zone != time.UTC {
		z.unit, z.covered = gcd(z.unit, table.Second), x.cover(e, t)
		z.periods = periodsOf(zone, span{z.covered.from - reach - 2*table.Day, z.covered.to + 2*table.Day})
	}
	if t.tick != z.unit {
		z.time = call("multiply", z.time, int64Literal(t.tick/z.unit))
	}
	if len(z.periods) > mostPeriods {
		return nil
	}
	return z
}

// cover returns times that hold a term: those that the filter leaves, or else a guess under a guard.
func (x *scope) cover(e expr.Expr, t *term) span {
	const spare, decade = 7 * table.Day, 3653 * table.Day
	filtered := allTime
	if column, isBare := e.(*expr.Column); isBare {
		if times, ok := x.ranges[column.Index]; ok {
			filtered = times
		}
	}
	if filtered.bounded() && filtered.length() < float64(decade) {
		return span{filtered.from, max(filtered.from, filtered.to)}.clamped()
	}
	now := time.Now().UnixMicro()
	guess := span{now - decade, now + decade/10}
	if t.times != nil {
		var err error
		guess, err = t.times()
		x.fail(err)
		x.hopeful = true
	}
	guess = span{guess.from - spare, guess.to + spare}.intersect(filtered).clamped()
	x.guard(negate(t.during(guess)))
	return guess
}

// clamped moves a span into the years that have a spelling.
func (s span) clamped() span {
	from := min(max(s.from, spelledYears.from), spelledYears.to)
	return span{from, min(max(s.to, from), spelledYears.to)}
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func periodsOf(zone *time.Location, covered span) (periods []period) {
	for at := covered.from; at < covered.to && len(periods) <= mostPeriods; {
		local := time.UnixMicro(at).In(zone)
		if _, offset := local.Zone(); len(periods) == 0 || int64(offset)*table.Second != periods[len(periods)-1].offset {
			periods = append(periods, period{at, int64(offset) * table.Second})
		}
		_, end := local.ZoneBounds()
		switch {
		case end.IsZero():
			at = covered.to
		case end.UnixMicro() > at:
			at = end.UnixMicro()
		default: // Go ends a leap year a day early where a rule stands in for listed changes
			at = ceilDiv(at+1, table.Day) * table.Day
		}
	}
	return periods
}

// repeatsMidnight says that the clocks go back across the start of a day.
func (z *zoned) repeatsMidnight() bool {
	for i, p := range z.periods[1:] {
		if ceilDiv(p.from+p.offset, table.Day)*table.Day < p.from+z.periods[i].offset {
			return true
		}
	}
	return false
}

func (z *zoned) units(micros int64) string { return int64Literal(micros / z.unit) }

// offset is the zone's at an instant, or at a time that its clocks show. Of two
// instants that look the same that is the later, and in a gap the offset before it.
func (z *zoned) offset(at string, onClocks bool) string {
	terms := []string{z.units(z.periods[0].offset)}
	for i, p := range z.periods[1:] {
		from := p.from + p.offset*table.BoolInt(onClocks)
		terms = append(terms, fmt.Sprintf("(%s >= %s) * %s", at, z.units(from), z.units(p.offset-z.periods[i].offset)))
	}
	return sumOf(terms)
}

// sumOf nests its terms evenly, as the server limits the depth of an expression.
func sumOf(terms []string) string {
	if len(terms) == 1 {
		return terms[0]
	}
	return call("plus", sumOf(terms[:len(terms)/2]), sumOf(terms[len(terms)/2:]))
}

// steps counts the whole steps that the clocks show since an origin before the year 1.
func (z *zoned) steps(origin, step int64, shown bool) string {
	lead := z.units(-origin)
	if !shown {
		lead = call("plus", lead, z.offset(z.time, false))
	}
	return call("intDiv", call("plus", z.time, lead), z.units(step))
}

// start is the instant at which a time's bucket starts, or "" if that takes too much SQL.
func (z *zoned) start(b bucketing) string {
	origin := b.origin - ceilDiv(b.origin-march0, b.step())*b.step()
	number := z.steps(origin, b.step(), b.ofDates)
	shown := call("plus", call("multiply", number, z.units(b.step())), z.units(origin))
	numberAt := func(wall int64) int64 { return (wall - origin) / b.step() }
	shownAt := func(number int64) int64 { return origin + number*b.step() }
	if b.Months > 0 {
		lead := b.Months - monthsAt(b.origin)%b.Months
		number = fmt.Sprintf("intDiv(toInt64(toYear(%s)) * 12 + toMonth(%[1]s) + %d, %d)", z.date(b.ofDates), lead-3, b.Months)
		shown = call("plus", call("multiply", daysOf(fmt.Sprintf("(%s * %d - %d)", number, b.Months, lead)), z.units(table.Day)), z.units(march0))
		numberAt = func(wall int64) int64 { return (monthsAt(wall) + lead) / b.Months }
		shownAt = func(number int64) int64 { return monthStart(number*b.Months - lead) }
	}
	switch {
	case b.keepsOffset || len(z.periods) == 1:
		return call("minus", shown, z.offset(z.time, false))
	case b.Micros > 0 && len(shown)*len(z.periods) > longestArithmetic:
		return ""
	case b.Micros > 0:
		return call("minus", shown, z.offset(shown, true))
	}
	// Days and months are few enough to list, which is quicker than to compare with each change of the clocks.
	first, last := numberAt(z.covered.from-table.Day), numberAt(z.covered.to+table.Day)
	if last-first > mostListed {
		return ""
	}
	var numbers, starts []string
	for n := first; n <= last; n++ {
		numbers, starts = append(numbers, intLiteral(n)), append(starts, intLiteral(int64(calendar.FromWall(b.zone, shownAt(n)))/table.Second))
	}
	// The type of a list is the least that holds it.
	numbers, starts = append(numbers, "-1"), append(starts, intLiteral(march0/table.Second))
	listed := fmt.Sprintf("transform(toInt64(%s), [%s], [%s], toInt64(0))", number, strings.Join(numbers, ","), strings.Join(starts, ","))
	return call("multiply", listed, z.units(table.Second))
}

// listedMonths is start for a column whose times span few buckets of months, or else "".
// A search among their starts takes half as long as the calendar's arithmetic.
func (z *zoned) listedMonths(e expr.Expr, t *term, b bucketing) string {
	const mostSearched = 120
	_, isBare := e.(*expr.Column)
	if b.Months == 0 || !z.modern || !isBare || t.times == nil || b.ofDates || b.keepsOffset || z.repeatsMidnight() {
		return ""
	}
	covered := z.covered
	if b.zone == time.UTC {
		covered = z.cover(e, t)
	}
	first := monthsAt(covered.from - table.Day)
	first -= ((first-monthsAt(b.origin))%b.Months + b.Months) % b.Months
	last := monthsAt(covered.to + table.Day)
	if first < 12 || (last-first)/b.Months >= mostSearched {
		return ""
	}
	var starts []string
	for month := first; month <= last; month += b.Months {
		start := int64(calendar.FromWall(b.zone, monthStart(month)))
		if start%z.unit != 0 {
			return ""
		}
		starts = append(starts, intLiteral(start/z.unit))
	}
	return fmt.Sprintf("roundDown(toInt64(%s), CAST([%s] AS Array(Int64)))", z.time, strings.Join(starts, ","))
}

// monthStart is the inverse of monthsAt.
func monthStart(months int64) int64 {
	return time.Date(0, time.March+time.Month(months), 1, 0, 0, 0, 0, time.UTC).UnixMicro()
}

func monthsAt(wall int64) int64 {
	year, month, _ := time.UnixMicro(wall).UTC().Date()
	return int64(year)*12 + int64(month-time.March)
}

// date is the day that the clocks show, under a guard for the years that the server's dates hold.
func (z *zoned) date(shown bool) string {
	const year1900, year2105, year2299 = -25_567, 49_308, 120_165 // in days
	days := call("plus", z.steps(march0, table.Day, shown), int64Literal(march0/table.Day))
	format, first, last := "toDate32(toInt32(%s))", year1900, year2299
	if !z.modern {
		format, first, last = "toDate(toUInt16(%s))", 0, year2105
	}
	z.guard(fmt.Sprintf("not(%s BETWEEN %d AND %d)", days, first+7, last))
	return fmt.Sprintf(format, days)
}

// daysOf turns months since march0 into days since then. In years that start in March the leap
// day comes last: 4 years have 1461 days, 3 centuries in 4 lack one, and 5 months have 153 (Neri
// and Schneider, "Euclidean affine functions and their application to calendar algorithms").
func daysOf(months string) string {
	return fmt.Sprintf("(intDiv(intDiv(%s, 12) * 1461, 4) - intDiv(intDiv(%[1]s, 1200) * 3 + 3, 4) + intDiv(%[1]s %% 12 * 153 + 2, 5))", months)
}

var dateParts = map[calendar.Unit]string{
	calendar.Day: "toDayOfMonth", calendar.DayOfYear: "toDayOfYear", calendar.Week: "toISOWeek", calendar.Month: "toMonth",
	calendar.Quarter: "toQuarter", calendar.Year: "toYear", calendar.ISOYear: "toISOYear",
}

func (z *zoned) part(field calendar.Unit) string {
	cycle := func(step, length int64) string {
		if step < z.unit {
			return fmt.Sprintf("(%s %% %s * %d)", z.steps(march0, z.unit, false), z.units(length*step), z.unit/step)
		}
		return fmt.Sprintf("(%s %% %s)", z.steps(march0, step, false), int64Literal(length))
	}
	if function, isOfDate := dateParts[field]; isOfDate {
		return call(function, z.date(false))
	}
	switch field {
	case calendar.Microsecond:
		return cycle(1, table.Minute)
	case calendar.Millisecond:
		return cycle(1000, table.Minute/1000)
	case calendar.Second:
		return cycle(table.Second, 60)
	case calendar.Minute:
		return cycle(table.Minute, 60)
	case calendar.Hour:
		return cycle(table.Hour, 24)
	case calendar.DayOfWeek: // march0 was a Wednesday
		return "(" + z.steps(march0, table.Day, false) + " + 3) % 7"
	case calendar.ISODay:
		return "(" + z.steps(march0, table.Day, false) + " + 2) % 7 + 1"
	}
	panic(fmt.Sprintf("BUG: %q is no part of a time", field))
}
