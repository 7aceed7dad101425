package query

import (
	"github.com/ifocus/ifocus-datasource/internal/sql"
)

func (r *reader) conditions(terms []sql.Expr) (conditions []Condition) {
	for _, term := range terms {
		conditions = append(conditions, r.condition(term))
	}
	return conditions
}

func (r *reader) condition(e sql.Expr) Condition {
	if c, ok := r.knownCondition(e); ok {
		return c
	}
	return Condition{Op: opExpression, Expression: r.expression(e)}
}

// knownCondition reads a condition that has an operator of its own.
func (r *reader) knownCondition(e sql.Expr) (Condition, bool) {
	switch e := e.(type) {
	case *sql.Logic:
		c := constant(!e.Or)
		c.Args = r.conditions(e.Terms)
		return c, true
	case *sql.Unary:
		if e.Op == opNot {
			return r.negation(e.Arg), true
		}
	case *sql.Literal:
		return constant(e.Text == "true"), e.Kind == sql.Boolean
	case *sql.Name:
		return r.test(opEqual, e, booleanNode(true))
	case *sql.Binary:
		return r.comparison(e)
	case *sql.Is:
		if e.Value.Kind == sql.Null {
			return r.test(negatedIf(e.Not, opIsNull), e.Arg)
		}
	case *sql.Between:
		return r.test(negatedIf(e.Not, opBetween), e.Arg, e.Low, e.High)
	case *sql.In:
		if e.Query == nil && len(e.List) == 0 {
			return constant(e.Not), true
		}
		if e.Query == nil {
			return r.test(negatedIf(e.Not, opIn), e.Arg, e.List...)
		}
	case *sql.Match:
		if e.Op == "~" {
			return r.regex(e.Not, e.Arg, e.Pattern, true, "")
		}
		c, ok := r.test(negatedIf(e.Not, e.Op), e.Arg, e.Pattern)
		c.Escape = e.Escape
		return c, ok
	case *sql.Call:
		if isPlainCall(e, len(e.Args)) {
			return r.conditionCall(e)
		}
	}
	return Condition{}, false
}

func (r *reader) negation(e sql.Expr) Condition {
	c := r.condition(e)
	// SQL has no operator for a search that fails, so this is how notRegex is spelt.
	if is[*sql.Call](e) && c.Op == opRegex {
		c.Op = opNotRegex
		return c
	}
	return Condition{Op: opNot, Args: []Condition{c}}
}

func (r *reader) comparison(e *sql.Binary) (Condition, bool) {
	// Generated SQL often starts with WHERE 1 = 1.
	left, leftIsNumber := literalOf(e.Left, sql.Number)
	right, rightIsNumber := literalOf(e.Right, sql.Number)
	switch {
	case mirrored(e.Op) == "":
		return Condition{}, false
	case e.Op == opEqual && leftIsNumber && rightIsNumber:
		a, _ := asFloat(left)
		b, _ := asFloat(right)
		return constant(a == b), true
	case testedOnTheRight(e):
		return r.test(mirrored(e.Op), e.Right, e.Left)
	}
	return r.test(e.Op, e.Left, e.Right)
}

// test reads a test of a column against values.
func (r *reader) test(op string, subject sql.Expr, operands ...sql.Expr) (Condition, bool) {
	column, ok := r.column(subject)
	c := Condition{Op: op, Column: column}
	for _, operand := range operands {
		value, isValue := readValue(operand)
		c.Values, ok = append(c.Values, value), ok && isValue
	}
	return c, ok
}

func (r *reader) conditionCall(call *sql.Call) (Condition, bool) {
	args := call.Args
	switch name := call.Name; {
	case name == macroTimeFilter && len(args) == 0:
		return Condition{Op: opTimeRange}, true
	case name == macroTimeFilter && len(args) == 1:
		column, ok := r.timeColumn(args[0])
		return Condition{Op: opTimeRange, Column: column}, ok
	case (name == "regexp_matches" || name == "regexp_full_match") && len(args) >= 2:
		if flags, ok := regexFlags(args[2:]); ok {
			return r.regex(false, args[0], args[1], name == "regexp_full_match", flags)
		}
	}
	return Condition{}, false
}

// regexFlags spells the options that follow a pattern as flags within it.
func regexFlags(options []sql.Expr) (string, bool) {
	if len(options) == 0 {
		return "", true
	}
	text, isText := literalOf(options[0], sql.String)
	flags, known := map[string]string{"": "", "c": "", "i": "(?i)", "s": "(?s)"}[text]
	return flags, isText && known && len(options) == 1
}

// regex puts flags and anchors into the pattern, as the fields have only a search.
func (r *reader) regex(not bool, subject, pattern sql.Expr, full bool, flags string) (Condition, bool) {
	c, ok := r.test(negatedIf(not, opRegex), subject, pattern)
	text, isText := textOf(c.Values[0])
	if !isText {
		return c, ok
	}
	text = flags + text
	if full {
		anchored, err := anchor(text)
		text, ok = anchored, ok && err == nil
	}
	c.Values[0] = withText(c.Values[0], text)
	return c, ok
}
