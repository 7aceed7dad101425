package clickhouse

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// appendRows encodes a batch in the RowBinary format, for the given columns.
// A value that its column would alter is an error.
func appendRows(data []byte, columns []*column, batch *table.Batch) ([]byte, error) {
	vectors, encoders := make([]*table.Vector, len(columns)), make([]encoder, len(columns))
	for i, c := range columns {
		if at := slices.IndexFunc(batch.Vectors, func(v table.Vector) bool { return v.Name == c.Name }); at >= 0 {
			vectors[i] = &batch.Vectors[at]
		}
		encoders[i] = c.encoder()
	}
	for row := range batch.Rows {
		for i, c := range columns {
			null := isNull(vectors[i], row)
			if c.nullable {
				data = append(data, byte(table.BoolInt(null)))
			}
			fits := c.nullable
			if !null {
				data, fits = encoders[i](data, vectors[i], row)
			}
			if !fits {
				return nil, c.misfit(vectors[i], row)
			}
		}
	}
	return data, nil
}

func (c *column) misfit(v *table.Vector, row int) error {
	var value table.Value
	if !isNull(v, row) {
		value = v.Value(row)
	}
	return table.Invalidf("column %q is %s in ClickHouse, and cannot be loaded with %.60q without loss: "+
		"change its type there, or load all the data again, replacing the table", c.Name, c.declared, table.Format(value))
}

// encoder appends a value that is not null, and reports whether it fits.
type encoder func(data []byte, v *table.Vector, row int) ([]byte, bool)

func (c *column) encoder() encoder {
	switch {
	case c.stored == "String":
		return encodeText
	case c.isBinaryFloat():
		return c.encodeFloat
	case c.Type == table.Int || c.Type == table.Bool || c.Type == table.Time:
		return c.integerEncoder()
	}
	return func(data []byte, _ *table.Vector, _ int) ([]byte, bool) { return data, false }
}

func encodeText(data []byte, v *table.Vector, row int) ([]byte, bool) {
	if v.Type != table.Text {
		return data, false
	}
	text := v.Dict[v.Codes[row]]
	return append(binary.AppendUvarint(data, uint64(len(text))), text...), true
}

func (c *column) encodeFloat(data []byte, v *table.Vector, row int) ([]byte, bool) {
	var x float64
	switch v.Type {
	case table.Float:
		x = v.Floats[row]
	case table.Int:
		x = float64(v.Ints[row])
	default:
		return data, false
	}
	if c.stored == "Float64" {
		return binary.LittleEndian.AppendUint64(data, math.Float64bits(x)), true
	}
	// 0.1 fits, as that is how its Float32 is written.
	return binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(x))), asPrinted(float32(x)) == x || float64(float32(x)) == x
}

func (c *column) integerEncoder() encoder {
	size := map[string]int{"Bool": 1, "Date": 2, "Date32": 4, "DateTime": 4, "DateTime64": 8}[c.stored]
	if size == 0 {
		size = c.integerBits() / 8
	}
	low, high := c.limits()
	// A DateTime64 counts in steps of 10^-precision seconds.
	divisor, multiplier := c.tick, int64(1)
	if c.stored == "DateTime64" {
		precision := c.subsecondDigits()
		divisor, multiplier = int64(math.Pow10(max(6-precision, 0))), int64(math.Pow10(max(precision-6, 0)))
	}
	return func(data []byte, v *table.Vector, row int) ([]byte, bool) {
		if v.Type != c.Type {
			return data, false
		}
		n := v.Ints[row]
		fits := n%divisor == 0 && low <= n/c.tick && n/c.tick <= high && (!c.Date || n%table.Day == 0)
		return binary.LittleEndian.AppendUint64(data, uint64(n/divisor*multiplier))[:len(data)+size], fits
	}
}
