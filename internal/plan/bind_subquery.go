package plan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// A subquery in an expression cannot see the row around it. So it is answered once,
// exactly, and its values become constants.

// maxTuples bounds a list of several columns, which becomes a condition per entry.
const maxTuples = 10_000

// answer returns at most one more than so many rows of a subquery of so many columns.
func (c *clauses) answer(q *sql.Query, columns, most int, distinct bool) (*Select, [][]table.Value, error) {
	c.around = append(c.around, c.scope)
	bound, err := c.bindQuery(q, c.defined)
	c.around = c.around[:len(c.around)-1]
	if err != nil {
		return nil, nil, err
	}
	if len(bound.Outputs) != columns {
		return nil, nil, table.Invalidf("the subquery has %d columns where %d belong", len(bound.Outputs), columns)
	}
	rows, known := c.values[q]
	if known {
		return bound, rows, nil
	}
	limited := &Select{From: Source{Selects: []*Select{bound}}, Grouped: distinct, Limit: most + 1}
	for i, column := range resultScope(bound).columns {
		if distinct {
			limited.Keys = append(limited.Keys, column)
			column = limited.KeyColumn(i)
		}
		limited.Outputs = append(limited.Outputs, Output{Expr: column})
	}
	rows, err = c.catalog.Rows(limited)
	if err == nil {
		c.values[q] = rows
	}
	return bound, rows, err
}

// isOuter reports whether a name is that of a column of a query around this one.
func (c *clauses) isOuter(name *sql.Name) bool {
	// Once a table has an alias, its name is the outer query's.
	if name.Table == "" && c.scope.has(name.Name) || name.Table != "" && c.scope.isCalled(name.Table) {
		return false
	}
	return slices.ContainsFunc(c.around, func(outer *scope) bool {
		return outer.has(name.Name) && (name.Table == "" || outer.isCalled(name.Table))
	})
}

func (c *clauses) bindScalar(node *sql.Subquery) (expr.Expr, error) {
	bound, rows, err := c.answer(node.Query, 1, 1, false)
	switch {
	case err != nil:
		return nil, err
	case len(rows) > 1:
		return nil, table.Invalidf("the subquery stands for one value, but has several rows: use an aggregate, LIMIT 1 or IN")
	case len(rows) == 0:
		return expr.ConstOf(nil, bound.Outputs[0].Expr), nil
	}
	return expr.ConstOf(rows[0][0], bound.Outputs[0].Expr), nil
}

func (c *clauses) bindIn(node *sql.In, at place) (expr.Expr, error) {
	tested := tupleItems(node.Arg)
	if node.Query == nil && len(tested) == 1 {
		return c.apply(at, node.Not, "in", append(tested, node.List...)...)
	}
	args, err := c.bindAll(at, tested...)
	if err != nil {
		return nil, err
	}
	entries, err := c.entries(node, len(args), at)
	if err != nil {
		return nil, err
	}
	member, err := c.among(args, entries)
	if err != nil || !node.Not {
		return member, err
	}
	return expr.Not(member), nil
}

func tupleItems(tree sql.Expr) []sql.Expr {
	if tuple, ok := tree.(*sql.Tuple); ok {
		return tuple.Items
	}
	return []sql.Expr{tree}
}

// entries binds the list of an IN, each entry so many values wide.
func (c *clauses) entries(node *sql.In, width int, at place) (entries [][]expr.Expr, err error) {
	for _, tree := range node.List {
		entry, err := c.bindAll(at, tupleItems(tree)...)
		if err != nil {
			return nil, err
		}
		if len(entry) != width {
			return nil, table.Invalidf("an entry of the list has %d values where %d belong", len(entry), width)
		}
		entries = append(entries, entry)
	}
	if node.Query == nil {
		return entries, nil
	}
	most := table.MaxGroups
	if width > 1 {
		most = maxTuples
	}
	_, rows, err := c.answer(node.Query, width, most, true)
	if len(rows) > most {
		return nil, table.Invalidf("the subquery after IN has more than %d distinct rows: give it a filter or a LIMIT", most)
	}
	for _, row := range rows {
		entry := make([]expr.Expr, width)
		for i, value := range row {
			entry[i] = expr.Literal(value)
		}
		entries = append(entries, entry)
	}
	return entries, err
}

func (c *clauses) among(args []expr.Expr, entries [][]expr.Expr) (expr.Expr, error) {
	if len(args) == 1 {
		for _, entry := range entries {
			args = append(args, entry[0])
		}
		return expr.Apply(c.env, "in", args...)
	}
	choices := make([]expr.Expr, len(entries))
	for e, entry := range entries {
		for i, arg := range args {
			var err error
			if entry[i], err = expr.Apply(c.env, "=", arg, entry[i]); err != nil {
				return nil, err
			}
		}
		choices[e] = expr.And(entry...)
	}
	return expr.Or(choices...), nil
}
