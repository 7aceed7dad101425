package expr

import (
	"errors"
	"io"
	"regexp"
	"regexp/syntax"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// pattern is a compiled LIKE pattern or regular expression.
type pattern struct {
	// source and options are what it was compiled from.
	source, options string
	regexp          *regexp.Regexp
	// size is about the number of instructions, each of which a character may cost.
	size int
	// fragments, if set, say the same more simply: the text is these in order, with anything between them.
	fragments []string
	// anyCase says that the fragments are for the text in lower case.
	anyCase bool
	// afterOne matches any character and then, as its first group, the pattern.
	afterOne func() (*regexp.Regexp, error)
}

func compileSearch(expression string) (*pattern, error) {
	// Only counted repetition makes a program much longer than its text.
	const longest, spareSize = 1 << 20, 4000
	if len(expression) > longest {
		return nil, errLargePattern(expression)
	}
	tree, err := syntax.Parse(expression, syntax.Perl)
	if err != nil {
		return nil, PatternError(expression, err)
	}
	p := &pattern{size: programSize(tree), fragments: literalFragments(tree)}
	if p.size > spareSize+2*len(expression) {
		return nil, errLargePattern(expression)
	}
	if p.regexp, err = regexp.Compile(expression); err != nil {
		return nil, PatternError(expression, err)
	}
	p.afterOne = sync.OnceValues(func() (*regexp.Regexp, error) { return regexp.Compile("(?s:.)(" + tree.String() + ")") })
	return p, nil
}

func errLargePattern(source string) error {
	return table.Invalidf("the pattern %.60q is too large: shorten it, or write + or * for counts such as {500}", source)
}

// PatternError words for the user why a regular expression does not parse.
func PatternError(source string, err error) error {
	reason := err.Error()
	if parseError, ok := errors.AsType[*syntax.Error](err); ok {
		reason = parseError.Code.String()
	}
	return table.Invalidf("%.100q is not a regular expression in RE2 syntax: %s", source, reason)
}

func programSize(tree *syntax.Regexp) int {
	const classRunesPerInstruction = 16
	size := 1 + len(tree.Rune)/classRunesPerInstruction
	if tree.Op == syntax.OpLiteral {
		size = len(tree.Rune)
	}
	for _, sub := range tree.Sub {
		size += programSize(sub)
	}
	if tree.Op == syntax.OpRepeat {
		size *= max(tree.Min, tree.Max, 1)
	}
	return size
}

// literalFragments recognises plain text, with or without anchors.
func literalFragments(tree *syntax.Regexp) []string {
	parts := []*syntax.Regexp{tree}
	if tree.Op == syntax.OpConcat {
		parts = tree.Sub
	}
	fragments := []string{"", "", ""}
	if parts[len(parts)-1].Op == syntax.OpEndText {
		parts, fragments = parts[:len(parts)-1], fragments[1:]
	}
	middle := 1
	if len(parts) > 0 && parts[0].Op == syntax.OpBeginText {
		parts, fragments, middle = parts[1:], fragments[1:], 0
	}
	if len(parts) != 1 || parts[0].Op != syntax.OpLiteral || parts[0].Flags&syntax.FoldCase != 0 {
		return nil
	}
	fragments[middle] = string(parts[0].Rune)
	// In a regular expression, this one also stands for any byte that is not UTF-8.
	if strings.ContainsRune(fragments[middle], utf8.RuneError) {
		return nil
	}
	return fragments
}

// compileRegexp takes DuckDB's options. With whole, the match must be the whole text.
func compileRegexp(source, options string, whole bool) (*pattern, error) {
	expression, anyCase, dotAll := source, "", ""
	for _, option := range options {
		switch option {
		case 'c':
			anyCase = ""
		case 'i':
			anyCase = "(?i)"
		case 'm', 'n', 'p':
			dotAll = ""
		case 's':
			dotAll = "(?s)"
		case 'l':
			expression = regexp.QuoteMeta(source)
		case ' ':
		default:
			return nil, table.Invalidf("%q is not an option of this regular expression: use i for any letter case, "+
				"s to let a dot match a line break, or in regexp_replace g for every match", option)
		}
	}
	if whole {
		// Checked alone, or a stray parenthesis would pair up with ours.
		if _, err := compileSearch(expression); err != nil {
			return nil, err
		}
		expression = "^(?:" + expression + ")$"
	}
	return compileSearch(anyCase + dotAll + expression)
}

func compileLike(source, escape string, anyCase bool) (*pattern, error) {
	if utf8.RuneCountInString(escape) > 1 {
		return nil, table.Invalidf("ESCAPE takes one character, not %.20q", escape)
	}
	const anything = ".*"
	parts, fragments := []string{"^"}, []string{}
	var fragment []byte
	escaped, simple := false, true
	for _, r := range source {
		switch {
		case !escaped && string(r) == escape:
			escaped = true
		case !escaped && r == '%':
			if parts[len(parts)-1] != anything {
				parts, fragments, fragment = append(parts, anything), append(fragments, string(fragment)), nil
			}
		case !escaped && r == '_':
			parts, simple = append(parts, "."), false
		default:
			if anyCase {
				r = unicode.ToLower(r)
			}
			parts, fragment = append(parts, runePattern(r, anyCase)), utf8.AppendRune(fragment, r)
			escaped, simple = false, simple && r != utf8.RuneError
		}
	}
	if escaped {
		return nil, table.Invalidf("the LIKE pattern %.100q ends in its escape character: write that twice", source)
	}
	// A search needs no wildcard at either end, and is faster without.
	parts = append(parts, "$")
	if parts[len(parts)-2] == anything {
		parts = parts[:len(parts)-2]
	}
	if len(parts) > 1 && parts[1] == anything {
		parts = parts[2:]
	}
	p, err := compileSearch("(?s)" + strings.Join(parts, ""))
	if err == nil && simple {
		p.fragments, p.anyCase = append(fragments, string(fragment)), anyCase
	}
	return p, err
}

// runePattern matches r, or with anyCase all that has it as its lower case. That
// is DuckDB's ILIKE, and differs from the (?i) flag for letters such as ς and İ.
func runePattern(r rune, anyCase bool) string {
	same := []rune{r}
	for other := unicode.SimpleFold(r); anyCase && other != r; other = unicode.SimpleFold(other) {
		if unicode.ToLower(other) == r {
			same = append(same, other)
		}
	}
	if anyCase && r == 'i' {
		same = append(same, 'İ')
	}
	if len(same) == 1 {
		return regexp.QuoteMeta(string(r))
	}
	return "[" + string(same) + "]"
}

func (p *pattern) matches(s string) bool {
	if p.fragments == nil {
		return p.regexp.MatchString(s)
	}
	if p.anyCase {
		s = strings.ToLower(s)
	}
	last := len(p.fragments) - 1
	s, found := strings.CutPrefix(s, p.fragments[0])
	if last == 0 {
		return found && s == ""
	}
	for i := 1; found && i < last; i++ {
		_, s, found = strings.Cut(s, p.fragments[i])
	}
	return found && strings.HasSuffix(s, p.fragments[last])
}

// longSearch is the number of steps from which a search must be able to stop part of the way.
const longSearch = 1 << 20

// search is matches, but stops when the batch's context ends.
func (p *pattern) search(b *Batch, s string) (bool, error) {
	steps := len(s) + 1
	if p.fragments == nil {
		steps *= p.size
	}
	if p.fragments != nil || steps < longSearch {
		return p.matches(s), b.spend(steps)
	}
	reader := meteredReader{batch: b, rest: s, steps: p.size}
	found := p.regexp.MatchReader(&reader)
	return found, reader.err
}

// find returns the positions of the first match from a byte on, and of its groups, or nil.
func (p *pattern) find(b *Batch, s string, from int) (match []int, err error) {
	// A search starts one character early, so that ^ and \b see what comes before.
	_, before := utf8.DecodeLastRuneInString(s[:from])
	re, rest := p.regexp, s[from-before:]
	if from > 0 {
		if re, err = p.afterOne(); err != nil {
			return nil, PatternError(p.source, err)
		}
	}
	if steps := (len(rest) + 1) * p.size; steps < longSearch {
		match, err = re.FindStringSubmatchIndex(rest), b.spend(steps)
	} else {
		reader := meteredReader{batch: b, rest: rest, steps: p.size}
		match = re.FindReaderSubmatchIndex(&reader)
		err = reader.err
	}
	if match == nil || from == 0 {
		return match, err
	}
	for i, at := range match {
		if at >= 0 {
			match[i] += from - before
		}
	}
	return match[2:], err
}

// meteredReader ends its text early if the batch's context ends.
type meteredReader struct {
	batch *Batch
	rest  string
	steps int
	err   error
}

func (r *meteredReader) ReadRune() (rune, int, error) {
	if r.err == nil {
		r.err = r.batch.spend(r.steps)
	}
	if r.err != nil || r.rest == "" {
		return 0, 0, io.EOF
	}
	next, size := utf8.DecodeRuneInString(r.rest)
	r.rest = r.rest[size:]
	return next, size, nil
}
