package segment

import (
	"math/bits"
	"sort"
	"sync/atomic"
	"unsafe"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// Column is one column of a mapped segment.
type Column struct {
	columnFooter
	// Level is the column's depth in the tree, from 1, or 0 if it is not in it.
	Level  int
	file   *File
	sorted atomic.Pointer[bool]
}

// Column finds a column. It is nil if the segment has only nulls in it.
func (f *File) Column(name string) *Column { return f.columns[name] }

// File returns the segment that the column is in.
func (c *Column) File() *File { return c.file }

func (c *Column) validate(nodes int) {
	f := c.file
	widthKnown := c.Width == 1 || c.Width == 2 || c.Width == 4 || c.Width == 8
	encodingKnown := (c.Encoding == Scaled && c.Step > 0) || (c.Encoding == Decimal && c.Step > 0 && 0 < c.Digits && c.Digits <= MaxDigits) ||
		(c.Encoding == Floats && c.Width == 8) ||
		(c.Encoding == Dictionary && c.MaxCode < uint64(f.Rows))
	if !widthKnown || !encodingKnown || c.MinCode > c.MaxCode || c.Width < widthFor(c.LastCode()) {
		f.fail("column %q has an impossible encoding", c.Name)
	}
	switch {
	case c.Bits != 0 && c.Bits != kernel.BitsFor(bits.Len64(c.LastCode()), c.Width):
		f.fail("column %q has an impossible number of bits", c.Name)
	case c.Bits != 0:
		f.expect(c.Data, kernel.BitsLength(c.Bits, f.Rows))
	case c.Data[1] != 0:
		f.expect(c.Data, (f.Rows+kernel.Padding)*c.Width)
	}
	if c.isSparse() {
		f.expect(c.Data, 0)
		f.expect(c.SparseRows, 4*max(0, f.Rows-c.Nulls))
		f.expect(c.SparseCodes, c.Width*max(0, f.Rows-c.Nulls))
	}
	f.expect(c.Zones, nodes*int(unsafe.Sizeof(Zone{})))
	f.expect(c.ZoneNulls, nodes)
	for _, s := range []section{c.TextEnds, c.Text, c.Distinct, c.Counts, c.BitmapEnds, c.Bitmaps, c.Tails} {
		f.expect(s, -1)
	}
	if c.Hex != "" {
		c.validateHex()
	} else if c.Encoding == Dictionary {
		f.expect(c.TextEnds, 4*int(c.MaxCode+1))
	}
}

// NullCode is the code of null, if the column has any.
func (c *columnFooter) NullCode() uint64 { return c.MaxCode + 1 }

// LastCode is the largest code in use, null's included.
func (c *columnFooter) LastCode() uint64 {
	if c.Nulls > 0 {
		return c.NullCode()
	}
	return c.MaxCode
}

// Int returns the integer that a Scaled code stands for.
func (c *columnFooter) Int(code uint64) int64 { return c.Base + int64(c.Step*code) }

// Float returns the number that a code stands for.
func (c *columnFooter) Float(code uint64) float64 {
	if c.Encoding == Floats {
		return kernel.CodeFloat(code)
	}
	if c.Digits > 0 {
		return float64(c.Int(code)) / PowersOfTen[c.Digits]
	}
	return float64(c.Int(code))
}

// Wide tells the kernels how to sum the codes. The origin spares the variance of values far
// from zero, and never makes a sum round or overflow sooner than a plain one: it is the point of
// the column's range that is nearest to zero, and for floats one that subtracts exactly.
func (c *Column) Wide() kernel.Wide {
	if c.Encoding == Floats {
		w := kernel.Wide{Number: kernel.Float, Origin: kernel.FloatCode(0)}
		if low, high := c.Float(c.MinCode), c.Float(c.MaxCode); low >= high/2 && low > 0 {
			w.Origin = c.MinCode
		} else if high <= low/2 && high < 0 {
			w.Origin = c.MaxCode
		}
		return w
	}
	w := kernel.Wide{Number: kernel.Integer, Span: c.MaxCode}
	if c.MaxCode >= 1<<52-1 {
		w.Number = kernel.LargeInteger
	}
	if c.Base < 0 {
		w.Origin = min(-uint64(c.Base)/c.Step, c.MaxCode)
	}
	return w
}

// NodeZones returns, for each node, its zone and whether it has a null.
func (c *Column) NodeZones() (zones []Zone, nulls []uint8) {
	return read[Zone](c.file, c.Zones), read[uint8](c.file, c.ZoneNulls)
}

// ValueCounts lists a column's distinct codes in order, null's last, with the number
// of rows of each. It is empty when they are too many to be worth it.
type ValueCounts struct {
	Counts []uint32
	// codes is nil when they are 0, 1, 2 and so on.
	codes      []uint64
	bitmapEnds []uint32
	column     *Column
}

// ValueCounts reads the column's value counts.
func (c *Column) ValueCounts() ValueCounts {
	return ValueCounts{read[uint32](c.file, c.Counts), read[uint64](c.file, c.Distinct), read[uint32](c.file, c.BitmapEnds), c}
}

// Code returns the code at a position.
func (s *ValueCounts) Code(i int) uint64 {
	if s.codes == nil {
		return uint64(i)
	}
	return s.codes[i]
}

// Search returns the first position whose code is at least the given one.
func (s *ValueCounts) Search(code uint64) int {
	return sort.Search(len(s.Counts), func(i int) bool { return s.Code(i) >= code })
}

// Stored returns the codes of all rows, having verified those in the given
// runs, or false if the column is not stored as an array of its width.
func (c *Column) Stored(runs []kernel.Run) (kernel.Codes, bool) {
	if c.Data[1] == 0 || c.Bits != 0 {
		return kernel.Codes{}, false
	}
	c.checkRuns(runs)
	return kernel.Codes{Width: c.Width, Bytes: c.data()}, true
}

func (c *Column) data() []byte { return c.file.data[c.Data[0]:][:c.Data[1]] }

// dataRange returns where in the file the codes of a run are.
func (c *Column) dataRange(r kernel.Run) (from, to int) {
	size := c.Bits
	if size == 0 {
		size = 8 * c.Width
	}
	return c.Data[0] + int(r.Lo)*size>>3, c.Data[0] + (int(r.Hi)*size+7)>>3
}

// Read returns the codes of the rows in some runs, one after the other. It uses
// scratch, which must have room for them and their padding at eight bytes each,
// unless they are already together in the file.
func (c *Column) Read(runs []kernel.Run, scratch []byte) kernel.Codes {
	stored, ok := c.Stored(runs)
	if ok && len(runs) == 1 {
		return stored.From(int(runs[0].Lo))
	}
	codes := kernel.Codes{Width: c.Width, Bytes: scratch}
	if c.Bits != 0 {
		c.checkRuns(runs)
		kernel.Bits{Size: c.Bits, Bytes: c.data()}.Unpack(codes, runs)
		return codes
	}
	if c.isSparse() {
		c.spread(runs, codes)
		return codes
	}
	if !ok {
		c.expand(runs, codes)
		return codes
	}
	kernel.Prefetch(stored, runs)
	for _, r := range runs {
		scratch = scratch[copy(scratch, stored.Bytes[int(r.Lo)*c.Width:int(r.Hi)*c.Width]):]
	}
	return codes
}

// expand spells out a column that is constant within each cell.
func (c *Column) expand(runs []kernel.Run, dst kernel.Codes) {
	tree := c.file.Tree()
	zones, _ := c.NodeZones()
	cells := zones[len(zones)-tree.Cells:]
	n, last := 0, c.LastCode()
	for _, r := range runs {
		at := tree.locate(r.Lo)
		cell := at % tree.Cells
		for row := r.Lo; row < r.Hi; {
			end := min(tree.starts[at+1], r.Hi)
			dst.Fill(n, n+int(end-row), min(cells[cell].Low, last)) // an empty zone is a cell of nulls
			n, row, at, cell = n+int(end-row), end, at+1, cell+1
			if cell == tree.Cells {
				cell = 0
			}
		}
	}
}
