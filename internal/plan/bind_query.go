package plan

import (
	"math"
	"slices"
	"strconv"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// bindQuery binds a subquery, once however often it is used.
func (b *binder) bindQuery(q *sql.Query, defined *definitions) (*Select, error) {
	if known := b.queries[q]; known != nil {
		return known, nil
	}
	c, err := b.bindClauses(q, defined)
	if err != nil {
		return nil, err
	}
	if c.Limit != NoLimit || c.Offset > 0 {
		c.BreakTies()
	}
	b.queries[q] = c.Select
	return c.Select, nil
}

func (b *binder) bindClauses(q *sql.Query, defined *definitions) (c *clauses, err error) {
	for _, with := range q.With {
		defined = &definitions{with, defined}
	}
	c = &clauses{binder: b, Select: &Select{Limit: NoLimit}, query: q, tree: q.Select, defined: defined}
	if q.Select != nil {
		c.From, c.scope, err = b.bindFrom(q.Select.From, defined)
	} else {
		c.tree = &sql.Select{Distinct: q.Distinct, Items: []sql.Item{{Expr: &sql.Star{}}}}
		c.From, c.scope, err = b.bindUnion(q, defined)
	}
	if err != nil {
		return nil, err
	}
	for _, step := range []func() error{
		c.expandStars, c.bindKeys, c.bindWhere, c.bindOutputs, c.bindHaving, c.bindOrder, c.bindDistinct, c.bindLimits, c.checkCounts,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// bindUnion gives the members' columns common types.
func (b *binder) bindUnion(q *sql.Query, defined *definitions) (Source, *scope, error) {
	var members []*Select
	for _, member := range q.Union {
		bound, err := b.bindQuery(member, defined)
		if err != nil {
			return Source{}, nil, err
		}
		if len(members) > 0 && len(bound.Outputs) != len(members[0].Outputs) {
			return Source{}, nil, sql.Errorf(member.Pos, "this part of the UNION has %d columns, and the first has %d", len(bound.Outputs), len(members[0].Outputs))
		}
		members = append(members, bound)
	}
	for i := range members[0].Outputs {
		columns, err := b.unite(outputsAt(members, i))
		if err != nil {
			return Source{}, nil, sql.Errorf(q.Pos, "in column %d of the UNION: %w", i+1, err)
		}
		for m, member := range members {
			member.Outputs[i].Expr = columns[m]
		}
	}
	return Source{Selects: members}, resultScope(members...), nil
}

// unite gives one column of each member a common type. As in DuckDB, beside text anything becomes text.
func (b *binder) unite(columns []expr.Expr) (_ []expr.Expr, err error) {
	if !slices.ContainsFunc(columns, func(e expr.Expr) bool { return e.Type() == table.Text }) {
		return expr.Unify(b.env, columns...)
	}
	for i := 0; i < len(columns) && err == nil; i++ {
		columns[i], err = expr.NewCast(b.env, columns[i], "varchar", nil, false)
	}
	return columns, err
}

// bindDistinct turns SELECT DISTINCT into groups by every output.
func (c *clauses) bindDistinct() error {
	if !c.tree.Distinct {
		return nil
	}
	inner, order := c.Select, c.Order
	inner.Order = nil
	outer := &Select{From: inner.From, Where: inner.Where, Grouped: true, Limit: NoLimit}
	var shown []expr.Expr
	for _, output := range inner.Outputs {
		shown = append(shown, output.Expr)
	}
	outer.Keys = shown
	if !inner.Streams() {
		outer.From, outer.Where, outer.Keys = Source{Selects: []*Select{inner}}, nil, resultScope(inner).columns
	}
	for i, output := range inner.Outputs {
		outer.Outputs = append(outer.Outputs, Output{output.Name, outer.KeyColumn(i)})
	}
	for _, term := range order {
		missing := false
		term.Expr = expr.Rewrite(term.Expr, func(node expr.Expr) expr.Expr {
			if at := indexOf(shown, node); at >= 0 {
				return outer.KeyColumn(at)
			}
			_, isColumn := node.(*expr.Column)
			missing = missing || isColumn
			return nil
		})
		if missing {
			return sql.Errorf(c.query.Pos, "with SELECT DISTINCT, ORDER BY can only use what is selected")
		}
		outer.Order = append(outer.Order, term)
	}
	c.Select = outer
	return nil
}

func (c *clauses) bindLimits() (err error) {
	c.Limit, err = c.count("LIMIT", c.query.Limit, NoLimit)
	if err != nil {
		return err
	}
	c.Offset, err = c.count("OFFSET", c.query.Offset, 0)
	return err
}

// count binds a constant that counts rows.
func (c *clauses) count(what string, node sql.Expr, absent int) (int, error) {
	if node == nil {
		return absent, nil
	}
	bound, err := c.bind(node, place{name: what})
	if err != nil {
		return 0, err
	}
	if constant, ok := bound.(*expr.Const); ok {
		if constant.Value == nil {
			return absent, nil
		}
		n, err := strconv.ParseFloat(table.Format(constant.Value), 64)
		if err == nil && n >= 0 && n == math.Trunc(n) {
			return int(min(n, 1<<53)), nil
		}
	}
	return 0, located{sql.Errorf(node.At(), "%s must be a whole number from 0 up, not %.60s", what, sql.Print(node))}
}

// The limits of one select.
const (
	maxKeys       = 64
	maxAggregates = 256
	maxOrderTerms = 64
	maxOutputs    = 8192
)

func (c *clauses) checkCounts() error {
	switch {
	case len(c.Aggs)+len(c.Windows) > maxAggregates:
		return table.Invalidf("the query has more than %d aggregates: split it into several queries", maxAggregates)
	case len(c.Keys) > maxKeys && !c.tree.Distinct:
		return table.Invalidf("the query has more than %d GROUP BY terms: group by fewer", maxKeys)
	case len(c.Order) > maxOrderTerms:
		return table.Invalidf("ORDER BY takes at most %d terms: use fewer", maxOrderTerms)
	}
	return nil
}

// BreakTies ends the order of groups with their keys, so that it is the same every time.
func (s *Select) BreakTies() {
	for key := range s.Keys {
		s.Order = append(slices.Clip(s.Order), agg.Sort{Expr: s.KeyColumn(key)})
	}
}
