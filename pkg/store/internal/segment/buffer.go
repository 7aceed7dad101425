package segment

import (
	"math"
	"runtime"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// The limits that keep a buffer's memory bounded however wide its rows are.
const (
	maxBufferValues = 48 << 20
	maxBufferText   = 176 << 20
	textOverhead    = 32 // bytes of hash table and list per dictionary entry
)

// Buffer gathers the rows of the next segments.
type Buffer struct {
	limit   int
	slabs   []uint8
	columns []*bufferColumn
	byName  map[string]*bufferColumn
	text    int
	scratch scratch
}

// bufferColumn holds integers as they are, floats as their bits, and text as
// positions in its dictionary.
type bufferColumn struct {
	table.Column
	values []int64
	nulls  []bool // nil until there is one
	// A sparse column has no nulls, and at has the row of each of its values.
	sparse bool
	at     []uint32
	// filled is about how many rows have a value.
	filled int
	dict   *vec.Texts
}

// NewBuffer returns a buffer that is full at limit rows, or sooner if they are wide.
func NewBuffer(limit int) *Buffer {
	return &Buffer{limit: min(limit, MaxRows), byName: map[string]*bufferColumn{}}
}

// Forget lets an empty buffer drop its columns, which the next rows may not have.
func (b *Buffer) Forget() {
	if b.Rows() == 0 {
		b.columns, b.byName = nil, map[string]*bufferColumn{}
	}
}

// Rows returns the number of rows held.
func (b *Buffer) Rows() int { return len(b.slabs) }

// Capacity returns how many rows of so many columns fill the buffer.
func (b *Buffer) Capacity(columns int) int {
	return min(b.limit, max(1, maxBufferValues/max(columns, 1)))
}

// Room returns how many more rows of so many columns fit.
func (b *Buffer) Room(columns int) int {
	if b.text > maxBufferText {
		return 0
	}
	return max(0, b.Capacity(columns)-b.Rows())
}

// Append adds one row of the vectors, starting at from, for each of the slabs.
// A vector's type must widen with that of its column.
func (b *Buffer) Append(vectors []table.Vector, from int, slabs []uint8) {
	before := b.Rows()
	b.slabs = append(b.slabs, slabs...)
	for i := range vectors {
		v := &vectors[i]
		if v.Type == table.Unknown {
			continue
		}
		c := b.byName[v.Name]
		if c == nil {
			c = &bufferColumn{Column: v.Column, sparse: true, dict: new(vec.Texts)}
			b.byName[v.Name], b.columns = c, append(b.columns, c)
		}
		c.filled += countFilled(v, from, len(slabs))
		c.reshape(before, b.Rows())
		if c.sparse {
			b.appendSparse(c, v, from, before)
		} else {
			b.grow(c, b.Rows())
			b.appendValues(c, v, from, before)
		}
	}
	for _, c := range b.columns {
		if !c.sparse && len(c.values) < b.Rows() {
			c.reshape(before, b.Rows())
		}
		if !c.sparse {
			b.padWithNulls(c, b.Rows())
		}
	}
}

// grow doubles a column, but never past the rows at which the buffer is expected to be full.
func (b *Buffer) grow(c *bufferColumn, rows int) {
	if rows > cap(c.values) {
		fullOfText := int(int64(rows) * maxBufferText / int64(max(b.text, 1)))
		room := max(rows, min(2*rows, b.Capacity(len(b.columns)), max(rows, fullOfText)*9/8))
		c.values = append(make([]int64, 0, room), c.values...)
	}
	c.values = c.values[:rows]
	if c.nulls != nil {
		c.nulls = append(c.nulls, make([]bool, rows-len(c.nulls))...)
	}
}

func (c *bufferColumn) setNull(row int) {
	if c.nulls == nil {
		c.nulls = make([]bool, len(c.values))
	}
	c.nulls[row] = true
}

func (c *bufferColumn) isNull(row uint32) bool { return c.nulls != nil && c.nulls[row] }

func (b *Buffer) padWithNulls(c *bufferColumn, rows int) {
	before := len(c.values)
	b.grow(c, rows)
	for row := before; row < rows; row++ {
		c.setNull(row)
	}
}

func floatBits(f float64) int64 { return int64(math.Float64bits(f)) }

func (b *Buffer) appendValues(c *bufferColumn, v *table.Vector, from, at int) {
	if c.Type == table.Int && v.Type == table.Float {
		c.Type = table.Float
		for i, n := range c.values[:at] {
			c.values[i] = floatBits(float64(n))
		}
	}
	dst := c.values[at:]
	if v.Nulls != nil {
		for i, null := range v.Nulls[from:][:len(dst)] {
			if null {
				c.setNull(at + i)
			}
		}
	}
	switch {
	case v.Type == table.Text:
		b.appendText(c, v, from, at)
	case v.Type == table.Float:
		for i, f := range v.Floats[from:][:len(dst)] {
			dst[i] = floatBits(f)
			if math.IsNaN(f - f) {
				c.setNull(at + i)
			}
		}
	case c.Type == table.Float:
		for i, n := range v.Ints[from:][:len(dst)] {
			dst[i] = floatBits(float64(n))
		}
	default:
		copy(dst, v.Ints[from:])
	}
}

func (b *Buffer) appendText(c *bufferColumn, v *table.Vector, from, at int) {
	s, dst := &b.scratch, c.values[at:]
	texts := s.texts[:0]
	var listed []uint32 // the place in texts, plus one, of each entry of the vector, if that saves look-ups
	if len(v.Dict) <= 4*len(dst) {
		s.listed = resize(s.listed, len(v.Dict))
		listed = s.listed
		clear(listed)
	}
	for i, code := range v.Codes[from:][:len(dst)] {
		switch {
		case c.isNull(uint32(at + i)):
			dst[i] = 0
		case listed != nil && listed[code] != 0:
			dst[i] = int64(listed[code])
		default:
			texts = append(texts, v.Dict[code])
			dst[i] = int64(len(texts))
			if listed != nil {
				listed[code] = uint32(len(texts))
			}
		}
	}
	known := len(c.dict.List)
	s.positions = resize(s.positions, 1+len(texts)) // the first is for nulls
	c.dict.NumberAll(texts, s.positions[1:])
	for i, place := range dst {
		dst[i] = int64(s.positions[place])
	}
	for _, text := range c.dict.List[known:] {
		b.text += len(text) + textOverhead
	}
	clear(texts)
	s.texts = texts
}

// Last returns the last row's value in an integer or time column.
func (b *Buffer) Last(column string) (value int64, ok bool) {
	c := b.denseColumn(column)
	if c == nil || b.Rows() == 0 || c.isNull(uint32(b.Rows()-1)) {
		return 0, false
	}
	return c.values[b.Rows()-1], true
}

// Below lists the rows that are null or below a value in an integer or time
// column; all rows if there is no such column. The next call reuses the list.
func (b *Buffer) Below(column string, limit int64) []uint32 {
	c, rows := b.denseColumn(column), slices.Grow(b.scratch.rows[:0], b.Rows())
	for row := range uint32(b.Rows()) {
		if c == nil || c.values[row] < limit || c.isNull(row) {
			rows = append(rows, row)
		}
	}
	b.scratch.rows = rows
	return rows
}

// All lists every row, as Below does.
func (b *Buffer) All() []uint32 { return b.Below(noColumn, 0) }

// noColumn is a name that no column has, because it is not UTF-8.
const noColumn = "\xff"

// Remove drops the given rows, which are in order.
func (b *Buffer) Remove(rows []uint32) {
	b.slabs, b.text = remove(b.slabs, rows), 0
	for _, c := range b.columns {
		c.remove(rows)
		if c.Type == table.Text {
			kept := table.Vector{Dict: c.dict.List, Codes: make([]uint32, len(c.values))}
			for i, position := range c.values {
				kept.Codes[i] = uint32(position)
			}
			c.dict = new(vec.Texts)
			b.appendText(c, &kept, 0, 0)
		}
	}
	// The heap may grow to twice what the last collection found, and one during
	// the write found hundreds of megabytes that are garbage now.
	if len(rows)*len(b.columns) > maxBufferValues/4 {
		runtime.GC()
	}
}

func (c *bufferColumn) remove(rows []uint32) {
	if c.sparse {
		c.removeSparse(rows)
		return
	}
	c.values = remove(c.values, rows)
	c.filled = len(c.values)
	if c.nulls != nil {
		c.nulls = remove(c.nulls, rows)
		c.filled -= countTrue(c.nulls)
	}
	if c.filled == len(c.values) {
		c.nulls = nil
	}
}

func remove[T any](s []T, rows []uint32) []T {
	kept, next := 0, 0
	for _, row := range rows {
		if int(row) > next {
			kept += copy(s[kept:], s[next:row])
		}
		next = int(row) + 1
	}
	return s[:kept+copy(s[kept:], s[next:])]
}

// scratch is memory that one segment after another is built in.
type scratch struct {
	rows, cells, places []uint32
	workers             [maxWorkers]workerScratch

	texts             []string
	listed, positions []uint32
}

// workerScratch is memory that one column after another is encoded in.
type workerScratch struct{ codes, placed []uint64 }

func resize[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n, min(n+n/4, max(n, MaxRows)))
	}
	return s[:n]
}
