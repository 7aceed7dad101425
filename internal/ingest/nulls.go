package ingest

import (
	"slices"
	"strconv"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// clearNulls empties the values that hold one of the user's words for a missing value.
func (s *settings) clearNulls(p *piece) {
	if len(s.nulls) == 0 {
		return
	}
	for i, tokens := range p.Columns {
		if v := p.columns[i]; v.typed {
			s.clearTypedNulls(&v.Vector, p.rows)
			continue
		}
		for row, span := range tokens {
			if s.nulls[string(notation.Trim(p.Text(span)))] {
				tokens[row] = format.Span{}
			}
		}
	}
}

func (s *settings) clearTypedNulls(v *table.Vector, rows int) {
	var numbers []float64
	for word := range s.nulls {
		if number, err := strconv.ParseFloat(word, 64); err == nil {
			numbers = append(numbers, number)
		}
	}
	for row := range rows {
		var isNull bool
		switch value := v.Value(row).(type) {
		case string:
			isNull = s.nulls[value]
		case int64:
			isNull = slices.Contains(numbers, float64(value))
		case float64:
			isNull = slices.Contains(numbers, value)
		}
		if isNull && v.Nulls == nil {
			v.Nulls = make([]bool, rows)
		}
		if isNull {
			v.Nulls[row] = true
		}
	}
}
