package expr

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// bucket applies a calendar. On a date column it is one Bucket on the column as it is stored.
func bucket(e Expr, cal table.Calendar, kind table.Type, c clock) Expr {
	_, isAligned := cal.(calendar.Aligned)
	if dates, ok := e.(*Bucket); ok && !isAligned {
		if column, isDate := dateColumn(e); isDate {
			e, cal = column, calendar.OnDates(cal, dates.Calendar.(calendar.Dates).Zone)
		}
	}
	if cast, ok := e.(*Cast); ok && cast.Arg.Type() == table.Unknown {
		e = cast.Arg
	}
	return fold(&Bucket{Arg: e, Calendar: cal, Kind: kind, clock: c})
}

// Type implements Expr.
func (k *Bucket) Type() table.Type { return k.Kind }

// Args implements Expr.
func (k *Bucket) Args() []Expr { return []Expr{k.Arg} }

// With implements Expr.
func (k *Bucket) With(args []Expr) Expr {
	other := *k
	other.Arg = args[0]
	return &other
}

func (k *Bucket) at(t int64) (key, until int64) {
	value, end := k.Calendar.Bucket(table.Instant(t))
	return intOf(value), int64(end)
}

// step returns the length of the buckets if they all have the same, or else 0.
func (k *Bucket) step() int64 {
	width, zone := widthOf(k.Calendar)
	_, isEvery := k.Calendar.(calendar.Every)
	if _, isDates := k.Calendar.(calendar.Dates); isDates || zone != time.UTC && (!isEvery || width.Micros == 0) {
		return 0
	}
	return width.Micros + width.Days*table.Day
}

// widthOf describes a calendar of buckets. It returns a nil zone for any other.
func widthOf(cal table.Calendar) (calendar.Width, *time.Location) {
	switch cal := cal.(type) {
	case calendar.Trunc:
		width, _ := cal.Unit.Width()
		return width, cal.Zone
	case calendar.Every:
		return cal.Width, cal.Zone
	case calendar.OnClock:
		return cal.Width, cal.Zone
	case calendar.Aligned:
		return cal.Width, cal.Zone
	case calendar.Dates:
		return cal.Step(), cal.Zone
	}
	return calendar.Width{}, nil
}

// monotone is false where clocks that go back could return to an earlier bucket.
func (k *Bucket) monotone() bool {
	width, zone := widthOf(k.Calendar)
	_, isDates := k.Calendar.(calendar.Dates)
	return zone == time.UTC || isDates && width.Micros == 0 || k.step() > 0
}

// Eval implements Expr.
func (k *Bucket) Eval(b *Batch) (table.Vector, error) {
	v, err := k.Arg.Eval(b)
	if err != nil || v.Type == table.Unknown {
		return b.repeated(nil, k.Kind, b.Rows), err
	}
	out := b.vector(k.Kind, b.Rows)
	out.Nulls = v.Nulls
	times := v.Ints[:b.Rows]
	first, last := int64(math.MaxInt64), int64(math.MinInt64)
	for i, t := range times {
		if !marked(v.Nulls, i) && !marked(b.ignored, i) {
			first, last = min(first, t), max(last, t)
		}
	}
	if first > last {
		return out, nil
	}
	if step := k.step(); step > 0 && -horizon/2 < first && last < horizon/2 {
		start, _ := k.at(first)
		for i, t := range times {
			out.Ints[i] = t - (t-start)%step
		}
		return out, nil
	}
	// The calendar is slow, so it is asked once for each bucket, if that is well below once for each row.
	most := b.Rows/4 + 1
	keys, starts := b.Ints(most)[:0], append(b.Ints(most + 1)[:0], first)
	covered := first
	for covered <= last && -horizon < covered && covered < horizon && len(keys) < most {
		var key int64
		key, covered = k.at(covered)
		keys, starts = append(keys, key), append(starts, covered)
	}
	// Buckets are of about one length, so a time's share of the way is a close guess of its bucket.
	perMicro := float64(len(keys)) / (float64(covered) - float64(first) + 1)
	for i, t := range times {
		if first <= t && t < covered {
			at := min(int((float64(t)-float64(first))*perMicro), len(keys)-1)
			for t < starts[at] {
				at--
			}
			for t >= starts[at+1] {
				at++
			}
			out.Ints[i] = keys[at]
		} else if !marked(v.Nulls, i) && !marked(b.ignored, i) {
			out.Ints[i], _ = k.at(t)
		}
	}
	return out, nil
}

