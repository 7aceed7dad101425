package plan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// What a dashboard adds to a query is added to its tree, so that the SQL shown has it too.

func (b *binder) hasRange() bool { return !b.options.Env.From.IsZero() || !b.options.Env.To.IsZero() }

// usesRange reports whether some filter of a query refers to the dashboard's range.
func usesRange(q *sql.Query) (uses bool) {
	sql.WalkQueries(q, func(part *sql.Query) {
		uses = uses || (part.Select != nil && sql.Contains(part.Select.Where, func(node sql.Expr) bool {
			return isRangeEnd(node) || slices.Contains(filterMacros, macroName(node)) || macroName(node) == "__unixEpochFilter"
		}))
	})
	return uses
}

// addDashboardFilters adds the ad hoc filters and the range to a select that reads a table.
func (c *clauses) addDashboardFilters() error {
	if c.From.Table == "" {
		return nil
	}
	conditions := []sql.Expr{c.tree.Where}
	for _, f := range c.resolved.Query.AdHocFilters {
		if !c.scope.has(f.Key) {
			continue
		}
		condition, err := c.adHocCondition(f)
		if err != nil {
			return err
		}
		conditions, c.applied[f.Key] = append(conditions, condition), true
	}
	if column := c.implicitRangeColumn(); column != "" {
		conditions = append(conditions, withinRange(&sql.Name{Name: column}))
	}
	c.tree.Where = allOf(conditions...)
	return nil
}

// implicitRangeColumn is where the dashboard's range applies if the query does not place it itself.
func (c *clauses) implicitRangeColumn() string {
	if !c.hasRange() || c.resolved.Query.IgnoreTimeRange || c.placesRange {
		return ""
	}
	if key := c.timeKey(); c.scope.info.Time == "" && key >= 0 {
		if column, ok := c.Keys[key].(*expr.Bucket).Arg.(*expr.Column); ok {
			return column.Name
		}
	}
	return c.scope.info.Time
}

func (c *clauses) adHocCondition(f query.AdHocFilter) (sql.Expr, error) {
	name := &sql.Name{Name: f.Key}
	position, err := c.scope.find(name)
	if err != nil {
		return nil, err
	}
	not := f.Operator[:min(len(f.Operator), 1)] == "!"
	switch f.Operator {
	case "=", "!=":
		// Clicking on a null key sends its label, which only text could really hold.
		if f.Value == "null" && c.scope.columns[position].Type() != table.Text {
			return &sql.Is{Arg: name, Not: not, Value: &sql.Literal{Kind: sql.Null}}, nil
		}
		fallthrough
	case "<", "<=", ">", ">=":
		return &sql.Binary{Op: f.Operator, Left: name, Right: text(f.Value)}, nil
	case "=~", "!~":
		return &sql.Match{Op: "~", Arg: name, Not: not, Pattern: text(f.Value)}, nil
	case "=|", "!=|":
		in := &sql.In{Arg: name, Not: not}
		if len(f.Values) > maxTuples {
			return nil, table.Invalidf("the ad hoc filter on %q has more than %d values: choose fewer", f.Key, maxTuples)
		}
		for _, value := range f.Values {
			in.List = append(in.List, text(value))
		}
		if len(in.List) == 0 {
			in.List = []sql.Expr{text(f.Value)}
		}
		return in, nil
	}
	return nil, table.Invalidf("the ad hoc filter operator %.20q is not supported: use =, !=, <, <=, >, >=, =~, !~, =| or !=|", f.Operator)
}

// adHocKeys returns the columns that the dashboard adds to the outermost GROUP BY.
func (c *clauses) adHocKeys() (keys []sql.Expr) {
	for _, column := range c.resolved.Query.AdHocGroupBy {
		switch {
		case !c.isTop():
		case !c.Grouped:
			c.notice("The results are not grouped by %.80q: the query has no aggregate.", column)
		case !c.scope.has(column):
			c.notice("The results are not grouped by %.80q: the table %q has no such column.", column, c.bound.Table)
		default:
			name := &sql.Name{Name: column}
			if c.aliased(name) >= 0 {
				name.Table = c.scope.qualifiers[0]
			}
			keys = append(keys, name)
		}
	}
	for _, key := range keys {
		// They are shown as the query's own keys are.
		if !slices.ContainsFunc(c.items, func(item sql.Item) bool { return c.nameOf(item.Expr) == c.nameOf(key) }) {
			c.items, c.tree.Items = append(c.items, sql.Item{Expr: key}), append(c.tree.Items, sql.Item{Expr: key})
		}
		if !c.tree.GroupByAll {
			c.tree.GroupBy = append(c.tree.GroupBy, key)
		}
	}
	return keys
}

func (b *binder) noteUnappliedFilters() {
	for _, f := range b.resolved.Query.AdHocFilters {
		if !b.applied[f.Key] {
			b.notice("The filter on %.80q was not applied: the table %q has no such column.", f.Key, b.bound.Table)
		}
	}
}
