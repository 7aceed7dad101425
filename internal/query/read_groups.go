package query

import (
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/sql"
)

// readGroups reads the aggregates and the keys.
func (r *reader) readGroups() error {
	s := r.query.Select
	if s.Distinct {
		return errBuilder(sql.Pos{}, "DISTINCT beside aggregates")
	}
	for _, it := range r.items {
		switch {
		case it.aggregate != nil:
			named := *it.aggregate
			named.Alias = it.Alias
			r.Aggregates = append(r.Aggregates, named)
		case is[*sql.Star](it.Expr) || !sql.Contains(it.Expr, canVary):
			return errBuilder(it.Expr.At(), "* or a constant beside aggregates")
		case s.GroupByAll:
			r.addKey(it.key)
		}
	}
	for _, term := range s.GroupBy {
		it, err := r.groupTerm(term)
		if err != nil {
			return err
		}
		if it.aggregate != nil {
			return sql.Errorf(term.At(), "GROUP BY cannot hold the aggregate %.100s", sql.Print(it.Expr))
		}
		if !sql.Contains(it.Expr, canVary) {
			return errBuilder(term.At(), "GROUP BY a constant")
		}
		r.addKey(it.key)
	}
	return r.nameKeys()
}

func canVary(e sql.Expr) bool { return is[*sql.Name](e) || is[*sql.Variable](e) }

// groupTerm reads a GROUP BY term, where a column goes before an alias of the same name.
func (r *reader) groupTerm(term sql.Expr) (item, error) {
	name, isName := term.(*sql.Name)
	if !isName {
		return r.reference(term, "GROUP BY")
	}
	column := r.key(name)
	if at := slices.IndexFunc(r.items, func(it item) bool { return it.key == column }); at >= 0 {
		return r.items[at], nil
	}
	for i, it := range r.items {
		// DuckDB would group by the raw column, ClickHouse by the bucket. With a
		// macro or one of its buckets the second is the custom; otherwise we do not guess.
		call, isCall := it.Expr.(*sql.Call)
		custom := isCall && (isMacroCall(call.Name) || strings.HasPrefix(call.Name, "tostartof"))
		if isAliasOf(name, it.Item) && it.aggregate == nil && !it.key.plain() && it.hidesOwnColumn() && !custom {
			return item{}, sql.Errorf(name.Pos, "GROUP BY %.60q could be the column or its alias: write GROUP BY %d, or choose another alias", name.Name, i+1)
		}
	}
	return r.reference(term, "GROUP BY")
}

func (r *reader) addKey(k Key) {
	if !slices.Contains(r.GroupBy, k) {
		r.GroupBy = append(r.GroupBy, k)
	}
}

// findKey returns the position of a key in GROUP BY, or -1. An exact name goes first.
func findKey(keys []Key, k Key) int {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		for i, other := range keys {
			sameColumn := same(other.Column, k.Column)
			other.Column, other.Alias = k.Column, k.Alias
			if sameColumn && other == k {
				return i
			}
		}
	}
	return -1
}

// nameKeys checks that each selected key is grouped by, and gives it its alias.
func (r *reader) nameKeys() error {
	for _, it := range r.items {
		if it.aggregate != nil {
			continue
		}
		i := findKey(r.GroupBy, it.key)
		switch {
		case i < 0 && it.key.plain():
			return errNotGrouped(it.Expr)
		case i < 0:
			return errBuilder(it.Expr.At(), "a selected expression that is neither in GROUP BY nor on aggregates")
		case r.GroupBy[i].Alias == "":
			r.GroupBy[i].Alias = it.Alias
		}
	}
	return nil
}

func errNotGrouped(column sql.Expr) error {
	return sql.Errorf(column.At(), "%.100q must be in GROUP BY, or inside an aggregate", sql.Print(column))
}

func (r *reader) readHaving() error {
	for _, term := range termsOf(r.query.Select.Having) {
		if err := r.addThresholds(term); err != nil {
			return err
		}
	}
	return nil
}

// comparison is a test of a subject against a bound.
type comparison struct {
	subject sql.Expr
	op      string
	bound   sql.Expr
}

// comparisonsOf takes apart a condition that is nothing but comparisons that must all hold.
func comparisonsOf(e sql.Expr, negated bool) []comparison {
	switch e := e.(type) {
	case *sql.Unary:
		if e.Op == opNot {
			return comparisonsOf(e.Arg, !negated)
		}
	case *sql.Between:
		if e.Not == negated {
			return []comparison{{e.Arg, opAtLeast, e.Low}, {e.Arg, opAtMost, e.High}}
		}
	case *sql.Binary:
		op := negatedIf(negated, e.Op)
		if mirrored(e.Op) == "" {
			return nil
		}
		if testedOnTheRight(e) {
			return []comparison{{e.Right, mirrored(op), e.Left}}
		}
		return []comparison{{e.Left, op, e.Right}}
	}
	return nil
}

func (r *reader) addThresholds(condition sql.Expr) error {
	if logic, ok := condition.(*sql.Logic); ok && !logic.Or {
		for _, term := range logic.Terms {
			if err := r.addThresholds(term); err != nil {
				return err
			}
		}
		return nil
	}
	comparisons := comparisonsOf(condition, false)
	if comparisons == nil || slices.ContainsFunc(comparisons, func(c comparison) bool { return !r.isThreshold(c) }) {
		comparisons = []comparison{{callNode("if", condition, numberNode(1), numberNode(0)), opEqual, numberNode(1)}}
	}
	for _, c := range comparisons {
		subject, err := r.thresholdSubject(c.subject)
		if err != nil {
			return err
		}
		threshold := Threshold{Aggregate: subject, Op: c.op}
		threshold.Value, threshold.ValueVariable, _ = readNumber(c.bound)
		r.Having = append(r.Having, threshold)
	}
	return nil
}

// isThreshold reports whether a comparison is with a number. Text may only look like one, and
// a variable may hold text, so either counts only against an aggregate.
func (r *reader) isThreshold(c comparison) bool {
	_, _, isNumber := readNumber(c.bound)
	_, subjectIsValue := readValue(c.subject)
	_, plainNumber := literalOf(c.bound, sql.Number)
	it, _ := r.reference(c.subject, "HAVING")
	return isNumber && !subjectIsValue && (plainNumber || it.aggregate != nil)
}

// thresholdSubject reads what HAVING tests, where a key goes before an alias of the same name.
func (r *reader) thresholdSubject(e sql.Expr) (Aggregate, error) {
	it, err := r.reference(e, "HAVING")
	if err != nil {
		return Aggregate{}, err
	}
	if it.aggregate == nil || (is[*sql.Name](e) && findKey(r.GroupBy, r.key(e)) >= 0) {
		return Aggregate{Func: Expression, Expression: r.expression(e)}, nil
	}
	return *it.aggregate, nil
}

func (r *reader) readGroupOrder() error {
	for _, term := range r.query.OrderBy {
		it, err := r.reference(term.Expr, "ORDER BY")
		if err != nil {
			return err
		}
		order := Order{Desc: term.Desc}
		key := findKey(r.GroupBy, it.key)
		switch {
		case it.aggregate != nil:
			order.Aggregate = it.aggregate
		case key >= 0:
			order.Key = &key
		case it.key.plain():
			return errNotGrouped(term.Expr)
		default:
			order.Expression = r.expression(it.Expr)
		}
		r.OrderBy = append(r.OrderBy, order)
	}
	return nil
}
