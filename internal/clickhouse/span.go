package clickhouse

import (
	"fmt"
	"math"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// span is the times from, inclusive, up to to, exclusive, in microseconds.
type span struct{ from, to int64 }

var (
	allTime = span{math.MinInt64, math.MaxInt64}
	// noTime is what cover starts from.
	noTime = span{math.MaxInt64, math.MinInt64}
)

func (s span) bounded() bool         { return s.from != allTime.from && s.to != allTime.to }
func (s span) empty() bool           { return s.from >= s.to }
func (s span) intersect(o span) span { return span{max(s.from, o.from), min(s.to, o.to)} }
func (s span) cover(o span) span     { return span{min(s.from, o.from), max(s.to, o.to)} }
func (s span) overlaps(o span) bool  { return !s.intersect(o).empty() }
func (s span) contains(o span) bool  { return s.from <= o.from && o.to <= s.to }
func (s span) length() float64       { return max(0, float64(s.to)-float64(s.from)) }

// spanOf is the times that a Between test passes.
func spanOf(f *expr.Test) span {
	s := allTime
	if low, ok := f.Low.Value.(table.Instant); ok {
		s.from = min(int64(low), math.MaxInt64-1) + table.BoolInt(f.Low.Exclusive)
	}
	if high, ok := f.High.Value.(table.Instant); ok {
		s.to = min(int64(high), math.MaxInt64-1) + table.BoolInt(!f.High.Exclusive)
	}
	return s
}

// during is the condition that a time column which is not null lies in a span.
func (t *term) during(s span) string {
	if s.empty() {
		return never
	}
	return allOf(t.since(s.from, ">=", always, never), t.since(s.to, "<", never, always))
}

// since compares the column with a time in a form that prunes partitions. A time
// beyond the type's range, which would wrap around, gives one of the constants.
func (t *term) since(micros int64, operator, ifBelow, ifAbove string) string {
	ticks := ceilDiv(micros, t.tick)
	low, high := t.limits()
	switch {
	case ticks <= low:
		return ifBelow
	case ticks > high || micros == allTime.to:
		return ifAbove
	}
	bound := intLiteral(ticks)
	switch t.stored {
	case "DateTime":
		bound = "toDateTime(" + bound + ", 'UTC')"
	case "DateTime64":
		bound = "fromUnixTimestamp64Micro(toInt64(" + bound + "), 'UTC')"
	case "Date32":
		bound = "toDate32(" + quoteText(time.UnixMicro(ticks*table.Day).UTC().Format(time.DateOnly)) + ")"
	case "Date":
		bound = "toDate(toUInt16(" + bound + "))"
	}
	return fmt.Sprintf("(%s %s %s)", t.raw, operator, bound)
}

func ceilDiv(a, b int64) int64 { return a/b + table.BoolInt(a%b > 0) }
