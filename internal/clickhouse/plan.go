package clickhouse

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// plan is a table.Plan with its columns found and its keys spelled in SQL.
type plan struct {
	table.Plan
	*description
	measures []*column
	// groupBy holds the distinct expressions that the decoders read.
	groupBy  []string
	decoders []func(*record) table.Value
	// calendars tells apart plans that decode the same SQL differently.
	calendars string
	// only has a set for each key, nil if the key has no list.
	only []map[table.Value]bool
	// usesAlias says that some column is computed when it is read.
	usesAlias bool
}

func (t *openTable) prepare(ctx context.Context, source table.Plan) (*plan, error) {
	p := &plan{Plan: source, description: t.description}
	var missing error
	exists := func(name string) bool {
		if t.column(name) == nil {
			missing = t.noColumn(name)
		}
		p.usesAlias = p.usesAlias || slices.ContainsFunc(slices.Concat(t.all, t.stored), func(c *column) bool {
			return c.Name == name && c.defaultKind == "ALIAS"
		})
		return missing == nil
	}
	everyColumn(source.Filter, exists)
	for _, m := range source.Measures {
		exists(m.Column)
		p.measures = append(p.measures, t.column(m.Column))
	}
	for _, key := range source.Keys {
		if !exists(key.Column) {
			break
		}
		if err := p.addKey(ctx, t, key); err != nil {
			return nil, err
		}
	}
	return p, missing
}

func (p *plan) addKey(ctx context.Context, t *openTable, key table.Key) error {
	c := t.column(key.Column)
	value, parse, blank := c.value(), c.parse, "0"
	switch {
	case key.Bin > 0:
		value = c.bin(key.Bin)
		parse = func(r *record, at int) table.Value { return withoutNegativeZero(r.float(at)) }
	case key.Calendar != nil:
		cells, err := newCells(c, key.Calendar, func() (span, error) { return t.years(ctx, c) })
		if err != nil {
			return err
		}
		value, parse = cells.sql(), cells.parse
		p.calendars += fmt.Sprintf("%T%+[1]v;", key.Calendar)
	case c.Type == table.Text:
		blank = "''"
	case c.roundsTwice():
		blank = c.decimalLiteral("0")
	}
	if c.present() == always {
		at := p.field(value)
		p.decoders = append(p.decoders, func(r *record) table.Value { return parse(r, at) })
	} else {
		// Whatever lies under the nulls must not split them into groups.
		present, at := p.field(c.present()), p.field(fmt.Sprintf("if(%s, %s, %s)", c.present(), value, blank))
		p.decoders = append(p.decoders, func(r *record) table.Value {
			if flag := r.text(present); flag == "0" || flag == "false" {
				return nil
			}
			return parse(r, at)
		})
	}
	p.only = append(p.only, setOf(key.Only))
	return nil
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

// field returns the position of an expression in groupBy. Old servers mishandle repeated ones.
func (p *plan) field(expression string) int {
	if at := slices.Index(p.groupBy, expression); at >= 0 {
		return at
	}
	p.groupBy = append(p.groupBy, expression)
	return len(p.groupBy) - 1
}

// plainKey returns the position of the key that is a column itself, or -1.
func (p *plan) plainKey(name string) int {
	return slices.IndexFunc(p.Keys, func(k table.Key) bool { return k.Column == name && k.Bin == 0 && k.Calendar == nil })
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
	for i, key := range p.Keys {
		if key.Only != nil && p.plainKey(key.Column) == i {
			conditions = append(conditions, p.column(key.Column).among(key.Only))
		}
	}
	return allOf(conditions...)
}

// mostRows limits a result. It exceeds MaxGroups because several rows may make one calendar bucket.
const mostRows = 2 * table.MaxGroups

// query selects the keys, then the outputs. It uses no alias, as one could capture a column's name.
func (p *plan) query(where string, alsoBy []string, outputs ...string) string {
	groupBy := slices.Concat(p.groupBy, alsoBy)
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
