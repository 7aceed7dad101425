package expr

import (
	"cmp"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// clock tells DuckDB's three kinds of time apart, for the few operations that do.
// All are held as instants: a TIMESTAMP or a DATE as the one at which the
// query's zone shows it, which is how DuckDB compares them with a TIMESTAMPTZ.
type clock uint8

const (
	instant clock = iota
	wall
	date
)

func (c clock) kindOfTime() clock { return c }

func (c clock) typeName() string { return [...]string{"TIMESTAMPTZ", "TIMESTAMP", "DATE"}[c] }

func (env Env) zone() *time.Location { return cmp.Or(env.Zone, time.UTC) }

func clockOf(e Expr) clock {
	if timed, ok := e.(interface{ kindOfTime() clock }); ok {
		return timed.kindOfTime()
	}
	return instant
}

// sharedClock is the finest kind among some times, leaving out nulls.
func sharedClock(exprs []Expr) clock {
	shared, found := date, false
	for _, e := range exprs {
		if e.Type() == moment && !isNull(e) {
			shared, found = min(shared, clockOf(e)), true
		}
	}
	if !found {
		return instant
	}
	return shared
}

// withClock returns the same times as another kind.
func withClock(e Expr, c clock) Expr {
	switch e := e.(type) {
	case *Column:
		return &Column{Index: e.Index, Name: e.Name, Kind: e.Kind, clock: c}
	case *Const:
		return &Const{Value: e.Value, Kind: e.Kind, clock: c}
	}
	other := e.With(e.Args())
	if timed, ok := other.(interface{ setKindOfTime(clock) }); ok {
		timed.setKindOfTime(c)
	}
	return other
}

func (c *clock) setKindOfTime(other clock) { *c = other }

// Date reads a column of dates, held as midnights in UTC, as those days in the query's zone.
func Date(env Env, column *Column) Expr {
	switch {
	case column.Kind != moment:
		return column
	case env.zone() == time.UTC:
		return withClock(column, date)
	}
	return &Bucket{Arg: column, Calendar: calendar.Dates{Zone: env.zone()}, Kind: moment, clock: date}
}

// ColumnOf returns a column that holds the values of some expressions of one type. Dates stay dates.
func ColumnOf(index int, name string, of ...Expr) *Column {
	return &Column{Index: index, Name: name, Kind: of[0].Type(), clock: sharedClock(of)}
}

// ConstOf returns a value of an expression, or null, as a constant of the same type.
func ConstOf(value table.Value, of Expr) *Const {
	return &Const{Value: value, Kind: of.Type(), clock: clockOf(of)}
}

// IsDate reports whether an expression's times are whole days.
func IsDate(e Expr) bool { return clockOf(e) == date }

// dateColumn undoes Date.
func dateColumn(e Expr) (Expr, bool) {
	switch e := e.(type) {
	case *Column:
		return e, e.clock == date
	case *Bucket:
		dates, ok := e.Calendar.(calendar.Dates)
		return e.Arg, ok && dates.Width == calendar.Width{}
	}
	return nil, false
}

// parse reads a time. As in DuckDB, a kind without a zone drops an offset.
func (c clock) parse(s string, zone *time.Location) (int64, error) {
	t, err := calendar.ParseTime(s, zone)
	if err != nil || c == instant {
		return int64(t), err
	}
	shown, _, err := calendar.ParseWall(s)
	micros := shown.UnixMicro()
	if c == date {
		micros = floorDiv(micros, table.Day) * table.Day
	}
	return int64(calendar.FromWall(zone, micros)), err
}

// append spells a time as DuckDB does.
func (c clock) append(out []byte, t time.Time) []byte {
	if c == date {
		return t.AppendFormat(out, time.DateOnly)
	}
	out = t.AppendFormat(out, "2006-01-02 15:04:05.999999")
	if c == instant {
		out = appendOffset(out, t)
	}
	return out
}

func appendOffset(out []byte, t time.Time) []byte {
	if _, seconds := t.Zone(); seconds%3600/60 != 0 {
		return t.AppendFormat(out, "-07:00")
	}
	return t.AppendFormat(out, "-07")
}

// time reads an argument in the query's zone.
func (f *frame) time(arg, row int) time.Time {
	const stepsPerTime = 32
	f.work += stepsPerTime
	if f.source != instant {
		return table.Instant(f.shown(arg, row)).Time()
	}
	return time.UnixMicro(f.int(arg, row)).In(f.zone)
}

// shown returns what a zone's clocks show. A date is its midnight, even if they skip that.
func (c clock) shown(zone *time.Location, t int64) int64 {
	shown := calendar.ToWall(zone, table.Instant(t))
	if c == date {
		return floorDiv(shown, table.Day) * table.Day
	}
	return shown
}

func (f *frame) shown(arg, row int) int64 { return f.source.shown(f.zone, f.int(arg, row)) }

// micros reads a time as DuckDB holds it: without a zone, as what the clocks show.
func (f *frame) micros(arg, row int) int64 {
	if f.source == instant {
		return f.int(arg, row)
	}
	return f.shown(arg, row)
}