// Range implements Expr.
func (k *Bucket) Range(zones Zones) Interval {
	in := k.Arg.Range(zones)
	if in.empty() {
		return in
	}
	return k.bound(in).orNull(in.MayBeNull)
}

func (k *Bucket) bound(in Interval) Interval {
	const mostBuckets = 32
	out := anything
	part, isPart := k.Calendar.(calendar.Part)
	if isPart {
		low, high := part.Limits()
		out = hull(float64(low), float64(high))
	}
	first, last, ok := in.integers()
	if !ok {
		return out
	}
	ends := func(first, last int64) Interval {
		low, _ := k.at(first)
		high, _ := k.at(last)
		return hull(float64(low), float64(high))
	}
	if k.monotone() {
		return ends(first, last)
	}
	seen, from := nothing, first
	for range mostBuckets {
		key, until := k.at(from)
		seen, from = seen.union(hull(float64(key))), until
		if from > last {
			return seen
		}
	}
	// No clocks have gone back by more than a day.
	if _, zone := widthOf(k.Calendar); zone != nil {
		return ends(first-2*table.Day, last+2*table.Day)
	}
	return out
}

func (k *Bucket) String() string {
	spell := func(name, first string, zone *time.Location, more ...string) string {
		args := append([]string{first, k.Arg.String()}, more...)
		if zone != time.UTC {
			args = append(args, table.QuoteText(zone.String()))
		}
		return name + "(" + strings.TrimPrefix(strings.Join(args, ", "), ", ") + ")"
	}
	width, zone := widthOf(k.Calendar)
	interval := "INTERVAL " + table.QuoteText(width.Interval())
	switch cal := k.Calendar.(type) {
	case calendar.Trunc:
		return spell("date_trunc", table.QuoteText(string(cal.Unit)), zone)
	case calendar.Every:
		return spell("time_bucket", interval, zone)
	case calendar.Aligned:
		return spell("time_bucket", interval, zone, "TIMESTAMP "+table.QuoteText(string(wall.append(nil, table.Instant(cal.Origin).Time()))))
	case calendar.OnClock:
		return spell("$__timeGroup", "", time.UTC, table.QuoteText(width.String()))
	case calendar.Dates:
		if cal.Width == (calendar.Width{}) {
			return enclosed(k.Arg) + "::DATE"
		}
		return "time_bucket(" + interval + ", " + enclosed(k.Arg) + "::DATE)"
	case calendar.Part:
		return spell(strings.ToLower(string(cal.Field)), "", cal.Zone)
	}
	return fmt.Sprintf("bucket(%s, %v)", k.Arg, k.Calendar)
}

// Seconds returns the true length of each of a Bucket's buckets as a float,
// given an expression for its start. It is false for the parts of a time.
func Seconds(k *Bucket, start Expr) (Expr, bool) {
	width, zone := widthOf(k.Calendar)
	if zone == nil {
		return nil, false
	}
	lengths := &Bucket{Calendar: k.Calendar}
	if _, isDates := k.Calendar.(calendar.Dates); isDates {
		// A bucket of dates holds whole days, however narrow it is.
		if width.Micros > 0 {
			width = calendar.Width{Days: max(width.Micros/table.Day, 1)}
		}
		lengths.Calendar = calendar.Every{Width: width, Zone: zone}
	}
	if step := lengths.step(); step > 0 {
		return literal(float64(step) / 1e6), true
	}
	if 0 < width.Micros && width.Micros <= table.Minute {
		return literal(float64(width.Micros) / 1e6), true
	}
	fn := &function{names: "bucket_seconds"}
	return newCall(Env{}, fn, &form{gives: float, kernel: floatRows(func(f *frame, row int) (float64, error) {
		return float64(lengths.length(f.int(0, row))) / 1e6, nil
	})}, []Expr{start}), true
}

// length returns how long a key lasts. When the clocks go back, that can start before the key itself.
func (k *Bucket) length(key int64) int64 {
	_, end := k.at(key)
	if before, _ := k.at(key - 1); before != key {
		return end - key
	}
	for start := key - table.Day; ; {
		other, until := k.at(start)
		if other == key {
			return end - start
		}
		start = until
	}
}
