// Package frames turns a result into Grafana's data frames.
package frames

import (
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Options holds what a result does not know.
type Options struct {
	// Stream, when set, is the Live path on which the answer is still being refined.
	Stream string
	// Warnings are shown with the result's own notices.
	Warnings []string
}

// dataplaneVersion must not be zero, or Grafana ignores a frame's type.
var dataplaneVersion = data.FrameTypeVersion{0, 1}

// Build returns the one frame that draws a result in its query's format.
func Build(result *engine.Result, options Options) (*data.Frame, error) {
	var frame *data.Frame
	switch result.Query.Format {
	case query.TimeSeries:
		var err error
		if frame, err = timeSeries(result, &options); err != nil {
			return nil, err
		}
	case query.Numeric:
		frame = numeric(result)
	case query.Table:
		frame = detailed(result)
	default:
		frame = bars(result)
	}
	describe(frame.Meta, result, options)
	return frame, nil
}

func newFrame(kind data.FrameType, fields ...*data.Field) *data.Frame {
	meta := &data.FrameMeta{Type: kind}
	if kind == data.FrameTypeTable {
		meta.PreferredVisualization = data.VisTypeTable
	} else {
		meta.TypeVersion = dataplaneVersion
	}
	return data.NewFrame("", fields...).SetMeta(meta)
}

// bars keeps the ranked rows as they are. A bar chart takes the first string
// field for its labels and draws every number field, so intervals are text.
func bars(result *engine.Result) *data.Frame {
	rows, shown := result.Rows, result.Query.Aggregates[:result.Query.Shown]
	fields := []*data.Field{data.NewField(label.Heading(result.Query.Keys), nil, label.Rows(rows, result.Query.TimeZone))}
	for a, aggregate := range shown {
		fields = append(fields, numbers(aggregate.Name, rows, a, value))
	}
	for a, aggregate := range shown {
		precision := label.PrecisionOf(rows, a)
		fields = append(fields, column(aggregate.Name+" interval", rows, func(row engine.Row) string {
			return precision.Interval(row.Values[a])
		}))
	}
	return newFrame(data.FrameTypeTable, withStatus(fields, result)...)
}

// detailed is the table format: typed keys, and bounds as numbers.
func detailed(result *engine.Result) *data.Frame {
	rows := result.Rows
	var fields []*data.Field
	for k, key := range result.Query.Keys {
		fields = append(fields, typedKey(key, rows, k))
	}
	for a, aggregate := range result.Query.Aggregates[:result.Query.Shown] {
		fields = append(fields,
			numbers(aggregate.Name, rows, a, value),
			numbers(aggregate.Name+" lower", rows, a, lower),
			numbers(aggregate.Name+" upper", rows, a, upper))
	}
	fields = append(fields, column("rows read", rows, func(row engine.Row) int64 { return row.RowsRead }))
	return newFrame(data.FrameTypeTable, withStatus(fields, result)...)
}

// numeric is what alerts read. Every string becomes a label, and labels are an
// alert's identity, so nothing but the keys may be text.
func numeric(result *engine.Result) *data.Frame {
	frame := newFrame(data.FrameTypeNumericLong)
	if len(result.Rows) == 0 {
		return frame // A typed frame without fields is No Data.
	}
	for k, key := range result.Query.Keys {
		frame.Fields = append(frame.Fields, textKey(key, result.Rows, k))
	}
	for a, aggregate := range result.Query.Aggregates[:result.Query.Shown] {
		frame.Fields = append(frame.Fields, numbers(aggregate.Name, result.Rows, a, value))
	}
	return frame
}

func withStatus(fields []*data.Field, result *engine.Result) []*data.Field {
	if result.Certified {
		return fields
	}
	return append(fields, column("status", result.Rows, func(row engine.Row) string {
		if row.Settled {
			return "settled"
		}
		return "open"
	}))
}

func value(e engine.Estimate) float64 { return e.Value }
func lower(e engine.Estimate) float64 { return e.Lower }
func upper(e engine.Estimate) float64 { return e.Upper }

func column[T any](name string, rows []engine.Row, cell func(engine.Row) T) *data.Field {
	cells := make([]T, len(rows))
	for i, row := range rows {
		cells[i] = cell(row)
	}
	return data.NewField(name, nil, cells)
}

func numbers(name string, rows []engine.Row, aggregate int, part func(engine.Estimate) float64) *data.Field {
	return column(name, rows, func(row engine.Row) *float64 { return nullable(row.Values[aggregate], part) })
}

func nullable(e engine.Estimate, part func(engine.Estimate) float64) *float64 {
	if e.Null {
		return nil
	}
	return new(part(e))
}

func textKey(key table.Column, rows []engine.Row, k int) *data.Field {
	return column(key.Name, rows, func(row engine.Row) string { return label.Value(row.Key[k]) })
}

func typedKey(key table.Column, rows []engine.Row, k int) *data.Field {
	for _, row := range rows {
		if !representable(row.Key[k]) {
			return textKey(key, rows, k)
		}
	}
	switch key.Type {
	case table.Int:
		return column(key.Name, rows, keyAs[int64](k))
	case table.Float:
		return column(key.Name, rows, keyAs[float64](k))
	case table.Bool:
		return column(key.Name, rows, keyAs[bool](k))
	case table.Time:
		return column(key.Name, rows, func(row engine.Row) *time.Time {
			if instant, ok := row.Key[k].(table.Instant); ok {
				return new(instant.Time())
			}
			return nil
		})
	default:
		return column(key.Name, rows, keyAs[string](k))
	}
}

func keyAs[T any](k int) func(engine.Row) *T {
	return func(row engine.Row) *T {
		if v, ok := row.Key[k].(T); ok {
			return &v
		}
		return nil
	}
}

// representable reports whether a key survives the trip: frames hold times as
// int64 nanoseconds, and browsers hold integers as float64.
func representable(v table.Value) bool {
	const maxInstant, maxInteger = (1<<63 - 1) / 1000, 1 << 53
	switch v := v.(type) {
	case table.Instant:
		return -maxInstant <= v && v <= maxInstant
	case int64:
		return -maxInteger <= v && v <= maxInteger
	}
	return true
}
