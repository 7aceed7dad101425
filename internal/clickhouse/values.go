package clickhouse

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// cheapRows is the most rows that are read to fill a list of values.
const cheapRows = 20_000_000

// Values reads beyond the first cheapRows rows only if those do not fill the list.
func (t *openTable) Values(ctx context.Context, name, search string, limit int) ([]table.Value, error) {
	c := t.column(name)
	if c == nil {
		return nil, t.noColumn(name)
	}
	list := table.NewValueList(search, limit)
	sources := []string{t.from}
	// A view does not say how many rows it has.
	if rows := t.info.Rows; rows == 0 || rows > cheapRows {
		sources = []string{fmt.Sprintf("(SELECT %s FROM %s LIMIT %d)", quoteName(name), t.from, cheapRows), t.from}
	}
	where, order, most := c.searchClauses(strings.ToValidUTF8(search, ""), max(limit, 0))
	for _, source := range sources {
		rows, err := t.backend.client.rows(ctx, fmt.Sprintf("FROM %s WHERE %s GROUP BY %s ORDER BY %s LIMIT %d", source, where, c.value(), order, most), c.value())
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			r := record{fields: row}
			v := c.parse(&r, 0)
			if r.err != nil {
				return nil, r.err
			}
			list.Add(v)
		}
		if len(rows) == table.MaxGroups && len(list.Sorted()) < limit {
			return nil, table.Invalidf("column %q has too many values to search: filter it by a range instead", name)
		}
		if list.Full() {
			break
		}
	}
	return list.Sorted(), nil
}

// searchClauses has the server pass over what it can tell does not contain search.
// It spells times, booleans and extreme floats in its own way, so those are all fetched.
func (c *column) searchClauses(search string, limit int) (where, order string, most int) {
	spelled := fmt.Sprintf("position(toString(%s), %s) > 0", c.value(), quoteText(search))
	switch {
	case search == "":
		return c.present, c.value(), limit
	case c.Type == table.Text:
		pattern := regexp.QuoteMeta(search)
		itself := fmt.Sprintf("lowerUTF8(%s) = lowerUTF8(%s)", c.value(), quoteText(search))
		return allOf(c.present, c.matches(regexp.MustCompile("(?i)"+pattern))), itself + " DESC, " + c.value(), limit
	case c.Type == table.Int:
		return allOf(c.present, spelled), "length(toString(" + c.value() + ")), " + c.value(), limit
	case c.Type == table.Float:
		extreme := fmt.Sprintf("abs(%[1]s) < 1e-5 OR abs(%[1]s) >= 1e15", c.number())
		return allOf(c.present, "("+spelled+" OR "+extreme+")"), c.value(), table.MaxGroups
	default:
		return c.present, c.value(), table.MaxGroups
	}
}
