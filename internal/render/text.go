// Package render writes a result as a terminal chart, JSON or CSV.
//
// Each of them gives an estimate with its interval. Text from a table is only ever shown: a
// terminal gets no control character, and a spreadsheet no formula. The JSON is part of the
// command line's released interface, so its fields are added to and never changed.
package render

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"

	"github.com/ifocus/ifocus-datasource/internal/check"
	"github.com/ifocus/ifocus-datasource/internal/engine"
)

// Answer is a result and what to show with it.
type Answer struct {
	*engine.Result
	// Check, when not nil, puts the exact values beside the sampled ones.
	Check *check.Report
	// Explained adds how the answer was found.
	Explained bool
}

// unsafeRune reports whether a terminal would obey r instead of showing it.
func unsafeRune(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// escape spells out the unsafe characters of text, except those in keep.
func escape(text, keep string) string {
	var out strings.Builder
	for _, r := range text {
		if unsafeRune(r) && !strings.ContainsRune(keep, r) {
			fmt.Fprintf(&out, `\u%04x`, r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Line makes text safe to show on one line of a terminal.
func Line(text string) string { return escape(text, "") }

// Lines is Line for text whose line breaks and tabs are meant.
func Lines(text string) string { return escape(text, "\n\t") }

// clip shortens text to a width in terminal characters.
func clip(text string, width int) string {
	if uniseg.StringWidth(text) <= width {
		return text
	}
	used := 0
	for clusters := uniseg.NewGraphemes(text); clusters.Next(); {
		if used += clusters.Width(); used >= width {
			start, _ := clusters.Positions()
			return text[:start] + "…"
		}
	}
	return text
}

// wrap breaks text between words into lines of at most width characters, where it can.
func wrap(text string, width int) []string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && uniseg.StringWidth(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// column is a heading and the entries under it.
type column struct {
	entries []string
	right   bool
}

const gutter = "  "

func (c column) width() int {
	widest := 0
	for _, entry := range c.entries {
		widest = max(widest, uniseg.StringWidth(entry))
	}
	return widest
}

// sideBySide sets columns of equal length side by side. Their entries must be safe already.
func sideBySide(columns ...column) []string {
	lines := make([]string, len(columns[0].entries))
	for _, col := range columns {
		width := col.width()
		for i, entry := range col.entries {
			padding := strings.Repeat(" ", width-uniseg.StringWidth(entry))
			if col.right {
				lines[i] += padding + entry + gutter
			} else {
				lines[i] += entry + padding + gutter
			}
		}
	}
	for i, line := range lines {
		lines[i] = strings.TrimRight(line, " ")
	}
	return lines
}
