package render

import (
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// listing sets out the select list as a table.
func listing(answer Answer) []string {
	columns := make([]column, len(answer.Query.Columns))
	for at, output := range answer.Query.Columns {
		columns[at] = column{cells: []string{Line(output.Name)}, right: output.Type.Numeric()}
		for _, row := range answer.Rows {
			columns[at].cells = append(columns[at].cells, cellText(row.Cells[at], answer))
		}
	}
	return grid(columns...)
}

func cellText(v table.Value, answer Answer) string {
	const widest = 80
	if instant, isTime := v.(table.Instant); isTime {
		return instant.Time().In(answer.Query.TimeZone).Format(time.RFC3339Nano)
	}
	return clip(Line(table.Format(v)), widest)
}
