package expr

import (
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// sunday is 1970-01-04, as a wall time.
const sunday = 3 * table.Day

func bucketFunctions() []function {
	return []function{
		{names: "date_trunc, datetrunc", usage: "unit, time, [zone]", bind: taking(2, 3, func(r request) (Expr, error) {
			u, err := r.unit(0)
			if err != nil {
				return nil, err
			}
			return r.bucketOf(1, u.calendar)
		})},
		{names: "time_bucket", usage: "interval, time, [zone, origin or offset]", bind: taking(2, 3, bindTimeBucket)},
		{names: "toStartOfInterval", usage: "time, interval, [zone]", bind: taking(2, 3, bindStartOfInterval)},
		startOf("toStartOfSecond", "second"), startOf("toStartOfMinute", "minute"), startOf("toStartOfHour", "hour"), startOf("toStartOfDay", "day"),
		startOf("toMonday", "week"), startOf("toStartOfMonth", "month"), startOf("toStartOfQuarter", "quarter"), startOf("toStartOfYear", "year"),
		startOfMinutes("toStartOfFiveMinutes, toStartOfFiveMinute", 5), startOfMinutes("toStartOfTenMinutes", 10),
		startOfMinutes("toStartOfFifteenMinutes", 15), startOfMinutes("timeSlot", 30),
		{names: "toStartOfWeek", usage: "time, [mode], [zone]", bind: taking(1, 3, bindStartOfWeek)},

		{names: "date_part, datepart", usage: "part, time", bind: taking(2, 2, bindDatePart)},
		part("year, toYear", calendar.Year, func(s span) int64 { return s.months / 12 }),
		part("quarter, toQuarter", calendar.Quarter, nil),
		part("month, toMonth", calendar.Month, func(s span) int64 { return s.months % 12 }),
		part("day, dayofmonth, toDayOfMonth", calendar.Day, func(s span) int64 { return s.days }),
		part("hour, toHour", calendar.Hour, func(s span) int64 { return s.micros / table.Hour }),
		part("minute, toMinute", calendar.Minute, func(s span) int64 { return s.micros % table.Hour / table.Minute }),
		part("second, toSecond", calendar.Second, func(s span) int64 { return s.micros % table.Minute / table.Second }),
		part("millisecond", calendar.Millisecond, func(s span) int64 { return s.micros % table.Minute / table.Millisecond }),
		part("microsecond", calendar.Microsecond, func(s span) int64 { return s.micros % table.Minute }),
		part("dayofweek, weekday", calendar.DayOfWeek, nil), part("isodow, toDayOfWeek", calendar.ISODay, nil),
		part("dayofyear, toDayOfYear", calendar.DayOfYear, nil),
		part("week, weekofyear, toISOWeek", calendar.Week, nil), part("isoyear, toISOYear", calendar.ISOYear, nil),
		digitsOf("yearweek", "%G%V"), digitsOf("toYYYYMM", "%Y%m"), digitsOf("toYYYYMMDD", "%Y%m%d"),
	}
}

// TimeGroup is $__timeGroup: buckets of a width in the query's zone.
func TimeGroup(env Env, e Expr, width calendar.Width) (Expr, error) {
	r := request{env: env, name: "$__timeGroup", args: []Expr{e}}
	return r.bucketOf(0, func(zone *time.Location) table.Calendar { return calendar.TimeGroup(width, zone) })
}

// time returns the argument at a position as a time, and the zone that the next one names, or else the query's.
func (r request) time(at int) (Expr, *time.Location, error) {
	if kind := r.args[at].Type(); kind != moment && kind != table.Unknown && !isConstant(r.args[at]) {
		return nil, nil, table.Invalidf("%s takes a time, not %s: choose another, load it as a time, or convert it with to_timestamp or CAST",
			r.name, describe(r.args[at]))
	}
	t, err := r.arg(at, moment)
	if err != nil || len(r.args) == at+1 {
		return t, r.env.zone(), err
	}
	name, err := r.word(at+1, "zone")
	if err != nil {
		return nil, nil, err
	}
	zone, err := calendar.LoadZone(name)
	return t, zone, err
}

func (r request) bucketOf(at int, in func(*time.Location) table.Calendar) (Expr, error) {
	t, zone, err := r.time(at)
	if err != nil {
		return nil, err
	}
	kind := min(clockOf(t), wall)
	if zone != r.env.zone() {
		kind = instant
	}
	return bucket(t, in(zone), moment, kind), nil
}

func (u unit) calendar(zone *time.Location) table.Calendar {
	switch {
	case u.size.micros > 0 && u.size.micros < table.Second:
		return calendar.Every{Width: calendar.Width{Micros: u.size.micros}, Zone: time.UTC}
	case u.size.months > 12:
		return calendar.Every{Width: calendar.Width{Months: u.size.months}, Zone: zone}
	}
	return calendar.Trunc{Unit: calendar.Unit(u.name), Zone: zone}
}

func startOf(name, unit string) function {
	return function{names: name, usage: "time, [zone]", bind: taking(1, 2, func(r request) (Expr, error) {
		return r.bucketOf(0, func(zone *time.Location) table.Calendar { return calendar.Trunc{Unit: calendar.Unit(unit), Zone: zone} })
	})}
}

func startOfMinutes(names string, minutes int64) function {
	return function{names: names, usage: "time, [zone]", bind: taking(1, 2, func(r request) (Expr, error) {
		return r.bucketOf(0, func(zone *time.Location) table.Calendar {
			return calendar.Every{Width: calendar.Width{Micros: minutes * table.Minute}, Zone: zone}
		})
	})}
}

// bindStartOfWeek starts weeks on Sunday, or for an odd mode on Monday.
func bindStartOfWeek(r request) (Expr, error) {
	var mode int64
	if len(r.args) > 1 {
		var ok bool
		if mode, ok = constantOf[int64](r.args[1]); !ok {
			return nil, r.errUsage()
		}
		r = r.with(append([]Expr{r.args[0]}, r.args[2:]...)...)
	}
	return r.bucketOf(0, func(zone *time.Location) table.Calendar {
		if mode%2 != 0 {
			return calendar.Trunc{Unit: calendar.Week, Zone: zone}
		}
		return calendar.Aligned{Width: calendar.Width{Days: 7}, Origin: sunday, Zone: zone}
	})
}

// width reads a constant interval as the width of a bucket.
func (r request) width(at int) (calendar.Width, error) {
	const longest = 1000 * 365.2425 * float64(table.Day)
	e, err := r.arg(at, Duration)
	if err != nil {
		return calendar.Width{}, err
	}
	s, ok := constantOf[span](e)
	width := calendar.Width{Micros: s.micros, Days: s.days, Months: s.months}
	switch {
	case !ok:
		return width, table.Invalidf("%s needs a constant width, such as INTERVAL '5 minutes'", r.name)
	case width.Approximate() > longest:
		return width, table.Invalidf("the time bucket %q is longer than 1000 years", s)
	case s == span{} || min(s.months, s.days, s.micros) < 0 || s.months+s.days+s.micros != max(s.months, s.days, s.micros):
		return width, table.Invalidf("the time bucket %q must be above zero, and in only one of months, days and shorter units: "+
			"write 36 hours for a day and a half", s)
	}
	return width, nil
}

// bindTimeBucket is in UTC, as in DuckDB, unless it names a zone or its time has none.
func bindTimeBucket(r request) (Expr, error) {
	width, err := r.width(0)
	if err != nil {
		return nil, err
	}
	if len(r.args) == 3 && r.args[2].Type() == text {
		return r.bucketOf(1, func(zone *time.Location) table.Calendar { return calendar.Every{Width: width, Zone: zone} })
	}
	t, zone, err := r.with(r.args[:2]...).time(1)
	if err != nil {
		return nil, err
	}
	kind := clockOf(t)
	if kind == instant {
		zone = time.UTC
	} else if width.Micros > 0 && kind == date {
		kind = wall
	}
	if len(r.args) == 3 {
		origin, err := r.origin(width, zone)
		if err != nil {
			return nil, err
		}
		return bucket(t, calendar.Aligned{Width: width, Origin: origin, Zone: zone}, moment, kind), nil
	}
	if zone != time.UTC && width.Micros > 0 {
		return bucket(t, calendar.OnClock{Width: width, Zone: zone}, moment, kind), nil
	}
	return bucket(t, calendar.Every{Width: width, Zone: zone}, moment, kind), nil
}

// origin reads time_bucket's third argument as the wall time at which some bucket starts.
func (r request) origin(width calendar.Width, zone *time.Location) (int64, error) {
	if t, ok := constantOf[table.Instant](r.args[2]); ok {
		origin, err := checkTime(calendar.ToWall(zone, t))
		shown := time.UnixMicro(origin).UTC()
		if width.Months == 0 || shown.Day() == 1 && origin%table.Day == 0 {
			return origin, err
		}
	}
	if offset, ok := constantOf[span](r.args[2]); ok && (width.Months == 0 && offset.months == 0 || width.Months > 0 && offset == span{months: offset.months}) {
		start, _ := calendar.Every{Width: width, Zone: time.UTC}.Bucket(0)
		return offset.addTo(intOf(start), time.UTC)
	}
	return 0, table.Invalidf("time_bucket takes a constant zone, origin or offset as its third argument, which for a width in months must keep to whole months")
}

// bindStartOfInterval counts from 1970 as ClickHouse does, but for widths that fit a day, weeks, and years.
func bindStartOfInterval(r request) (Expr, error) {
	width, err := r.width(1)
	if err != nil {
		return nil, err
	}
	return r.with(append([]Expr{r.args[0]}, r.args[2:]...)...).bucketOf(0, func(zone *time.Location) table.Calendar {
		aligned := calendar.Aligned{Width: width, Zone: zone}
		switch {
		case width.Micros > 0 && table.Day%width.Micros == 0, width.Days == 1, width.Days == 7, width.Months > 0 && 12%width.Months == 0:
			return calendar.TimeGroup(width, zone)
		case width.Micros > 0:
			aligned.Zone = time.UTC
		case width.Months > 0 && width.Months%12 == 0:
			aligned.Origin = time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC).UnixMicro()
		case width.Months > 0:
			aligned.Origin = time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC).UnixMicro()
		case width.Days%7 == 0:
			aligned.Origin = sunday + table.Day
		}
		return aligned
	})
}

