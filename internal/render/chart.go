package render

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/check"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	minBarWidth = 8
	maxBarWidth = 60
	// A narrower interval is not shaded, which would only blur the bar's tip.
	minShaded = 3
)

// partialBlocks fill the left 0 to 7 eighths of a character.
var partialBlocks = []rune(" ▏▎▍▌▋▊▉")

// Chart draws a bar chart per aggregate, and says what is guaranteed.
func Chart(answer Answer, width int) []string {
	return slices.Concat(charts(answer, width), footer(answer, width))
}

func charts(answer Answer, width int) []string {
	if len(answer.Rows) == 0 {
		if !answer.Certified {
			return []string{"Too few rows were read to show any group.", ""}
		}
		return []string{"No rows.", ""}
	}
	if !answer.Query.Keyed || (answer.Exact && len(answer.Query.Others()) > 0) {
		return append(listing(answer), "")
	}
	names := column{entries: append([]string{label.Heading(answer.Query.Keys)}, label.Rows(answer.Rows, answer.Query.TimeZone)...)}
	for i, name := range names.entries {
		names.entries[i] = clip(Line(name), max(width/3, 10))
	}
	var lines []string
	for a := range answer.Query.Values {
		figures := figures(answer, a)
		room := width - names.width() - len(gutter)
		for _, col := range figures {
			room -= col.width() + len(gutter)
		}
		drawn := bars(answer.Rows, a, max(minBarWidth, min(room, maxBarWidth)))
		lines = append(append(lines, sideBySide(append([]column{names, drawn}, figures...)...)...), "")
	}
	return lines
}

// figures returns the columns to the right of the bars.
func figures(answer Answer, a int) []column {
	precision := label.PrecisionOf(answer.Rows, a)
	number := func(e engine.Estimate) string {
		if e.Null {
			return "null"
		}
		if notFinite(e.Value) {
			return table.Format(e.Value)
		}
		return precision.Number(e.Value)
	}
	var columns []column
	add := func(heading string, entry func(i int, row engine.Row) string) {
		col := column{entries: []string{heading}, right: true}
		for i, row := range answer.Rows {
			col.entries = append(col.entries, entry(i, row))
		}
		columns = append(columns, col)
	}
	add(Line(answer.Query.Values[a].Name), func(_ int, row engine.Row) string {
		return cmp.Or(longInteger(answer, row, a), number(row.Values[a]))
	})
	if !answer.Exact {
		add("interval", func(_ int, row engine.Row) string { return precision.Interval(row.Values[a]) })
	}
	if answer.Check != nil {
		add("exact", func(i int, _ engine.Row) string { return number(answer.Check.Truth[i][a]) })
	}
	for _, at := range answer.Query.Others() {
		add(Line(answer.Query.Columns[at].Name), func(_ int, row engine.Row) string { return valueText(row.Cells[at], answer) })
	}
	if !answer.Certified {
		add("", func(_ int, row engine.Row) string {
			if row.Settled {
				return ""
			}
			return "open"
		})
	}
	return columns
}

// axis maps values to characters. Zero is on the edge of a character.
type axis struct {
	width, zero int
	// halfSpan is half the value of the whole width. Values are halved so that
	// the largest floats do not overflow.
	halfSpan float64
}

func newAxis(rows []engine.Row, a, width int) axis {
	var low, high float64
	for _, row := range rows {
		if e := row.Values[a]; !e.Null && !math.IsNaN(e.Value) {
			low, high = min(low, label.Finite(e.Value)), max(high, label.Finite(e.Value))
		}
	}
	x := axis{width: width, halfSpan: max(high/2-low/2, math.SmallestNonzeroFloat64)}
	x.zero = int(math.Ceil(x.length(-low)))
	return x
}

// length is a value's distance from zero, in characters. One character is spare, for rounding zero.
func (x axis) length(value float64) float64 {
	return label.Finite(value) / 2 / x.halfSpan * float64(x.width-1)
}

func bars(rows []engine.Row, a, width int) column {
	x := newAxis(rows, a, width)
	col := column{entries: []string{""}}
	for _, row := range rows {
		col.entries = append(col.entries, x.bar(row.Values[a]))
	}
	return col
}

// bar draws from zero to the estimate, and shades the characters that lie in its interval.
func (x axis) bar(e engine.Estimate) string {
	drawn := []rune(strings.Repeat(" ", x.width))
	if e.Null || math.IsNaN(e.Value) {
		return string(drawn)
	}
	tip, lower, upper := x.length(e.Value), x.length(e.Lower), x.length(e.Upper)
	for i := range drawn {
		left := float64(i - x.zero)
		filled := int(math.Round(8 * (min(left+1, max(tip, 0)) - max(left, min(tip, 0)))))
		switch doubtful := upper-lower >= minShaded && lower <= left && left+1 <= upper; {
		case doubtful && filled >= 4:
			drawn[i] = '▓'
		case doubtful:
			drawn[i] = '░'
		case filled >= 8, tip < 0 && filled >= 6:
			drawn[i] = '█'
		case tip < 0 && filled >= 2:
			drawn[i] = '▐'
		case tip > 0 && filled > 0:
			drawn[i] = partialBlocks[filled]
		}
	}
	return string(drawn)
}

func footer(answer Answer, width int) []string {
	var lines []string
	for _, paragraph := range append([]string{answer.Sentence()}, answer.Notices...) {
		lines = append(lines, wrap(Line(paragraph), width)...)
	}
	if answer.Explained {
		lines = append(append(lines, ""), each(answer.Explain, Line)...)
	}
	if answer.Check == nil {
		return lines
	}
	return slices.Concat(lines, []string{""}, costs(answer.Check), []string{""}, wrap(Verdict(answer.Check), width))
}

// costs sets the sampled run beside the exact one.
func costs(report *check.Report) []string {
	side := func(name string, result *engine.Result) column {
		return column{right: true, entries: []string{
			name, label.Count(result.RowsRead), fmt.Sprintf("%.1f ms", milliseconds(result.Elapsed)),
		}}
	}
	return sideBySide(column{entries: []string{"", "rows read", "time"}}, side("sampled", report.Sampled), side("exact", report.Exact))
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// Verdict words the outcome of a check.
func Verdict(report *check.Report) string {
	switch {
	case !report.Kept():
		return fmt.Sprintf("The sampled answer is wrong. True values outside their intervals: %d. Groups out of place: %d.",
			report.Outside, report.Misplaced)
	case report.SameOrder:
		return "Same order as the exact answer, and every true value is inside its interval."
	}
	return "The order differs from the exact answer's only where the guarantee allows, and every true value is inside its interval."
}
