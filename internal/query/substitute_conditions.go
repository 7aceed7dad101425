package query

import (
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/sql"
)

// isCondition reports whether a node is a test, or joins tests, so that All can remove it.
func isCondition(e sql.Expr) bool {
	switch e := e.(type) {
	case *sql.Logic, *sql.Is, *sql.Between, *sql.In, *sql.Match:
		return true
	case *sql.Unary:
		return e.Op == opNot
	case *sql.Binary:
		return mirrored(e.Op) != ""
	case *sql.Call:
		return e.Name == macroConditionalAll || isSearch(e)
	}
	return false
}

// isSearch reports whether a call tests its first argument against a regular expression.
func isSearch(call *sql.Call) bool {
	searches := call.Name == "regexp_matches" || call.Name == "regexp_full_match" || call.Name == "match"
	return searches && len(call.Args) >= 2
}

// filter substitutes within a whole filter. It returns nil if there is none, or All has removed it.
func (s *substitution) filter(e sql.Expr, onGroups bool) sql.Expr {
	if e == nil {
		return nil
	}
	outer, conditions := s.onGroups, s.conditions
	s.onGroups, s.conditions = onGroups, 0
	defer func() { s.onGroups, s.conditions = outer, conditions }()
	return s.condition(e, false)
}

// condition returns nil for a condition that All has removed. negated says that an odd number of NOTs are around it.
func (s *substitution) condition(e sql.Expr, negated bool) sql.Expr {
	switch e := e.(type) {
	case *sql.Logic:
		return s.logic(e, negated)
	case *sql.Unary:
		if e.Op != opNot {
			break
		}
		if kept := s.condition(e.Arg, !negated); kept != nil {
			return &sql.Unary{Pos: e.Pos, Op: opNot, Arg: kept}
		}
		return nil
	case *sql.Call:
		if e.Name == macroConditionalAll {
			return s.conditionalAll(e, negated)
		}
	case *sql.Between:
		// In HAVING each end is a threshold of its own.
		if s.onGroups && !negated && !e.Not && s.usesAll(e.Low) != s.usesAll(e.High) {
			low := &sql.Binary{Pos: e.Pos, Op: opAtLeast, Left: e.Arg, Right: e.Low}
			high := &sql.Binary{Pos: e.Pos, Op: opAtMost, Left: e.Arg, Right: e.High}
			return s.logic(&sql.Logic{Terms: []sql.Expr{low, high}}, negated)
		}
	}
	return s.test(e)
}

func (s *substitution) logic(e *sql.Logic, negated bool) sql.Expr {
	var terms []sql.Expr
	for _, term := range e.Terms {
		if kept := s.condition(term, negated); kept != nil {
			terms = append(terms, kept)
		}
	}
	// All must never leave fewer rows than one value would, so an OR goes with any of its parts.
	if removed := len(terms) < len(e.Terms); removed && (len(terms) == 0 || (e.Or && !negated)) {
		return nil
	}
	return logicNode(e.Pos, e.Or, terms)
}

// conditionalAll keeps a condition only if its variable has a choice that is not All.
func (s *substitution) conditionalAll(call *sql.Call, negated bool) sql.Expr {
	text, _ := templateOf(argumentAt(call, 1))
	reference, ok := sql.AsReference(text)
	if !ok || !isPlainCall(call, 2) {
		s.fail(sql.Errorf(call.Pos, "write %s(condition, $variable)", macroConditionalAll))
		return nil
	}
	variable, supplied := s.lookUp(reference)
	if !supplied {
		s.fail(sql.Errorf(call.Pos, "%w", errUnsupplied(text)))
	}
	if variable.All || strings.Join(variable.Values, "") == "" {
		return nil
	}
	return s.condition(call.Args[0], negated)
}

// sides takes a test apart. Anything else that stands as a condition is one value.
func sides(e sql.Expr) (tested sql.Expr, values []sql.Expr) {
	if !isCondition(e) {
		return nil, []sql.Expr{e}
	}
	switch e := e.(type) {
	case *sql.Binary:
		if testedOnTheRight(e) {
			return e.Right, []sql.Expr{e.Left}
		}
		return e.Left, []sql.Expr{e.Right}
	case *sql.Is:
		return e.Arg, nil
	case *sql.Between:
		return e.Arg, []sql.Expr{e.Low, e.High}
	case *sql.In:
		return e.Arg, e.List
	case *sql.Match:
		return e.Arg, []sql.Expr{e.Pattern}
	case *sql.Call:
		return e.Args[0], e.Args[1:]
	}
	panic("BUG: not a test: " + sql.Print(e))
}

