package differential

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// group is DuckDB's answer for one group, before HAVING, ORDER BY and LIMIT.
type group struct {
	key    []table.Value
	values []trueValue
}

type trueValue struct {
	null  bool
	value float64
	// slack is how far rounding may move the value.
	slack float64
}

// trueGroups asks DuckDB for every group, leaving out one key unless without is -1.
func (q *question) trueGroups(t duck.T, db *duck.DB, without int) []group {
	var keys []string
	from := q.table
	for i, k := range q.keys {
		switch {
		case i == without:
		case k.timeColumn == "":
			keys = append(keys, k.plain)
		default:
			keys, from = append(keys, fmt.Sprint("key", i)), from+q.joinByMinute(i)
		}
	}
	items := slices.Clone(keys)
	for _, a := range q.aggregates {
		items = append(items, a.preciseSQL(), a.slackSQL())
	}
	var groups []group
	for _, row := range db.Query(t, "SELECT "+strings.Join(items, ", ")+" FROM "+from+
		clause("WHERE", q.where(spelling{forDuckDB: true}), " AND ")+clause("GROUP BY", keys, ", ")+clause("ORDER BY", keys, ", ")) {
		g := group{key: row[:len(keys)]}
		for pair := range slices.Chunk(row[len(keys):], 2) {
			g.values = append(g.values, trueValue{null: pair[0] == nil, value: asFloat(pair[0]), slack: asFloat(pair[1])})
		}
		groups = append(groups, g)
	}
	return groups
}

// joinByMinute looks a calendar key up, having worked it out once for each minute.
func (q *question) joinByMinute(key int) string {
	k := q.keys[key]
	minute := fmt.Sprintf("floor(epoch_us(%s) / 60000000)", k.timeColumn)
	return fmt.Sprintf(" LEFT JOIN (SELECT minute%[1]d, %[2]s AS key%[1]d FROM "+
		"(SELECT %[3]s AS minute%[1]d, min(%[4]s) AS %[4]s FROM %[5]s GROUP BY 1)) ON minute%[1]d = %[3]s",
		key, k.plain, minute, k.timeColumn, q.table)
}

// preciseSQL sums with compensation, since DuckDB's plain sum of many floats drifts. That of integers is exact.
func (a aggregate) preciseSQL() string {
	switch {
	case a.fn == "avg" && a.ofIntegers():
		return fmt.Sprintf("sum(%s)::DOUBLE / count(%[1]s)", a.column)
	case a.rounds():
		return "f" + a.sql()
	}
	return a.sql()
}

// slackSQL allows for sums in another order, on either side. It goes by the
// group's own values, so a group near 0 is not excused by one near 1e12.
func (a aggregate) slackSQL() string {
	if !a.rounds() {
		return "0"
	}
	if a.ofIntegers() { // one division, unless the sum is too large for a float
		return fmt.Sprintf("CASE WHEN abs(sum(%s)) > 9e15 THEN 1e-15 * abs(avg(%[1]s)) ELSE 0 END", a.column)
	}
	slack := fmt.Sprintf("(1e-9 + 1e-12 * max(abs(%s::DOUBLE)))", a.column)
	if a.fn == "sum" {
		slack += " * count(" + a.column + ")"
	}
	return slack
}

func asFloat(value table.Value) float64 {
	if whole, ok := value.(int64); ok {
		return float64(whole)
	}
	number, _ := value.(float64)
	return number
}

// identity spells a key with its types, for use in a map.
func identity(key []table.Value) string {
	var text strings.Builder
	for _, value := range key {
		if value == 0.0 {
			value = 0.0 // −0 is the same key
		}
		fmt.Fprintf(&text, "%T(%#v) ", value, value)
	}
	return text.String()
}

// passes says whether a group meets HAVING surely, and possibly: rounding may decide a near tie.
func (q *question) passes(g group) (surely, possibly bool) {
	surely, possibly = true, true
	for _, h := range q.having {
		v := g.values[h.aggregate]
		meets := map[string]bool{
			"=": v.value == h.value, "!=": v.value != h.value, "<": v.value < h.value,
			"<=": v.value <= h.value, ">": v.value > h.value, ">=": v.value >= h.value,
		}[h.op]
		tie := v.slack > 0 && math.Abs(v.value-h.value) <= v.slack
		surely = surely && !v.null && meets && !tie
		possibly = possibly && !v.null && (meets || tie)
	}
	return surely, possibly
}
