package segment

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// A buffer's column turns dense with a value in one row of denseAt, and sparse
// with fewer than one in sparseAt. The gap keeps it from turning to and fro.
const (
	denseAt  = 6
	sparseAt = 12
)

func countTrue(flags []bool) (n int) {
	for _, flag := range flags {
		n += int(table.BoolInt(flag))
	}
	return n
}

func countFilled(v *table.Vector, from, rows int) int {
	if v.Nulls == nil {
		return rows
	}
	return rows - countTrue(v.Nulls[from:][:rows])
}

// reshape gives a column of so many rows the form that suits it once it has more.
func (c *bufferColumn) reshape(rows, more int) {
	switch {
	case c.sparse && c.filled*denseAt >= more:
		*c = *c.dense(rows)
	case !c.sparse && c.filled*sparseAt < more:
		var values []int64
		for row, value := range c.values {
			if !c.isNull(uint32(row)) {
				values, c.at = append(values, value), append(c.at, uint32(row))
			}
		}
		c.values, c.nulls, c.sparse = values, nil, true
	}
}

// dense returns the column with an entry for each of so many rows. It copies a sparse one.
func (c *bufferColumn) dense(rows int) *bufferColumn {
	if !c.sparse {
		return c
	}
	d := &bufferColumn{Column: c.Column, values: make([]int64, rows), filled: c.filled, dict: c.dict}
	if len(c.at) < rows {
		d.nulls = slices.Repeat([]bool{true}, rows)
	}
	for i, row := range c.at {
		d.values[row] = c.values[i]
		if d.nulls != nil {
			d.nulls[row] = false
		}
	}
	return d
}

// denseColumn is nil if there is no such column.
func (b *Buffer) denseColumn(name string) *bufferColumn {
	if c := b.byName[name]; c != nil {
		return c.dense(b.Rows())
	}
	return nil
}

// appendSparse adds the values that a vector has for the buffer's rows from first on.
func (b *Buffer) appendSparse(c *bufferColumn, v *table.Vector, from, first int) {
	var picked []uint32
	for i := range b.Rows() - first {
		row := from + i
		if (v.Nulls == nil || !v.Nulls[row]) && (v.Type != table.Float || !math.IsNaN(v.Floats[row]-v.Floats[row])) {
			picked, c.at = append(picked, uint32(row)), append(c.at, uint32(first+i))
		}
	}
	values := table.Vector{Column: v.Column, Dict: v.Dict}
	switch v.Type {
	case table.Text:
		values.Codes = pick(v.Codes, picked)
	case table.Float:
		values.Floats = pick(v.Floats, picked)
	default:
		values.Ints = pick(v.Ints, picked)
	}
	before := len(c.values)
	c.values = append(c.values, make([]int64, len(picked))...)
	b.appendValues(c, &values, 0, before)
}

func pick[T any](values []T, positions []uint32) []T {
	picked := make([]T, len(positions))
	for i, position := range positions {
		picked[i] = values[position]
	}
	return picked
}

func (c *bufferColumn) removeSparse(rows []uint32) {
	kept := 0
	for i, row := range c.at {
		if earlier, removed := slices.BinarySearch(rows, row); !removed {
			c.at[kept], c.values[kept] = row-uint32(earlier), c.values[i]
			kept++
		}
	}
	c.at, c.values, c.filled = c.at[:kept], c.values[:kept], kept
}

// eachFilled visits those of some rows, which are in order, that have a value. It
// passes the row's position among them, and that of its value in the column.
func (c *bufferColumn) eachFilled(rows []uint32, visit func(among, value int)) {
	if !c.sparse {
		for i, row := range rows {
			if !c.isNull(row) {
				visit(i, int(row))
			}
		}
		return
	}
	for value, row := range c.at {
		// Usually all rows are written, and each is at its own position.
		if int(row) < len(rows) && rows[row] == row {
			visit(int(row), value)
		} else if i, found := slices.BinarySearch(rows, row); found {
			visit(i, value)
		}
	}
}

func (c *bufferColumn) filledAmong(rows []uint32) (filled int) {
	switch {
	case c.sparse:
		c.eachFilled(rows, func(int, int) { filled++ })
	case c.nulls == nil:
		return len(rows)
	default:
		for _, row := range rows {
			filled += int(table.BoolInt(!c.nulls[row]))
		}
	}
	return filled
}
