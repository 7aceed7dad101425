package query

import (
	"reflect"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/sql"
)

// In SQL the top series are a condition, keys IN (SELECT keys … ORDER BY aggregate LIMIT n).
// Its subquery has the outer query's table, the rest of its WHERE, and all its keys but the time bucket.

func (s Statement) topSeriesNode() sql.Expr {
	top := s.TopSeries
	inner := &sql.Select{From: &sql.From{Table: s.Table}, Where: filterNode(s.filterTerms())}
	for _, k := range s.seriesKeys() {
		inner.GroupBy = append(inner.GroupBy, k.node())
	}
	keys := inner.GroupBy
	if len(keys) == 0 {
		// The keys may yet come from the dashboard's group-by variable.
		keys = []sql.Expr{numberNode(1)}
	}
	for _, key := range keys {
		inner.Items = append(inner.Items, sql.Item{Expr: key})
	}
	in := &sql.In{Arg: keys[0], Query: &sql.Query{
		Select:  inner,
		OrderBy: []sql.Order{{Expr: top.By.node(), Desc: top.Desc}},
		Limit:   numberOrVariable(float64(top.Limit), top.LimitVariable),
	}}
	if len(keys) > 1 {
		in.Arg = &sql.Tuple{Items: keys}
	}
	return in
}

// cutRanking takes the first IN with a subquery out of the terms of a filter. It is nil if there is none.
func cutRanking(filter sql.Expr) (ranking *sql.In, rest []sql.Expr) {
	terms := termsOf(filter)
	for i, term := range terms {
		if in, ok := term.(*sql.In); ok && in.Query != nil && !in.Not {
			return in, slices.Delete(terms, i, i+1)
		}
	}
	return nil, terms
}

// liftTopSeries takes the condition for the top series, if there is one, out of a query.
func liftTopSeries(q *sql.Query) *TopSeries {
	if q.Select == nil {
		return nil
	}
	ranking, rest := cutRanking(q.Select.Where)
	if ranking == nil {
		return nil
	}
	statement, err := readStatement(q)
	if err != nil {
		return nil // It is a subquery like any other.
	}
	q.Select.Where = filterNode(rest)
	return statement.TopSeries
}

// readTopSeries reads a condition that picks the top series, or returns nil.
func (r *reader) readTopSeries(in *sql.In) *TopSeries {
	if r.timeKey() < 0 || in.Query.Select == nil {
		return nil
	}
	series, inner := r.seriesKeys(), *in.Query
	tested := []sql.Expr{in.Arg}
	if tuple, ok := in.Arg.(*sql.Tuple); ok {
		tested = tuple.Items
	}
	if items := inner.Select.Items; len(series) == 0 && len(items) == 1 && isOne(in.Arg) && isOne(items[0].Expr) {
		inner.Select = new(*inner.Select)
		tested, inner.Select.Items = nil, nil
	}
	ranking, err := read(&inner)
	if err != nil || !r.rankedBy(ranking.Statement) || len(ranking.GroupBy) != len(series) || !r.sameKeys(tested, ranking.items, series) {
		return nil
	}
	by := ranking.OrderBy[0]
	return &TopSeries{By: *by.Aggregate, Desc: by.Desc, Limit: valueOr(ranking.Limit, 0), LimitVariable: ranking.LimitVariable}
}

func isOne(e sql.Expr) bool {
	text, _ := literalOf(e, sql.Number)
	return text == "1"
}

// rankedBy reports whether a subquery takes the first groups of the same rows by one aggregate.
func (s Statement) rankedBy(ranking Statement) bool {
	return strings.EqualFold(ranking.Table, s.Table) &&
		reflect.DeepEqual(foldNames(conjuncts(ranking.Where)), foldNames(conjuncts(s.Where))) &&
		len(ranking.OrderBy) == 1 && ranking.OrderBy[0].Aggregate != nil &&
		(valueOr(ranking.Limit, 0) > 0 || ranking.LimitVariable != "") && ranking.Offset == 0 &&
		ranking.Having == nil && ranking.TopSeries == nil
}

func foldNames(conditions []Condition) []Condition {
	var folded []Condition
	for _, c := range conditions {
		c.Column, c.Args = strings.ToLower(c.Column), foldNames(c.Args)
		folded = append(folded, c)
	}
	return folded
}

// sameKeys reports whether two lists name all the series' keys, in one order.
func (r *reader) sameKeys(tested []sql.Expr, selected []item, series []Key) bool {
	if len(tested) != len(series) || len(selected) != len(series) {
		return false
	}
	var seen []int
	for i := range tested {
		at := findKey(series, r.key(tested[i]))
		if at < 0 || at != findKey(series, selected[i].key) || slices.Contains(seen, at) {
			return false
		}
		seen = append(seen, at)
	}
	return true
}

// timeKey is the position of the first time bucket in GroupBy, or -1.
func (s Statement) timeKey() int {
	return slices.IndexFunc(s.GroupBy, func(k Key) bool {
		e, _ := sql.ParseExpr(k.Expression)
		call, ok := e.(*sql.Call)
		return k.Bucket != "" || (ok && k.Part == "" && isBucketFunction(call.Name))
	})
}

// seriesKeys is GroupBy without the first time bucket.
func (s Statement) seriesKeys() []Key {
	if i := s.timeKey(); i >= 0 {
		return slices.Delete(slices.Clone(s.GroupBy), i, i+1)
	}
	return s.GroupBy
}