// part is a field of a time, and of an interval too if ofSpan is set.
func part(names string, field calendar.Unit, ofSpan func(span) int64) function {
	fn := function{names: names, usage: "time, [zone]"}
	if ofSpan != nil {
		fn.forms = []form{{takes: types(Duration), gives: integer, kernel: intRows(func(f *frame, row int) (int64, error) { return ofSpan(f.span(0, row)), nil })}}
	}
	fn.bind = taking(1, 2, func(r request) (Expr, error) {
		if r.args[0].Type() == Duration {
			return nil, nil
		}
		t, zone, err := r.time(0)
		if err != nil {
			return nil, err
		}
		// The part of a time in another zone is read there, as the query's zone may skip that time.
		if there, otherZone, ok := shownElsewhere(t); ok && len(r.args) == 1 && clockOf(t) == wall {
			t, zone = there, otherZone
		}
		return bucket(t, calendar.Part{Field: field, Zone: zone}, integer, instant), nil
	})
	return fn
}

// digitsOf is a number made of the digits of several parts.
func digitsOf(name, format string) function {
	spelled := formatting(name, format)
	return function{names: name, usage: "time", bind: func(r request) (Expr, error) {
		digits, err := spelled.bind(r)
		if err != nil {
			return nil, err
		}
		return convert(r.env, digits, integer), nil
	}}
}

func bindDatePart(r request) (Expr, error) {
	name, err := r.word(0, "part")
	if err != nil {
		return nil, err
	}
	switch lower := strings.ToLower(name); lower {
	case "dow":
		return Apply(r.env, "dayofweek", r.args[1])
	case "doy":
		return Apply(r.env, "dayofyear", r.args[1])
	case "epoch", "dayofweek", "weekday", "isodow", "dayofyear", "isoyear", "yearweek":
		return Apply(r.env, lower, r.args[1])
	}
	if u, err := findUnit(name); err == nil && Known(u.name) {
		return Apply(r.env, u.name, r.args[1])
	}
	return nil, table.Invalidf("%.60q is not a part of a time: use year, quarter, month, week, day, dow, isodow, doy, hour, minute, second or epoch", name)
}
