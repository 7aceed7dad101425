package sql

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind int

const (
	endToken  tokenKind = iota
	wordToken           // may be a keyword
	nameToken           // is in quotes, or has a letter that no keyword has
	stringToken
	numberToken // is not checked yet
	variableToken
	symbolToken
)

// token is a word, literal or sign of the SQL. Its text has quotes and escapes removed.
type token struct {
	Pos
	kind tokenKind
	text string
	// upper is a word in upper case, a symbol as it is, and empty otherwise.
	upper string
	// start and end are byte offsets.
	start, end int
	// closing is the index of the token that closes an opening parenthesis, or 0.
	closing int
}

// lex cuts SQL into tokens by DuckDB's rules, dropping space and comments. The last is an endToken.
func lex(text string) ([]token, error) {
	tokens := make([]token, 0, len(text)/4+1)
	at := Pos{Line: 1, Column: 1}
	for offset := 0; offset < len(text); {
		rest := text[offset:]
		length, closed := blankLength(rest)
		if !closed {
			return nil, Errorf(at, "a comment is not closed with */")
		}
		if length == 0 {
			var t token
			t, length = scan(rest)
			if length == 0 {
				return nil, Errorf(at, "a quote is not closed (to put one inside quotes, write it twice)")
			}
			if t.kind == nameToken && t.text == "" {
				return nil, Errorf(at, "%s is an empty name: put text in single quotes", rest[:length])
			}
			t.Pos, t.start, t.end = at, offset, offset+length
			tokens = append(tokens, t)
		}
		at = at.after(rest[:length])
		offset += length
	}
	return append(tokens, token{Pos: at, start: len(text), end: len(text)}), nil
}

func (p Pos) after(text string) Pos {
	if last := strings.LastIndexByte(text, '\n'); last >= 0 {
		p = Pos{Line: p.Line + strings.Count(text, "\n"), Column: 1}
		text = text[last+1:]
	}
	p.Column += utf8.RuneCountInString(text)
	return p
}

// pairParentheses sets each opening parenthesis's closing, and checks the limits on nesting and operators.
func pairParentheses(tokens []token) error {
	var open []int
	nots, operators := 0, 0
	for i, t := range tokens {
		switch t.upper {
		case "(":
			open = append(open, i)
		case ")":
			if last := len(open) - 1; last >= 0 {
				tokens[open[last]].closing = i
				open = open[:last]
			}
		case "NOT":
			nots++
			operators++
		default:
			nots = 0
			// The entries of a list, signed or not, are no operators.
			if t.upper != "" && t.upper != "," && (i == 0 || tokens[i-1].upper != ",") {
				operators++
			}
		}
		if len(open)+nots > maxNesting {
			return Errorf(t.Pos, "the query is nested more than %d deep: remove some parentheses or NOTs", maxNesting)
		}
		if operators > maxOperators {
			return Errorf(t.Pos, "the query has too many terms: gather comparisons of one column into IN (...)")
		}
	}
	return nil
}

// blankLength measures the space or comment that text starts with. Comments nest.
func blankLength(text string) (length int, closed bool) {
	if r, size := utf8.DecodeRuneInString(text); unicode.IsSpace(r) || r == '\uFEFF' {
		return size, true
	}
	if strings.HasPrefix(text, "--") {
		return span(text, func(r rune) bool { return r != '\n' && r != '\r' }), true
	}
	if !strings.HasPrefix(text, "/*") {
		return 0, true
	}
	for depth, i := 1, 2; i+1 < len(text); i++ {
		switch text[i : i+2] {
		case "/*":
			depth, i = depth+1, i+1
		case "*/":
			depth, i = depth-1, i+1
			if depth == 0 {
				return i + 1, true
			}
		}
	}
	return 0, false
}

// longSymbols lists a symbol before any that it starts with.
var longSymbols = [...]string{
	"!~~*", "!~~", "~~*", "!~*", "->>", "~~", "~*", "!~", "!=", "<>", "<=", ">=", "==", "=~", "::", "||", "//", "**",
	"->", "=>", ":=", "<<", ">>",
}

// scan reads the token that text starts with. Its length is 0 for an open quote.
func scan(text string) (token, int) {
	first, size := utf8.DecodeRuneInString(text)
	switch {
	case first == '\'':
		return scanQuoted(stringToken, text)
	case first == '"' || first == '`':
		return scanQuoted(nameToken, text)
	case isDigit(first) || (first == '.' && len(text) > 1 && isDigit(rune(text[1]))):
		length := numberLength(text)
		return token{kind: numberToken, text: text[:length]}, length
	}
	if length := wordLength(text); length > 0 {
		return bareToken(text[:length]), length
	}
	for _, long := range longSymbols {
		if strings.HasPrefix(text, long) {
			size = len(long)
			break
		}
	}
	return token{kind: symbolToken, text: text[:size], upper: text[:size]}, size
}

func bareToken(text string) token {
	switch {
	case IsReference(text):
		return token{kind: variableToken, text: text}
	case span(text, isPlain) < len(text):
		// No keyword, even if it is one in upper case, as the Turkish "ın" is.
		return token{kind: nameToken, text: text}
	default:
		return token{kind: wordToken, text: text, upper: strings.ToUpper(text)}
	}
}

func scanQuoted(kind tokenKind, text string) (token, int) {
	quote := text[:1]
	for end := 1; ; end++ {
		next := strings.Index(text[end:], quote)
		if next < 0 {
			return token{}, 0
		}
		end += next + 1
		if !strings.HasPrefix(text[end:], quote) {
			return token{kind: kind, text: strings.ReplaceAll(text[1:end-1], quote+quote, quote)}, end
		}
	}
}

// numberLength takes letters too, so that 5m or 0x10 is one bad number and not a number with an alias.
func numberLength(text string) int {
	previous := ' '
	return span(text, func(r rune) bool {
		exponentSign := (r == '+' || r == '-') && (previous == 'e' || previous == 'E')
		previous = r
		return exponentSign || r == '.' || isWordPart(r)
	})
}

// wordLength measures a name, a variable, or a mix such as logs_${env}.
func wordLength(text string) int {
	length := 0
	for {
		length += span(text[length:], isWordPart)
		if reference, ok := referenceAt(text[length:]); ok {
			length += len(reference.Text)
		} else if length > 0 && strings.HasPrefix(text[length:], "$") {
			length++
		} else {
			return length
		}
	}
}

func span(text string, keep func(rune) bool) int {
	return len(text) - len(strings.TrimLeftFunc(text, keep))
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func isPlain(r rune) bool {
	return r == '_' || isDigit(r) || ('a' <= r && r <= 'z') || ('A' <= r && r <= 'Z')
}

func isWordPart(r rune) bool { return isPlain(r) || (r >= utf8.RuneSelf && !unicode.IsSpace(r)) }
