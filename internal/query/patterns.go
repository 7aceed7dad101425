package query

import (
	resyntax "regexp/syntax"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
)

const (
	anchorStart = "^(?:"
	anchorEnd   = ")$"
)

// anchor turns a pattern for the whole text into one to search with.
func anchor(pattern string) (string, error) {
	// Checked alone, or a stray parenthesis would pair up with ours.
	if _, err := resyntax.Parse(pattern, resyntax.Perl); err != nil {
		return "", expr.PatternError(pattern, err)
	}
	return anchorStart + pattern + anchorEnd, nil
}

// unanchor undoes anchor.
func unanchor(pattern string) (string, bool) {
	inner := strings.TrimSuffix(strings.TrimPrefix(pattern, anchorStart), anchorEnd)
	again, err := anchor(inner)
	return inner, err == nil && again == pattern
}

// quoteLike makes text match only itself in a LIKE pattern.
func quoteLike(text, escape string) string {
	var quoted strings.Builder
	for _, r := range text {
		if r == '%' || r == '_' || string(r) == escape {
			quoted.WriteString(escape)
		}
		quoted.WriteRune(r)
	}
	return quoted.String()
}
