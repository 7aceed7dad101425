package format

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// The rows that reports and databases put around the data: rules, types and
// units under the header, and footers.

var (
	rulePattern = regexp.MustCompile(`^[-=+: ]*[-=][-=+: ]*$`)
	typePattern = regexp.MustCompile(`(?i)^((Nullable|LowCardinality)\()*(u?int(eger)?\d*|(big|small|tiny)int|long|float\d*|double( precision)?|real|` +
		`decimal\d*|numeric|number|(fixed)?str(ing)?|text|n?(var)?char|object|bool(ean)?|date(time)?\d*|time(stamp)?(tz)?|uuid|ipv[46]|enum\d*|array|map|tuple)([(\[].*)?\)*$`)
	unitPattern = regexp.MustCompile(`^([(\[].*[)\]]|[%°µ\pL][\pL\d%°^. *-]*/[\pL\d^ /²³]+|(?i:deg\w* ?\w*|°\w?|utc|units?|ts|rn|avg|smp|min|max|tot|celsius|fahrenheit|kelvin|knots|(milli|centi|kilo)?(meter|metre|gram|liter|litre|watt|volt)s?|pcs|counts?|\pL+ \pL+-\d|[ymdhs:/. -]{8,}))$`)
	// countLine is how sqlcmd, psql, SQL*Plus and MySQL end a result.
	countLine = regexp.MustCompile(`(?i)^(\(\d+ rows?(\(s\))?( affected)?\)|\d+ (rows?|records?)(\(s\))? (selected|affected|in set|returned|fetched)\b.*|completion time: .*)$`)
)

// skipSubheaders passes over the rows between the header and the data.
func (c *delimited) skipSubheaders(rows []sniffedRow) (skipped int, notes []string) {
	const most = 3
	for ; skipped < min(len(rows), most); skipped++ {
		row, below := rows[skipped], rows[skipped+1:]
		switch what := strings.Join(row.tokens, " "); {
		case row.isRule():
		case len(row.tokens) < c.required:
			return skipped, notes
		case row.isTypes(below):
			c.takeTypes(row.tokens)
			notes = append(notes, "skipped the row of types under the header: "+Excerpt([]byte(what)))
		case row.isUnits(below):
			c.takeUnits(row.tokens)
			notes = append(notes, "skipped the row of units under the header: "+Excerpt([]byte(what)))
		default:
			return skipped, notes
		}
	}
	return skipped, notes
}

func (r sniffedRow) all(pattern *regexp.Regexp) bool {
	return !slices.ContainsFunc(r.tokens, func(text string) bool { return text != "" && !pattern.MatchString(text) })
}

// isRule tells ---,- from a row of dashes that stand for missing values.
func (r sniffedRow) isRule() bool {
	return r.all(rulePattern) && slices.ContainsFunc(r.tokens, func(text string) bool { return len(text) >= 3 })
}

var clickHouseType = regexp.MustCompile(`^(String|U?Int\d+|Float\d+|Date(Time)?\d*(\(.*)?|(Nullable|LowCardinality)\(.*)$`)

func (r sniffedRow) isTypes(below []sniffedRow) bool {
	if !r.all(typePattern) || r.filled() < len(r.tokens)-1 || len(below) > 0 && below[0].all(typePattern) {
		return false
	}
	return slices.ContainsFunc(below, sniffedRow.hasData) && len(r.tokens) > 1 || r.all(clickHouseType) && (len(below) > 0 || len(r.tokens) > 1)
}

// isUnits reports a row of short words above numbers, some of which are known to be units.
func (r sniffedRow) isUnits(below []sniffedRow) bool {
	const longest = 20
	units, others, labels := 0, 0, 0
	for i, text := range r.tokens {
		_, known := notation.UnitNamed(text)
		known = known || unitPattern.MatchString(text)
		switch {
		case isMissing(text):
		case isData(text) || len(text) > longest && !known:
			return false
		case !isAboveData(below, i):
			labels += int(table.BoolInt(!known))
		case known:
			units++
		default:
			others++
		}
	}
	return units > 0 && units >= others && (labels == 0 || units >= 2)
}

func isAboveData(below []sniffedRow, column int) bool {
	data := 0
	for _, row := range below {
		if column < len(row.tokens) && isData(row.tokens[column]) {
			data++
		}
	}
	return data > 0 && 2*data >= len(below)
}

func (c *delimited) takeTypes(types []string) {
	for i, name := range c.names[:min(len(c.names), len(types))] {
		if strings.Contains(types[i], "String") {
			c.hints[name] = asText
		}
	}
	if c.delimiter == '\t' && c.escape == EscapeUnknown && (sniffedRow{tokens: types}).all(clickHouseType) {
		c.escape, c.quotes = EscapeAll, false
	}
}

func (c *delimited) takeUnits(units []string) {
	for i, name := range c.names[:min(len(c.names), len(units))] {
		text := strings.Trim(units[i], "()[] ")
		if unit, known := notation.UnitNamed(text); known {
			c.hints[name] = Hint{Unit: unit}
		} else if strings.Contains(text, "/") && !notation.Missing([]byte(text)) {
			c.hints[name] = Hint{Unit: text}
		}
	}
}

var colophon = regexp.MustCompile(`(?i)^(#|©|\*+ ?\pL|(report |data )?(generated|exported|printed|downloaded|created|extracted) (by|on|at|from|\d)|(source|notes?): |copyright |end of )`)

// startsFooter reports a remark that may end a file. One that no blank line sets
// off must be plainly prose, as it could be a row that lost its other fields.
func (c *delimited) startsFooter(g *Grid, fields []Span, afterBlank bool) bool {
	if !g.Last || !c.isRemark(g, fields) {
		return false
	}
	first := g.Text(fields[0])
	short := len(fields) < c.required && IsLineEnd(g.Data[g.Size-1])
	return colophon.Match(first) || afterBlank && (short || bytes.ContainsAny(first, " :")) ||
		short && len(fields) == 1 && (bytes.Count(first, []byte{' '}) >= 3 || bytes.Contains(first, []byte(": ")))
}

// isRemark reports a line that has too few fields for a row, or only a sentence.
func (c *delimited) isRemark(g *Grid, fields []Span) bool {
	if c.required < 2 || len(fields) >= c.required && filledWidth(fields) > 1 {
		return false
	}
	first := g.Text(fields[0])
	spaces := bytes.Count(first, []byte{' '})
	return len(first) > 0 && !isData(string(first)) && (len(fields) < c.required || spaces > 1 || spaces == 1 && c.required > 2)
}

// isFooter reports that the file has only a few remarks from an offset on.
func (c *delimited) isFooter(g *Grid, at int) bool {
	const longest = 30
	var fields []Span
	for lines := 0; at < g.Size; lines++ {
		var err error
		fields, at, err = c.record(g, g.Data[:g.Size], at, fields[:0])
		if err != nil || lines == longest || filledWidth(fields) > 0 && !c.isRemark(g, fields) {
			return false
		}
	}
	return true
}

// isMargin reports a line that a database's client puts after or between results.
func isMargin(g *Grid, fields []Span) bool {
	first := g.Text(fields[0])
	return filledWidth(fields) == 1 && (countLine.Match(first) || len(first) >= 3 && rulePattern.Match(first))
}
