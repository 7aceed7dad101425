package ingest

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Digits that are labels: versions, codes and ids, which a number would merge.

const exactInteger = 1 << 53

var (
	dottedVersion = regexp.MustCompile(`^\d+(\.\d+){2,}([-+]\S+)?$`)
	// attempts is how nginx writes one value for each upstream server that it tried.
	attempts = regexp.MustCompile(`^([\d.]+|-)((, | : )([\d.]+|-))+$`)
)

// keepLabelsApart makes text of a column whose different values would become one number.
func (f *fileReader) keepLabelsApart(fd *field, p *piece, i int) error {
	v := p.columns[i]
	if fd.forced || v.Type != table.Int && v.Type != table.Float {
		return nil
	}
	if fd.wide == "" {
		fd.wide = firstWide(p, i)
	}
	var merged string
	switch {
	case v.Type != table.Float && fd.Type != table.Float:
	case fd.wide != "" && !fd.role.amount:
		merged = fmt.Sprintf("not all its values are integers, and a float would round %s", fd.wide)
	case fd.role.id && fd.stored && fd.Type == table.Int && slices.ContainsFunc(v.Floats, isBeyondExact):
		return f.fail(f.where(p, slices.IndexFunc(v.Floats, isBeyondExact)), fmt.Errorf(
			"column %q: a rounded id would make floats of the table's integers; %s", fd.Name, f.textAdvice(fd.column)))
	case fd.role.code && !v.typed:
		merged = firstPadded(p, i)
	}
	switch {
	case merged == "":
	case f.reader.mayRetype(fd.column):
		f.reader.makeText(fd.column, merged)
	default:
		f.reader.noteOnce(fd.Name+" merges", fmt.Sprintf("column %q: %s; %s", fd.Name, merged, f.textAdvice(fd.column)))
	}
	return nil
}

func isBeyondExact(f float64) bool { return math.Abs(f) >= exactInteger }

// firstWide returns the first integer that a float64 would change, or nothing.
func firstWide(p *piece, i int) string {
	v := p.columns[i]
	changes := func(n int64) bool {
		return int64(float64(n)) != n && strconv.FormatFloat(float64(n), 'f', -1, 64) != strconv.FormatInt(n, 10)
	}
	for _, n := range v.Ints {
		if uint64(n+exactInteger) > 2*exactInteger && changes(n) {
			return strconv.FormatInt(n, 10)
		}
	}
	for row := 0; row < len(v.Floats) && !v.typed; row++ {
		if !isBeyondExact(v.Floats[row]) {
			continue
		}
		text := notation.Trim(p.Text(p.Columns[i][row]))
		if n, ok := notation.ParseNumber(text, notation.Point); ok && n.Whole && changes(n.Int) {
			return string(text)
		}
	}
	return ""
}

// firstPadded describes the first value such as 1.10. One such as 200.0 is how pandas writes a code.
func firstPadded(p *piece, i int) string {
	for _, s := range p.Columns[i] {
		text := p.Text(s)
		if _, fraction, _ := bytes.Cut(text, []byte{'.'}); len(fraction) > 1 && fraction[len(fraction)-1] == '0' {
			return fmt.Sprintf("a number would lose the last zero of %s", format.Excerpt(text))
		}
	}
	return ""
}

// spareRows keeps the rows whose bad value is no fault of the file, but what a
// program wrote when a request failed. Such a value is null, and is counted.
func (f *fileReader) spareRows(fd *field, p *piece, i int) {
	v := p.columns[i]
	if fd.forced || !fd.Type.Numeric() {
		return
	}
	v.bad = slices.DeleteFunc(v.bad, func(row int) bool {
		text := notation.Trim(p.Text(p.Columns[i][row]))
		fd.role.code = fd.role.code || dottedVersion.Match(text) && fd.Type == table.Float && !fd.role.amount
		_, isNumber := notation.ParseNumber(text, notation.Point)
		if isNumber || !fd.role.code && !attempts.Match(text) {
			return false
		}
		fd.spared++
		if fd.spared == 1 {
			fd.firstSpared = fmt.Sprintf("%s (%s, %s)", format.Excerpt(text), Printable(f.name), f.where(p, row))
		}
		return true
	})
}
