package ingest

import (
	"bytes"
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// column is what one pass over the files knows about a column of the table.
type column struct {
	table.Field
	calendar
	measure
	role role
	// forced and stored say that the user or the table fixed the type.
	forced, stored bool
	// unnamed hides a column until it has a value: it may be a delimiter at the end of each row.
	unnamed bool
	// marked says that marks such as NA were read as null while the type was
	// unknown, and worded that one of them could also be a name.
	marked, worded     bool
	good               int64
	missing, nonFinite int64
	misfits            misfits
	// spared counts the misfits that became null, and firstSpared describes one.
	spared      int64
	firstSpared string
	// wide is an integer that a float would change.
	wide string
	// declaredText says that the file has the column as text, though it looked like times.
	declaredText bool
	// evidence is still gathered for a column that its first few values made text.
	evidence *evidence
	// shows has the conventions that the column's values proved, in all files.
	shows notation.Convention
}

// misfits counts the values that did not fit a column's type.
type misfits struct {
	count, codes int64
	// earlier is how many of them are in stored rows.
	earlier int64
	// goodSince counts the values that did fit after the first that did not.
	goodSince int64
	distinct  map[string]bool
	first     []byte
	// origin names the file and line of the first.
	origin  string
	refused bool
}

// variedMisfits is the number of different misfits that are no longer typos.
const variedMisfits = 5

// provesText tells a column of text that began like numbers or times from one
// with stray bad values: it has a code, or mostly misfits, or different misfits
// in a tenth of its values since the first one.
func (c *column) provesText() bool {
	m := &c.misfits
	if m.count == m.earlier || m.refused {
		return false
	}
	if c.role.code && c.Type.Numeric() || c.guessedUnit || c.declaredText {
		return true
	}
	// A handful of values is no majority against words that are no typo of one.
	const handful = 5
	if !c.stored && c.good < handful && !bytes.ContainsAny(m.first, "0123456789") && (m.count == c.good || bytes.ContainsAny(m.first, "\r\n")) {
		return true
	}
	return m.codes > 0 || m.count > c.good && (!c.stored || m.count > 1) || len(m.distinct) >= variedMisfits && m.count*9 >= m.goodSince
}

// tally adds one piece to the counts.
func (c *column) tally(v *converted, data []byte, tokens []format.Span) {
	m := &c.misfits
	c.good += int64(v.values)
	c.missing += int64(v.missing)
	c.nonFinite += int64(v.NonFinite)
	if len(v.bad) > 0 && m.first == nil {
		first := tokens[v.bad[0]]
		m.first = bytes.Clone(data[first.Start:first.End])
	}
	if m.count > 0 {
		m.goodSince += int64(v.values)
	} else if len(v.bad) > 0 {
		for _, null := range v.Nulls[v.bad[0]:] {
			m.goodSince += table.BoolInt(!null)
		}
	}
	m.count += int64(len(v.bad))
	m.codes += int64(v.codes)
	m.refused = m.refused || v.refused
	for _, row := range v.bad {
		m.addSpelling(data[tokens[row].Start:tokens[row].End])
	}
}

func (m *misfits) addSpelling(text []byte) {
	const longest = 100
	if m.distinct == nil {
		m.distinct = map[string]bool{}
	}
	if len(m.distinct) < variedMisfits {
		m.distinct[string(text[:min(len(text), longest)])] = true
	}
}

// textAdvice says how to load a column as text.
func (f *fileReader) textAdvice(c *column) string {
	flag := format.TypeFlag(c.Name, "text")
	if !c.stored {
		return flag + " keeps the column as text"
	}
	if f.reader.memory == nil {
		flag = "--replace " + flag
	}
	return "the table has this column as " + string(c.Type) + ", and loading all files anew with " + flag + " keeps it as text"
}

// explain says why a value is bad and what to do about it.
func (f *fileReader) explain(fd *field, text []byte) error {
	c, r := fd.column, fd.rule
	want := map[table.Type]string{table.Int: "a number", table.Float: "a number", table.Time: "a time", table.Bool: "true or false"}[r.typ]
	advice := f.textAdvice(c)
	_, hasUnit := notation.ParseQuantity(notation.Trim(text), r.assume)
	number, isNumber := notation.ParseNumber(notation.Trim(text), r.assume)
	parser := r.times
	_, clue, isTime := parser.Parse(notation.Trim(text))
	switch {
	case r.typ == table.Time && isTime:
		want += " with " + clue.Shows.Rival().String() + ", as --date-order says"
	case r.typ == table.Time && c.forced: // it may be the table's time column, which cannot be text
		advice = "say how times are written with --time-layout"
	case r.typ == table.Time:
		advice = "say how times are written with --time-layout; " + advice
	case r.typ == table.Bool:
	case r.unit != "" && (hasUnit || isNumber && !r.forced && !number.Code):
		want += " in " + r.unit
	case hasUnit && !r.forced:
		advice = format.TypeFlag(c.Name, "float") + " takes all values to be in that unit; " + advice
	case !isNumber:
	case r.forced:
		want = "an integer"
	default:
		want = "a plain number but a code"
		typ := c.Type
		if !number.Whole {
			typ = table.Float
		}
		advice = format.TypeFlag(c.Name, string(typ)) + " reads it as a number; " + advice
	}
	return fmt.Errorf("column %q: %s is not %s; %s", c.Name, format.Excerpt(text), want, advice)
}

// cleanName removes padding, and the line breaks of a spreadsheet's wrapped header.
func cleanName(name string) string {
	name = strings.TrimSpace(strings.Trim(name, format.ByteOrderMark))
	if strings.ContainsAny(name, "\r\n\t\u00a0") {
		name = strings.Join(strings.Fields(name), " ")
	}
	return norm.NFC.String(strings.ToValidUTF8(name, "\ufffd"))
}
