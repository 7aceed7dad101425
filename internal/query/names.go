package query

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// MatchName finds name among names: exactly, or else in any letter case if only
// one matches so. kind, such as "table" or "column", words the error.
func MatchName(kind, name string, names []string) (string, error) {
	if slices.Contains(names, name) {
		return name, nil
	}
	matches := foldedMatches(name, names)
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return "", table.Invalidf("the %s %q could be any of %s: write it in its exact letter case", kind, name, quoteList(matches))
	case sql.IsReference(name):
		return "", errUnsupplied(name)
	case len(names) == 0:
		return "", table.Invalidf("unknown %s %.80q: there are no %ss yet", kind, name, kind)
	}
	if nearest, ok := nearestName(name, names); ok {
		return "", table.Invalidf("unknown %s %.80q: did you mean %q?", kind, name, nearest)
	}
	return "", table.Invalidf("unknown %s %.80q: choose from %s", kind, name, quoteList(names))
}

func foldedMatches(name string, names []string) []string {
	var matches []string
	for _, candidate := range names {
		if strings.EqualFold(candidate, name) {
			matches = append(matches, candidate)
		}
	}
	return matches
}

// nearestName suggests a name that at most half of its letters set apart.
func nearestName(name string, names []string) (nearest string, found bool) {
	wanted := strings.ToLower(fmt.Sprintf("%.80s", name))
	best := 0
	for _, candidate := range names {
		distance := levenshtein.ComputeDistance(wanted, strings.ToLower(candidate))
		if 2*distance <= max(utf8.RuneCountInString(wanted), utf8.RuneCountInString(candidate)) && (!found || distance < best) {
			nearest, best, found = candidate, distance, true
		}
	}
	return nearest, found
}

func quoteList(names []string) string {
	const shown = 12
	quoted := make([]string, 0, shown)
	for _, name := range names[:min(len(names), shown)] {
		quoted = append(quoted, fmt.Sprintf("%.80q", name))
	}
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-shown)
	}
	return strings.Join(quoted, ", ")
}
