package clickhouse

import (
	"fmt"
	"math"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// testsColumns reports whether a filter is made of tests of bare columns alone.
func testsColumns(e expr.Expr) bool {
	switch e := e.(type) {
	case nil:
		return true
	case *expr.Logic:
		return !slices.ContainsFunc(e.Terms, func(term expr.Expr) bool { return !testsColumns(term) })
	case *expr.Test:
		_, bare := e.Arg.(*expr.Column)
		return bare && !isNaN(e.Low.Value) && !isNaN(e.High.Value)
	}
	return false
}

func isNaN(v table.Value) bool {
	x, isFloat := v.(float64)
	return isFloat && math.IsNaN(x)
}

// condition spells the AND of some filters that test columns.
func (d *description) condition(filters ...expr.Expr) string {
	conditions := make([]string, len(filters))
	for i, filter := range filters {
		switch e := filter.(type) {
		case nil:
			conditions[i] = always
		case *expr.Logic:
			conditions[i] = d.logic(e)
		case *expr.Test:
			conditions[i] = d.columnOf(e.Arg).test(e)
		default:
			panic(fmt.Sprintf("BUG: %s does not test a column", e))
		}
	}
	return allOf(conditions...)
}

func (d *description) logic(e *expr.Logic) string {
	if !e.Or {
		return d.condition(e.Terms...)
	}
	choices := make([]string, len(e.Terms))
	for i, term := range e.Terms {
		choices[i] = d.condition(term)
	}
	return anyOf(choices...)
}

// columnOf returns the column that an expression is, or nil.
func (d *description) columnOf(e expr.Expr) *column {
	if bare, ok := e.(*expr.Column); ok {
		return d.column(bare.Name)
	}
	return nil
}

// test is the condition that a test of the column is true.
func (c *column) test(t *expr.Test) string {
	test := always
	switch t.Op {
	case expr.IsNull:
		return negate(c.present())
	case expr.NotNull:
	case expr.Between:
		test = c.between(t)
	case expr.In:
		test = c.oneOf(t.Values)
	case expr.NotIn:
		test = negate(c.oneOf(t.Values))
	case expr.Match:
		test = c.matches(t.Pattern)
	case expr.NotMatch:
		test = negate(c.matches(t.Pattern))
	}
	return allOf(c.present(), test)
}

func (c *column) between(t *expr.Test) string {
	if c.Type == table.Time {
		return c.during(spanOf(t))
	}
	if c.isFloat32() || c.roundsTwice() {
		return c.floatWithin(t.Low, t.High)
	}
	return allOf(c.compare(">", t.Low), c.compare("<", t.High))
}

func (c *column) compare(operator string, bound expr.Bound) string {
	if bound.Value == nil {
		return always
	}
	if !bound.Exclusive {
		operator += "="
	}
	literal, _ := c.literal(bound.Value)
	return c.value() + " " + operator + " " + literal
}

// oneOf is the condition that a value which is not null is listed.
func (c *column) oneOf(values []table.Value) string {
	if c.Type == table.Float {
		return c.floatAmong(values)
	}
	var literals []string
	for _, v := range values {
		if literal, possible := c.literal(v); possible {
			literals = append(literals, literal)
		}
	}
	if len(literals) == 0 {
		return never
	}
	return c.value() + " IN (" + strings.Join(literals, ", ") + ")"
}

// among is oneOf for a list that may have null in it.
func (c *column) among(values []table.Value) string {
	listed := allOf(c.present(), c.oneOf(values))
	if slices.Contains(values, nil) {
		return anyOf(listed, negate(c.present()))
	}
	return listed
}

// matches relies on both sides using RE2's syntax. Printing the parsed pattern
// makes its flags explicit, as ClickHouse's dot matches newlines by default.
func (c *column) matches(pattern *regexp.Regexp) string {
	text := pattern.String()
	if parsed, err := syntax.Parse(text, syntax.Perl); err == nil {
		text = parsed.String()
	}
	return "match(" + c.value() + ", " + quoteText("(?-s:"+text+")") + ")"
}

// passes evaluates a filter that tests columns, on their values.
func passes(filter expr.Expr, valueOf func(column string) table.Value) bool {
	if logic, ok := filter.(*expr.Logic); ok {
		decided := slices.ContainsFunc(logic.Terms, func(term expr.Expr) bool { return passes(term, valueOf) == logic.Or })
		return decided == logic.Or
	}
	test := filter.(*expr.Test)
	return test.Passes(valueOf(test.Arg.(*expr.Column).Name))
}

// everyColumn says that each column an expression mentions meets a test.
func everyColumn(e expr.Expr, test func(name string) bool) bool {
	return e == nil || !slices.ContainsFunc(expr.Columns(e), func(c *expr.Column) bool { return !test(c.Name) })
}
