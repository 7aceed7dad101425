package frames

import (
	"cmp"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

func (b *builder) calendar() table.Calendar {
	if dates, ok := b.dates(b.bound.TimeKey); ok {
		return dates.OnAxis()
	}
	return cmp.Or(b.bound.Keys[b.bound.TimeKey].Calendar, table.Calendar(instants{}))
}

// instants is the calendar of times that are in no buckets.
type instants struct{}

func (instants) Bucket(t table.Instant) (table.Value, table.Instant) { return t, t + 1 }

// dates returns the calendar of the key at a position, if it groups dates.
func (b *builder) dates(k int) (dates calendar.Dates, ok bool) {
	if k >= 0 {
		dates, ok = b.bound.Keys[k].Calendar.(calendar.Dates)
	}
	return dates, ok
}

// dashboardRange is the range that was applied to the buckets' column, if one was.
func (b *builder) dashboardRange() (from, to table.Instant, applied bool) {
	from = table.Instant(b.bound.From.UnixMicro())
	if dates, ok := b.dates(b.bound.TimeKey); ok {
		from = dates.NextStart(from) // a day that started before the range is left out, not empty
	}
	return from, table.Instant(b.bound.To.UnixMicro()), !b.bound.To.IsZero()
}

// bucketEnd is where the next bucket starts.
func (b *builder) bucketEnd(start table.Instant) table.Instant {
	// A change of the clocks can end a stretch within a bucket.
	for end := start; ; {
		key, until := b.calendar().Bucket(end)
		if (key != start && end > start) || until <= end {
			return end
		}
		end = until
	}
}

// shownSpan returns the times between which buckets must start to be shown. A range
// that holds no whole bucket keeps its partial ones, which are better than none.
func (b *builder) shownSpan() (first, last table.Instant, narrowed bool) {
	from, to, applied := b.dashboardRange()
	if !applied || !b.bound.Display.WholeBuckets || b.bound.TimeKey < 0 {
		return 0, 0, false
	}
	first = b.bucketStart(from)
	if first < from {
		first = b.bucketEnd(first)
	}
	// Grafana ends a day at its last millisecond.
	last = b.bucketStart(to+table.Instant(time.Millisecond/time.Microsecond)) - 1
	return first, last, first <= last
}

func (b *builder) bucketStart(t table.Instant) table.Instant {
	key, _ := b.calendar().Bucket(t)
	return key.(table.Instant)
}

// wholeRows returns the result's rows, less those of partial buckets if the query leaves them out.
func (b *builder) wholeRows() []engine.Row {
	first, last, narrowed := b.shownSpan()
	if !narrowed {
		return b.result.Rows
	}
	return slices.DeleteFunc(slices.Clone(b.result.Rows), func(row engine.Row) bool {
		start, ok := row.Key[b.bound.TimeKey].(table.Instant)
		return ok && (start < first || start > last)
	})
}

const notDrawn = "Rows without a time, or with one outside the years 1678 to 2262, are not drawn; the table format shows them."

// plottedRows returns the rows that have a place on a time axis.
func (b *builder) plottedRows() []engine.Row {
	all := b.wholeRows()
	rows := slices.DeleteFunc(slices.Clone(all), func(row engine.Row) bool {
		return row.Key[b.bound.TimeKey] == nil || !representable(row.Key[b.bound.TimeKey])
	})
	if len(rows) < len(all) {
		b.Warnings = append(b.Warnings, notDrawn)
	}
	return rows
}

// allBuckets lists, in order, the buckets of the dashboard's range or, without one,
// those from the first row to the last. One that starts where the range ends is
// an instant long, and is listed only if it has rows.
func (b *builder) allBuckets(rows []engine.Row, limit int) ([]table.Instant, error) {
	buckets := make([]table.Instant, len(rows))
	for i, row := range rows {
		buckets[i] = row.Key[b.bound.TimeKey].(table.Instant)
	}
	from, to, applied := b.dashboardRange()
	if first, last, narrowed := b.shownSpan(); narrowed {
		from, to = first, last
	} else if !applied && len(rows) == 0 {
		return nil, nil
	} else if !applied {
		from, to = slices.Min(buckets), slices.Max(buckets)
	}
	for t, count := from, 0; t < to && b.calendar() != (instants{}); count++ {
		if count == limit {
			return nil, errTooLarge
		}
		key, until := b.calendar().Bucket(t)
		if representable(key) {
			buckets = append(buckets, key.(table.Instant))
		}
		t = until
	}
	slices.Sort(buckets)
	return slices.Compact(buckets), nil
}
