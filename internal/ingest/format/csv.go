package format

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// delimited reads delimited text. It is written here because encoding/csv
// cannot cut a file into pieces, takes no lone carriage return for a line end,
// allocates for each row, and does not tell padding from quoted spaces.
type delimited struct {
	delimiter byte
	quotes    bool
	escape    Escape
	// live is Options.Live, and verbatim leaves formula guards in the values.
	live, verbatim bool
	hints          map[string]Hint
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
	errMisquoted = errors.New(`text follows a closing quote; a quote inside a quoted field must be doubled (""); ` +
		`if quotes are ordinary characters in this file, use --no-quotes`)
)

func (c *delimited) Boundary(text []byte) int {
	if c.live && c.quotes && c.escape != EscapeAll && bytes.IndexByte(text, '"') >= 0 {
		return c.liveBoundary(text)
	}
	end := 0
	for at := 0; ; {
		open := c.nextOpeningQuote(text, at)
		last := LastLineEnd(text[at:open])
		for c.escape == EscapeAll && last > 0 && isEscaped(text, at+last-1) {
			last = LastLineEnd(text[at : at+last-1])
		}
		if last > 0 {
			end = at + last
		}
		if open == len(text) {
			return end
		}
		closing, _ := c.closingQuote(text, open)
		if closing < 0 {
			return end
		}
		at = closing + 1
	}
}

// nextOpeningQuote finds a quote at the start of a field, or the end of text.
func (c *delimited) nextOpeningQuote(text []byte, at int) int {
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
func (c *delimited) closingQuote(text []byte, open int) (at int, escapes bool) {
	for at = open + 1; ; at++ {
		next := bytes.IndexByte(text[at:], '"')
		if next < 0 {
			return -1, escapes
		}
		at += next
		if c.escape >= EscapeQuotes && isEscaped(text, at) {
			continue
		}
		if at+1 == len(text) || text[at+1] != '"' {
			return at, escapes || c.escape >= EscapeQuotes
		}
		at++
		escapes = true
	}
}

func (c *delimited) isPadding(b byte) bool { return (b == ' ' || b == '\t') && b != c.delimiter }
func (c *delimited) endsField(b byte) bool { return b == c.delimiter || IsLineEnd(b) }

// record appends the fields of the row that starts at the given offset, and
// returns where the next one starts.
func (c *delimited) record(g *Grid, text []byte, at int, fields []Span) (_ []Span, next int, err error) {
	for {
		for at < len(text) && c.isPadding(text[at]) {
			at++
		}
		var field Span
		if at < len(text) && text[at] == '"' && c.quotes {
			var problem error
			field, at, problem = c.quotedField(g, text, at)
			if problem != nil {
				err = problem
			}
		} else if c.escape == EscapeAll {
			field, at = c.escapedField(g, text, at)
		} else {
			field, at = c.bareField(text, at, at)
		}
		if len(fields) <= MaxColumns {
			fields = append(fields, field)
		}
		if at == len(text) || IsLineEnd(text[at]) {
			return fields, afterLineEnd(text, at), err
		}
		at++
	}
}

// bareField runs from start to the first end of a field at or after from.
func (c *delimited) bareField(text []byte, start, from int) (Span, int) {
	at, delimiter := from, c.delimiter
	for at < len(text) {
		if b := text[at]; b == delimiter || b <= '\r' && IsLineEnd(b) {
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
		return Span{}, at
	}
	return Span{uint32(start), uint32(end), Written}, at
}

func (c *delimited) quotedField(g *Grid, text []byte, open int) (Span, int, error) {
	closing, escapes := c.closingQuote(text, open)
	if closing < 0 {
		return Span{}, len(text), errOpenQuote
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
			return Span{}, end, errMisquoted
		}
		return field, end, nil
	case len(inside) == 0:
		return Span{}, at, nil
	case !escapes:
		return Span{uint32(open + 1), uint32(closing), Written}, at, nil
	}
	return c.unescaped(g, inside, true), at, nil
}

func (c *delimited) Parse(g *Grid) {
	for _, name := range c.names {
		g.AddColumn(name)
	}
	g.Hints = c.hints
	c.readRows(g)
	g.NeedsBackslash = c.needsBackslash(g)
	if !c.verbatim {
		removeGuards(g)
	}
}

func (c *delimited) readRows(g *Grid) {
	text := g.Data[:g.Size]
	var fields []Span
	afterBlank := false
	for at, next := 0, 0; at < g.Size; at = next {
		var err error
		fields, next, err = c.record(g, text, at, fields[:0])
		filled := filledWidth(fields)
		whole := err == nil && len(fields) >= c.required && filled <= len(c.names)
		switch {
		case !whole && c.live && (errors.Is(err, errOpenQuote) || CountLines(text[at:next]) > 1):
			_, length := CutLine(text[at:])
			next = at + length
			g.Faults = append(g.Faults, Fault{Offset: at, Err: errTorn})
		case err != nil:
			g.Faults = append(g.Faults, Fault{Offset: at, Err: err, Fatal: CountLines(text[at:next]) > 1})
		case filled == 0, text[at] == dosEndOfFile && at+1 == g.Size:
		case filled == 1 && c.required > 1 && isMargin(g, fields):
			g.note("skipped the footer " + Excerpt(g.Text(fields[0])))
		case (filled == 1 || !whole) && c.startsFooter(g, fields, afterBlank) && c.isFooter(g, next):
			g.note("skipped the footer " + Excerpt(bytes.TrimSpace(text[at:])))
			return
		case !whole:
			g.Faults = append(g.Faults, Fault{Offset: at, Err: c.widthError(len(fields))})
		case c.repeatsHeader(g, fields):
			g.note("skipped rows that repeat the header")
		default:
			for len(fields) < len(g.Columns) {
				fields = append(fields, Span{})
			}
			for i := range g.Columns {
				g.Columns[i] = append(g.Columns[i], fields[i])
			}
			g.Starts = append(g.Starts, uint32(at))
		}
		afterBlank = filled == 0
	}
}

func (c *delimited) widthError(found int) error {
	return fmt.Errorf("expected %d fields separated by %q but found %d; if that is the wrong delimiter or header, "+
		"use --delimiter or --skip-lines", c.required, c.delimiter, found)
}

// repeatsHeader finds the seams of files that were joined with cat.
func (c *delimited) repeatsHeader(g *Grid, fields []Span) bool {
	if len(c.header) < 2 {
		return false
	}
	for i := min(len(c.header), len(fields)) - 1; i >= 0; i-- {
		if text := g.Text(fields[i]); string(text) != c.header[i] && (i > 0 || string(bytes.Trim(text, ByteOrderMark+`"`)) != c.header[0]) {
			return false
		}
	}
	return true
}

// filledWidth counts the fields up to the last one that has a value.
func filledWidth(fields []Span) int {
	n := len(fields)
	for n > 0 && fields[n-1].Kind == Absent {
		n--
	}
	return n
}
