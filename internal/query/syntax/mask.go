package syntax

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// The parser has no operator for these three, so they borrow ones that the
// masked text has no other use for.
const (
	maskedMatch    = "=="
	maskedNotMatch = "<>"
	maskedEscape   = "||"
)

// masker rewrites DuckDB's SQL into the few words that mean the same to the
// parser, whose dialect is ClickHouse's. Every name and literal becomes a
// placeholder, _0, _1 and so on, so that the two dialects' rules for quotes,
// escapes and keywords never meet.
type masker struct {
	sql    string
	tokens []token
	at     int

	out    []byte
	leaves []Node
	// origins ties offsets in out to tokens, for error messages.
	origins []origin

	depth, prefixes, operators int
	// ordering says that the last clause to start was ORDER BY.
	ordering bool
}

type origin struct{ offset, token int }

func (m *masker) run() error {
	for m.at < len(m.tokens) {
		m.origins = append(m.origins, origin{len(m.out), m.at})
		if err := m.checkSize(); err != nil {
			return err
		}
		var err error
		switch t := m.peek(0); t.kind {
		case word:
			err = m.word(t)
		case symbol:
			err = m.symbol(t)
		default:
			if t.kind == Name && t.text == "" {
				return m.fail(`"" is an empty name: put text in single quotes`)
			}
			m.leaf(t.kind, t.text, 1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkSize bounds the depth of the tree before the parser recurses into it.
func (m *masker) checkSize() error {
	switch m.peek(0).upper {
	case "(":
		m.depth++
	case ")":
		m.depth--
	case "NOT":
		m.prefixes++
		m.operators++
	default:
		m.prefixes = 0
		// The entries of a list, signed or not, add no depth.
		if m.peek(0).kind > Subquery && m.peek(0).upper != "," && m.peek(-1).upper != "," {
			m.operators++
		}
	}
	if m.depth+m.prefixes > MaxNesting {
		return m.fail(fmt.Sprintf("the query is nested more than %d deep: remove some parentheses or NOTs", MaxNesting))
	}
	if m.operators > maxOperators {
		return m.fail("the query has too many terms: gather comparisons of one column into IN (...)")
	}
	return nil
}

// peek returns the token so many places ahead, or an empty one past either end.
func (m *masker) peek(ahead int) token {
	if i := m.at + ahead; i >= 0 && i < len(m.tokens) {
		return m.tokens[i]
	}
	return token{kind: symbol}
}

func (m *masker) follows(words ...string) bool {
	for i, w := range words {
		if m.peek(i).upper != w {
			return false
		}
	}
	return true
}

// emit writes text in place of so many tokens.
func (m *masker) emit(text string, tokens int) {
	m.out = append(append(m.out, text...), ' ')
	m.at += tokens
}

// leaf writes a placeholder in place of so many tokens.
func (m *masker) leaf(kind Kind, text string, tokens int) {
	m.out = strconv.AppendInt(append(m.out, '_'), int64(len(m.leaves)), 10)
	m.leaves = append(m.leaves, Node{Kind: kind, Text: text})
	m.emit("", tokens)
}

func (m *masker) fail(message string) error { return errorAt(m.sql, m.peek(0).start, message) }

func (m *masker) refuse(what, advice string) error {
	return m.fail(what + " is not supported" + advice)
}

func (m *masker) symbol(t token) error {
	switch t.text {
	case "(", ")", ",", ".", "*", "/", "+", "-", "=", "!=", "<", "<=", ">", ">=", "::":
		m.emit(t.text, 1)
	case "==":
		m.emit("=", 1)
	case "<>":
		m.emit("!=", 1)
	case "~":
		m.emit(maskedMatch, 1)
	case "!~":
		m.emit(maskedNotMatch, 1)
	case ";":
		return m.refuse("more than one statement", "")
	case "`", "[":
		return m.refuse(strconv.Quote(t.text), ": put names in double quotes and lists in parentheses")
	case "~*", "=~":
		return m.refuse("the operator "+t.text, ": use ~, with (?i) in the pattern to ignore case")
	default:
		return m.refuse("the operator "+strconv.Quote(t.text), "")
	}
	return nil
}

func (m *masker) word(t token) error {
	previous := m.peek(-1).upper
	if previous == "AS" || previous == "::" {
		name, length := m.typeName()
		m.leaf(Name, name, length)
		return nil
	}
	if previous == "." {
		m.leaf(Name, t.text, 1)
		return nil
	}
	const ifName = "; if it is a name, put it in double quotes"
	switch classify(t.upper) {
	case grammarWord:
		return m.keyword(t)
	case joinWord:
		if slices.ContainsFunc(m.tokens[m.at:], func(t token) bool { return t.upper == "JOIN" }) {
			return m.refuse("JOIN", ": a query reads one table")
		}
		return m.refuse(t.upper, ifName)
	case refusedWord:
		return m.refuse(t.upper, ifName)
	default:
		return m.phrase(t)
	}
}

func (m *masker) keyword(t token) error {
	previous := m.peek(-1).upper
	if t.upper == "ORDER" || t.upper == "LIMIT" {
		m.ordering = t.upper == "ORDER"
	}
	afterIs := previous == "IS" || (previous == "NOT" && m.peek(-2).upper == "IS")
	switch {
	case m.follows("SIMILAR", "TO"):
		m.emit(maskedMatch, 2)
	case m.follows("NOT", "SIMILAR", "TO"):
		m.emit(maskedNotMatch, 3)
	case t.upper == "ALL" && m.peek(-2).upper != "GROUP":
		return m.refuse("ALL", " except in GROUP BY ALL")
	case t.upper == "NULL" && !afterIs:
		m.leaf(Null, "NULL", 1)
	case t.upper == "TRUE" || t.upper == "FALSE":
		if afterIs {
			return m.refuse("IS "+t.upper, ": compare with = or use IS NULL")
		}
		m.leaf(Boolean, t.upper, 1)
	default:
		m.emit(t.upper, 1)
	}
	return nil
}

// phrase handles words that are keywords only among certain neighbours.
func (m *masker) phrase(t token) error {
	previous, next := m.peek(-1), m.peek(1)
	switch {
	case m.follows("NULLS", "LAST") && m.ordering:
		m.at += 2 // the default
	case m.follows("NULLS", "FIRST"):
		return m.refuse("NULLS FIRST", ": nulls always come last")
	case m.follows("GROUPING", "SETS"):
		return m.refuse("GROUPING SETS", "")
	case previous.upper == ")" && (t.upper == "OVER" || m.follows("FILTER", "(") || m.follows("WITHIN", "GROUP")):
		return m.refuse(t.upper, "")
	case t.upper == "ESCAPE" && (previous.kind == String || previous.kind == Variable) && next.kind == String:
		m.emit(maskedEscape, 1)
	case m.follows("EXTRACT", "(") && m.peek(3).upper == "FROM":
		field := m.peek(2).text
		m.leaf(Name, "date_part", 0)
		m.emit("(", 0)
		m.leaf(String, field, 0)
		m.emit(",", 4)
	case t.upper == "INTERVAL" && (next.kind == String || next.kind == Number || next.kind == Variable):
		m.interval()
	default:
		m.nameOrTypedLiteral(t)
	}
	return nil
}

// interval joins INTERVAL 5 MINUTE and its other spellings into one cast.
func (m *masker) interval() {
	text, length := m.peek(1).text, 2
	if unit := m.peek(2); unit.kind == word && classify(unit.upper) == plainWord {
		text, length = text+" "+unit.text, 3
	}
	m.cast(text, "INTERVAL", length)
}

func (m *masker) nameOrTypedLiteral(t token) {
	if name, length := m.typeName(); m.peek(length).kind == String {
		m.cast(m.peek(length).text, name, length+1)
		return
	}
	m.leaf(Name, t.text, 1)
}

func (m *masker) cast(text, typeName string, tokens int) {
	m.leaf(String, text, 0)
	m.emit("::", 0)
	m.leaf(Name, typeName, tokens)
}

// typeName reads a word, or a type's name of several, and counts its tokens.
func (m *masker) typeName() (string, int) {
	switch {
	case m.follows("TIMESTAMP", "WITH", "TIME", "ZONE"):
		return "TIMESTAMPTZ", 4
	case m.follows("TIMESTAMP", "WITHOUT", "TIME", "ZONE"):
		return "TIMESTAMP", 4
	case m.follows("DOUBLE", "PRECISION"):
		return "DOUBLE", 2
	}
	return m.peek(0).text, 1
}

// syntaxError names the token at an offset of the masked text.
func (m *masker) syntaxError(offset int) error {
	const shape = "a query has the form SELECT … FROM … WHERE … GROUP BY … HAVING … ORDER BY … LIMIT …"
	if offset >= len(strings.TrimSpace(string(m.out))) {
		return errorAt(m.sql, len(m.sql), "the query ends too early: "+shape)
	}
	i, exact := slices.BinarySearchFunc(m.origins, offset, func(o origin, offset int) int { return o.offset - offset })
	if !exact {
		i = max(i-1, 0)
	}
	t := m.tokens[m.origins[i].token]
	return errorAt(m.sql, t.start, fmt.Sprintf("syntax error at %.60q: %s", m.sql[t.start:t.end], shape))
}
