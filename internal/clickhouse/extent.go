package clickhouse

import (
	"context"
	"fmt"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// extent is the times in a column, empty if it has none.
type extent struct {
	span
	// version stands for the rows that it was measured on.
	version string
}

// findFirstAndLast fills in Info.From and To, unless that would take a long scan.
func (t *openTable) findFirstAndLast(ctx context.Context) error {
	c := t.timeColumn()
	if c == nil || t.state.rows == 0 {
		return nil
	}
	times := t.state.extent()
	if c == t.partitionTime && times.bounded() {
		t.info.SetSpan(table.Instant(times.from), table.Instant(times.to-max(c.tick(), second)))
		return nil
	}
	if t.state.rows > cheapRows {
		return nil
	}
	times, err := t.measure(ctx, c, true)
	if err == nil && !times.empty() {
		t.info.SetSpan(table.Instant(times.from), table.Instant(times.to-1))
	}
	return err
}

// years covers a column's times with whole years to spare, so that the SQL made
// from it, which is a cache key, seldom changes. It may be out of date.
func (t *openTable) years(ctx context.Context, c *column) (times span, err error) {
	if c == t.partitionTime && t.state != nil && t.state.extent().bounded() {
		times = t.state.extent()
	} else if times, err = t.measure(ctx, c, false); err != nil {
		return span{}, err
	}
	newYear := func(micros int64, later int) int64 {
		return time.Date(time.UnixMicro(micros).UTC().Year()+later, time.January, 1, 0, 0, 0, 0, time.UTC).UnixMicro()
	}
	return span{newYear(times.from, 0) - day, newYear(times.to, 2)}, nil
}

// measure scans a time column, unless it did before: on the same rows, if current is set.
func (t *openTable) measure(ctx context.Context, c *column, current bool) (span, error) {
	var found extent
	var known bool
	t.backend.remember(t.name, func(m *memory) { found, known = m.extents[c.Name] })
	version := ""
	if t.state != nil {
		version = t.state.identity
		for _, p := range t.state.pieces {
			version += p.Rows
		}
	}
	if known && (!current || found.version == version) {
		return found.span, nil
	}
	rows, err := t.backend.client.rows(ctx, fmt.Sprintf("SELECT count(), min(%s), max(%[1]s) FROM %s WHERE %s",
		c.value(), quoteName(t.name), c.present()), nil)
	if err != nil {
		return span{}, err
	}
	found = extent{version: version}
	if len(rows) > 0 {
		r := record{fields: rows[0]}
		if r.integer(0) > 0 {
			found.span = span{r.integer(1) * c.tick(), r.integer(2)*c.tick() + 1}
		}
		if r.err != nil {
			return span{}, r.err
		}
	}
	t.backend.remember(t.name, func(m *memory) { m.extents[c.Name] = found })
	return found.span, nil
}
