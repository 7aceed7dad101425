package render

import (
	"fmt"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/catalog"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Tables describes each table that could be opened, with its columns under it.
func Tables(entries []catalog.Entry) []string {
	if len(entries) == 0 {
		return []string{"There are no tables yet. Add one with `ifocus load`."}
	}
	var lines []string
	for _, entry := range entries {
		if entry.Error != "" {
			continue
		}
		if lines != nil {
			lines = append(lines, "")
		}
		lines = append(lines, fmt.Sprintf("%s: %s, %.1f MB", Line(entry.Name), label.Quantity(entry.Rows, "row"), float64(entry.Bytes)/1e6))
		var names, types, roles column
		for _, c := range entry.Columns {
			names.entries = append(names.entries, gutter+Line(c.Name))
			types.entries = append(types.entries, string(c.Type))
			roles.entries = append(roles.entries, role(entry, c))
		}
		lines = append(lines, sideBySide(names, types, roles)...)
	}
	return lines
}

func role(entry catalog.Entry, field table.Field) string {
	var roles []string
	layout := time.RFC3339
	if field.Date {
		roles, layout = append(roles, "dates"), time.DateOnly
	}
	if field.Name == entry.Time {
		roles = append(roles, "time column")
		if !entry.To.IsZero() {
			roles = append(roles, entry.From.UTC().Format(layout)+" to "+entry.To.UTC().Format(layout))
		}
	}
	for i, cluster := range entry.Cluster {
		if field.Name == cluster {
			roles = append(roles, fmt.Sprintf("cluster column %d", i+1))
		}
	}
	return strings.Join(roles, ", ")
}
