package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// csvSyntax reads delimited text. It is written here because encoding/csv
// cannot cut a file into pieces, takes no lone carriage return for a line end,
// allocates for each row, and does not tell padding from quoted spaces.
type csvSyntax struct {
	delimiter byte
	quotes    bool
	// header has the first row as written, or nothing.
	header []string
	names  []string
	// required is the number of fields up to the last one that has a name.
	required int
}

// noDelimiter makes each line one field.
const noDelimiter = '\n'

// dosEndOfFile is left by Windows' copy command.
const dosEndOfFile = 0x1a

var (
	errOpenQuote = errors.New(`a quote is never closed; if quotes are ordinary characters in this file, use --no-quotes`)
	errMisquoted = errors.New(`text follows a closing quote; a quote inside a quoted field must be doubled (""), ` +
		`and if quotes are ordinary characters in this file, use --no-quotes`)
)

func (c *csvSyntax) signature() string { return fmt.Sprintf("%q %q", c.delimiter, c.names) }

func (c *csvSyntax) boundary(text []byte) int {
	end := 0
	for at := 0; ; {
		open := c.nextOpeningQuote(text, at)
		if last := lastLineEnd(text[at:open]); last > 0 {
			end = at + last
		}
		if open == len(text) {
			return end
		}
		closing, _ := closingQuote(text, open)
		if closing < 0 {
			return end
		}
		at = closing + 1
	}
}

// nextOpeningQuote finds a quote at the start of a field, or the end of text.
func (c *csvSyntax) nextOpeningQuote(text []byte, at int) int {
	for c.quotes {
		next := bytes.IndexByte(text[at:], '"')
		if next < 0 {
			break
		}
		at += next
		before := at - 1
		for before >= 0 && c.isPadding(text[before]) {
			before--
		}
		if before < 0 || c.endsField(text[before]) {
			return at
		}
		at++
	}
	return len(text)
}

// closingQuote returns -1 if the quote at open is never closed.
func closingQuote(text []byte, open int) (at int, escapes bool) {
	for at = open + 1; ; at += 2 {
		next := bytes.IndexByte(text[at:], '"')
		if next < 0 {
			return -1, escapes
		}
		if at += next; at+1 == len(text) || text[at+1] != '"' {
			return at, escapes
		}
		escapes = true
	}
}

func (c *csvSyntax) isPadding(b byte) bool { return (b == ' ' || b == '\t') && b != c.delimiter }
func (c *csvSyntax) endsField(b byte) bool { return b == c.delimiter || isLineEnd(b) }

// record appends the fields of the row that starts at the given offset, and
// returns where the next one starts.
func (c *csvSyntax) record(g *grid, at int, fields []span) (_ []span, next int, err error) {
	text := g.data[:g.size]
	for {
		for at < len(text) && c.isPadding(text[at]) {
			at++
		}
		var field span
		if at < len(text) && text[at] == '"' && c.quotes {
			var problem error
			if field, at, problem = c.quotedField(g, at); problem != nil {
				err = problem
			}
		} else {
			field, at = c.bareField(text, at, at)
		}
		if len(fields) <= MaxColumns {
			fields = append(fields, field)
		}
		if at == len(text) || isLineEnd(text[at]) {
			return fields, afterLineEnd(text, at), err
		}
		at++
	}
}

// bareField runs from start to the first end of a field at or after from.
func (c *csvSyntax) bareField(text []byte, start, from int) (span, int) {
	at, delimiter := from, c.delimiter
	for at < len(text) {
		if b := text[at]; b == delimiter || b <= '\r' && isLineEnd(b) {
			break
		}
		at++
	}
	end := at
	for end > start && (text[end-1] == ' ' || text[end-1] == '\t') {
		end--
	}
	// \N is how MySQL, PostgreSQL and ClickHouse export a null of any type.
	if end == start || string(text[start:end]) == `\N` {
		return span{}, at
	}
	return span{uint32(start), uint32(end), written}, at
}

func (c *csvSyntax) quotedField(g *grid, open int) (span, int, error) {
	text := g.data[:g.size]
	closing, escapes := closingQuote(text, open)
	if closing < 0 {
		return span{}, len(text), errOpenQuote
	}
	inside, at := text[open+1:closing], closing+1
	for at < len(text) && c.isPadding(text[at]) {
		at++
	}
	switch {
	case at < len(text) && !c.endsField(text[at]):
		// The quotes are part of the text, as in: "Heroes" (live)
		field, end := c.bareField(text, open, at)
		if slices.ContainsFunc(inside, c.endsField) || bytes.HasSuffix(inside, []byte{'\\'}) {
			return span{}, end, errMisquoted
		}
		return field, end, nil
	case len(inside) == 0:
		return span{}, at, nil
	case !escapes:
		return span{uint32(open + 1), uint32(closing), written}, at, nil
	}
	start := len(g.data)
	for i := 0; i < len(inside); i++ {
		if g.data = append(g.data, inside[i]); inside[i] == '"' {
			i++
		}
	}
	return g.spanFrom(start, written), at, nil
}

func (c *csvSyntax) parse(g *grid) {
	for _, name := range c.names {
		g.addColumn(name)
	}
	var fields []span
	for at, next := 0, 0; at < g.size; at = next {
		var err error
		fields, next, err = c.record(g, at, fields[:0])
		switch filled := filledWidth(fields); {
		case err != nil:
			g.faults = append(g.faults, fault{offset: at, err: err, fatal: countLines(g.data[at:next]) > 1})
		case filled == 0, g.data[at] == dosEndOfFile && at+1 == g.size:
		case len(fields) < c.required || filled > len(c.names):
			g.faults = append(g.faults, fault{offset: at, err: c.widthError(len(fields))})
		case c.repeatsHeader(g, fields):
			g.notes = append(g.notes[:0], "skipped rows that repeat the header")
		default:
			for len(fields) < len(g.columns) {
				fields = append(fields, span{})
			}
			for i := range g.columns {
				g.columns[i] = append(g.columns[i], fields[i])
			}
			g.starts = append(g.starts, uint32(at))
		}
	}
}

func (c *csvSyntax) widthError(found int) error {
	return fmt.Errorf("expected %d fields separated by %q but found %d; if that is the wrong delimiter or header, "+
		"use --delimiter or --skip-lines", c.required, c.delimiter, found)
}

// repeatsHeader finds the seams of files that were joined with cat.
func (c *csvSyntax) repeatsHeader(g *grid, fields []span) bool {
	if len(c.header) < 2 {
		return false
	}
	for i := min(len(c.header), len(fields)) - 1; i >= 0; i-- {
		if text := g.text(fields[i]); string(text) != c.header[i] && (i > 0 || string(bytes.Trim(text, byteOrderMark+`"`)) != c.header[0]) {
			return false
		}
	}
	return true
}

// filledWidth counts the fields up to the last one that has a value.
func filledWidth(fields []span) int {
	n := len(fields)
	for n > 0 && fields[n-1].kind == absent {
		n--
	}
	return n
}
