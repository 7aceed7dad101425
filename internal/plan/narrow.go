package plan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// A query can be answered in two stages: one chooses some groups, and the other computes them.

// Ranking returns a select of the keys of a grouped one, in the given order, with
// only the aggregates that this needs. A key to leave out, unless it is -1, merges
// groups, so HAVING is left out too. It reports false if the order needs that key or a window.
func (s *Select) Ranking(without int, order ...agg.Sort) (ranking *Select, ok bool) {
	r := &Select{From: s.From, Where: s.Where, Grouped: true, Limit: s.Limit}
	keys := make([]expr.Expr, len(s.Keys))
	for i, key := range s.Keys {
		if i != without {
			r.Keys = append(r.Keys, key)
			keys[i] = r.KeyColumn(len(r.Keys) - 1)
			r.Outputs = append(r.Outputs, Output{Expr: keys[i]})
		}
	}
	ok = true
	move := func(column *expr.Column) expr.Expr {
		switch {
		case column.Index < 0 || column.Index == without:
			ok = false
			return column
		case column.Index < len(s.Keys):
			return keys[column.Index]
		}
		call := s.Aggs[column.Index-len(s.Keys)]
		if !slices.Contains(r.Aggs, call) {
			r.Aggs = append(r.Aggs, call)
		}
		return r.AggColumn(slices.Index(r.Aggs, call))
	}
	for _, term := range order {
		term.Expr = Substitute(term.Expr, move)
		r.Order = append(r.Order, term)
	}
	if without < 0 {
		r.Having = Substitute(s.Having, move)
	}
	return r, ok
}

// Among returns the condition that some expressions have one of the given lists of
// values. Null equals null, so the condition is never null.
func Among(exprs []expr.Expr, lists [][]table.Value) expr.Expr {
	if len(exprs) == 1 {
		return among(exprs[0], 0, lists)
	}
	choices := make([]expr.Expr, len(lists))
	for i := range lists {
		choices[i] = AmongEach(exprs, lists[i:i+1])
	}
	return expr.Or(choices...)
}

// AmongEach is a quicker test than Among that passes every combination of the values too.
func AmongEach(exprs []expr.Expr, lists [][]table.Value) expr.Expr {
	terms := make([]expr.Expr, len(exprs))
	for i, e := range exprs {
		terms[i] = among(e, i, lists)
	}
	return expr.And(terms...)
}

func among(e expr.Expr, position int, lists [][]table.Value) expr.Expr {
	var values []table.Value
	null := false
	for _, list := range lists {
		if list[position] == nil {
			null = true
		} else {
			values = append(values, list[position])
		}
	}
	slices.SortFunc(values, table.Compare)
	listed := expr.False
	if len(values) > 0 {
		listed = &expr.Test{Arg: e, Op: expr.In, Values: slices.Compact(values)}
	}
	if null {
		return expr.Or(listed, &expr.Test{Arg: e, Op: expr.IsNull})
	}
	return expr.And(listed, &expr.Test{Arg: e, Op: expr.NotNull})
}

// Only returns the select for just the groups whose keys, less one that may be -1, are listed.
func (s *Select) Only(without int, lists [][]table.Value) *Select {
	var keys, columns []expr.Expr
	for i, key := range s.Keys {
		if i != without {
			keys, columns = append(keys, key), append(columns, s.KeyColumn(i))
		}
	}
	only := *s
	only.Where = Both(s.Where, AmongEach(keys, lists))
	if len(keys) > 1 {
		only.Having = Both(s.Having, Among(columns, lists))
	}
	return &only
}

// Rest returns the select for the rows of all groups but those whose keys, less one
// that may be -1, are listed. Those keys become null, so the groups merge.
func (s *Select) Rest(without int, lists [][]table.Value) *Select {
	rest := *s
	rest.Keys, rest.Having, rest.Order, rest.Limit = slices.Clone(s.Keys), nil, nil, NoLimit
	var keys []expr.Expr
	for i, key := range s.Keys {
		if i != without {
			keys, rest.Keys[i] = append(keys, key), &expr.Const{Kind: key.Type()}
		}
	}
	rest.Where = Both(s.Where, expr.Not(Among(keys, lists)))
	rest.BreakTies()
	return &rest
}
