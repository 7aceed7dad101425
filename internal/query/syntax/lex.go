package syntax

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// token is a piece of the SQL. Its text has quotes and escapes removed.
type token struct {
	kind       Kind
	text       string
	start, end int
	// upper is a word in upper case, a symbol as it is, and empty otherwise.
	upper string
}

// lex cuts SQL into tokens by DuckDB's rules, dropping space and comments.
func lex(sql string) ([]token, error) {
	tokens := make([]token, 0, len(sql)/4)
	for at := 0; at < len(sql); {
		rest := sql[at:]
		blank, closed := blankLength(rest)
		if !closed {
			return nil, errorAt(sql, at, "a comment is not closed with */")
		}
		if blank > 0 {
			at += blank
			continue
		}
		t, length := scan(rest)
		if length == 0 {
			return nil, errorAt(sql, at, "a quote is not closed (to put one inside quotes, write it twice)")
		}
		t.start, t.end = at, at+length
		tokens = append(tokens, t)
		at += length
	}
	return tokens, nil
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
			if depth, i = depth-1, i+1; depth == 0 {
				return i + 1, true
			}
		}
	}
	return 0, false
}

// scan reads the token that text starts with. Its length is 0 for an open quote.
func scan(text string) (token, int) {
	first, size := utf8.DecodeRuneInString(text)
	switch {
	case first == '\'':
		return scanQuoted(String, text)
	case first == '"':
		return scanQuoted(Name, text)
	case isDigit(first) || (first == '.' && len(text) > 1 && isDigit(rune(text[1]))):
		length := numberLength(text)
		return token{kind: Number, text: text[:length]}, length
	}
	if length := wordLength(text); length > 0 {
		return wordToken(text[:length]), length
	}
	for _, long := range [...]string{"!~~*", "!~~", "~~*", "~~", "~*", "!~", "!=", "<>", "<=", ">=", "==", "=~", "::", "||", "//", "**"} {
		if strings.HasPrefix(text, long) {
			size = len(long)
			break
		}
	}
	return token{kind: symbol, text: text[:size], upper: text[:size]}, size
}

func wordToken(text string) token {
	switch {
	case IsReference(text):
		return token{kind: Variable, text: text}
	case span(text, isPlain) < len(text):
		// No keyword, even if it is one in upper case, as the Turkish "ın" is.
		return token{kind: Name, text: text}
	default:
		return token{kind: word, text: text, upper: strings.ToUpper(text)}
	}
}

func scanQuoted(kind Kind, text string) (token, int) {
	quote := text[:1]
	for end := 1; ; end++ {
		next := strings.Index(text[end:], quote)
		if next < 0 {
			return token{}, 0
		}
		if end += next + 1; !strings.HasPrefix(text[end:], quote) {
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

func errorAt(sql string, offset int, message string) error {
	before := sql[:offset]
	column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
	return table.Invalidf("line %d, column %d: %s", strings.Count(before, "\n")+1, column+1, message)
}
