package query

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// bindFilter joins the query's filter, the ad hoc filters and the dashboard's range.
func (b *binder) bindFilter() error {
	q := &b.query
	parts := conjuncts(q.Where)
	for _, f := range q.AdHocFilters {
		if len(foldedMatches(f.Key, b.names)) == 0 {
			b.notice("The filter on %.80q was not applied: the table %q has no such column.", f.Key, q.Table)
			continue
		}
		condition, err := b.adHocCondition(f)
		if err != nil {
			return err
		}
		parts = append(parts, condition)
	}
	if column := b.implicitRangeColumn(); column != "" {
		parts = append(parts, Condition{Op: opTimeRange, Column: column})
	}
	if q.Where = allOf(parts); q.Where == nil {
		return nil
	}
	// The AND that joins the parts is ours, and does not count as depth.
	if err := q.Where.check(0, new(0)); err != nil {
		return err
	}
	exact, err := b.exactCondition(*q.Where)
	if err != nil {
		return err
	}
	q.Where = &exact
	filter, err := filterCompiler{info: b.info, zone: b.bound.TimeZone}.compile(exact, false)
	if err != nil {
		return err
	}
	if filter.Op != table.And || len(filter.Args) > 0 {
		b.bound.Plan.Filter = filter
	}
	// A range on another column says nothing about where the buckets lie.
	if key := b.bound.TimeKey; len(b.ranged) > 0 && (key < 0 || slices.Contains(b.ranged, q.GroupBy[key].Column)) {
		b.bound.From, b.bound.To = b.env.From, b.env.To
	}
	return nil
}

func (b *binder) hasRange() bool { return !b.env.From.IsZero() || !b.env.To.IsZero() }

// implicitRangeColumn is where the dashboard's range applies if the query does not place it itself.
func (b *binder) implicitRangeColumn() string {
	switch {
	case !b.hasRange() || b.query.IgnoreTimeRange || usesRange(b.query.Where):
		return ""
	case b.info.Time == "" && b.bound.TimeKey >= 0:
		return b.query.GroupBy[b.bound.TimeKey].Column
	default:
		return b.info.Time
	}
}

func usesRange(c *Condition) bool {
	return c != nil && (c.Op == opTimeRange || slices.ContainsFunc(c.Values, isRangeEnd) ||
		slices.ContainsFunc(c.Args, func(arg Condition) bool { return usesRange(&arg) }))
}

// isRangeEnd holds for $__from and $__to, the only references that Resolve leaves bare.
func isRangeEnd(value any) bool {
	_, bare := value.(bareVariable)
	return bare
}

// exactCondition copies a condition with exact names and the range's ends as values.
func (b *binder) exactCondition(c Condition) (Condition, error) {
	if isLogical(c.Op) {
		c.Args = slices.Clone(c.Args)
		for i, arg := range c.Args {
			var err error
			if c.Args[i], err = b.exactCondition(arg); err != nil {
				return Condition{}, err
			}
		}
		return c, nil
	}
	find := b.filterColumn
	if c.Op == opTimeRange {
		find, c.Op, c.Values = b.timeColumn, opBetween, []any{bareVariable(macroFrom), bareVariable(macroTo)}
	}
	column, err := find(c.Column)
	if err != nil {
		return Condition{}, err
	}
	if usesRange(&c) {
		if !b.hasRange() {
			return Condition{}, table.Invalidf("%s, %s and %s need a dashboard's time range, and there is none here: "+
				"compare the column with times instead", macroTimeFilter, macroFrom, macroTo)
		}
		b.ranged = append(b.ranged, column.Name)
	}
	c.Column, c.Values = column.Name, slices.Clone(c.Values)
	for i, value := range c.Values {
		if isRangeEnd(value) {
			c.Values[i] = b.rangeEnd(value == bareVariable(macroFrom), column)
		} else if text, isText := value.(string); isText && column.Type.Numeric() {
			// Variables and editors send numbers as text.
			if number, ok := parseNumber(text); ok {
				c.Values[i] = number
			}
		}
	}
	return c, nil
}

// rangeEnd is a time, or for a numeric column epoch milliseconds, as Grafana's $__from is.
func (b *binder) rangeEnd(from bool, column table.Column) any {
	end := b.env.To
	if from {
		end = b.env.From
	}
	if column.Type == table.Int || column.Type == table.Float {
		return end.UnixMilli()
	}
	return end.UTC().Format(time.RFC3339Nano)
}

// filterColumn finds a column, or as DuckDB does, a plain key by its alias.
func (b *binder) filterColumn(name string) (table.Column, error) {
	if len(foldedMatches(name, b.names)) == 0 {
		for _, k := range b.query.GroupBy {
			if k.plain() && strings.EqualFold(k.Alias, name) {
				return b.column(k.Column)
			}
		}
	}
	return b.column(name)
}

func (b *binder) adHocCondition(f AdHocFilter) (Condition, error) {
	column, err := b.column(f.Key)
	if err != nil {
		return Condition{}, err
	}
	c := Condition{Op: f.Operator, Column: column.Name, Values: []any{f.Value}}
	switch f.Operator {
	case opLess, opAtMost, opGreater, opAtLeast:
	case opEqual, opNotEqual:
		// Clicking on a null key sends its label, which only text could really hold.
		if column.Type != table.Text && f.Value == "null" {
			c.Op, c.Values = pick(f.Operator == opEqual, opIsNull, opIsNotNull), nil
		}
	case "=~", "!~":
		c.Op = pick(f.Operator == "=~", opRegex, opNotRegex)
		if c.Values[0], err = anchor(f.Value); err != nil {
			return Condition{}, fmt.Errorf("in the ad hoc filter on %q: %w", column.Name, err)
		}
	case "=|", "!=|":
		c.Op = pick(f.Operator == "=|", opIn, opNotIn)
		if len(f.Values) > 0 {
			c.Values = make([]any, len(f.Values))
			for i, value := range f.Values {
				c.Values[i] = value
			}
		}
	default:
		return Condition{}, table.Invalidf("the ad hoc filter operator %.20q is not supported: use =, !=, <, <=, >, >=, =~, !~, =| or !=|", f.Operator)
	}
	return c, nil
}

func pick(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}