// usesAll reports whether a value has a variable that is All, outside its conditions and its columns' names.
func (s *substitution) usesAll(e sql.Expr) (found bool) {
	var columns []sql.Expr
	sql.Walk(e, func(node sql.Expr) bool {
		if call, ok := node.(*sql.Call); ok {
			columns = append(columns, argumentAt(call, columnArgument(call)))
		}
		if text, ok := templateOf(node); ok && s.isAll(text) && !slices.Contains(columns, node) {
			found = true
		}
		return !isCondition(node)
	})
	return found
}

func (s *substitution) test(e sql.Expr) sql.Expr {
	tested, values := sides(e)
	if slices.ContainsFunc(values, s.usesAll) || (!is[*sql.Variable](tested) && s.usesAll(tested)) {
		return nil
	}
	s.countConditions(1)
	if tested == nil {
		return s.expr(e)
	}
	subject := s.column(tested)
	switch e := e.(type) {
	case *sql.Binary:
		return s.comparison(e, subject, values[0])
	case *sql.Between:
		return &sql.Between{Pos: e.Pos, Arg: subject, Not: e.Not, Low: s.bound(e.Low, "BETWEEN"), High: s.bound(e.High, "BETWEEN")}
	case *sql.In:
		if e.Query != nil {
			return &sql.In{Pos: e.Pos, Arg: subject, Not: e.Not, Query: s.query(e.Query)}
		}
		return inNode(e.Pos, subject, e.Not, s.compared(e.List...))
	case *sql.Match:
		return s.match(e, subject)
	case *sql.Call:
		return s.search(e, subject)
	}
	return sql.MapChildren(e, func(sql.Expr) sql.Expr { return subject })
}

func (s *substitution) countConditions(more int) {
	s.conditions += more
	if s.conditions > maxConditions {
		s.fail(errManyConditions())
	}
}

func (s *substitution) comparison(e *sql.Binary, subject, value sql.Expr) sql.Expr {
	var values []sql.Expr
	if e.Op == opEqual || e.Op == opNotEqual {
		values = s.compared(value)
	} else {
		values = []sql.Expr{s.bound(value, e.Op)}
	}
	switch {
	case len(values) != 1:
		return inNode(e.Pos, subject, e.Op == opNotEqual, values)
	case testedOnTheRight(e):
		return &sql.Binary{Pos: e.Pos, Op: e.Op, Left: values[0], Right: subject}
	}
	return &sql.Binary{Pos: e.Pos, Op: e.Op, Left: subject, Right: values[0]}
}

// bound is compared for an operator that takes one value.
func (s *substitution) bound(e sql.Expr, op string) sql.Expr {
	values := s.compared(e)
	if len(values) != 1 {
		s.fail(sql.Errorf(e.At(), "%.60s must have exactly one value after %s, but has %d: choose one", sql.Print(e), op, len(values)))
		return e
	}
	return values[0]
}

// compared lists the values that a subject is compared with. A variable gives text, which takes the subject's type.
func (s *substitution) compared(list ...sql.Expr) (values []sql.Expr) {
	for _, e := range list {
		e = withoutIdleCast(e)
		text, _ := templateOf(e)
		switch macro := macroOf(text); {
		case is[*sql.Literal](e) && macro == macroInterval:
			values = append(values, textAt(e.At(), text))
		case macro != "" || !sql.HasReference(text):
			values = append(values, s.expr(e))
		default:
			values = append(values, s.chosenValues(e)...)
		}
		if len(values) > maxListValues {
			s.fail(errLongList())
			return nil
		}
	}
	return values
}

func (s *substitution) chosenValues(e sql.Expr) (values []sql.Expr) {
	s.checkSupplied(e)
	text, _ := templateOf(e)
	for _, choice := range s.expand(asTheyAre, text) {
		if s.onGroups && is[*sql.Variable](e) {
			values = append(values, guessType(e.At(), choice))
		} else {
			values = append(values, textAt(e.At(), choice))
		}
	}
	return values
}

// withoutIdleCast drops a cast that would only keep a variable from having several values.
func withoutIdleCast(e sql.Expr) sql.Expr {
	if cast, ok := e.(*sql.Cast); ok && keepsText(cast) {
		if text, _ := templateOf(cast.Arg); sql.HasReference(text) {
			return cast.Arg
		}
	}
	return e
}
