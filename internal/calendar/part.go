package calendar

import (
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// The fields that a Part can have besides the units from Second to Year. Week is
// the ISO week, and Millisecond and Microsecond count from the start of the minute.
const (
	Microsecond Unit = "microsecond"
	Millisecond Unit = "millisecond"
	DayOfWeek   Unit = "dayOfWeek" // Sunday is 0
	ISODay      Unit = "isodow"    // Sunday is 7
	DayOfYear   Unit = "dayOfYear"
	ISOYear     Unit = "isoyear"
)

// Part maps a time to one field of what the zone's clocks show, as an int64.
type Part struct {
	Field Unit
	Zone  *time.Location
}

// field is a number that stays the same within each step.
type field struct {
	step      Width
	low, high int64
	of        func(wall time.Time) int
}

// furthestYear is beyond the horizon.
const furthestYear = 150_000

var fields = map[Unit]field{
	Microsecond: {Width{Micros: 1}, 0, 59_999_999, func(t time.Time) int { return t.Second()*1e6 + t.Nanosecond()/1e3 }},
	Millisecond: {Width{Micros: table.Millisecond}, 0, 59_999, func(t time.Time) int { return t.Second()*1e3 + t.Nanosecond()/1e6 }},
	Second:      {Width{Micros: table.Second}, 0, 59, time.Time.Second},
	Minute:      {Width{Micros: table.Minute}, 0, 59, time.Time.Minute},
	Hour:        {Width{Micros: table.Hour}, 0, 23, time.Time.Hour},
	Day:         {Width{Days: 1}, 1, 31, time.Time.Day},
	DayOfWeek:   {Width{Days: 1}, 0, 6, func(t time.Time) int { return int(t.Weekday()) }},
	ISODay:      {Width{Days: 1}, 1, 7, func(t time.Time) int { return int(t.Weekday()+6)%7 + 1 }},
	DayOfYear:   {Width{Days: 1}, 1, 366, time.Time.YearDay},
	Week:        {Width{Days: 7}, 1, 53, func(t time.Time) int { _, week := t.ISOWeek(); return week }},
	ISOYear:     {Width{Days: 7}, -furthestYear, furthestYear, func(t time.Time) int { year, _ := t.ISOWeek(); return year }},
	Month:       {Width{Months: 1}, 1, 12, func(t time.Time) int { return int(t.Month()) }},
	Quarter:     {Width{Months: 3}, 1, 4, func(t time.Time) int { return int(t.Month()+2) / 3 }},
	Year:        {Width{Months: 12}, -furthestYear, furthestYear, time.Time.Year},
}

// Bucket implements table.Calendar.
func (c Part) Bucket(t table.Instant) (table.Value, table.Instant) {
	f := fields[c.Field]
	return follow(c.Zone, t, func(wall, _ int64) (int64, int64) {
		_, end := f.step.around(wall)
		return int64(f.of(time.UnixMicro(wall).UTC())), end
	})
}

// Limits bounds the part's values.
func (c Part) Limits() (low, high int64) { return fields[c.Field].low, fields[c.Field].high }
