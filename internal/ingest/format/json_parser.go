package format

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
)

var errTooDeep = fmt.Errorf("the JSON is nested deeper than the limit of %d levels", MaxJSONDepth)

// jsonParser puts the objects of one piece into a grid. The keys of a nested
// object become columns named outer.inner. Unlike encoding/json it keeps the
// spelling of numbers without allocating, and takes the NaN that Python writes.
type jsonParser struct {
	keyedRows
	objects
	source []byte
	at     int
	// path is the current key with those of the objects around it, which take up its first parent bytes.
	path   []byte
	parent int
	// parents has, for each column, the parent of its latest value.
	parents []int
	arrays  map[string]bool
}

func (j objects) newParser(g *Grid) *jsonParser {
	return &jsonParser{keyedRows: newKeyedRows(g), objects: j, arrays: map[string]bool{}}
}

// rows reads to the end of source, or says where it went wrong.
func (p *jsonParser) rows(lines bool) (offset int, err error) {
	for p.skipSpace(); p.at < len(p.source); p.skipSpace() {
		switch c := p.source[p.at]; {
		case c == ',':
			p.at++
		case c == '[' && !lines:
			p.at++
			p.Brackets++
			if p.Brackets > 1 {
				return p.at, errors.New("expected an object for each row but found an array")
			}
		case c == ']' && !lines:
			p.at++
			p.Brackets--
		case bytes.HasPrefix(p.source[p.at:], []byte(ByteOrderMark)): // of a file joined with cat
			p.at += len(ByteOrderMark)
		case c != '{':
			return p.at, p.expected("a JSON object")
		default:
			if err := p.row(); err != nil {
				return p.at, err
			}
		}
	}
	return 0, nil
}

func (p *jsonParser) row() error {
	start := p.at
	p.path = p.path[:0]
	return p.endRow(start, p.object(1, true))
}

func (p *jsonParser) object(depth int, keep bool) error {
	prefix := len(p.path)
	return p.items('}', depth, func() error {
		mark := len(p.Data)
		key, err := p.key()
		if err != nil {
			return err
		}
		p.path = p.path[:prefix]
		if depth > 1 {
			p.path = append(p.path, '.')
		}
		p.path, p.parent = append(p.path, p.Text(key)...), prefix
		p.Data = p.Data[:mark]
		return p.value(depth, keep)
	})
}

// key reads a key and its colon.
func (p *jsonParser) key() (Span, error) {
	if p.peek() != '"' {
		return Span{}, p.expected("a key in double quotes")
	}
	key, err := p.quoted()
	if err != nil {
		return key, err
	}
	if p.peek() != ':' {
		return key, p.expected("a colon")
	}
	p.at++
	return key, nil
}

// items reads the comma-separated content of an object or an array.
func (p *jsonParser) items(closing byte, depth int, item func() error) error {
	if depth > MaxJSONDepth {
		return errTooDeep
	}
	for p.at++; p.peek() != closing; {
		if err := item(); err != nil {
			return err
		}
		if c := p.peek(); c == ',' {
			p.at++
		} else if c != closing {
			return p.expected(fmt.Sprintf("a comma or %c", closing))
		}
	}
	p.at++
	return nil
}

func (p *jsonParser) value(depth int, keep bool) error {
	var value Span
	var err error
	switch p.peek() {
	case '{':
		return p.object(depth+1, keep && p.wanted(string(p.path)))
	case '[':
		return p.array(depth+1, keep)
	case '"':
		value, err = p.quoted()
	default:
		value, err = p.bare()
	}
	if err == nil && keep {
		p.keep(value)
	}
	return err
}

// array keeps the value of an array that has only one, as HTTP headers have.
func (p *jsonParser) array(depth int, keep bool) error {
	name, count, scalar := len(p.path), 0, -1
	err := p.items(']', depth, func() error {
		if c := p.peek(); c != '{' && c != '[' {
			scalar = p.at
		}
		count++
		return p.value(depth, false)
	})
	p.path = p.path[:name]
	switch {
	case err != nil || !keep || count == 0:
	case count == 1 && scalar >= 0 && !p.noArrays:
		end := p.at
		p.at = scalar
		err = p.value(depth, true)
		p.at = end
	case !p.arrays[string(p.path)] && len(p.arrays) < MaxColumns:
		p.arrays[string(p.path)] = true
		if p.wanted(string(p.path)) {
			p.note(skippedArrays(string(p.path)))
		}
	}
	return err
}

func skippedArrays(name string) string { return "skipped the arrays in " + Excerpt([]byte(name)) }

