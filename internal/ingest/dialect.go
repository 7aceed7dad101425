package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/ingest/cell"
)

// sniffedRows is how many rows decide the delimiter and the header.
const sniffedRows = 100

var errTooManyColumns = fmt.Errorf("there are more columns than the limit of %d", MaxColumns)

// sniffedRow is a row near the start of a file that is not blank.
type sniffedRow struct {
	cells      []string
	start, end int
	afterBlank bool
}

// dialect is what the start of a delimited file says about the rest.
type dialect struct {
	*csvSyntax
	// titles and body are the offsets of the header and of the first row.
	titles, body int
}

// sniffCSV returns no syntax for a text without rows.
func sniffCSV(head []byte, s *settings, name string) (dialect, error) {
	candidates, hint := []byte("\t;|,"), 0
	if line, length := cutLine(head); len(line) < 12 {
		if line = bytes.Trim(line, `"`); len(line) >= 5 && strings.EqualFold(string(line[:4]), "sep=") {
			candidates, hint = line[4:5], length
		}
	}
	if s.delimiter != 0 {
		candidates = []byte{s.delimiter}
	}
	syntax, rows := chooseDelimiter(head[hint:], candidates, !s.NoQuotes, name)
	if len(rows) == 0 {
		return dialect{}, nil
	}
	top := 0
	if s.SkipLines == 0 && !s.NoHeader {
		top = findHeader(rows)
	}
	first := rows[top]
	d := dialect{csvSyntax: syntax, titles: first.start, body: hint + first.end}
	if len(first.cells) > MaxColumns {
		return d, errTooManyColumns
	}
	if s.NoHeader {
		d.body, d.names, d.required = hint+first.start, make([]string, len(first.cells)), len(first.cells)
		return d, nil
	}
	if len(first.cells) == 1 && s.delimiter == 0 {
		d.delimiter = noDelimiter
	}
	if !s.Header && lacksHeader(rows[top:]) {
		return d, errors.New("the first row looks like data, not like column names: " +
			"use --no-header if it is data, or --header if it holds the names")
	}
	return d, d.setHeader(first.cells)
}

func (d *dialect) setHeader(cells []string) error {
	d.header = cells
	for i, name := range cells {
		if !utf8.ValidString(name) {
			repaired, foreignAt := repairText([]byte(name))
			if foreignAt >= 0 {
				return errUnknownEncoding
			}
			name = string(repaired)
		}
		if i == 0 {
			name = strings.TrimPrefix(name, "# ")
		}
		if d.names = append(d.names, name); name != "" {
			d.required = i + 1
		}
	}
	return nil
}

// chooseDelimiter takes the one that gives most rows the same number of fields.
func chooseDelimiter(head, candidates []byte, quotes bool, name string) (best *csvSyntax, bestRows []sniffedRow) {
	bestScore := []int{-1}
	for _, delimiter := range candidates {
		syntax := &csvSyntax{delimiter: delimiter, quotes: quotes}
		rows := sniffRows(head, syntax)
		width, count := commonWidth(rows)
		named := 0
		if delimiter == '\t' && strings.Contains(strings.ToLower(name), ".tsv") {
			named = 1
		}
		// A delimiter that the header lacks is a character in the values.
		inHeader := 0
		if len(rows) > 0 && len(rows[findHeader(rows)].cells) > 1 {
			inHeader = 1
		}
		if score := []int{inHeader, count, named, width}; slices.Compare(score, bestScore) > 0 {
			best, bestRows, bestScore = syntax, rows, score
		}
	}
	return best, bestRows
}

func sniffRows(head []byte, syntax *csvSyntax) []sniffedRow {
	g := grid{data: slices.Clip(head), size: len(head)}
	var rows []sniffedRow
	var fields []span
	blank := false
	for at, next := 0, 0; at < len(head) && len(rows) < sniffedRows; at = next {
		var err error
		if fields, next, err = syntax.record(&g, at, fields[:0]); err != nil {
			// Kept as one cell, so that a wrong delimiter scores low and a right one hides no row.
			fields = append(fields[:0], span{uint32(at), uint32(next), written})
		}
		if filledWidth(fields) == 0 {
			blank = true
			continue
		}
		row := sniffedRow{cells: make([]string, len(fields)), start: at, end: next, afterBlank: blank}
		for i, field := range fields {
			row.cells[i] = string(g.text(field))
		}
		rows, blank = append(rows, row), false
	}
	return rows
}

// commonWidth returns the commonest number of fields above one, and how many rows have it.
func commonWidth(rows []sniffedRow) (width, count int) {
	counts := map[int]int{}
	for _, row := range rows {
		if n := len(row.cells); n > 1 {
			if counts[n]++; counts[n] > count || counts[n] == count && n > width {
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
		if next := rows[i+1]; next.afterBlank && next.namesAll(width) && (len(rows[i].cells) < width || rows[i].filled() <= 2) {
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

func (r sniffedRow) isComment() bool { return strings.HasPrefix(r.cells[0], "#") }

func (r sniffedRow) isTitle(width int) bool {
	return r.cells[0] != "" && r.filled() == 1 || r.isComment() && len(r.cells) != width
}

func (r sniffedRow) filled() int {
	n := 0
	for _, c := range r.cells {
		if c != "" {
			n++
		}
	}
	return n
}

// namesAll allows for a delimiter at the end of each row.
func (r sniffedRow) namesAll(width int) bool {
	return len(r.cells) == width && !slices.Contains(r.cells[:width-1], "") && !r.hasData()
}

func (r sniffedRow) hasData() bool { return slices.ContainsFunc(r.cells, isData) }

// isData reports a number or a time, but no year, which may well name a column.
func isData(text string) bool {
	if n, ok := cell.ParseNumber([]byte(text), cell.Point); ok {
		return !n.Whole || n.Int < 1800 || n.Int > 2200
	}
	_, _, ok := new(cell.TimeParser).Parse([]byte(text))
	return ok
}

// lacksHeader reports a first row that has data wherever the second has.
func lacksHeader(rows []sniffedRow) bool {
	first, second := rows[0], rows[min(1, len(rows)-1)]
	for i, text := range second.cells[:min(len(first.cells), len(second.cells))] {
		if isData(text) && !isData(first.cells[i]) && !cell.Missing([]byte(first.cells[i])) {
			return false
		}
	}
	return first.hasData()
}
