package vec

import (
	"fmt"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Builder is a vector that grows, and whose rows can be replaced.
type Builder struct {
	table.Vector
	textBytes int64
}

// NewBuilder returns a builder with no rows.
func NewBuilder(kind table.Type) *Builder { return &Builder{Vector: Of(kind)} }

// Rows returns the number of rows.
func (b *Builder) Rows() int { return len(b.Nulls) }

// Bytes is about the memory held.
func (b *Builder) Bytes() int64 {
	return int64(cap(b.Nulls)+8*cap(b.Ints)+8*cap(b.Floats)+4*cap(b.Codes)+16*cap(b.Dict)) + b.textBytes
}

// Grow adds null rows until there are so many.
func (b *Builder) Grow(rows int) {
	before := b.Rows()
	b.Nulls = Extend(b.Nulls, rows)
	for row := before; row < rows; row++ {
		b.Nulls[row] = true
	}
	switch b.Type {
	case table.Unknown:
	case table.Float:
		b.Floats = Extend(b.Floats, rows)
	case table.Text:
		b.Codes, b.Dict = Extend(b.Codes, rows), Extend(b.Dict, rows)
		for row := before; row < rows; row++ {
			b.Codes[row] = uint32(row)
		}
	default:
		b.Ints = Extend(b.Ints, rows)
	}
}

// Set replaces a row by one of a vector of the same type.
func (b *Builder) Set(at int, from *table.Vector, row int) {
	b.Nulls[at] = Null(from, row)
	switch {
	case b.Nulls[at]:
	case b.Type == table.Float:
		b.Floats[at] = from.Floats[row]
	case b.Type == table.Text:
		b.setText(at, from.Dict[from.Codes[row]])
	default:
		b.Ints[at] = from.Ints[row]
	}
}

func (b *Builder) setText(at int, text string) {
	b.textBytes += int64(len(text) - len(b.Dict[at]))
	b.Dict[at] = strings.Clone(text)
}

// Append adds a row of a vector of the same type.
func (b *Builder) Append(from *table.Vector, row int) {
	b.Grow(b.Rows() + 1)
	b.Set(b.Rows()-1, from, row)
}

// AppendValue adds a value of the builder's type, or null.
func (b *Builder) AppendValue(value table.Value) {
	b.Grow(b.Rows() + 1)
	b.SetValue(b.Rows()-1, value)
}

// SetValue replaces a row by a value of the builder's type, or null.
func (b *Builder) SetValue(at int, value table.Value) {
	b.Nulls[at] = value == nil
	switch v := value.(type) {
	case nil:
	case int64:
		b.Ints[at] = v
	case table.Instant:
		b.Ints[at] = int64(v)
	case bool:
		b.Ints[at] = table.BoolInt(v)
	case float64:
		b.Floats[at] = v
	case string:
		b.setText(at, v)
	default:
		panic(fmt.Sprintf("BUG: %T is not a value", value))
	}
}

// Rows is some builders of one length.
type Rows struct {
	Len     int
	columns []*Builder
}

// Append adds a row of some vectors, whose types are the same each time.
func (r *Rows) Append(from []table.Vector, row int) {
	for len(r.columns) < len(from) {
		r.columns = append(r.columns, NewBuilder(from[len(r.columns)].Type))
	}
	for i, c := range r.columns {
		c.Append(&from[i], row)
	}
	r.Len++
}

// Vectors returns the rows so far. It is empty if there are none.
func (r *Rows) Vectors() []table.Vector {
	vectors := make([]table.Vector, len(r.columns))
	for i, c := range r.columns {
		vectors[i] = c.Vector
	}
	return vectors
}

// Bytes is about the memory held.
func (r *Rows) Bytes() (size int64) {
	for _, c := range r.columns {
		size += c.Bytes()
	}
	return size
}
