package ingest

import "fmt"

// calendar is what the cells of a time column say about it being one of dates.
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
