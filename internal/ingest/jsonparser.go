package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/ingest/cell"
)

// maxGridCells bounds the memory that rows with ever new keys can take.
const maxGridCells = 16 << 20

var errTooDeep = fmt.Errorf("the JSON is nested deeper than the limit of %d levels", MaxJSONDepth)

// jsonParser puts the objects of one piece into a grid. The keys of a nested
// object become columns named outer.inner. Unlike encoding/json it keeps the
// spelling of numbers without allocating, and takes the NaN that Python writes.
type jsonParser struct {
	*grid
	wanted  func(name string) bool
	source  []byte
	at      int
	path    []byte
	indexes map[string]int
	// likely is the column after the last one filled: keys mostly keep their order.
	likely int
	arrays map[string]bool
}

// rows reads to the end of source, or says where it went wrong.
func (p *jsonParser) rows(lines bool) (offset int, err error) {
	for p.skipSpace(); p.at < len(p.source); p.skipSpace() {
		switch c := p.source[p.at]; {
		case c == ',':
			p.at++
		case c == '[' && !lines:
			p.at++
			if p.brackets++; p.brackets > 1 {
				return p.at, errors.New("expected an object for each row but found an array")
			}
		case c == ']' && !lines:
			p.at++
			p.brackets--
		case bytes.HasPrefix(p.source[p.at:], []byte(byteOrderMark)): // of a file joined with cat
			p.at += len(byteOrderMark)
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
	start, known := p.at, len(p.columns)
	p.path, p.likely = p.path[:0], 0
	err := p.object(1, true)
	if err == nil && (len(p.columns) > MaxColumns || len(p.columns)*len(p.starts) > maxGridCells) {
		err = errSparse
	}
	if err == nil {
		p.starts = append(p.starts, uint32(start))
		return nil
	}
	for _, name := range p.names[known:] {
		delete(p.indexes, name)
	}
	p.names, p.columns = p.names[:known], p.columns[:known]
	for i, column := range p.columns {
		p.columns[i] = column[:min(len(column), len(p.starts))]
	}
	return err
}

func (p *jsonParser) object(depth int, keep bool) error {
	prefix := len(p.path)
	return p.items('}', depth, func() error {
		if p.peek() != '"' {
			return p.expected("a key in double quotes")
		}
		mark := len(p.data)
		key, err := p.quoted()
		if err != nil {
			return err
		}
		if p.path = p.path[:prefix]; depth > 1 {
			p.path = append(p.path, '.')
		}
		p.path = append(p.path, p.text(key)...)
		p.data = p.data[:mark]
		if p.peek() != ':' {
			return p.expected("a colon")
		}
		p.at++
		return p.value(depth, keep)
	})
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
	var value span
	var err error
	switch p.peek() {
	case '{':
		return p.object(depth+1, keep && p.wanted(string(p.path)))
	case '[':
		if keep && !p.arrays[string(p.path)] && len(p.arrays) < MaxColumns {
			if p.arrays[string(p.path)] = true; p.wanted(string(p.path)) {
				p.notes = append(p.notes, "skipped the arrays in "+excerpt(p.path))
			}
		}
		return p.items(']', depth+1, func() error { return p.value(depth+1, false) })
	case '"':
		value, err = p.quoted()
	default:
		value, err = p.bare()
	}
	if err == nil && keep {
		err = p.set(value)
	}
	return err
}

func (p *jsonParser) set(value span) error {
	i := p.likely
	if i >= len(p.names) || p.names[i] != string(p.path) {
		var known bool
		if i, known = p.indexes[string(p.path)]; !known {
			if len(p.columns) > MaxColumns || len(p.columns)*len(p.starts) > maxGridCells {
				return errSparse
			}
			i = p.addColumn(string(p.path))
			p.indexes[p.names[i]] = i
		}
	}
	row := len(p.starts)
	p.pad(i, row)
	p.columns[i], p.likely = append(p.columns[i][:row], value), i+1
	return nil
}

func (p *jsonParser) pad(column, rows int) {
	for len(p.columns[column]) < rows {
		p.columns[column] = append(p.columns[column], span{})
	}
}

// bare reads a number, true, false or null.
func (p *jsonParser) bare() (span, error) {
	start := p.at
	for p.at < len(p.source) && p.source[p.at] > ' ' && p.source[p.at] != ',' && p.source[p.at] != '}' && p.source[p.at] != ']' {
		p.at++
	}
	switch word := p.source[start:p.at]; {
	case string(word) == "null":
		return span{}, nil
	case isJSONNumber(word) || string(word) == "true" || string(word) == "false" || cell.NonFinite(word):
		return span{uint32(start), uint32(p.at), literal}, nil
	}
	p.at = start
	return span{}, p.expected("a value")
}

// isJSONNumber checks the characters only; converting the cell checks the rest.
func isJSONNumber(word []byte) bool {
	for _, c := range word {
		if c-'0' > 9 && c != '-' && c != '.' && c != '+' && c|0x20 != 'e' {
			return false
		}
	}
	return len(word) > 0 && word[len(word)-1]-'0' <= 9
}

func (p *jsonParser) quoted() (span, error) {
	open := p.at
	closing, escapes := closingJSONQuote(p.source, open)
	if closing < 0 {
		return span{}, errors.New("a JSON string is never closed")
	}
	p.at = closing + 1
	if !escapes {
		return span{uint32(open + 1), uint32(closing), written}, nil
	}
	start := len(p.data)
	for rest := p.source[open+1 : closing]; len(rest) > 0; {
		if rest[0] != '\\' {
			p.data, rest = append(p.data, rest[0]), rest[1:]
			continue
		}
		r, size := unescape(rest)
		if size == 0 {
			return span{}, fmt.Errorf("a JSON string has a bad escape at %s", excerpt(rest))
		}
		p.data, rest = utf8.AppendRune(p.data, r), rest[size:]
	}
	return p.spanFrom(start, written), nil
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
	for p.at < len(p.source) && (p.source[p.at] == ' ' || p.source[p.at] == '\t' || isLineEnd(p.source[p.at])) {
		p.at++
	}
}

// peek returns the next byte that is not space, or 0 at the end.
func (p *jsonParser) peek() byte {
	if p.skipSpace(); p.at == len(p.source) {
		return 0
	}
	return p.source[p.at]
}

func (p *jsonParser) expected(what string) error {
	if p.at == len(p.source) {
		return fmt.Errorf("expected %s but the JSON ends", what)
	}
	line, _ := cutLine(p.source[p.at:])
	return fmt.Errorf("expected %s but found %s", what, excerpt(line))
}
