package differential

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// selection is a random query that has one right answer. Its columns are called c0, c1 and so on.
type selection struct {
	// tail is ORDER BY, LIMIT and OFFSET, and body the rest.
	body, tail string
	kinds      []kind
	// keys counts the first columns, which are those of GROUP BY.
	keys int
}

func (s selection) sql() string { return s.body + s.tail }

// selections makes random queries on a table.
type selections struct {
	*generator
	columns []term
	with    []string
}

func newSelections(g *generator, zone string) *selections {
	m := &selections{generator: g, columns: []term{
		{sequence, integer}, {code, integer}, {lane, integer}, {sparse, integer}, {"(amount % 1000)", integer}, {serial, huge},
		{"CAST(widened AS DOUBLE)", fraction}, {rate, float}, {price, float}, {region, text}, {duck.Name(size), text}, {visitor, text},
		{enabled, boolean}, {stamp, instant}, {duck.Name(seen), instant},
	}}
	if zone == "UTC" { // elsewhere, DuckDB's copy of the dates would have to move
		m.columns = append(m.columns, term{booked, instant})
	}
	return m
}

// whole puts the WITH entries before a query.
func (m *selections) whole(sql string) string {
	return strings.TrimSpace(clause("WITH", m.with, ", ") + " " + sql)
}

// query makes a select or a union. Only the outermost may have rough columns.
func (m *selections) query(depth int, outermost bool) selection {
	from, rows := m.source(depth)
	switch {
	case depth > 0 && m.chance(15):
		return m.union(from, rows)
	case m.chance(60):
		return m.groups(from, rows, m.keys(rows), outermost, false)
	}
	outputs := m.several(1, 4, func() term { return rows.anyTerm(2) })
	return m.finish(m.where(from, rows), rows, outputs, 0)
}

func (m *selections) several(least, most int, one func() term) (list []term) {
	for len(list) < least || (len(list) < most && m.chance(55)) {
		list = append(list, one())
	}
	return list
}

func (m *selections) source(depth int) (from string, rows terms) {
	rows = terms{m.generator, m.columns, m.subquery}
	if depth == 0 || m.chance(55) {
		return " FROM " + m.table.Name, rows
	}
	inner := m.query(depth-1, false)
	rows.leaves = nil
	for i, k := range inner.kinds {
		rows.leaves = append(rows.leaves, term{fmt.Sprint("s.c", i), k})
	}
	if m.chance(50) {
		return " FROM (" + inner.sql() + ") s", rows
	}
	m.with = append(m.with, fmt.Sprintf("w%d AS (%s)", len(m.with), inner.sql()))
	return fmt.Sprintf(" FROM w%d AS s", len(m.with)-1), rows
}

func (m *selections) subquery(k kind, single bool) string {
	rows := terms{m.generator, m.columns, nil}
	value := rows.of(k, 1)
	if single {
		value = pick(m.generator, "min(", "max(") + value + ")"
	}
	return "SELECT " + value + m.where(" FROM "+m.table.Name, rows)
}

func (m *selections) where(from string, rows terms) string {
	if m.chance(50) {
		return from + " WHERE " + rows.of(boolean, pick(m.generator, 1, 2, 3))
	}
	return from
}

func (m *selections) union(from string, rows terms) selection {
	outputs := m.several(1, 3, func() term { return rows.anyTerm(1) })
	s := selection{body: "SELECT " + selectList(outputs) + m.where(from, rows)}
	from, rows = m.source(0)
	for i, output := range outputs {
		s.kinds = append(s.kinds, output.kind)
		outputs[i].sql = pick(m.generator, rows.of(output.kind, 1), rows.of(output.kind, 1), "NULL")
		if output.kind == fraction && m.chance(30) {
			outputs[i].sql = rows.of(integer, 1)
		}
	}
	s.body += pick(m.generator, " UNION ALL ", " UNION ALL ", " UNION ") + "SELECT " + selectList(outputs) + m.where(from, rows)
	s.tail = m.tail(nil, s.kinds)
	return s
}

// keys have no subqueries, which DuckDB would not find again in the select list.
func (m *selections) keys(rows terms) []term {
	rows.subquery = nil
	return m.several(0, 3, func() term { return rows.anyTerm(2) })
}

