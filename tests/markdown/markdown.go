// Package markdown formats the tables that the measuring programs print.
package markdown

import "strings"

// Table formats a header and rows of cells, none of which may hold a bar or a line break.
func Table(header []string, rows [][]string) string {
	var b strings.Builder
	line := func(cells []string) { b.WriteString("| " + strings.Join(cells, " | ") + " |\n") }
	line(header)
	b.WriteString(strings.Repeat("|---", len(header)) + "|\n")
	for _, row := range rows {
		line(row)
	}
	return b.String()
}
