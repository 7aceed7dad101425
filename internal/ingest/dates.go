package ingest

import (
	"fmt"
	"regexp"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
)

// calendar is what the values of a time column say about it being one of dates.
// Dates are held as midnight in UTC, but among clock times a date is midnight
// in the load's zone.
type calendar struct {
	// days says that dates are read as days, and storedDays that the table's are.
	days, storedDays  bool
	sawDate, sawClock bool
}

// trackDates flags a vector of dates, and asks for another pass if the column has both kinds.
func (r *Reader) trackDates(c *column, v *converted) {
	c.sawDate, c.sawClock = c.sawDate || v.dates, c.sawClock || v.clocks
	c.Date = c.days && !c.sawClock && (c.sawDate || c.storedDays)
	v.Date = c.Date
	if !c.sawClock {
		return
	}
	if c.days && c.sawDate {
		r.clocked[c.Name], r.restart = true, true
	}
	if c.storedDays {
		r.note(fmt.Sprintf("column %q held dates and now has clock times, so its earlier dates count as midnight in UTC; "+
			"loading all files anew with --replace puts them in the zone of --timezone", c.Name))
	}
}

var shortDate = regexp.MustCompile(`^\d\d[/.]\d\d[/.]\d\d(\s|$)`)

// checkYearFirst looks for dates such as 17/06/09, which could also start with
// the year. The rows of one file lie close together, which tells the likelier reading.
func (f *fileReader) checkYearFirst(c *column, p *piece, i int) error {
	if f.reader.DateOrder != "" || f.reader.TimeLayout != "" {
		return nil
	}
	usual, rival := f.timeParser(notation.DayFirst, true), f.timeParser(0, true)
	rival.YearFirst = true
	var yearLast, yearFirst epochs
	var shows notation.Convention
	first := -1
	for row, s := range p.Columns[i][:min(p.rows, inferredValues)] {
		text := notation.Trim(p.Text(s))
		last, clue, isTime := usual.Parse(text)
		if !isTime {
			continue
		}
		instant, _, ok := rival.Parse(text)
		if !ok || !shortDate.Match(text) {
			return nil
		}
		if first < 0 {
			first = row
		}
		shows |= clue.Shows
		yearLast.add(0, last, false)
		yearFirst.add(0, instant, false)
	}
	// Yearly figures fall on the first or last day of a month, which would be the years 2001, 2030 and 2031.
	if year := yearOf(yearFirst.from); first < 0 || year == 2001 || year == 2030 || year == 2031 {
		return nil
	}
	example := format.Excerpt(p.Text(p.Columns[i][first]))
	others := ", --date-order dmy or --date-order mdy"
	if shows&notation.DayFirst != 0 {
		others = " or --date-order dmy"
	}
	switch spread, usualSpread := yearFirst.to-yearFirst.from, yearLast.to-yearLast.from; {
	case 2*spread < usualSpread:
		return f.fail(f.where(p, first), fmt.Errorf("column %q: dates such as %s seem to start with the year; "+
			"decide with --date-order ymd%s", c.Name, example, others))
	case spread <= 2*usualSpread:
		f.reader.note(fmt.Sprintf("column %q: read %s with the year last; if it is first, use --date-order ymd", c.Name, example))
	}
	return nil
}
