package frames

import (
	"slices"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/label"
)

// bars keeps the ranked rows as they are. A bar chart takes the first string
// field for its labels and draws every number field, so intervals are text.
func (b *builder) bars() *data.Frame {
	rows := b.wholeRows()
	labels := b.labelField(rows, len(b.bound.Keys))
	b.linkRows(rows, len(b.bound.Keys))
	frame := newFrame(data.FrameTypeTable, append(data.Fields{labels}, b.valueFields(rows)...)...)
	// An expression would take any other text for a label.
	if b.bound.Display.ForExpression || b.Public {
		return frame
	}
	for a, aggregate := range b.bound.Values {
		precision := label.PrecisionOf(rows, a)
		frame.Fields = append(frame.Fields, column(aggregate.Name+" interval", rows, func(row engine.Row) string {
			return precision.Interval(row.Values[a])
		}))
	}
	return b.withStatus(frame, rows)
}

// detailed is the table format: typed keys, and bounds as numbers.
func (b *builder) detailed() *data.Frame {
	rows := b.wholeRows()
	frame := newFrame(data.FrameTypeTable, b.keyFields(rows)...)
	for a := range b.bound.Values {
		frame.Fields = append(frame.Fields, b.numbers(rows, a, "", value), b.numbers(rows, a, " lower", lower), b.numbers(rows, a, " upper", upper))
	}
	frame.Fields = append(frame.Fields, b.cellFields(rows, b.bound.Others())...)
	read := column("rows read", rows, func(row engine.Row) int64 { return row.RowsRead })
	frame.Fields = append(frame.Fields, read.SetConfig(&data.FieldConfig{Unit: "locale"}))
	return b.withStatus(frame, rows)
}

// plain has the keys and the values, and nothing that a pie chart or a map would mistake for one.
func (b *builder) plain() *data.Frame {
	if !b.bound.Grouped || !b.bound.Keyed {
		return b.rows()
	}
	rows := b.wholeRows()
	if len(b.bound.Keys) == 1 {
		b.linkRows(rows, 1)
	}
	return newFrame(data.FrameTypeTable, slices.Concat(b.keyFields(rows), b.valueFields(rows), b.cellFields(rows, b.bound.Others()))...)
}

// rows has the select list as it is.
func (b *builder) rows() *data.Frame {
	all := make([]int, len(b.bound.Columns))
	for at := range all {
		all[at] = at
	}
	return newFrame(data.FrameTypeTable, b.cellFields(b.result.Rows, all)...)
}

// numeric is what alerts read. Every string becomes a label, and labels are an
// alert's identity, so nothing but the keys may be text.
func (b *builder) numeric() *data.Frame {
	frame, rows := newFrame(data.FrameTypeNumericLong), b.wholeRows()
	if len(rows) == 0 {
		return frame // A typed frame without fields is No Data.
	}
	for k, key := range b.bound.Keys {
		cells := keyCells(rows, k)
		for i, cell := range cells {
			cells[i] = b.inZone(k, cell)
		}
		frame.Fields = append(frame.Fields, b.asKey(textField(key.Name, cells), k))
	}
	frame.Fields = append(frame.Fields, b.valueFields(rows)...)
	return frame
}

func (b *builder) withStatus(frame *data.Frame, rows []engine.Row) *data.Frame {
	if b.result.Certified {
		return frame
	}
	frame.Fields = append(frame.Fields, column("status", rows, func(row engine.Row) string {
		if row.Settled {
			return "settled"
		}
		return "open"
	}))
	return frame
}
