package format

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
)

// sniffedRows is how many rows decide the delimiter and the header.
const sniffedRows = 100

// delimiters are the candidates, of which a later one must do better than an earlier one.
var delimiters = []byte("\t;|,")

// sniffedRow is a row near the start of a file that is not blank.
type sniffedRow struct {
	tokens     []string
	start, end int
	afterBlank bool
}

// detectCSV takes any text that has a row.
func detectCSV(src *Source, _ bool) (Layout, error) {
	candidates, hint := delimiters, 0
	if line, length := CutLine(src.Lines); len(line) < 12 {
		line = bytes.Trim(line, `"`)
		if len(line) >= 5 && strings.EqualFold(string(line[:4]), "sep=") {
			candidates, hint = line[4:5], length
		}
	}
	if src.Delimiter != 0 {
		candidates = []byte{src.Delimiter}
	}
	if layout, ok := borrowHeader(src); ok && hint == 0 {
		return layout, nil
	}
	text := src.Lines[hint:]
	c, rows := chooseDelimiter(text, candidates, src)
	if len(rows) == 0 {
		return Layout{}, nil
	}
	layout, err := c.layOut(src, text, rows)
	layout.Body += hint
	layout.Format, layout.Signature = c, fmt.Sprintf("%q %q", c.delimiter, c.names)
	layout.Sheet, layout.Semicolons, layout.Plain = true, c.delimiter == ';', c.delimiter == noDelimiter
	if c.delimiter == '\t' && c.escape == EscapeUnknown && tsvEscape.Match(text[:rows[len(rows)-1].end]) {
		layout.Notes = append(layout.Notes, "kept the backslashes in values; if they are escapes, use --escape backslash")
	}
	return layout, err
}

var tsvEscape = regexp.MustCompile(`\\[\\'tn]`)

// layOut finds the header and the first row.
func (c *delimited) layOut(src *Source, text []byte, rows []sniffedRow) (layout Layout, err error) {
	top := 0
	if !src.HeaderIsFirst && !src.NoHeader {
		top = findHeader(rows)
	}
	first := rows[top]
	if len(first.tokens) > MaxColumns {
		return layout, ErrTooManyColumns
	}
	if src.NoHeader {
		c.names, c.required = make([]string, len(first.tokens)), len(first.tokens)
		return Layout{Body: first.start}, nil
	}
	if len(first.tokens) == 1 && src.Delimiter == 0 {
		c.delimiter = noDelimiter
	}
	if !src.Header && lacksHeader(rows[top:]) {
		return layout, errors.New("the first row looks like data, not like column names: " +
			"use --no-header if it is data, or --header if it holds the names")
	}
	if err := c.setHeader(first.tokens); err != nil {
		return layout, err
	}
	if titles := bytes.TrimSpace(text[:first.start]); len(titles) > 0 {
		layout.Notes = append(layout.Notes, "skipped what is above the header: "+Excerpt(titles))
	}
	if c.delimiter == noDelimiter && strings.Contains(c.names[0], " ") {
		layout.Notes = append(layout.Notes, "found only one column; if there are more, name what separates them with --delimiter, or describe a log's lines with --pattern")
	}
	header, _ := Repair(text[first.start:first.end])
	layout.Header, layout.Body = string(header), first.end
	if !src.FirstRelease {
		skipped, notes := c.skipSubheaders(rows[top+1:])
		layout.Body, layout.Notes = rows[top+skipped].end, append(layout.Notes, notes...)
	}
	return layout, nil
}

// borrowHeader reads a file that was cut under its writer by the header it had before.
func borrowHeader(src *Source) (Layout, bool) {
	if src.EarlierHeader == "" || src.EarlierHeader == linesHeader || src.NoHeader {
		return Layout{}, false
	}
	earlier := Source{Options: src.Options, Extension: src.Extension, Lines: []byte(src.EarlierHeader)}
	earlier.Header = true
	layout, err := detectCSV(&earlier, true)
	c, ok := layout.Format.(*delimited)
	if err != nil || !ok {
		return Layout{}, false
	}
	rows := sniffRows(src.Lines, c)
	if len(rows) == 0 || c.isHeadedBy(rows) {
		return Layout{}, false
	}
	layout.Body, layout.Borrowed, layout.Notes = 0, true, nil
	return layout, true
}

// isHeadedBy reports whether rows start with this header or with a new one.
func (c *delimited) isHeadedBy(rows []sniffedRow) bool {
	first := rows[0]
	isName := func(text string) bool { return text != "" && slices.Contains(c.header, text) }
	switch {
	case slices.ContainsFunc(rows[:findHeader(rows)+1], func(r sniffedRow) bool { return slices.Equal(r.tokens, c.header) }):
		return true
	case first.hasData():
		return false
	case slices.ContainsFunc(first.tokens, isName):
		return true
	}
	width := len(first.tokens)
	return width > 1 && len(rows) > 1 && len(rows[1].tokens) == width && (width != len(c.header) || rows[1].hasData() && first.namesAll(width) && !slices.ContainsFunc(first.tokens, isMissing))
}

func isMissing(text string) bool { return notation.Missing([]byte(text)) }

