package frames

import (
	"math"
	"slices"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// labelUnit keeps a panel's unit off a field, so that status 404 does not read "404 ms".
const labelUnit = "string"

func column[Row, Cell any](name string, rows []Row, cell func(Row) Cell) *data.Field {
	cells := make([]Cell, len(rows))
	for i, row := range rows {
		cells[i] = cell(row)
	}
	return data.NewField(name, nil, cells)
}

func value(e engine.Estimate) float64 { return e.Value }
func lower(e engine.Estimate) float64 { return e.Lower }
func upper(e engine.Estimate) float64 { return e.Upper }

// nullable takes NaN, as of 0 / 0, for null: it would fire an alert.
func nullable(e engine.Estimate, part func(engine.Estimate) float64) *float64 {
	if e.Null || math.IsNaN(e.Value) {
		return nil
	}
	return new(part(e))
}

func (b *builder) numbers(rows []engine.Row, a int, suffix string, part func(engine.Estimate) float64) *data.Field {
	field := column(b.bound.Values[a].Name+suffix, rows, func(row engine.Row) *float64 { return nullable(row.Values[a], part) })
	return withUnit(field, b.bound.Values[a].Unit)
}

func (b *builder) valueFields(rows []engine.Row) data.Fields {
	fields := make(data.Fields, len(b.bound.Values))
	for a, aggregate := range b.bound.Values {
		fields[a] = b.numbers(rows, a, "", value)
		if b.bound.Display.Legend != "" && len(b.bound.Keys) == 0 {
			configOf(fields[a]).DisplayNameFromDS = b.seriesName(nil, nil, a)
		}
		b.linkField(aggregate.Name, nil)
	}
	return fields
}

func keyCells(rows []engine.Row, k int) []table.Value {
	cells := make([]table.Value, len(rows))
	for i, row := range rows {
		cells[i] = row.Key[k]
	}
	return cells
}

func (b *builder) keyFields(rows []engine.Row) data.Fields {
	fields := make(data.Fields, len(b.bound.Keys))
	for k, key := range b.bound.Keys {
		fields[k] = b.asKey(typedField(key, keyCells(rows, k)), k)
	}
	return fields
}

// cellFields returns some columns of the select list.
func (b *builder) cellFields(rows []engine.Row, positions []int) (fields data.Fields) {
	for _, at := range positions {
		cells := make([]table.Value, len(rows))
		for i, row := range rows {
			cells[i] = row.Cells[at]
		}
		c := b.bound.Columns[at]
		field := withUnit(typedField(c, cells), c.Unit)
		if field.Type().NonNullableType() == data.FieldTypeString {
			configOf(field).Unit = labelUnit
		}
		if !b.bound.Grouped && isFilterable(c, field) {
			configOf(field).Filterable = new(true)
		}
		fields = append(fields, field)
	}
	return fields
}

// labelField joins the first few keys of each row into one text.
func (b *builder) labelField(rows []engine.Row, keys int) *data.Field {
	cut := make([]engine.Row, len(rows))
	for i, row := range rows {
		cut[i].Key = row.Key[:keys]
	}
	field := data.NewField(label.Heading(b.bound.Keys[:keys]), nil, label.Rows(cut, b.bound.TimeZone))
	if keys == 1 {
		return b.asKey(field, 0)
	}
	return field.SetConfig(&data.FieldConfig{Unit: labelUnit})
}

// asKey marks a field as the k-th key.
func (b *builder) asKey(field *data.Field, k int) *data.Field {
	if !field.Type().Time() {
		configOf(field).Unit = labelUnit
	}
	// A click on Other would filter by that word.
	if isFilterable(b.bound.Keys[k], field) && !b.bound.Other {
		configOf(field).Filterable = new(true)
	}
	return field
}

// isFilterable holds only for a column under its own name, because a click filters by the field's.
func isFilterable(c query.ResultColumn, field *data.Field) bool {
	return c.Source == field.Name && c.Bin == 0 && c.Calendar == nil && c.Type != table.Time
}

func configOf(field *data.Field) *data.FieldConfig {
	if field.Config == nil {
		field.Config = &data.FieldConfig{}
	}
	return field.Config
}

func textField(name string, cells []table.Value) *data.Field { return column(name, cells, label.Value) }

// typedField falls back on text for a column that a browser would round.
func typedField(c query.ResultColumn, cells []table.Value) *data.Field {
	if slices.ContainsFunc(cells, func(v table.Value) bool { return !representable(v) }) {
		return textField(c.Name, cells)
	}
	switch c.Type {
	case table.Int:
		return column(c.Name, cells, cellAs[int64])
	case table.Float:
		return column(c.Name, cells, cellAs[float64])
	case table.Bool:
		return column(c.Name, cells, cellAs[bool])
	case table.Time:
		return column(c.Name, cells, func(v table.Value) *time.Time {
			if instant, ok := v.(table.Instant); ok {
				return new(instant.Time())
			}
			return nil
		})
	default:
		return column(c.Name, cells, cellAs[string])
	}
}

func cellAs[T any](v table.Value) *T {
	if typed, ok := v.(T); ok {
		return &typed
	}
	return nil
}

// representable reports whether a value survives the trip: frames hold times as
// int64 nanoseconds, and browsers hold integers as float64.
func representable(v table.Value) bool {
	const maxInstant, maxInteger = (1<<63 - 1) / 1000, 1 << 53
	switch v := v.(type) {
	case table.Instant:
		return -maxInstant <= v && v <= maxInstant
	case int64:
		return -maxInteger <= v && v <= maxInteger
	case table.Other:
		return false
	}
	return true
}
