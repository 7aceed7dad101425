package ingest

import (
	"bytes"
	"regexp"
	"strconv"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// inferredValues is how many values decide a column's type at first.
const inferredValues = 1000

// evidence counts what the first values of a column look like.
type evidence struct {
	role role
	// layout says that the user said how times are written, and plain that units are not read.
	layout, plain bool

	values, numbers, zeros, codes, times, bools int
	// marks counts NA and the like, and words those that could also be a name.
	marks, words, nonFinite, blanks int
	first                           []byte
	epochs                          epochs

	// quantities counts the numbers with a unit, and clocks the values such as 00:01:30.
	quantities, clocks, lateClocks int
	unit                           string
	mixedUnits, unitsClash         bool

	// statuses and exponents count the numbers such as 404 and such as 1E3.
	statuses, exponents int
	// twins quotes two spellings of one number, such as 1.1 and 1.10.
	twins     string
	spellings map[float64]string
}

// epochs describes the numbers that could be times.
type epochs struct {
	// days counts those such as 20240131.
	count, days int
	least       float64
	from, to    int64
}

func (e *epochs) add(number float64, instant int64, isDay bool) {
	if e.count == 0 {
		e.least, e.from, e.to = number, instant, instant
	}
	e.count++
	e.days += int(table.BoolInt(isDay))
	e.least, e.from, e.to = min(e.least, number), min(e.from, instant), max(e.to, instant)
}

// recent tells the times of a log from durations in nanoseconds, which scatter over decades.
func (e epochs) recent() bool {
	return yearOf(e.from) >= 2001 && yearOf(e.to) < 2040 && yearOf(e.to)-yearOf(e.from) <= 12
}

func yearOf(instant int64) int { return time.UnixMicro(instant).UTC().Year() }

// plausible is the range in which a bare number is taken for a time unasked.
func plausible(instant int64) bool { return yearOf(instant) >= 1990 && yearOf(instant) < 2100 }

func (f *fileReader) gatherEvidence(c *column, p *piece, i int) *evidence {
	found := &evidence{role: c.role, layout: f.reader.TimeLayout != "", plain: f.reader.FirstRelease}
	found.add(p.Data, p.Columns[i], f.timeParser(0, c.role.timely))
	return found
}

func (c *evidence) add(data []byte, tokens []format.Span, parser notation.TimeParser) {
	for _, s := range tokens {
		text := notation.Trim(data[s.Start:s.End])
		switch {
		case c.values == inferredValues:
			return
		case s.Kind == format.Absent:
		case len(text) == 0:
			c.blanks++
		case notation.NonFinite(text):
			c.nonFinite++
		case notation.Missing(text):
			c.marks++
			c.words += int(table.BoolInt(notation.MissingWord(text)))
		default:
			c.count(text, s.Kind, &parser)
		}
	}
}

func (c *evidence) count(text []byte, kind format.Kind, parser *notation.TimeParser) {
	c.values++
	if c.first == nil {
		c.first = bytes.Clone(text)
	}
	instant, clue, isTime := parser.Parse(text)
	number, isNumber := notation.ParseNumber(text, notation.Point)
	_, isBool := notation.ParseBool(text, false)
	switch {
	case isNumber:
		c.countNumber(text, kind, number)
		if isTime && (c.layout || plausible(instant)) {
			c.epochs.add(number.Float, instant, clue.Date)
		}
	case isTime:
		c.times++
	case isBool:
		c.bools++
	case !c.plain:
		c.countQuantity(text)
	}
	if _, scaled := notation.CommonUnit(c.unit, notation.Count); scaled && c.numbers > c.zeros {
		c.unit, c.mixedUnits = notation.Count, true
	}
}

var (
	// bareExponent is not how programs write numbers, and least of all with several digits before the E.
	bareExponent = regexp.MustCompile(`^\d+[eE]\d+$`)
	httpStatus   = regexp.MustCompile(`^(20[0-6]|30[1-8]|40[0-9]|41[0-5]|42[29]|499|50[0-4])$`)
)

func (c *evidence) countNumber(text []byte, kind format.Kind, n notation.Number) {
	c.numbers++
	switch {
	case string(text) == "0":
		c.zeros++
	case n.Whole && n.Code:
		c.codes++
	case n.Whole:
		c.statuses += int(table.BoolInt(httpStatus.Match(text)))
	case kind == format.Written && bareExponent.Match(text):
		c.exponents++
		c.codes += int(table.BoolInt(c.role.code || c.role.id || text[1]|0x20 != 'e' && !c.role.amount))
	case c.twins == "" && n.Float != float64(int64(n.Float)):
		if c.spellings == nil {
			c.spellings = map[float64]string{}
		}
		if other, seen := c.spellings[n.Float]; seen && other != string(text) {
			c.twins = strconv.Quote(other) + " and " + format.Excerpt(text)
		}
		c.spellings[n.Float] = string(text)
	}
}

func (c *evidence) countQuantity(text []byte) {
	q, ok := notation.ParseQuantity(text, notation.Point)
	if !ok {
		return
	}
	if q.Clock {
		c.clocks++
		c.lateClocks += int(table.BoolInt(q.Float >= time.Hour.Seconds()))
	} else {
		c.quantities++
	}
	if c.unit == "" {
		c.unit = q.Unit
	} else if c.unit != q.Unit {
		common, ok := notation.CommonUnit(c.unit, q.Unit)
		c.mixedUnits, c.unitsClash = true, c.unitsClash || !ok
		if ok {
			c.unit = common
		}
	}
}

// hasUnit reports that every value is a quantity of one kind.
func (c *evidence) hasUnit() bool {
	bare := c.zeros
	if notation.MayBeLeftOut(c.unit) {
		bare = c.numbers
	}
	// 10:15:00 is a time of day, unless the name or the other values say otherwise.
	lasts := c.role.duration || c.quantities > 0 || c.lateClocks == 0 && !c.role.timely && !timeOfDayWords.in(c.role.words)
	return c.unit != "" && !c.unitsClash && !c.role.code && !c.role.id && c.quantities+c.clocks+bare == c.values && (c.clocks == 0 || lasts)
}

// verdict is the type of at least half the values. The others are bad values.
func (c *evidence) verdict() table.Type {
	times := c.times
	// Programs write 0 for a time that is not set.
	if c.epochs.count > 0 && c.epochs.count+c.zeros >= c.numbers && (c.layout || c.role.countsSince1970(c.epochs)) {
		times += c.numbers
	}
	switch half := (c.values + 1) / 2; {
	case c.values == 0:
		return table.Unknown
	case times >= half:
		return table.Time
	case c.hasUnit(), c.numbers >= half && c.codes == 0:
		return table.Int
	case c.bools >= half:
		return table.Bool
	}
	return table.Text
}
