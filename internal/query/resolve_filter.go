package query

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/query/syntax"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// rawFormat, as in ${v:raw}, lets a value's wildcards work in a pattern.
const rawFormat = "raw"

// condition substitutes within a filter. It returns nil for a condition that
// All has removed. negated says that an odd number of NOTs are around it.
func (s *substitution) condition(c Condition, negated bool) *Condition {
	if !isLogical(c.Op) {
		return s.test(c)
	}
	out := Condition{Op: c.Op}
	for _, arg := range c.Args {
		if kept := s.condition(arg, negated != (c.Op == opNot)); kept != nil {
			out.Args = append(out.Args, *kept)
		}
	}
	// All must never leave fewer rows than one value would, so an OR goes with any of its parts.
	if removed := len(out.Args) < len(c.Args); removed && (len(out.Args) == 0 || (c.Op == opOr && !negated)) {
		return nil
	}
	return &out
}

func (s *substitution) test(c Condition) *Condition {
	removed, uses := false, false
	for _, value := range c.Values {
		text, _ := textOf(value)
		all, unsupplied := s.survey(text)
		removed, uses = removed || all, uses || hasReference(text)
		if _, bare := value.(bareVariable); bare {
			s.checkBare(text, isLike(c.Op) || isRegex(c.Op))
		}
		if s.unsupplied == "" {
			s.unsupplied = unsupplied
		}
	}
	if removed {
		return nil
	}
	switch c.Column = s.one(c.Column); {
	case !uses:
		return &c
	case isLike(c.Op):
		return s.like(c)
	case isRegex(c.Op):
		return s.regex(c)
	default:
		return s.comparison(c)
	}
}

func (s *substitution) checkBare(text string, inPattern bool) {
	_, reference, _, _ := syntax.CutReference(text)
	rangeEnd := !inPattern && (macroOf(text) == macroFrom || macroOf(text) == macroTo)
	if _, supplied := s.lookUp(reference); !supplied && !rangeEnd {
		s.fail(errUnsupplied(reference.Text))
	}
}

func (s *substitution) comparison(c Condition) *Condition {
	out := Condition{Op: c.Op, Column: c.Column}
	takesList := slices.Contains([]string{opEqual, opNotEqual, opIn, opNotIn}, c.Op)
	for _, value := range c.Values {
		text, isText := textOf(value)
		switch macro := macroOf(text); {
		case macro == macroFrom || macro == macroTo:
			out.Values = append(out.Values, bareVariable(macro))
		case !isText:
			out.Values = append(out.Values, value)
		default:
			choices := s.expand(text, asTheyAre)
			if !takesList && len(choices) != 1 {
				s.fail(table.Invalidf("%.60q must have exactly one value after %s, but has %d: choose one", text, operatorSQL(c.Op), len(choices)))
			}
			for _, choice := range choices {
				out.Values = append(out.Values, choice)
			}
		}
	}
	if len(out.Values) != 1 && c.Op == opEqual {
		out.Op = opIn
	} else if len(out.Values) != 1 && c.Op == opNotEqual {
		out.Op = opNotIn
	}
	return &out
}

// like gives each combination of values a pattern of its own.
func (s *substitution) like(c Condition) *Condition {
	pattern, _ := textOf(c.Values[0])
	escape := c.Escape
	if escape == "" {
		escape = `\`
		pattern = strings.ReplaceAll(pattern, `\`, `\\`)
	}
	patterns := s.expand(pattern, func(reference syntax.Reference, values []string) []string {
		quoted := make([]string, len(values))
		for i, value := range values {
			switch {
			case reference.Format != rawFormat:
				quoted[i] = quoteLike(value, escape)
			case c.Escape == "":
				quoted[i] = strings.ReplaceAll(value, `\`, `\\`)
			default:
				quoted[i] = value
			}
		}
		return quoted
	})
	out := constant(c.Op == opNotLike || c.Op == opNotIlike)
	for _, pattern := range patterns {
		test := Condition{Op: c.Op, Column: c.Column, Values: []any{pattern}}
		if strings.Contains(pattern, escape) {
			test.Escape = escape
		}
		out.Args = append(out.Args, test)
	}
	if len(out.Args) == 1 {
		return &out.Args[0]
	}
	return &out
}

// regex puts a choice of its values in a variable's place.
func (s *substitution) regex(c Condition) *Condition {
	pattern, _ := textOf(c.Values[0])
	patterns := s.expand(pattern, func(reference syntax.Reference, values []string) []string {
		if len(values) == 0 {
			return nil
		}
		quoted := slices.Clone(values)
		for i, value := range values {
			if reference.Format != rawFormat {
				quoted[i] = regexp.QuoteMeta(value)
			} else if _, err := anchor(value); err != nil {
				s.fail(err)
			}
		}
		return []string{"(?:" + strings.Join(quoted, "|") + ")"}
	})
	if len(patterns) == 0 {
		return new(constant(c.Op == opNotRegex))
	}
	c.Values = []any{patterns[0]}
	return &c
}
