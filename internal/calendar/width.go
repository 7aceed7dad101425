package calendar

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Width is the length of a bucket. Exactly one field is positive, because days
// and months have no fixed length.
type Width struct {
	Micros, Days, Months int64
}

// maxYears limits a width, so that arithmetic on it cannot overflow.
const maxYears = 1000

type unitSpelling struct {
	unit  Unit
	short string // as Grafana writes it
	other string // a further name that DuckDB takes
	width Width
}

// spellings runs from long to short, so a width is written in the longest unit that divides it.
var spellings = [...]unitSpelling{
	{Year, "y", "yr", Width{Months: 12}},
	{Quarter, "", "", Width{Months: 3}},
	{Month, "M", "mon", Width{Months: 1}},
	{Week, "w", "", Width{Days: 7}},
	{Day, "d", "", Width{Days: 1}},
	{Hour, "h", "hr", Width{Micros: table.Hour}},
	{Minute, "m", "min", Width{Micros: table.Minute}},
	{Second, "s", "sec", Width{Micros: table.Second}},
	{"millisecond", "ms", "msec", Width{Micros: table.Millisecond}},
	{"microsecond", "us", "usec", Width{Micros: 1}},
}

// Width returns the length of one unit, and whether u is a unit of time.
func (u Unit) Width() (Width, bool) {
	for i := range spellings {
		if spellings[i].unit == u {
			return spellings[i].width, true
		}
	}
	return Width{}, false
}

// ParseUnit reads a unit from second to year, in any of its spellings.
func ParseUnit(text string) (Unit, bool) {
	s, ok := findSpelling(text)
	return s.unit, ok && (s.width.Micros == 0 || s.width.Micros >= table.Second)
}

func findSpelling(text string) (unitSpelling, bool) {
	long := strings.TrimSuffix(strings.ToLower(text), "s")
	for _, s := range spellings {
		if (text != "" && text == s.short) || (long != "" && (long == string(s.unit) || long == s.other)) {
			return s, true
		}
	}
	return unitSpelling{}, false
}

// ParseWidth reads a width such as "5m", "1M", "2 weeks" or "1 hour 30 minutes".
func ParseWidth(text string) (Width, error) {
	var sum Width
	for rest := strings.TrimSpace(text); rest != ""; {
		var digits, name string
		digits, rest = cutWhile(rest, func(r rune) bool { return '0' <= r && r <= '9' })
		name, rest = cutWhile(rest, func(r rune) bool { return r >= 'A' })
		count, err := strconv.ParseInt(digits, 10, 64)
		s, known := findSpelling(name)
		if err != nil || !known {
			return Width{}, table.Invalidf("%.60q is not a time bucket: use auto, a unit from second to year, "+
				"or a whole number of units such as 5m, 6h, 1d or 3M", text)
		}
		if float64(count)*s.width.Approximate()+sum.Approximate() > maxYears*(Width{Months: 12}).Approximate() {
			return Width{}, table.Invalidf("the time bucket %.60q is longer than %d years", text, maxYears)
		}
		sum = Width{sum.Micros + count*s.width.Micros, sum.Days + count*s.width.Days, sum.Months + count*s.width.Months}
	}
	if sum.size() == 0 || sum.size() != max(sum.Micros, sum.Days, sum.Months) {
		return Width{}, table.Invalidf("the time bucket %.60q must be above zero, and in only one of months, days "+
			"and shorter units: write 36h for a day and a half", text)
	}
	return sum, nil
}

func cutWhile(text string, keep func(rune) bool) (head, rest string) {
	rest = strings.TrimLeftFunc(text, keep)
	return text[:len(text)-len(rest)], strings.TrimSpace(rest)
}

// WidthOf returns the width that Grafana means by an interval, which it
// rounds to 30 days for a month and 365 for a year.
func WidthOf(interval time.Duration) Width {
	switch micros := max(interval.Microseconds(), 1); {
	case micros%(365*table.Day) == 0:
		return Width{Months: 12 * (micros / (365 * table.Day))}
	case micros == 30*table.Day:
		return Width{Months: 1}
	case micros%table.Day == 0:
		return Width{Days: micros / table.Day}
	default:
		return Width{Micros: micros}
	}
}

// RoundWidth returns a round width that cuts the time from first to last into at most so many buckets.
func RoundWidth(first, last time.Time, buckets int) Width {
	least := (float64(last.UnixMicro()) - float64(first.UnixMicro())) / float64(buckets)
	for _, w := range []Width{
		{Micros: table.Second}, {Micros: 10 * table.Second}, {Micros: table.Minute}, {Micros: 5 * table.Minute}, {Micros: 15 * table.Minute},
		{Micros: table.Hour}, {Micros: 6 * table.Hour}, {Days: 1}, {Days: 7}, {Months: 1}, {Months: 3},
	} {
		if w.Approximate() >= least {
			return w
		}
	}
	return Width{Months: 12 * int64(min(math.Ceil(least/Width{Months: 12}.Approximate()), maxYears))}
}

// Approximate returns the width's mean length in microseconds.
func (w Width) Approximate() float64 {
	const daysPerMonth = 365.2425 / 12
	return float64(w.Micros) + (float64(w.Days)+float64(w.Months)*daysPerMonth)*float64(table.Day)
}

// String spells the width as Grafana does, such as "5m".
func (w Width) String() string {
	count, s := w.inUnits()
	return count + s.short
}

// Interval spells the width as the text of a SQL interval, such as "5 minutes".
func (w Width) Interval() string {
	count, s := w.inUnits()
	if count == "1" {
		return "1 " + string(s.unit)
	}
	return count + " " + string(s.unit) + "s"
}

func (w Width) size() int64 { return w.Micros + w.Days + w.Months }

func (w Width) inUnits() (string, unitSpelling) {
	for _, s := range spellings {
		sameKind := (s.width.Months > 0) == (w.Months > 0) && (s.width.Days > 0) == (w.Days > 0)
		if sameKind && s.short != "" && w.size()%s.width.size() == 0 {
			return strconv.FormatInt(w.size()/s.width.size(), 10), s
		}
	}
	return "0", spellings[0]
}

// around returns the wall times at which the bucket of a wall time starts and ends.
func (w Width) around(wall int64) (start, end int64) { return w.aroundFrom(monday, wall) }

// aroundFrom counts buckets from an origin, or from the start of its month.
func (w Width) aroundFrom(origin, wall int64) (start, end int64) {
	if w.Months == 0 {
		step := w.Micros + w.Days*table.Day
		start = origin + floor(wall-origin, step)
		return start, start + step
	}
	first := monthOf(origin)
	first += floor(monthOf(wall)-first, w.Months)
	return monthStart(first), monthStart(first + w.Months)
}

func monthOf(wall int64) (since2000 int64) {
	year, month, _ := time.UnixMicro(wall).UTC().Date()
	return int64(year-2000)*12 + int64(month-1)
}

func monthStart(since2000 int64) int64 {
	return time.Date(2000, time.Month(since2000+1), 1, 0, 0, 0, 0, time.UTC).UnixMicro()
}
