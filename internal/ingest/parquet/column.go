package parquet

import (
	"cmp"
	"io"
	"math"
	"slices"

	"github.com/apache/arrow-go/v18/parquet/file"

	"github.com/ifocus/ifocus-datasource/internal/ingest/dictionary"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// decoder appends the values of the next rows to out, leaving out the nulls,
// and sets its type.
type decoder func(c *column, rows int, out *Column) error

type column struct {
	name   string
	index  int
	decode decoder
	chunk  file.ColumnChunkReader
	// levels has 0 for each null, once they are read, and depth for a value before that.
	levels []int16
	depth  int16
	// repeats has 0 for each entry of a map or a list that starts a row.
	repeats []int16
	texts   dictionary.Builder
}

// endless stands for the infinite times that DuckDB and PostgreSQL can write.
const endless = math.MaxInt64

func (c *column) read(rows int, out *Column) error {
	*out = Column{Vector: table.Vector{Ints: out.Ints[:0], Floats: out.Floats[:0], Codes: out.Codes[:0], Dict: out.Dict[:0]}}
	c.levels = slices.Grow(c.levels[:0], rows)[:rows]
	c.repeats = slices.Grow(c.repeats[:0], rows)[:rows]
	c.texts.Reset()
	if err := c.decode(c, rows, out); err != nil {
		return err
	}
	for row := 0; c.depth > 1 && row < rows; row++ {
		c.levels[row] /= c.depth
	}
	switch out.Type {
	case table.Unknown:
	case table.Text:
		out.Dict = c.texts.Strings(out.Dict)
		out.Codes, out.Nulls = spread(out.Codes, c.levels)
	case table.Float:
		out.Floats, out.Nulls = spread(out.Floats, c.levels)
		for row, f := range out.Floats {
			if math.IsNaN(f) || math.IsInf(f, 0) {
				out.dropNonFinite(row, rows)
			}
		}
	default:
		out.Ints, out.Nulls = spread(out.Ints, c.levels)
		for row := 0; out.Type == table.Time && row < rows; row++ {
			if out.Ints[row] == endless {
				out.dropNonFinite(row, rows)
			}
		}
	}
	return nil
}

func (c *Column) dropNonFinite(row, rows int) {
	if c.Nulls == nil {
		c.Nulls = make([]bool, rows)
	}
	c.Nulls[row] = true
	c.NonFinite++
}

// spread moves packed values to their rows.
func spread[T any](values []T, levels []int16) (spaced []T, nulls []bool) {
	next := len(values)
	if next == len(levels) {
		return values, nil
	}
	values = slices.Grow(values, len(levels)-next)[:len(levels)]
	nulls = make([]bool, len(levels))
	for row := len(levels) - 1; row >= 0; row-- {
		var value T
		nulls[row] = levels[row] == 0
		if !nulls[row] {
			next--
			value = values[next]
		}
		values[row] = value
	}
	return values, nulls
}

type pageReader[T any] interface {
	ReadBatchInPage(rows int64, values []T, definitions, repetitions []int16) (int64, int, error)
}

// paged makes a decoder that hands add the values of one page at a time,
// because byte arrays are only valid until the next page is read.
func paged[T any](typ table.Type, add func(c *column, values []T, out *Column) error) decoder {
	var values []T
	return func(c *column, rows int, out *Column) error {
		out.Type = typ
		values = slices.Grow(values[:0], rows)[:rows]
		for done := 0; done < rows; {
			read, present, err := c.chunk.(pageReader[T]).ReadBatchInPage(int64(rows-done), values, c.levels[done:], c.repeats[done:])
			if err != nil || read == 0 {
				return cmp.Or(err, c.chunk.Err(), io.ErrUnexpectedEOF)
			}
			if err := add(c, values[:present], out); err != nil {
				return err
			}
			done += int(read)
		}
		return nil
	}
}

func ints[T any](typ table.Type, convert func(T) int64) decoder {
	return paged(typ, func(_ *column, values []T, out *Column) error {
		for _, v := range values {
			out.Ints = append(out.Ints, convert(v))
		}
		return nil
	})
}

func floats[T any](convert func(T) float64) decoder {
	return paged(table.Float, func(_ *column, values []T, out *Column) error {
		for _, v := range values {
			out.Floats = append(out.Floats, convert(v))
		}
		return nil
	})
}

// texts takes a function that returns a value's text, and may use scratch for it.
func texts[T any](spell func(scratch []byte, value T) []byte) decoder {
	scratch := make([]byte, 0, 64)
	return paged(table.Text, func(c *column, values []T, out *Column) error {
		for _, v := range values {
			out.Codes = append(out.Codes, c.texts.Code(spell(scratch, v)))
		}
		return nil
	})
}