// groups makes a grouped select. A bounded one has only aggregates that a sample can answer.
func (m *selections) groups(from string, rows terms, keys []term, outermost, bounded bool) selection {
	from = m.where(from, rows)
	rows.subquery = nil
	aggregates := append(m.several(1, 3, func() term { return rows.aggregate(bounded) }), term{"count(*)", integer})
	groups := terms{m.generator, slices.Concat(keys, aggregates), nil}
	outputs := slices.Clone(keys)
	for _, aggregate := range aggregates[:len(aggregates)-1] {
		if aggregate.kind != rough || outermost {
			outputs = append(outputs, aggregate)
		}
	}
	if k := pick(m.generator, integer, fraction, float); len(outputs) == len(keys) || m.chance(40) {
		outputs = append(outputs, term{groups.fill(pick(m.generator, onAggregates[k]...), k, 1), k})
	}
	if !bounded && m.chance(30) {
		outputs = append(outputs, groups.anyTerm(2))
	}
	var groupBy []string
	for i, key := range keys {
		groupBy = append(groupBy, pick(m.generator, key.sql, fmt.Sprint(i+1)))
	}
	from += clause("GROUP BY", groupBy, ", ")
	if m.chance(30) {
		from += " HAVING " + groups.of(boolean, 2) + pick(m.generator, " AND count(*) > 0", " OR count(*) > 50")
	} else if len(keys) == 0 {
		outputs = append(outputs, term{"count(*)", integer})
	}
	if bounded {
		return m.selection("SELECT ", from, &groups, outputs, len(keys))
	}
	return m.finish(from, groups, outputs, len(keys))
}

var onAggregates = map[kind][]string{
	integer:  {"({i} - {i})", "({i} * {I})", "{i}"},
	fraction: {"({i} / 4)", "({f} + {i})", "{f}"},
	float:    {"({i} / 60)", "(100 * {i} / count(*))", "({x} * {F})", "({x} - {f})", "{x}"},
}

// finish may add a window, or DISTINCT, and then an order.
func (m *selections) finish(rest string, rows terms, outputs []term, keys int) selection {
	rows.subquery = nil
	if m.chance(20) {
		outputs = append(outputs, rows.window())
		// A further expression of the rows would have to agree on which of two like rows got which value.
		return m.selection("SELECT ", rest, nil, outputs, keys)
	}
	if !slices.ContainsFunc(outputs, func(t term) bool { return t.kind == rough }) && m.chance(15) {
		return m.selection("SELECT DISTINCT ", rest, nil, outputs, 0)
	}
	return m.selection("SELECT ", rest, &rows, outputs, keys)
}

func (m *selections) selection(start, rest string, sortBy *terms, outputs []term, keys int) selection {
	s := selection{body: start + selectList(outputs) + rest, keys: keys}
	for _, output := range outputs {
		s.kinds = append(s.kinds, output.kind)
	}
	s.tail = m.tail(sortBy, s.kinds)
	return s
}

func selectList(outputs []term) string {
	items := make([]string, len(outputs))
	for i, output := range outputs {
		items[i] = fmt.Sprintf("%s AS c%d", output.sql, i)
	}
	return strings.Join(items, ", ")
}

// tail ends any order with all the columns, so that only like rows tie.
func (m *selections) tail(sortBy *terms, kinds []kind) string {
	var order []string
	for i, k := range kinds {
		if k != rough {
			order = append(order, pick(m.generator, fmt.Sprint(i+1), fmt.Sprint("c", i)))
		}
	}
	if len(order) == 0 || m.chance(35) {
		return ""
	}
	first := pick(m.generator, order...) + pick(m.generator, " DESC", "", " DESC", " NULLS FIRST")
	if sortBy != nil && m.chance(40) {
		first = sortBy.sortTerm()
	}
	return " ORDER BY " + first + ", " + strings.Join(order, ", ") +
		pick(m.generator, "", " LIMIT 3", " LIMIT 10", " LIMIT 1", " LIMIT 100", " LIMIT 5 OFFSET 2", " OFFSET 7", " LIMIT 3", "")
}
