package format

import (
	"bytes"
	"errors"
)

// In a live log a writer may have crashed inside a quoted field. Such a line
// costs only itself: a row spans lines only if it then has the right fields.

var errTorn = errors.New("the line ends inside a quoted field")

func (c *delimited) fits(fields []Span) bool {
	return len(fields) >= c.required && filledWidth(fields) <= len(c.names)
}

// liveBoundary waits for a quote to close only until a line follows that is a whole row.
func (c *delimited) liveBoundary(text []byte) int {
	text = text[:LastLineEnd(text)]
	g := Grid{Data: text[:len(text):len(text)]}
	var fields []Span
	for at := 0; at < len(text); {
		line, length := CutLine(text[at:])
		next := at + length
		if bytes.Count(line, []byte{'"'})%2 == 1 {
			var end int
			var err error
			fields, end, err = c.record(&g, text, at, fields[:0])
			switch {
			case err == nil && c.fits(fields):
				next = end
			case errors.Is(err, errOpenQuote) && !c.hasRow(&g, text, next):
				return at
			}
		}
		at = next
	}
	return len(text)
}

// hasRow reports whether a line from an offset on is a row by itself.
func (c *delimited) hasRow(g *Grid, text []byte, from int) bool {
	for start, line := range nonBlankLines(text[from:]) {
		if fields, _, err := c.record(g, text[:from+start+len(line)], from+start, nil); err == nil && c.fits(fields) {
			return true
		}
	}
	return false
}
