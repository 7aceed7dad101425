package clickhouse

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// cheapRows is the most rows that are read to describe a table or to suggest values.
const cheapRows = 20_000_000

// Values looks at the first cheapRows rows only.
func (t *openTable) Values(ctx context.Context, name, search string, limit int) ([]table.Value, error) {
	c := t.column(name)
	if c == nil {
		return nil, t.noColumn(name)
	}
	where, most := c.present(), max(limit, 0)
	if search != "" && c.Type == table.Text {
		where = allOf(where, c.matches(regexp.MustCompile("(?i)"+regexp.QuoteMeta(strings.ToValidUTF8(search, "")))))
	} else if search != "" {
		most = table.MaxGroups // other types are spelled here, and so searched here
	}
	rows, err := t.backend.client.rows(ctx, fmt.Sprintf("SELECT %[1]s FROM (SELECT %s FROM %s LIMIT %d) WHERE %s GROUP BY %[1]s ORDER BY %[1]s LIMIT %[6]d",
		c.value(), quoteName(name), quoteName(t.name), cheapRows, where, most), nil)
	if err != nil {
		return nil, err
	}
	var values []table.Value
	for _, row := range rows {
		r := record{fields: row}
		v := c.parse(&r, 0)
		if r.err != nil {
			return nil, r.err
		}
		if len(values) < limit && (c.Type == table.Text || strings.Contains(strings.ToLower(table.Format(v)), strings.ToLower(search))) {
			values = append(values, v)
		}
	}
	return slices.Compact(values), nil
}