// keep puts a value into the row. If {"a.b": 1} and {"a": {"b": 2}} meet there,
// the key that is written with the dot keeps the name.
func (p *jsonParser) keep(value Span) {
	column := columnOf(&p.keyedRows, p.path)
	if column < 0 {
		return
	}
	for len(p.parents) <= column {
		p.parents = append(p.parents, 0)
	}
	if p.parents[column] != p.parent {
		if other := p.current(column); other.Kind != Absent {
			p.keepBoth(column, value, other)
			return
		}
		p.parents[column] = p.parent
	}
	p.put(column, value)
}

func (p *jsonParser) keepBoth(column int, dotted, nested Span) {
	if dotted.Kind == Absent || bytes.Equal(p.Text(dotted), p.Text(nested)) {
		return
	}
	if p.parent > p.parents[column] {
		dotted, nested = nested, dotted
	}
	name := p.Names[column]
	p.put(column, dotted)
	p.set(name+"_2", nested)
	p.note(fmt.Sprintf("some rows have %q both as a key with a dot and as a nested key; there the nested one is called %q", name, name+"_2"))
}

// bare reads a number, true, false or null.
func (p *jsonParser) bare() (Span, error) {
	start := p.at
	for p.at < len(p.source) && p.source[p.at] > ' ' && p.source[p.at] != ',' && p.source[p.at] != '}' && p.source[p.at] != ']' {
		p.at++
	}
	switch word := p.source[start:p.at]; {
	case string(word) == "null":
		return Span{}, nil
	case isJSONNumber(word) || string(word) == "true" || string(word) == "false" || notation.NonFinite(word):
		return Span{uint32(start), uint32(p.at), Literal}, nil
	}
	p.at = start
	return Span{}, p.expected("a value")
}

// isJSONNumber checks the characters only; converting the token checks the rest.
func isJSONNumber(word []byte) bool {
	for _, c := range word {
		if c-'0' > 9 && c != '-' && c != '.' && c != '+' && c|0x20 != 'e' {
			return false
		}
	}
	return len(word) > 0 && word[len(word)-1]-'0' <= 9
}

func (p *jsonParser) quoted() (Span, error) {
	open := p.at
	closing, escapes := closingJSONQuote(p.source, open)
	if closing < 0 {
		return Span{}, errors.New("a JSON string is never closed")
	}
	p.at = closing + 1
	if !escapes {
		return Span{uint32(open + 1), uint32(closing), Written}, nil
	}
	start := len(p.Data)
	for rest := p.source[open+1 : closing]; len(rest) > 0; {
		if rest[0] != '\\' {
			p.Data, rest = append(p.Data, rest[0]), rest[1:]
			continue
		}
		r, size := unescape(rest)
		if size == 0 {
			if isByteEscape(rest) { // nginx writes these unless it is told escape=json
				p.Data = p.Data[:start]
				return p.unescaped(written(open+1, closing)), nil
			}
			return Span{}, fmt.Errorf("a JSON string has a bad escape at %s", Excerpt(rest))
		}
		p.Data, rest = utf8.AppendRune(p.Data, r), rest[size:]
	}
	return p.SpanFrom(start, Written), nil
}

func isByteEscape(text []byte) bool {
	_, err := strconv.ParseUint(string(text[min(2, len(text)):min(4, len(text))]), 16, 8)
	return len(text) >= 4 && text[1] == 'x' && err == nil
}

var jsonEscapes = [256]byte{'"': '"', '\\': '\\', '/': '/', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t'}

// unescape reads the escape that text starts with. Its size is 0 if it is bad.
func unescape(text []byte) (r rune, size int) {
	if c := jsonEscapes[text[1]]; c != 0 {
		return rune(c), 2
	}
	r, ok := codeUnit(text)
	if !ok {
		return 0, 0
	}
	low, _ := codeUnit(text[6:])
	if pair := utf16.DecodeRune(r, low); pair != utf8.RuneError {
		return pair, 12
	}
	return r, 6
}

func codeUnit(text []byte) (rune, bool) {
	if len(text) < 6 || string(text[:2]) != `\u` {
		return 0, false
	}
	unit, err := strconv.ParseUint(string(text[2:6]), 16, 16)
	return rune(unit), err == nil
}

func (p *jsonParser) skipSpace() {
	for p.at < len(p.source) && (p.source[p.at] == ' ' || p.source[p.at] == '\t' || IsLineEnd(p.source[p.at])) {
		p.at++
	}
}

// peek returns the next byte that is not space, or 0 at the end.
func (p *jsonParser) peek() byte {
	p.skipSpace()
	if p.at == len(p.source) {
		return 0
	}
	return p.source[p.at]
}

func (p *jsonParser) expected(what string) error {
	if p.at == len(p.source) {
		return fmt.Errorf("expected %s but the JSON ends", what)
	}
	line, _ := CutLine(p.source[p.at:])
	return fmt.Errorf("expected %s but found %s", what, Excerpt(line))
}
