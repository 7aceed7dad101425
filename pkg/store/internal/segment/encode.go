package segment

import (
	"math"
	"math/bits"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// encoded is some rows of a buffer's column, as codes in the buffer's order.
type encoded struct {
	columnFooter
	codes []uint64
	dict  []string
	// at, unless it is nil, has the position among the rows of each code, and the other rows are null.
	at       []uint32
	sections []pendingSection
}

func widthFor(code uint64) int {
	width := 1
	for 8*width < bits.Len64(code) {
		width *= 2
	}
	return width
}

// encode picks the narrowest encoding. It returns nil if all the rows are null.
func (c *bufferColumn) encode(rows []uint32, codes []uint64) *encoded {
	e := &encoded{columnFooter: columnFooter{Name: c.Name}, codes: codes}
	first := slices.IndexFunc(rows, func(row uint32) bool { return !c.isNull(row) })
	if first < 0 {
		return nil
	}
	values := c.values
	for i, row := range rows {
		codes[i] = uint64(values[row])
	}
	// Nulls stand in as copies of a real value until the codes are known.
	e.Nulls = c.fillNulls(rows, codes, codes[first])
	switch c.Type {
	case table.Text:
		e.encodeText(c.dict.List)
	case table.Float:
		e.encodeFloats()
	default:
		e.encodeIntegers()
	}
	c.fillNulls(rows, codes, e.NullCode())
	e.Width = widthFor(e.LastCode())
	if e.Encoding == Floats {
		e.Width = 8
	}
	return e
}

// fillNulls returns how many there are. It does not branch on them, as they may fall at random.
func (c *bufferColumn) fillNulls(rows []uint32, codes []uint64, code uint64) (count int) {
	nulls := c.nulls
	if nulls == nil {
		return 0
	}
	for i, row := range rows {
		null := table.BoolInt(nulls[row])
		codes[i] ^= (codes[i] ^ code) & uint64(-null)
		count += int(null)
	}
	return count
}

// encodeText numbers the texts in sorted order. In order of appearance, the zones
// of a compacted segment would depend on the rows' slabs.
func (e *encoded) encodeText(dict []string) {
	e.Encoding, e.Step, e.InOrder = Dictionary, 1, true
	renumbered := make([]uint32, len(dict))
	for _, position := range e.codes {
		renumbered[position] = 1
	}
	used := make([]uint32, 0, min(len(dict), len(e.codes)))
	for position, isUsed := range renumbered {
		if isUsed == 1 {
			used = append(used, uint32(position))
		}
	}
	sortByText(used, dict)
	e.dict = make([]string, len(used))
	for code, position := range used {
		e.dict[code], renumbered[position] = dict[position], uint32(code)
	}
	for i, position := range e.codes {
		e.codes[i] = uint64(renumbered[position])
	}
	e.MaxCode = uint64(len(e.dict) - 1)
}

func (e *encoded) encodeFloats() {
	if digits, ok := scaleFloats(e.codes); ok {
		e.encodeIntegers()
		if digits > 0 {
			e.Encoding, e.Digits = Decimal, digits
		}
		return
	}
	e.Encoding, e.Step, e.MinCode = Floats, 1, math.MaxUint64
	for i, code := range e.codes {
		code = kernel.FloatCode(math.Float64frombits(code))
		e.codes[i], e.MinCode, e.MaxCode = code, min(e.MinCode, code), max(e.MaxCode, code)
	}
}

// encodeIntegers takes off the least value and the common divisor, which leaves
// a day of times to the minute in two bytes.
func (e *encoded) encodeIntegers() {
	low, high := int64(math.MaxInt64), int64(math.MinInt64)
	for _, code := range e.codes {
		low, high = min(low, int64(code)), max(high, int64(code))
	}
	step := uint64(high - low)
	for i, code := range e.codes {
		e.codes[i] = code - uint64(low)
		for rest := e.codes[i]; step > 1 && rest%step != 0; {
			step, rest = rest%step, step
		}
	}
	if step > 1 {
		for i, code := range e.codes {
			e.codes[i] = code / step
		}
	}
	e.Encoding, e.Base, e.Step = Scaled, low, max(step, 1)
	e.MaxCode = uint64(high-low) / e.Step
}

// Encodable returns as many of the rows as one segment can hold: all, unless a
// column has nulls and both extremes of int64, which leaves no code for null.
func (b *Buffer) Encodable(rows []uint32) []uint32 {
	for _, c := range b.columns {
		if c.nulls == nil && !c.sparse || c.Type != table.Int && c.Type != table.Time || !slices.Contains(c.values, math.MaxInt64) {
			continue
		}
		c = c.dense(b.Rows())
		var lowest, highest bool
		var others []uint32
		for _, row := range rows {
			lowest, highest = lowest || c.values[row] == math.MinInt64, highest || c.values[row] == math.MaxInt64
		}
		if !lowest || !highest {
			continue
		}
		for _, row := range rows {
			if c.values[row] != math.MaxInt64 {
				others = append(others, row)
			}
		}
		rows = others
	}
	return rows
}