func (c *delimited) setHeader(tokens []string) error {
	c.header = tokens
	for i, name := range tokens {
		if !utf8.ValidString(name) {
			repaired, foreignAt := Repair([]byte(name))
			if foreignAt >= 0 {
				return ErrUnknownEncoding
			}
			name = string(repaired)
		}
		if i == 0 {
			name = strings.TrimPrefix(name, "# ")
		}
		c.names = append(c.names, name)
		if name != "" {
			c.required = i + 1
		}
	}
	return nil
}

// chooseDelimiter takes the one that gives most rows the same number of fields.
func chooseDelimiter(head, candidates []byte, src *Source) (best *delimited, bestRows []sniffedRow) {
	bestScore := []int{-1}
	for _, delimiter := range candidates {
		syntax := &delimited{
			delimiter: delimiter, quotes: !src.NoQuotes, escape: src.Escape,
			live: src.Live, verbatim: src.FirstRelease, hints: map[string]Hint{},
		}
		if delimiter == '\t' && src.Escape == EscapeAll && !bytes.HasPrefix(head, []byte{'"'}) {
			syntax.quotes = false // the databases that escape do not quote
		}
		rows := sniffRows(head, syntax)
		width, count := commonWidth(rows)
		named := 0
		if delimiter == '\t' && src.Extension == ".tsv" {
			named = 1
		}
		// A delimiter that the header lacks is a character in the values.
		inHeader := 0
		if len(rows) > 0 && len(rows[findHeader(rows)].tokens) > 1 {
			inHeader = 1
		}
		if score := []int{inHeader, count, named, width}; slices.Compare(score, bestScore) > 0 {
			best, bestRows, bestScore = syntax, rows, score
		}
	}
	return best, bestRows
}

func sniffRows(head []byte, syntax *delimited) []sniffedRow {
	g := Grid{Data: slices.Clip(head), Size: len(head)}
	var rows []sniffedRow
	var fields []Span
	blank := false
	for at, next := 0, 0; at < len(head) && len(rows) < sniffedRows; at = next {
		var err error
		if fields, next, err = syntax.record(&g, head, at, fields[:0]); err != nil {
			// Kept as one token, so that a wrong delimiter scores low and a right one hides no row.
			fields = append(fields[:0], Span{uint32(at), uint32(next), Written})
		}
		if filledWidth(fields) == 0 {
			blank = true
			continue
		}
		row := sniffedRow{tokens: make([]string, len(fields)), start: at, end: next, afterBlank: blank}
		for i, field := range fields {
			row.tokens[i] = string(g.Text(field))
		}
		rows, blank = append(rows, row), false
	}
	return rows
}

// commonWidth returns the commonest number of fields above one, and how many rows have it.
func commonWidth(rows []sniffedRow) (width, count int) {
	counts := map[int]int{}
	for _, row := range rows {
		if n := len(row.tokens); n > 1 {
			counts[n]++
			if counts[n] > count || counts[n] == count && n > width {
				width, count = n, counts[n]
			}
		}
	}
	return width, count
}

// findHeader passes over titles, comments and blocks of export details, as
// long as something that looks like a header follows them.
func findHeader(rows []sniffedRow) int {
	width, count := commonWidth(rows)
	top := 0
	for top < len(rows) && rows[top].isTitle(width) {
		top++
	}
	for i := top; i < len(rows)-1 && rows[i].filled() < width; i++ {
		if next := rows[i+1]; next.afterBlank && next.namesAll(width) && (len(rows[i].tokens) < width || rows[i].filled() <= 2) {
			return i + 1
		}
	}
	switch {
	case top == len(rows):
		return max(0, slices.IndexFunc(rows, func(r sniffedRow) bool { return !r.isComment() }))
	case top+2 < len(rows) && rows[top].filled() < rows[top+1].filled() && rows[top+1].namesAll(width) && rows[top+2].hasData():
		return top + 1 // the row above names groups of columns
	case top == 0 || rows[top-1].isComment():
	case rows[top].hasData(), top > count && (top+1 == len(rows) || !rows[top+1].hasData()):
		return 0 // one column, in which some values have a comma
	}
	return top
}

func (r sniffedRow) isComment() bool { return strings.HasPrefix(r.tokens[0], "#") }

func (r sniffedRow) isTitle(width int) bool {
	return r.tokens[0] != "" && r.filled() == 1 || r.isComment() && len(r.tokens) != width
}

func (r sniffedRow) filled() int {
	n := 0
	for _, c := range r.tokens {
		if c != "" {
			n++
		}
	}
	return n
}

// namesAll allows for a delimiter at the end of each row.
func (r sniffedRow) namesAll(width int) bool {
	return len(r.tokens) == width && !slices.Contains(r.tokens[:width-1], "") && !r.hasData()
}

func (r sniffedRow) hasData() bool { return slices.ContainsFunc(r.tokens, isData) }

// isData reports a number or a time, but no year, which may well name a column.
func isData(text string) bool {
	if n, ok := notation.ParseNumber([]byte(text), notation.Point); ok {
		return !n.Whole || n.Int < 1800 || n.Int > 2200
	}
	_, _, ok := new(notation.TimeParser).Parse([]byte(text))
	return ok
}

// lacksHeader reports a first row that has data wherever the second has.
func lacksHeader(rows []sniffedRow) bool {
	first, second := rows[0], rows[min(1, len(rows)-1)]
	for i, text := range second.tokens[:min(len(first.tokens), len(second.tokens))] {
		if isData(text) && !isData(first.tokens[i]) && !isMissing(first.tokens[i]) {
			return false
		}
	}
	return first.hasData()
}
