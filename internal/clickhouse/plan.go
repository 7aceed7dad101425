package clickhouse

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// plan is an access.Plan with its columns found and its keys spelled in SQL.
type plan struct {
	access.Plan
	*description
	measures []*column
	// groupBy holds the distinct expressions that the decoders read.
	groupBy  fieldList
	decoders []decoder
	// calendars tells apart plans that decode the same SQL differently.
	calendars string
	// only has a set for each key, nil if the key has no list.
	only []map[table.Value]bool
	// usesAlias says that some column is computed when it is read.
	usesAlias bool
}

func (t *openTable) prepare(ctx context.Context, source access.Plan) (*plan, error) {
	p := &plan{Plan: source, description: t.description}
	if !testsColumns(source.Filter) {
		return nil, access.Declinef("ClickHouse is sampled only under tests of bare columns")
	}
	used := []expr.Expr{source.Filter}
	for _, m := range source.Measures {
		c := t.columnOf(m.Arg)
		if c == nil || m.Filter != nil || (m.Extremes && !c.Type.Numeric()) {
			return nil, access.Declinef("ClickHouse is sampled only for aggregates of bare columns")
		}
		p.measures, used = append(p.measures, c), append(used, m.Arg)
	}
	for _, key := range source.Keys {
		if err := p.addKey(ctx, t, key); err != nil {
			return nil, err
		}
		used = append(used, key.Expr)
	}
	p.usesAlias = slices.ContainsFunc(columnsOf(used), func(used *expr.Column) bool {
		return slices.ContainsFunc(slices.Concat(t.all, t.stored), func(c *column) bool { return c.Name == used.Name && c.defaultKind == "ALIAS" })
	})
	return p, nil
}

func (p *plan) addKey(ctx context.Context, t *openTable, key access.Key) error {
	c := t.columnOf(key.Expr)
	switch key.Expr.(type) {
	case *expr.Bin, *expr.Bucket:
		c = t.columnOf(key.Args()[0])
	}
	if c == nil {
		return access.Declinef("ClickHouse is sampled only by columns, and their bins and buckets")
	}
	value, parse, blank := c.value(), c.parse, "0"
	switch key := key.Expr.(type) {
	case *expr.Bin:
		value = c.bin(key.Width)
		parse = func(r *record, at int) table.Value { return withoutNegativeZero(r.float(at)) }
	case *expr.Bucket:
		cells, err := newCells(c, key.Calendar, func() (span, error) { return t.years(ctx, c) })
		if err != nil {
			return err
		}
		value, parse = cells.sql(), cells.parse
		p.calendars += fmt.Sprintf("%T%+[1]v;", key.Calendar)
	default:
		blank = c.blank()
	}
	p.decoders = append(p.decoders, p.groupBy.nullable(c.present(), value, blank, parse))
	p.only = append(p.only, setOf(key.Only))
	return nil
}

// fieldList is the distinct expressions of a select list. Old servers mishandle repeated ones.
type fieldList []string

// decoder reads a value from a row of a result.
type decoder func(*record) table.Value

// add returns the position of an expression.
func (l *fieldList) add(expression string) int {
	if at := slices.Index(*l, expression); at >= 0 {
		return at
	}
	*l = append(*l, expression)
	return len(*l) - 1
}

// nullable adds a value that is null unless a condition holds.
func (l *fieldList) nullable(present, value, blank string, parse func(*record, int) table.Value) decoder {
	if present == always {
		at := l.add(value)
		return func(r *record) table.Value { return parse(r, at) }
	}
	// Whatever lies under the nulls must not split them into groups.
	flagAt, at := l.add(present), l.add(fmt.Sprintf("if(%s, %s, %s)", present, value, blank))
	return func(r *record) table.Value {
		if flag := r.text(flagAt); flag == "0" || flag == "false" {
			return nil
		}
		return parse(r, at)
	}
}

func setOf(values []table.Value) map[table.Value]bool {
	if values == nil {
		return nil
	}
	set := make(map[table.Value]bool, len(values))
	for _, v := range values {
		set[v] = true
	}
	return set
}

// plainKey returns the position of the key that is a column itself, or -1.
func (p *plan) plainKey(name string) int {
	return slices.IndexFunc(p.Keys, func(k access.Key) bool { return p.columnOf(k.Expr) == p.column(name) && p.column(name) != nil })
}

// listed says that a group is in every Only list.
func (p *plan) listed(key []table.Value) bool {
	for i, set := range p.only {
		if set != nil && !set[key[i]] {
			return false
		}
	}
	return true
}

// listedSQL passes at least the rows of the listed groups.
func (p *plan) listedSQL() string {
	var conditions []string
	for _, key := range p.Keys {
		if c := p.columnOf(key.Expr); key.Only != nil && c != nil {
			conditions = append(conditions, c.among(key.Only))
		}
	}
	return allOf(conditions...)
}

// mostRows limits a result. It exceeds MaxGroups because several rows may make one calendar bucket.
const mostRows = 2 * table.MaxGroups

// query selects the keys, then the outputs. It uses no alias, as one could capture a column's name.
func (p *plan) query(where string, alsoBy []string, outputs ...string) string {
	groupBy := slices.Concat([]string(p.groupBy), alsoBy)
	sql := "SELECT " + strings.Join(slices.Concat(groupBy, outputs), ", ") + " FROM " + quoteName(p.name)
	if where != always {
		sql += " WHERE " + where
	}
	if len(groupBy) > 0 {
		sql += fmt.Sprintf(" GROUP BY %s LIMIT %d", strings.Join(groupBy, ", "), mostRows+1)
	}
	return sql
}

// eachGroup decodes the keys of a result. The record it passes on starts after them.
func (p *plan) eachGroup(body []byte, visit func(key []table.Value, rest *record)) error {
	count := 0
	for fields := range eachRow(body) {
		if count++; count > mostRows {
			return table.ErrTooManyGroups
		}
		r := record{fields: fields}
		key := make([]table.Value, len(p.decoders))
		for i, decode := range p.decoders {
			key[i] = decode(&r)
		}
		if r.err == nil {
			r.fields = fields[len(p.groupBy):]
			visit(key, &r)
		}
		if r.err != nil {
			return r.err
		}
	}
	return nil
}

// groupID is equal for equal keys of one plan.
func groupID(key []table.Value) string {
	var id []byte
	for _, value := range key {
		id = append(id, byte(table.BoolInt(value == nil)))
		switch v := value.(type) {
		case string:
			id = append(binary.AppendUvarint(id, uint64(len(v))), v...)
		case int64:
			id = binary.AppendVarint(id, v)
		case table.Instant:
			id = binary.AppendVarint(id, int64(v))
		case float64:
			id = binary.AppendUvarint(id, math.Float64bits(v))
		case bool:
			id = append(id, byte(table.BoolInt(v)))
		}
	}
	return string(id)
}
