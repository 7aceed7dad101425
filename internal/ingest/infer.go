package ingest

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/ingest/cell"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// inferredCells is how many values decide a column's type at first.
const inferredCells = 1000

var (
	wordPattern   = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\d+`)
	timeWords     = strings.Fields("time timestamp ts t date datetime dt epoch unix unixtime created updated modified at when day month period")
	durationWords = strings.Fields("id key count num duration elapsed response cpu total wait run exec bytes size")
	// serialDay matches the years 1982 to 2064 as a spreadsheet counts days.
	serialDay = regexp.MustCompile(`^[345]\d{4}([.,]\d+)?$`)
	dateLike  = regexp.MustCompile(`\d{4}|\d[-/. ]\w+[-/. ]\d`)
	// withUnit matches $5, 5 % and 5 kg.
	withUnit = regexp.MustCompile(`^-?[$€£¥] ?-?\d[\d.,]*$|^-?\d[\d.,]*( ?[%$€£¥]| \pL{1,3}|ms|kg|km)$`)
)

// Words splits a column name such as createdAt or user_id into lower-case words.
func Words(name string) []string {
	words := wordPattern.FindAllString(name, -1)
	for i, word := range words {
		words[i] = strings.ToLower(word)
	}
	return words
}

// namesTime reports whether numbers in a column of this name may be times.
func namesTime(name string) bool {
	words := Words(name)
	return slices.ContainsFunc(words, func(w string) bool { return slices.Contains(timeWords, w) }) &&
		!slices.ContainsFunc(words, func(w string) bool { return slices.Contains(durationWords, w) })
}

// census counts what the first cells of a column look like.
type census struct {
	values, numbers, zeros, codes, epochs, times, bools int
	// marks counts NA and the like, and words those that could also be a name.
	marks, words, nonFinite, blanks int
	first                           []byte
}

func takeCensus(data []byte, cells []span, parser cell.TimeParser) census {
	var c census
	c.add(data, cells, parser)
	return c
}

func (c *census) add(data []byte, cells []span, parser cell.TimeParser) {
	for _, s := range cells {
		text := cell.Trim(data[s.start:s.end])
		switch {
		case c.values == inferredCells:
			return
		case s.kind == absent:
		case len(text) == 0:
			c.blanks++
		case cell.NonFinite(text):
			c.nonFinite++
		case cell.Missing(text):
			c.marks++
			if strings.EqualFold(string(text), "na") || strings.EqualFold(string(text), "none") {
				c.words++
			}
		default:
			c.count(text, &parser)
		}
	}
}

func (c *census) count(text []byte, parser *cell.TimeParser) {
	if c.values++; c.first == nil {
		c.first = bytes.Clone(text)
	}
	instant, _, isTime := parser.Parse(text)
	number, isNumber := cell.ParseNumber(text, cell.Point)
	_, isBool := cell.ParseBool(text, false)
	switch {
	case isNumber:
		c.numbers++
		if number.Code && number.Whole {
			c.codes++
		}
		if isTime && (parser.Layout != "" || plausible(instant)) {
			c.epochs++
		} else if string(text) == "0" {
			c.zeros++
		}
	case isTime:
		c.times++
	case isBool:
		c.bools++
	}
}

// plausible is the range in which a bare number is taken for a time unasked.
func plausible(instant int64) bool {
	year := time.UnixMicro(instant).UTC().Year()
	return year >= 1990 && year < 2100
}

// verdict is the type of at least half the values. The others are bad cells.
func (c *census) verdict() table.Type {
	times := c.times
	if c.epochs > 0 && c.epochs+c.zeros == c.numbers { // programs write 0 for a time that is not set
		times += c.numbers
	}
	switch half := (c.values + 1) / 2; {
	case c.values == 0:
		return table.Unknown
	case times >= half:
		return table.Time
	case c.numbers >= half && c.codes == 0:
		return table.Int
	case c.bools >= half:
		return table.Bool
	}
	return table.Text
}
