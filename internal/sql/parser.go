package sql

import (
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// parser is a cursor over tokens. At its first error it skips to the end, where
// every loop stops, so the grammar needs no check at each step.
type parser struct {
	text   string
	tokens []token
	at     int
	err    error
	// shape is the advice that ends a syntax error.
	shape string

	// depth counts the nodes being read, and height is that of the tallest child so far of the innermost.
	depth, height int
	windows       *windowScope
	// copied counts the bytes of named windows that were written out.
	copied int
}

func newParser(text, shape string) (*parser, error) {
	if len(text) > MaxBytes {
		return nil, table.Invalidf("the SQL is longer than %d KiB: shorten its lists, or match with LIKE or a range", MaxBytes>>10)
	}
	if !utf8.ValidString(text) {
		return nil, table.Invalidf("the SQL is not valid UTF-8")
	}
	tokens, err := lex(text)
	if err != nil {
		return nil, err
	}
	if err := pairParentheses(tokens); err != nil {
		return nil, err
	}
	return &parser{text: text, tokens: tokens, shape: shape, windows: &windowScope{}}, nil
}

// finish returns the first error, which may be that tokens are left.
func (p *parser) finish() error {
	if p.peek(0).kind != endToken {
		p.unexpected()
	}
	return p.err
}

// peek returns the token so many places ahead, or the endToken past either end.
func (p *parser) peek(ahead int) *token {
	if i := p.at + ahead; i >= 0 && i < len(p.tokens) {
		return &p.tokens[i]
	}
	return &p.tokens[len(p.tokens)-1]
}

func (p *parser) next() *token {
	t := p.peek(0)
	p.at = min(p.at+1, len(p.tokens)-1)
	return t
}

// follows reports whether the given keywords or symbols come next.
func (p *parser) follows(words ...string) bool {
	for i, word := range words {
		if p.peek(i).upper != word {
			return false
		}
	}
	return true
}

// accept skips the given keywords or symbols if all of them come next.
func (p *parser) accept(words ...string) bool {
	found := p.follows(words...)
	if found {
		p.at += len(words)
	}
	return found
}

func (p *parser) expect(words ...string) {
	for _, word := range words {
		if !p.accept(word) {
			p.unexpected()
		}
	}
}

func (p *parser) skipSemicolons() (found bool) {
	for p.accept(";") {
		found = true
	}
	return found
}

func (p *parser) failAt(at Pos, format string, args ...any) {
	if p.err == nil {
		p.err = Errorf(at, format, args...)
	}
	p.at = len(p.tokens) - 1
}

// descend starts a node, and returns what to pass to ascend at its end.
func (p *parser) descend() (siblings int) {
	p.depth++
	if p.depth > maxHeight {
		p.tooTall()
	}
	siblings, p.height = p.height, 0
	return siblings
}

// grow puts a node on top of all that was read since descend.
func (p *parser) grow() {
	p.height++
	if p.height > maxHeight {
		p.tooTall()
	}
}

func (p *parser) ascend(siblings int) {
	p.depth--
	p.height = max(p.height, siblings)
}

func (p *parser) tooTall() {
	p.failAt(p.peek(0).Pos, "the query has too many terms on top of each other, more than %d: group a long chain with parentheses", maxHeight)
}

// list reads one or more entries with commas between them, and perhaps after the last.
func list[T any](p *parser, entry func() T) []T {
	entries := []T{entry()}
	for p.accept(",") && !p.endsList() {
		entries = append(entries, entry())
	}
	return entries
}

func (p *parser) endsList() bool {
	switch p.peek(0).upper {
	case ")", "]", ";", "FROM":
		return true
	case "WHERE", "GROUP", "HAVING", "WINDOW", "QUALIFY", "ORDER", "LIMIT", "OFFSET", "FETCH", "UNION":
		// Here the word was meant as a column, and gets that advice.
		return p.peek(1).upper != "," && p.peek(1).upper != "FROM"
	}
	return p.peek(0).kind == endToken
}

// isName reports whether a token can be a name anywhere, as an alias without AS must be.
func (t *token) isName() bool {
	return t.kind == nameToken || t.kind == variableToken || (t.kind == wordToken && classify(t.upper) <= softWord)
}

// name reads a name, which may be a variable.
func (p *parser) name() string {
	if !p.peek(0).isName() {
		p.unexpectedOperand()
	}
	return p.next().text
}

// label reads a name where even a keyword is one: after AS or a dot.
func (p *parser) label() string {
	if p.peek(0).kind == wordToken {
		return p.next().text
	}
	return p.name()
}

// names reads names in parentheses, if there are any.
func (p *parser) names() []string {
	if !p.accept("(") {
		return nil
	}
	names := list(p, p.label)
	p.expect(")")
	return names
}

// alias reads an alias, if there is one.
func (p *parser) alias() string {
	switch {
	case !p.accept("AS"):
		if p.peek(0).isName() {
			return p.next().text
		}
		return ""
	case p.peek(0).kind == stringToken && p.peek(0).text != "":
		return p.next().text
	default:
		return p.label()
	}
}
