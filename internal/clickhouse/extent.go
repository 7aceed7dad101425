package clickhouse

import (
	"context"
	"fmt"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// extent is the times in a column, empty if it has none.
type extent struct {
	span
	// version stands for the rows that it was measured on.
	version string
}

// findFirstAndLast fills in Info.From and To, unless that would make a query wait.
func (t *openTable) findFirstAndLast(ctx context.Context) error {
	const mostScanned = 1_000_000
	c := t.timeColumn()
	if c == nil || t.state.rows == 0 {
		return nil
	}
	times := t.state.extent()
	if c == t.partitionTime && times.bounded() {
		t.info.SetSpan(table.Instant(times.from), table.Instant(times.to-max(c.tick, table.Second)))
		return nil
	}
	if t.state.rows > mostScanned {
		return nil
	}
	times, err := t.measure(ctx, c, true)
	if err == nil && !times.empty() {
		t.info.SetSpan(table.Instant(times.from), table.Instant(times.to-1))
	}
	return err
}

// extentOf covers a column's times. It may be out of date.
func (t *openTable) extentOf(ctx context.Context, c *column) (span, error) {
	if c == t.partitionTime && t.state != nil && t.state.extent().bounded() {
		return t.state.extent(), nil
	}
	return t.measure(ctx, c, false)
}

// measure scans a time column, unless it did before: on the same rows, if current is set.
func (t *openTable) measure(ctx context.Context, c *column, current bool) (span, error) {
	var found extent
	var known bool
	t.backend.remember(t.name, func(m *memory) { found, known = m.extents[c.Name] })
	version := ""
	if t.state != nil {
		version = fmt.Sprint(t.state.identity, t.state.rows, t.state.bytes)
	}
	if known && (!current || found.version == version) {
		return found.span, nil
	}
	found = extent{version: version}
	sql := selectRow("count()", call("min", c.value()), call("max", c.value())) + " FROM " + t.from + " WHERE " + c.present
	_, err := t.backend.client.query(ctx, sql, nil, func(r *record) error {
		if r.integer(0) > 0 {
			found.span = span{r.integer(1) * c.tick, r.integer(2)*c.tick + 1}
		}
		return r.err
	})
	if err != nil {
		return span{}, err
	}
	t.backend.remember(t.name, func(m *memory) { m.extents[c.Name] = found })
	return found.span, nil
}
