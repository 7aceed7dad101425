package query

import (
	"errors"
	"regexp"
	resyntax "regexp/syntax"
	"strings"
	"unicode"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	anchorStart = "^(?:"
	anchorEnd   = ")$"
)

// anchor turns a pattern for the whole text into one to search with.
func anchor(pattern string) (string, error) {
	// Checked alone, or a stray parenthesis would pair up with ours.
	if _, err := resyntax.Parse(pattern, resyntax.Perl); err != nil {
		return "", errPattern(pattern, err)
	}
	return anchorStart + pattern + anchorEnd, nil
}

// unanchor undoes anchor.
func unanchor(pattern string) (string, bool) {
	inner := strings.TrimSuffix(strings.TrimPrefix(pattern, anchorStart), anchorEnd)
	again, err := anchor(inner)
	return inner, err == nil && again == pattern
}

func errPattern(pattern string, err error) error {
	reason := err.Error()
	if parseError, ok := errors.AsType[*resyntax.Error](err); ok {
		reason = parseError.Code.String()
	}
	return table.Invalidf("%.100q is not a regular expression in RE2 syntax: %s", pattern, reason)
}

// compilePattern compiles the pattern of a LIKE or regex condition.
func compilePattern(op, pattern, escape string) (*regexp.Regexp, error) {
	if isLike(op) {
		var err error
		if pattern, err = likeToRegex(pattern, escape, op == opIlike || op == opNotIlike); err != nil {
			return nil, err
		}
	}
	compiled, err := regexp.Compile(pattern)
	if err != nil {
		return nil, errPattern(pattern, err)
	}
	return compiled, nil
}

func likeToRegex(pattern, escape string, anyCase bool) (string, error) {
	const anything = ".*"
	parts := []string{"^"}
	escaped := false
	for _, r := range pattern {
		switch {
		case !escaped && string(r) == escape:
			escaped = true
		case !escaped && r == '%':
			if parts[len(parts)-1] != anything {
				parts = append(parts, anything)
			}
		case !escaped && r == '_':
			parts = append(parts, ".")
		default:
			parts, escaped = append(parts, runePattern(r, anyCase)), false
		}
	}
	if escaped {
		return "", table.Invalidf("the LIKE pattern %.100q ends in its escape character: write that twice", pattern)
	}
	// A search needs no wildcard at either end, and is faster without.
	if parts = append(parts, "$"); parts[len(parts)-2] == anything {
		parts = parts[:len(parts)-2]
	}
	if len(parts) > 1 && parts[1] == anything {
		parts = parts[2:]
	}
	return "(?s)" + strings.Join(parts, ""), nil
}

// runePattern matches r, or with anyCase all that has the same lower case. That
// is DuckDB's ILIKE, and differs from the (?i) flag for letters such as ς and İ.
func runePattern(r rune, anyCase bool) string {
	if !anyCase {
		return regexp.QuoteMeta(string(r))
	}
	lower := unicode.ToLower(r)
	same := []rune{lower}
	for other := unicode.SimpleFold(lower); other != lower; other = unicode.SimpleFold(other) {
		if unicode.ToLower(other) == lower {
			same = append(same, other)
		}
	}
	if lower == 'i' {
		same = append(same, 'İ')
	}
	if len(same) == 1 {
		return regexp.QuoteMeta(string(lower))
	}
	return "[" + string(same) + "]"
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
