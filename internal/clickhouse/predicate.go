package clickhouse

import (
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// test spells a test of the term, in a form that indexes serve if it is a column.
func (t *term) test(test *expr.Test) *term {
	switch test.Op {
	case expr.IsNull:
		return computed(table.Bool, negate(t.present), always)
	case expr.NotNull:
		return computed(table.Bool, t.present, always)
	case expr.Between:
		return computed(table.Bool, t.between(test), t.present)
	case expr.In:
		return computed(table.Bool, t.oneOf(test.Values), t.present)
	case expr.NotIn:
		return computed(table.Bool, negate(t.oneOf(test.Values)), t.present)
	case expr.Match:
		return computed(table.Bool, t.matches(test.Pattern), t.present)
	case expr.NotMatch:
		return computed(table.Bool, negate(t.matches(test.Pattern)), t.present)
	}
	panic(fmt.Sprintf("BUG: unknown test %d", test.Op))
}

func (t *term) between(test *expr.Test) string {
	switch {
	case t.Type == table.Time:
		return t.during(spanOf(test))
	case t.isFloat32() || t.roundsTwice():
		return t.floatWithin(test.Low, test.High)
	case test.High.Value == nil: // NaN is the greatest value
		return anyOf(t.compare(">", test.Low), t.isNaN())
	}
	return allOf(t.compare(">", test.Low), t.compare("<", test.High))
}

func (t *term) compare(operator string, bound expr.Bound) string {
	if bound.Value == nil {
		return always
	}
	if !bound.Exclusive {
		operator += "="
	}
	literal, _ := t.literal(bound.Value)
	return "(" + t.value() + " " + operator + " " + literal + ")"
}

// oneOf is the condition that a value which is not null is listed.
func (t *term) oneOf(values []table.Value) string {
	if t.Type == table.Float {
		return t.floatAmong(values)
	}
	var literals []string
	for _, v := range values {
		if literal, possible := t.literal(v); possible {
			literals = append(literals, literal)
		}
	}
	switch len(literals) {
	case 0:
		return never
	case 1:
		return call("equals", t.value(), literals[0])
	}
	return "(" + t.value() + " IN (" + strings.Join(literals, ", ") + "))"
}

func (t *term) matches(pattern *regexp.Regexp) string {
	tree := parsePattern(pattern)
	if like, ok := asLike(tree); ok {
		return call("like", t.value(), quoteText(like))
	}
	return call("match", t.value(), patternLiteral(tree))
}

func parsePattern(pattern *regexp.Regexp) *syntax.Regexp {
	tree, _ := syntax.Parse(pattern.String(), syntax.Perl) // it has compiled
	return tree
}

// patternLiteral relies on both sides using RE2's syntax. Printing the parsed pattern
// makes its flags explicit, as ClickHouse's dot matches newlines by default.
func patternLiteral(tree *syntax.Regexp) string { return quoteText("(?-s:" + tree.String() + ")") }

// asLike recognises plain text with or without anchors, for which LIKE is faster and can use an index.
func asLike(tree *syntax.Regexp) (string, bool) {
	parts, before, after := []*syntax.Regexp{tree}, "%", "%"
	if tree.Op == syntax.OpConcat {
		parts = tree.Sub
	}
	if parts[0].Op == syntax.OpBeginText {
		parts, before = parts[1:], ""
	}
	if len(parts) == 2 && parts[1].Op == syntax.OpEndText {
		parts, after = parts[:1], ""
	}
	if len(parts) != 1 || parts[0].Op != syntax.OpLiteral || parts[0].Flags&syntax.FoldCase != 0 {
		return "", false
	}
	text := string(parts[0].Rune)
	return before + text + after, !strings.ContainsAny(text, "%_\\\x00\uFFFD")
}
