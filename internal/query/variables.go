package query

import (
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// maxExpandedBytes bounds all the text that a query's variables turn into.
const maxExpandedBytes = 4 << 20

// substitution copies a tree with the values of variables in it, so no value can
// become SQL. It keeps the first error and goes on.
type substitution struct {
	variables map[string]Variable
	// unsupplied is the first reference that was left as text.
	unsupplied string
	expanded   int
	err        error

	selectState
}

// selectState is what a substitution knows of the SELECT that it is in.
type selectState struct {
	// items is the select list as it was written, and positions has what each item became, counted from 1.
	items     []sql.Item
	positions [][]int
	// While a term is repeated for each of a variable's columns, the name chosenFor stands for chosen.
	chosenFor, chosen string
	// onGroups says that conditions compare aggregates, as in HAVING.
	onGroups   bool
	conditions int
}

func errUnsupplied(reference string) error {
	return table.Invalidf("the variable %.60q has no value here: define it on the dashboard, or write its value in its place "+
		"(alerts, public dashboards and the command line have no variables)", reference)
}

func errNotOne(text string, values int) error {
	return table.Invalidf("%.60q must have exactly one value where it stands, but has %d: choose one", text, values)
}

func (s *substitution) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// choices gives the texts that a reference stands for.
type choices func(reference sql.Reference, values []string) []string

func asTheyAre(_ sql.Reference, values []string) []string { return values }

// expand returns texts, joined, with each combination of their variables' values.
// A reference to no variable stays as it is.
func (s *substitution) expand(choose choices, texts ...string) []string {
	results := []string{""}
	for _, text := range texts {
		for text != "" && s.err == nil {
			before, reference, after, _ := sql.CutReference(text)
			values := []string{reference.Text}
			if variable, supplied := s.lookUp(reference); supplied {
				values = choose(reference, variable.Values)
			}
			results, text = s.combine(results, before, values), after
		}
	}
	return results
}

func (s *substitution) lookUp(reference sql.Reference) (Variable, bool) {
	// Macros keep their meaning even if the front end sends them too.
	if reference.Text == "" || macroOf(reference.Text) != "" {
		return Variable{}, false
	}
	variable, supplied := s.variables[reference.Name]
	return variable, supplied
}

func (s *substitution) combine(heads []string, middle string, tails []string) []string {
	if len(heads)*len(tails) > maxListValues {
		s.fail(errLongList())
		return nil
	}
	combined := make([]string, 0, len(heads)*len(tails))
	for _, head := range heads {
		for _, tail := range tails {
			if !s.spend(len(head) + len(middle) + len(tail)) {
				return nil
			}
			combined = append(combined, head+middle+tail)
		}
	}
	return combined
}

// spend counts bytes that variables add to the query, and reports whether they fit.
func (s *substitution) spend(bytes int) bool {
	s.expanded += bytes
	if s.expanded > maxExpandedBytes {
		s.fail(table.Invalidf("the query's variables come to more than %d MiB of text: choose fewer values", maxExpandedBytes>>20))
	}
	return s.err == nil
}

// survey reports whether text uses a variable that is set to All, and returns
// its first reference to no variable. A price such as $5 is no reference.
func (s *substitution) survey(text string) (all bool, unsupplied string) {
	for {
		_, reference, after, found := sql.CutReference(text)
		if !found {
			return all, unsupplied
		}
		variable, supplied := s.lookUp(reference)
		all = all || variable.All
		if !supplied && unsupplied == "" && macroOf(reference.Text) == "" && strings.TrimLeft(reference.Name[:1], "0123456789") != "" {
			unsupplied = reference.Text
		}
		text = after
	}
}

// names expands a name that may stand for several.
func (s *substitution) names(text string) []string {
	if !sql.HasReference(text) {
		return []string{text}
	}
	names := s.expand(asTheyAre, text)
	if all, _ := s.survey(text); all && len(names) == 0 {
		s.fail(table.Invalidf("%.60q cannot be All where it stands: choose a value", text))
	}
	return names
}

// one expands a text that must stand for exactly one thing.
func (s *substitution) one(text string) string {
	names := s.names(text)
	if len(names) != 1 {
		s.fail(errNotOne(text, len(names)))
		return text
	}
	if names[0] == "" && text != "" {
		s.fail(table.Invalidf("%.60q is empty: give it a value", text))
	}
	return names[0]
}

// required is one for a text that cannot be meant as it is written.
func (s *substitution) required(text string) string {
	if _, unsupplied := s.survey(text); unsupplied != "" {
		s.fail(errUnsupplied(unsupplied))
	}
	return s.one(text)
}

func (s *substitution) number(reference string) float64 {
	text := s.required(reference)
	number, ok := asFloat(text)
	if !ok {
		s.fail(table.Invalidf("the variable %.60q must be a number where it stands, not %.60q", reference, text))
	}
	return number
}

func (s *substitution) isAll(text string) bool {
	all, _ := s.survey(text)
	return all
}

// label expands an alias, in which several values are just listed.
func (s *substitution) label(text string) string {
	listed := func(_ sql.Reference, values []string) []string { return []string{strings.Join(values, ", ")} }
	return strings.Join(s.expand(listed, text), "")
}
