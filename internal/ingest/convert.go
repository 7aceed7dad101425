package ingest

import (
	"bytes"
	"math"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/ifocus/ifocus-datasource/internal/ingest/dictionary"
	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/ingest/parquet"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// rule says how the values of one column of one file are read. It never changes.
type rule struct {
	// typ is Int for integers that may still widen to Float.
	typ table.Type
	// forced says that the user named the type.
	forced bool
	// loose admits the spellings that only make sense once the type is known.
	loose bool
	// assume decides ambiguous values; a value that shows a refused convention is bad.
	assume, refuse notation.Convention
	times          notation.TimeParser
	// unit is that of the numbers. Those in another one are converted, or else bad.
	unit     string
	converts bool
	// needsUnit refuses a number without one, and declared takes 007 for a number.
	needsUnit, declared bool
}

// findings is what converting one column of a piece turned up.
type findings struct {
	values, missing int
	// bad has the rows that do not fit the type, and codes how many of them are codes.
	bad   []int
	codes int
	// refused says that a date contradicts the order that the user named.
	refused bool
	// bare and padded say that there is an integer such as 72, and a number such as 1.250.
	bare, padded bool
	// dates and clocks say that there is a time without a clock, and one with.
	dates, clocks bool
	// otherUnit is the first unit that the rule could not take.
	otherUnit string
	// shown and leaning are the first value of each kind of clue.
	shown, leaning []sighting
	shows, leans   notation.Convention
}

type sighting struct {
	convention notation.Convention
	row        int
}

// converted is one column of a piece.
type converted struct {
	parquet.Column
	findings
	// rule is the one that made the vector, or nil.
	rule *rule
	// typed says that the vector came from the file, and spelled that it has been written out as tokens.
	typed, spelled bool
	texts          dictionary.Builder
	nulls          []bool
}

func (c *converted) convert(r *rule, data []byte, tokens []format.Span) {
	c.Column = parquet.Column{Vector: table.Vector{Ints: c.Ints[:0], Floats: c.Floats[:0], Codes: c.Codes[:0], Dict: c.Dict[:0]}}
	c.findings, c.rule, c.Type = findings{}, r, r.typ
	c.nulls = resize(c.nulls, len(tokens))
	clear(c.nulls)
	c.values = len(tokens)
	switch r.typ {
	case table.Text:
		c.convertTexts(data, tokens)
	case table.Time:
		c.convertTimes(data, tokens)
	case table.Bool:
		c.convertBools(data, tokens)
	default:
		c.convertNumbers(data, tokens)
	}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (c *converted) setNull(row int) {
	c.Nulls, c.nulls[row] = c.nulls, true
	c.values--
}

// skipsEmpty spares the parsers most values of a sparse column.
func (c *converted) skipsEmpty(row int, s format.Span) bool {
	if s.Start != s.End {
		return false
	}
	if c.Type == table.Float {
		c.Floats[row] = 0
	} else {
		c.Ints[row] = 0
	}
	c.setNull(row)
	return true
}

// reject deals with a value that did not parse.
func (c *converted) reject(row int, text []byte) {
	c.setNull(row)
	switch {
	case len(text) == 0:
	case notation.Missing(text):
		c.missing++
	case notation.NonFinite(text):
		c.NonFinite++
	default:
		c.bad = append(c.bad, row)
	}
}

// admit records a clue, and reports whether the rule allows it.
func (c *converted) admit(row int, clue notation.Clue) bool {
	if clue.Shows&c.rule.refuse != 0 {
		c.refused = true
		return false
	}
	if clue.Shows&^c.shows != 0 {
		c.shows, c.shown = c.shows|clue.Shows, append(c.shown, sighting{clue.Shows, row})
	}
	if clue.Leans&^c.leans != 0 {
		c.leans, c.leaning = c.leans|clue.Leans, append(c.leaning, sighting{clue.Leans, row})
	}
	return true
}

func (c *converted) convertTexts(data []byte, tokens []format.Span) {
	c.Codes = resize(c.Codes, len(tokens))
	c.texts.Reset()
	for row, s := range tokens {
		if s.Kind == format.Absent {
			c.Codes[row] = 0
			c.setNull(row)
		} else {
			c.Codes[row] = c.texts.Code(data[s.Start:s.End])
		}
	}
	c.Dict = c.texts.Strings(c.Dict)
	for i, text := range c.Dict {
		// Or else é would make two groups, one of them from a Mac.
		c.Dict[i] = norm.NFC.String(text)
	}
}

func (c *converted) convertBools(data []byte, tokens []format.Span) {
	c.Ints = resize(c.Ints, len(tokens))
	for row, s := range tokens {
		if c.skipsEmpty(row, s) {
			continue
		}
		text := notation.Trim(data[s.Start:s.End])
		value, ok := notation.ParseBool(text, c.rule.loose)
		c.Ints[row] = table.BoolInt(value)
		if !ok {
			c.reject(row, text)
		}
	}
}

func (c *converted) convertTimes(data []byte, tokens []format.Span) {
	c.Ints = resize(c.Ints, len(tokens))
	parser := c.rule.times
	var last []byte
	var instant int64
	for row, s := range tokens {
		if c.skipsEmpty(row, s) {
			continue
		}
		text := notation.Trim(data[s.Start:s.End])
		if len(last) == 0 || !bytes.Equal(text, last) {
			parsed, clue, ok := parser.Parse(text)
			if !ok || !c.admit(row, clue) {
				c.Ints[row] = 0
				c.reject(row, text)
				continue
			}
			last, instant = text, parsed
			c.dates, c.clocks = c.dates || clue.Date, c.clocks || !clue.Date
		}
		c.Ints[row] = instant
	}
}

func (c *converted) convertNumbers(data []byte, tokens []format.Span) {
	if c.Type == table.Float {
		c.Floats = resize(c.Floats, len(tokens))
	} else {
		c.Ints = resize(c.Ints, len(tokens))
	}
	needsUnit := c.rule.needsUnit
	for row, s := range tokens {
		if c.skipsEmpty(row, s) {
			continue
		}
		text := data[s.Start:s.End]
		whole, ok := notation.ParseInt(text)
		fraction := float64(whole)
		c.bare = c.bare || whole != 0
		if !ok || needsUnit {
			n := c.parseNumber(row, notation.Trim(text), s.Kind)
			whole, fraction = n.Int, n.Float
			if !n.Whole {
				widen(&c.Vector)
			}
		}
		if c.Type == table.Float {
			c.Floats[row] = fraction
		} else {
			c.Ints[row] = whole
		}
	}
}

// parseNumber returns a whole zero for a value that it rejects.
func (c *converted) parseNumber(row int, text []byte, kind format.Kind) notation.Number {
	assume := c.rule.assume
	if kind == format.Literal {
		assume = notation.Point
	}
	n, ok := notation.ParseNumber(text, assume)
	c.padded = c.padded || ok && n.Leans != 0 && text[len(text)-1] == '0'
	if !ok {
		n, ok = c.parseQuantity(text, assume)
	} else if c.rule.needsUnit {
		ok = n.Float == 0
	}
	ok = ok && (kind == format.Literal || c.admit(row, n.Clue))
	switch {
	case ok && c.rule.forced && c.rule.typ == table.Int && !n.Whole:
		ok = n.Float == math.Trunc(n.Float) && math.Abs(n.Float) < 1<<53
		n.Int, n.Whole = int64(n.Float), true
	case ok && n.Code && !c.rule.forced && !c.rule.declared && (n.Whole || c.Type != table.Float):
		ok = false
		c.codes++
	}
	if !ok {
		c.reject(row, text)
		return notation.Number{Whole: true}
	}
	return n
}

// widen turns a vector of integers into one of floats.
func widen(v *table.Vector) {
	if v.Type != table.Int {
		return
	}
	v.Type, v.Floats = table.Float, resize(v.Floats, len(v.Ints))
	for row, n := range v.Ints {
		v.Floats[row] = float64(n)
	}
	v.Ints = v.Ints[:0]
}
