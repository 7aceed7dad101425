package query

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/sql"
)

// rawFormat, as in ${v:raw}, lets a value's wildcards work in a pattern.
const rawFormat = "raw"

// patternParts returns the texts that a pattern joins, as in '%' || $v || '%', if there is a reference among them.
func (s *substitution) patternParts(pattern sql.Expr) (texts []string) {
	var parts []sql.Expr
	sql.Walk(withoutIdleCast(pattern), func(e sql.Expr) bool {
		joined, _ := e.(*sql.Binary)
		call, _ := e.(*sql.Call)
		if (joined != nil && joined.Op == "||") || (call != nil && call.Name == "concat") {
			return true
		}
		parts = append(parts, e)
		return false
	})
	for _, part := range parts {
		text, ok := templateOf(part)
		if !ok {
			return nil
		}
		texts = append(texts, text)
	}
	if !slices.ContainsFunc(texts, sql.HasReference) {
		return nil
	}
	for _, part := range parts {
		s.checkSupplied(part)
	}
	return texts
}

func (s *substitution) match(e *sql.Match, subject sql.Expr) sql.Expr {
	out := *e
	out.Arg = subject
	if e.Op == "~" {
		out.Pattern = s.regex(e.Pattern)
		if out.Pattern == nil {
			return booleanNode(e.Not)
		}
		return &out
	}
	parts := s.patternParts(e.Pattern)
	if parts == nil {
		out.Pattern = s.expr(e.Pattern)
		return &out
	}
	// Each combination of values has a pattern of its own.
	patterns, escape := s.likePatterns(parts, e.Escape)
	s.countConditions(len(patterns) - 1)
	s.spend(len(patterns) * len(sql.Print(subject)))
	var terms []sql.Expr
	for _, pattern := range patterns {
		term := &sql.Match{Pos: e.Pos, Op: e.Op, Arg: subject, Not: e.Not, Pattern: textAt(e.Pattern.At(), pattern)}
		if strings.Contains(pattern, escape) {
			term.Escape = escape
		}
		terms = append(terms, term)
	}
	return logicNode(e.Pos, !e.Not, terms)
}

// likePatterns returns patterns in which values match only themselves, and their escape character.
func (s *substitution) likePatterns(parts []string, written string) (patterns []string, escape string) {
	escape = written
	// With an escape of our own, the backslashes that were plain must stay so.
	keepPlain := func(text string) string { return text }
	if written == "" {
		escape, keepPlain = `\`, strings.NewReplacer(`\`, `\\`).Replace
	}
	for i, part := range parts {
		parts[i] = keepPlain(part)
	}
	return s.expand(func(reference sql.Reference, values []string) (quoted []string) {
		for _, value := range values {
			if reference.Format == rawFormat {
				quoted = append(quoted, keepPlain(value))
			} else {
				quoted = append(quoted, quoteLike(value, escape))
			}
		}
		return quoted
	}, parts...), escape
}

func (s *substitution) search(call *sql.Call, subject sql.Expr) sql.Expr {
	pattern := s.regex(call.Args[1])
	if pattern == nil {
		return booleanNode(false)
	}
	return sql.MapChildren(call, func(child sql.Expr) sql.Expr {
		switch child {
		case call.Args[0]:
			return subject
		case call.Args[1]:
			return pattern
		}
		return s.expr(child)
	})
}

// regex puts a choice of its values in a variable's place. It returns nil if one has none, so that nothing matches.
func (s *substitution) regex(pattern sql.Expr) sql.Expr {
	parts := s.patternParts(pattern)
	if parts == nil {
		return s.expr(pattern)
	}
	patterns := s.expand(func(reference sql.Reference, values []string) []string {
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
	}, parts...)
	if len(patterns) == 0 {
		return nil
	}
	return textAt(pattern.At(), patterns[0])
}

// onePattern is regex for a function that is no test, and so needs a pattern.
func (s *substitution) onePattern(pattern sql.Expr) sql.Expr {
	substituted := s.regex(pattern)
	if substituted == nil {
		s.fail(sql.Errorf(pattern.At(), "the pattern %.60s needs a value where it stands: choose one", sql.Print(pattern)))
		return pattern
	}
	return substituted
}
