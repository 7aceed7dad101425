package render

import (
	"math"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// listing sets out the select list as a table.
func listing(answer Answer) []string {
	columns := make([]column, len(answer.Query.Columns))
	for at, output := range answer.Query.Columns {
		columns[at] = column{entries: []string{Line(output.Name)}, right: output.Type.Numeric()}
		for _, row := range answer.Rows {
			columns[at].entries = append(columns[at].entries, valueText(row.Cells[at], answer))
		}
	}
	return sideBySide(columns...)
}

// longInteger spells a value that is an exact integer with more digits than a float holds. For any other it is empty.
func longInteger(answer Answer, row engine.Row, value int) string {
	if e := row.Values[value]; e.Lower != e.Upper || math.Abs(e.Value) < 1<<53 {
		return ""
	}
	for at, column := range answer.Query.Columns {
		if column.Name == answer.Query.Values[value].Name && column.Type == table.Int {
			return table.Format(row.Cells[at])
		}
	}
	return ""
}

func valueText(v table.Value, answer Answer) string {
	const widest = 80
	if instant, isTime := v.(table.Instant); isTime {
		return instant.Time().In(answer.Query.TimeZone).Format(time.RFC3339Nano)
	}
	return clip(Line(table.Format(v)), widest)
}
