package expr

import (
	"math"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

func timeFunctions() []function {
	return []function{
		{names: "now, current_timestamp, get_current_timestamp, now64", bind: taking(0, 0, func(r request) (Expr, error) { return literal(r.env.Now), nil })},
		{names: "today, current_date", bind: taking(0, 0, today)},
		{names: "yesterday", bind: taking(0, 0, func(r request) (Expr, error) {
			t, err := today(r)
			if err != nil {
				return nil, err
			}
			return Apply(r.env, "-", t, literal(int64(1)))
		})},
		{names: "epoch", forms: []form{
			{takes: types(moment), gives: float, readsClock: true, monotone: ofInstants, bound: atEnds,
				kernel: floatRows(func(f *frame, row int) (float64, error) { return float64(f.micros(0, row)) / 1e6, nil })},
			{takes: types(Duration), gives: float, kernel: floatRows(func(f *frame, row int) (float64, error) {
				const secondsPerYear = 365.25 * 86400
				s := f.span(0, row)
				return float64(s.months/12*secondsPerYear+(s.months%12*daysPerMonth+s.days)*86400) + float64(s.micros)/1e6, nil
			})},
		}},
		{names: "epoch_ms", bind: bindEpochMillis, forms: append(sinceEpoch(table.Millisecond), fromEpoch(table.Millisecond))},
		{names: "epoch_us", forms: sinceEpoch(1)},
		unixTime("toUnixTimestamp", table.Second), unixTime("toUnixTimestamp64Milli", table.Millisecond), unixTime("toUnixTimestamp64Micro", 1),
		{names: "to_timestamp, fromUnixTimestamp, from_unixtime", forms: []form{fromEpoch(table.Second), {
			takes: types(float), gives: moment, monotone: always, bound: atEnds,
			kernel: intRows(func(f *frame, row int) (int64, error) {
				micros := math.RoundToEven(f.float(0, row) * 1e6)
				if math.Abs(micros) < horizon {
					return int64(micros), nil
				}
				return 0, errFarTime
			}),
		}}},
		{names: "fromUnixTimestamp64Milli", forms: []form{fromEpoch(table.Millisecond)}},
		{names: "fromUnixTimestamp64Micro", forms: []form{fromEpoch(1)}},
		{names: "toDateTime", usage: "time, text or seconds", bind: taking(1, 1, func(r request) (Expr, error) { return toTime(r, table.Second) })},
		{names: "toDateTime64", usage: "time, text or seconds, 3 or 6", bind: taking(2, 2, func(r request) (Expr, error) {
			if digits, _ := constantOf[int64](r.args[1]); digits == 3 || digits == 6 {
				return toTime(r, int64(math.Pow10(6-int(digits))))
			}
			return nil, r.errUsage()
		})},
		{names: "toDate, date", usage: "time or text, [zone]", bind: taking(1, 2, toDate)},
		{names: "make_date, makeDate", forms: []form{{
			takes: types(integer, integer, integer), gives: moment, clock: func(*Call) clock { return date }, kernel: intRows(makeDate),
		}}},
		{names: "timezone", bind: bindTimezone, forms: []form{{
			takes: types(text, moment), gives: moment, readsClock: true, kernel: intRows(atTimeZone),
			clock: func(c *Call) clock {
				if c.op.source == instant {
					return wall
				}
				return instant
			},
		}}},
		{names: "date_diff, datediff", bind: bindDateDiff, forms: []form{
			{takes: types(text, moment, moment), gives: integer, readsClock: true, kernel: dateDiff},
		}},
		{names: "strftime", bind: bindStrftime, forms: []form{{takes: types(moment, text), gives: text, readsClock: true, kernel: textRows(strftime)}}},
		{names: "formatDateTime", usage: "time, format", bind: taking(2, 2, bindFormatDateTime)},
		formatting("dayname", "%A"), formatting("monthname", "%B"),
	}
}

// horizon is some 146,000 years, in microseconds. Within it of 1970, sums of times cannot overflow.
const horizon = 1 << 62

var errFarTime = table.Invalidf("a time is out of range: check whether a number is in seconds, for to_timestamp, or in milliseconds, for epoch_ms")

func checkTime(t int64) (int64, error) {
	if t <= -horizon || t >= horizon {
		return 0, errFarTime
	}
	return t, nil
}

func today(r request) (Expr, error) { return NewCast(r.env, literal(r.env.Now), "DATE", nil, false) }

// ofInstants holds unless a function reads clocks that may go back.
func ofInstants(c *Call, _ int) bool { return c.op.source == instant || c.op.zone == time.UTC }

func sinceEpoch(unit int64) []form {
	return []form{
		{takes: types(moment), gives: integer, readsClock: true, monotone: ofInstants, bound: atEnds,
			kernel: intRows(func(f *frame, row int) (int64, error) { return f.micros(0, row) / unit, nil })},
		{takes: types(Duration), gives: integer, kernel: intRows(func(f *frame, row int) (int64, error) {
			micros, err := f.span(0, row).length()
			return micros / unit, err
		})},
	}
}

func unixTime(name string, unit int64) function {
	return function{names: name, forms: []form{{
		takes: types(moment), gives: integer, monotone: always, bound: atEnds,
		kernel: intRows(func(f *frame, row int) (int64, error) { return floorDiv(f.int(0, row), unit), nil }),
	}}}
}

func fromEpoch(unit int64) form {
	return form{takes: types(integer), gives: moment, monotone: always, bound: atEnds, kernel: intRows(func(f *frame, row int) (int64, error) {
		micros, err := multiply(f.int(0, row), unit)
		if err != nil {
			return 0, errFarTime
		}
		return checkTime(micros)
	})}
}

// bindEpochMillis leaves the dashboard's times alone, as they serve both as times and as milliseconds.
func bindEpochMillis(r request) (Expr, error) {
	if len(r.args) == 1 && r.args[0].Type() == moment {
		if _, ok := rangeMillis(r.args[0]); ok {
			return r.args[0], nil
		}
	}
	return nil, nil
}

// toTime makes a time that is cut down to a step, as ClickHouse's types of time are.
func toTime(r request, step int64) (Expr, error) {
	convert := func() (Expr, error) { return NewCast(r.env, r.args[0], "TIMESTAMPTZ", nil, false) }
	if isNumber(r.args[0].Type()) {
		convert = func() (Expr, error) { return Apply(r.env, "to_timestamp", r.args[0]) }
	}
	t, err := convert()
	if err != nil || step == 1 || r.args[0].Type() == integer || IsDate(r.args[0]) {
		return t, err
	}
	return bucket(t, calendar.Every{Width: calendar.Width{Micros: step}, Zone: time.UTC}, moment, instant), nil
}

func toDate(r request) (e Expr, err error) {
	e = r.args[0]
	if isNumber(e.Type()) {
		e, err = Apply(r.env, "to_timestamp", e)
	}
	if err == nil && len(r.args) == 2 && e.Type() == moment && !IsDate(e) {
		e, err = Apply(r.env, "timezone", r.args[1], withClock(e, instant))
	}
	if err != nil {
		return nil, err
	}
	return NewCast(r.env, e, "DATE", nil, false)
}

func makeDate(f *frame, row int) (int64, error) {
	year, month, dayOfMonth := f.int(0, row), f.int(1, row), f.int(2, row)
	t := time.Date(int(year), time.Month(month), int(dayOfMonth), 0, 0, 0, 0, time.UTC)
	if year < 1 || year > 9999 || int64(t.Month()) != month || int64(t.Day()) != dayOfMonth {
		return 0, table.Invalidf("make_date takes a year from 1 to 9999, a month and a day, but there is no date %d-%d-%d", year, month, dayOfMonth)
	}
	return int64(calendar.FromWall(f.zone, t.UnixMicro())), nil
}

func bindTimezone(r request) (Expr, error) {
	if len(r.args) != 2 {
		return nil, nil
	}
	name, ok := constantOf[string](r.args[0])
	if !ok {
		return nil, nil
	}
	zone, err := calendar.LoadZone(name)
	if err != nil {
		return nil, err
	}
	// To another zone, down to a unit and back again is one bucket in that zone.
	if k, ok := r.args[1].(*Bucket); ok && k.clock == wall {
		trunc, isTrunc := k.Calendar.(calendar.Trunc)
		if t, inner, ok := shownElsewhere(k.Arg); ok && isTrunc && inner == zone {
			return bucket(t, calendar.Trunc{Unit: trunc.Unit, Zone: zone}, moment, instant), nil
		}
	}
	return nil, nil
}

// shownElsewhere takes apart an instant AT TIME ZONE a constant.
func shownElsewhere(e Expr) (Expr, *time.Location, bool) {
	args, ok := callOf(e, "timezone")
	if !ok || e.(*Call).op.source != instant {
		return nil, nil, false
	}
	name, ok := constantOf[string](args[0])
	zone, err := calendar.LoadZone(name)
	return args[1], zone, ok && err == nil
}

// atTimeZone gives what a zone's clocks show at an instant, or the instant at which they show a time.
func atTimeZone(f *frame, row int) (int64, error) {
	from, err := calendar.LoadZone(f.text(0, row))
	if err != nil {
		return 0, err
	}
	to := f.zone
	if f.source != instant {
		from, to = to, from
	}
	return int64(calendar.FromWall(to, f.source.shown(from, f.int(1, row)))), nil
}

// shift adds an interval, times a sign, to the time that is the argument at a position.
func shift(at int, sign int64) form {
	takes := types(Duration, Duration)
	takes[at] = moment
	return form{
		takes: takes, gives: moment, readsClock: true, bound: atEnds,
		clock: func(c *Call) clock { return min(c.op.source, wall) },
		monotone: func(c *Call, arg int) bool {
			s, ok := constantOf[span](c.args[1-at])
			return ok && arg == at && s.months == 0 && (c.op.zone == time.UTC || s.days == 0 && c.op.source == instant)
		},
		kernel: intRows(func(f *frame, row int) (int64, error) {
			s, err := f.span(1-at, row).times(sign)
			if err != nil {
				return 0, err
			}
			t := f.micros(at, row)
			if f.source != instant {
				shown, err := s.addTo(t, time.UTC)
				return int64(calendar.FromWall(f.zone, shown)), err
			}
			// Going back from an instant, DuckDB takes the hours first.
			if min(s.months, s.days, s.micros) < 0 {
				if t, err = (span{micros: s.micros}).addTo(t, f.zone); err != nil {
					return 0, err
				}
				s.micros = 0
			}
			return s.addTo(t, f.zone)
		}),
	}
}

// addTo adds months and days on a zone's clocks, and the rest as time that passes.
func (s span) addTo(t int64, zone *time.Location) (int64, error) {
	length := calendar.Width{Months: max(s.months, -s.months), Days: max(s.days, -s.days)}.Approximate()
	if length+math.Abs(float64(s.micros)) >= horizon {
		return 0, errFarTime
	}
	for _, step := range [...]span{{months: s.months}, {days: s.days}, {micros: s.micros}} {
		if _, err := checkTime(t); err != nil {
			return 0, err
		}
		t += step.micros
		if step.months != 0 || step.days != 0 {
			t = addOnClocks(t, step, zone)
		}
	}
	return checkTime(t)
}

// addOnClocks adds months and days. A day that the month lacks becomes its last.
func addOnClocks(t int64, s span, zone *time.Location) int64 {
	shown := calendar.ToWall(zone, table.Instant(t))
	offset := shown - t
	if s.months != 0 {
		start := time.UnixMicro(shown).UTC()
		end := start.AddDate(0, int(s.months), 0)
		if end.Day() != start.Day() {
			end = end.AddDate(0, 0, -end.Day())
		}
		return int64(calendar.FromWall(zone, end.UnixMicro()))
	}
	// Of two instants that look the same, days reach the one with the offset that they left.
	shown += s.days * table.Day
	if calendar.ToWall(zone, table.Instant(shown-offset)) == shown {
		return shown - offset
	}
	return int64(calendar.FromWall(zone, shown))
}

// timeDifference is the whole days between two times on the zone's clocks, and the time that is left.
func timeDifference(f *frame, row int) (span, error) {
	end, start, sign := f.micros(0, row), f.micros(1, row), int64(1)
	if end < start {
		end, start, sign = start, end, -1
	}
	if start <= -horizon || end >= horizon {
		return span{}, errFarTime
	}
	if f.source != instant || f.zone == time.UTC {
		return span{days: (end - start) / table.Day, micros: (end - start) % table.Day}.times(sign)
	}
	for days := (end-start)/table.Day + 1; ; days-- {
		if reached := addOnClocks(start, span{days: days}, f.zone); reached <= end {
			return span{days: days, micros: end - reached}.times(sign)
		}
	}
}

func bindDateDiff(r request) (Expr, error) {
	if len(r.args) != 3 {
		return nil, nil
	}
	u, err := r.unit(0)
	if err != nil {
		return nil, err
	}
	return r.with(literal(u.name), r.args[1], r.args[2]).call()
}

func (r request) unit(i int) (unit, error) {
	name, err := r.word(i, "unit")
	if err != nil {
		return unit{}, err
	}
	return findUnit(name)
}

// dateDiff counts the starts of a unit between two times, but for weeks, which are 7 such days.
func dateDiff(f *frame) error {
	var u unit
	return eachRow(f, f.out.Ints, func(f *frame, row int) (_ int64, err error) {
		if name := f.text(0, row); name != u.name {
			if u, err = findUnit(name); err != nil {
				return 0, err
			}
		}
		var counts [2]int64
		for i := range counts {
			t, err := checkTime(f.int(1+i, row))
			if err != nil {
				return 0, err
			}
			switch shown := f.shown(1+i, row); {
			case u.size.months > 0:
				year, month, _ := time.UnixMicro(shown).UTC().Date()
				counts[i] = floorDiv(int64(year)*12+int64(month-1), u.size.months)
			case u.size.days > 0:
				counts[i] = floorDiv(shown, table.Day)
			case f.source != instant:
				counts[i] = floorDiv(shown, u.size.micros) * u.size.micros
			case u.size.micros == table.Hour:
				counts[i] = int64(calendar.FromWall(f.zone, floorDiv(shown, table.Hour)*table.Hour))
			default:
				counts[i] = floorDiv(shown, u.size.micros)*u.size.micros - (shown - t)
			}
		}
		return (counts[1] - counts[0]) / max(u.size.days, u.size.micros, 1), nil
	})
}
