package segment

import (
	"cmp"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// What is totalled depends on the rows' values alone, and never on their slabs or their order.
const (
	// totalsShare is the room for totals, as a divisor of the rows times their codes' widths.
	totalsShare = 20
	// An entry must stand for so many rows, on average, to be worth looking up.
	rowsPerEntry      = 64
	rowsPerTimedEntry = 192
	maxDimensions     = 10
	maxMeasures       = 8
	// maxValues is the most values of a column that a cube is cut by.
	maxValues = 1024
	// maxJointEntries bounds the cube of several columns from which pairs are rolled up.
	maxJointEntries = 1 << 18
)

// sliceWidths each divide the next, and between them the buckets that dashboards use.
var sliceWidths = []time.Duration{time.Second, 5 * time.Second, time.Minute, 5 * time.Minute, 15 * time.Minute, time.Hour, 24 * time.Hour}

// totaller keeps what the cubes need of each column as it is written, and then writes them.
type totaller struct {
	rows, rowBytes int
	dimensions     []*dimension
	measures       []keptColumn
	times          keptColumn

	budget  int
	written []cubeFooter
}

// dimension is a column with few values, as each row's position among them.
type dimension struct {
	name      string
	values    int
	positions []uint16
}

type keptColumn struct {
	*columnFooter
	codes kernel.Codes
}

func (t *totaller) take(e *encoded, kind table.Type, values *tally, isTime bool) {
	if e.at != nil || t.rows < 4*rowsPerEntry || strings.HasPrefix(e.Name, "\x00") { // the last are the store's own
		return
	}
	t.rowBytes += e.Width
	keep := func() keptColumn {
		c := keptColumn{new(e.columnFooter), kernel.MakeCodes(e.Width, t.rows)}
		c.codes.Pack(e.codes)
		return c
	}
	summable := e.Encoding == Floats || bits.Len64(e.MaxCode)+bits.Len(uint(t.rows)) <= 64
	switch {
	case isTime && max(-(e.Int(0)+1), e.Int(e.MaxCode)) < 1<<61:
		t.times = keep()
		return
	case kind.Numeric() && summable:
		t.measures = keepFirst(append(t.measures, keep()), maxMeasures, func(a, b keptColumn) int {
			// Columns with few values come last: a cube that is cut by one knows its sums too.
			return cmp.Or(cmp.Compare(table.BoolInt(a.Width == 1), table.BoolInt(b.Width == 1)), strings.Compare(a.Name, b.Name))
		})
	}
	if values == nil || len(values.counts) < 2 || len(values.counts) > min(maxValues, t.rows/rowsPerEntry) {
		return
	}
	d := &dimension{e.Name, len(values.counts), make([]uint16, t.rows)}
	for row, code := range e.codes {
		d.positions[row] = uint16(values.position(code))
	}
	t.dimensions = keepFirst(append(t.dimensions, d), maxDimensions, func(a, b *dimension) int {
		return cmp.Or(cmp.Compare(a.values, b.values), strings.Compare(a.name, b.name))
	})
}

func keepFirst[T any](list []T, most int, compare func(a, b T) int) []T {
	slices.SortFunc(list, compare)
	return slices.Delete(list, min(len(list), most), len(list))
}

// write chooses the cubes, the most useful first, for as long as there is room.
func (t *totaller) write(w *pageWriter) (f totalsFooter) {
	if t.rowBytes == 0 {
		return f
	}
	t.budget = t.rows * t.rowBytes / totalsShare
	timed := []*cube{t.fromRows(nil, t.finestSlice(1, t.rows/rowsPerEntry))}
	for _, d := range t.dimensions {
		timed = append(timed, t.fromRows([]*dimension{d}, t.finestSlice(d.values, t.rows/rowsPerTimedEntry)))
	}
	hour := time.Hour.Microseconds()
	joint := t.joint(hour)
	writeAll := func(cubes []*cube, slice func(*cube) int64) {
		for _, c := range cubes {
			t.writeCube(w, c, c.dimensions, slice(c))
		}
	}
	writePairs := func(slice int64) {
		for i := 0; joint != nil && i < len(joint.dimensions); i++ {
			for _, other := range joint.dimensions[:i] {
				t.writeCube(w, joint, []*dimension{other, joint.dimensions[i]}, slice)
			}
		}
	}
	writeAll(timed, func(*cube) int64 { return 0 })
	writeAll(timed, func(c *cube) int64 { return coarser(c.width, hour) })
	writeAll(timed, func(c *cube) int64 { return c.width })
	writePairs(0)
	if joint != nil && joint.width > 0 {
		writePairs(joint.width)
	}
	f.Cubes = t.written
	for _, m := range t.measures {
		f.Measures = append(f.Measures, m.Name)
	}
	if t.times.columnFooter != nil {
		f.Time = t.times.Name
	}
	return f
}

// coarser returns the wider of two slices, or 0 for a cube that has none.
func coarser(own, other int64) int64 {
	if own == 0 {
		return 0
	}
	return max(own, other)
}

// finestSlice returns the narrowest width that leaves at most so many entries, or 0.
func (t *totaller) finestSlice(combinations, most int) int64 {
	for _, width := range sliceWidths {
		if t.times.columnFooter != nil && newSlicing(t.times.columnFooter, width.Microseconds()).count*combinations <= most {
			return width.Microseconds()
		}
	}
	return 0
}

// joint returns a cube of as many of the columns with the fewest values as fit, or nil if two do not.
func (t *totaller) joint(slice int64) *cube {
	most, combinations, fitting := min(maxJointEntries, t.rows/2), 1, 0
	for ; fitting < len(t.dimensions) && combinations*t.dimensions[fitting].values <= most/4; fitting++ {
		combinations *= t.dimensions[fitting].values
	}
	if fitting < 2 {
		return nil
	}
	return t.fromRows(t.dimensions[:fitting], coarser(t.finestSlice(combinations, most), slice))
}

// cube is a Cube that is being made.
type cube struct {
	dimensions []*dimension
	slicing
	combinations int
	rows         []uint32
	totals       [][]Total
}

func (t *totaller) shape(dimensions []*dimension, slice int64) *cube {
	c := &cube{dimensions: dimensions, slicing: newSlicing(t.times.columnFooter, slice), combinations: 1}
	for _, d := range dimensions {
		c.combinations *= d.values
	}
	return c
}

func (c *cube) allocate(measures int) *cube {
	c.rows = make([]uint32, c.count*c.combinations)
	for range measures {
		c.totals = append(c.totals, slices.Repeat([]Total{NoTotal}, len(c.rows)))
	}
	return c
}

func (t *totaller) fromRows(dimensions []*dimension, slice int64) *cube {
	const blockRows = 2048
	c := t.shape(dimensions, slice).allocate(len(t.measures))
	var entryBlock [blockRows]uint32
	var codeBlock [blockRows]uint64
	for first := 0; first < t.rows; first += blockRows {
		entries, codes := entryBlock[:min(blockRows, t.rows-first)], codeBlock[:min(blockRows, t.rows-first)]
		clear(entries)
		if slice > 0 {
			t.times.codes.From(first).Unpack(codes)
			t.slicesOf(c.slicing, codes, entries)
		}
		for _, d := range dimensions {
			for i, position := range d.positions[first:][:len(entries)] {
				entries[i] = entries[i]*uint32(d.values) + uint32(position)
			}
		}
		for _, entry := range entries {
			c.rows[entry]++
		}
		for i, m := range t.measures {
			m.codes.From(first).Unpack(codes)
			addCodes(c.totals[i], entries, codes, m.columnFooter)
		}
	}
	return c
}

func (t *totaller) slicesOf(s slicing, codes []uint64, dst []uint32) {
	// Times mostly come in order, so the last slice spares most divisions.
	var start, end int64
	var slice uint32
	for i, code := range codes {
		if code > t.times.MaxCode {
			dst[i] = uint32(s.count - 1)
			continue
		}
		if at := t.times.Int(code); at < start || at >= end {
			index := floorDiv(at, s.width)
			start, end, slice = index*s.width, (index+1)*s.width, uint32(index-s.first)
		}
		dst[i] = slice
	}
}

func addCodes(totals []Total, entries []uint32, codes []uint64, column *columnFooter) {
	last, floats := column.MaxCode, column.Encoding == Floats
	for i, code := range codes {
		if code > last {
			continue
		}
		total := &totals[entries[i]]
		total.Count, total.Low, total.High = total.Count+1, min(total.Low, code), max(total.High, code)
		if floats {
			total.Floats = total.Floats.Plus(kernel.CodeFloat(code))
		} else {
			total.Codes += code
		}
	}
}

// rollUp fills a cube from one with more dimensions or finer slices.
func (t *totaller) rollUp(to, from *cube) {
	combinations := make([]int, from.combinations)
	for combination := range combinations {
		rest, stride := combination, 1
		for _, d := range slices.Backward(from.dimensions) {
			if slices.Contains(to.dimensions, d) {
				combinations[combination] += rest % d.values * stride
				stride *= d.values
			}
			rest /= d.values
		}
	}
	for slice := range from.count {
		target := to.count - 1
		if isNull := from.width > 0 && t.times.Nulls > 0 && slice == from.count-1; to.width > 0 && !isNull {
			target = int(floorDiv((from.first+int64(slice))*from.width, to.width) - to.first)
		}
		for combination, own := range combinations {
			source, entry := slice*from.combinations+combination, target*to.combinations+own
			if from.rows[source] == 0 {
				continue
			}
			to.rows[entry] += from.rows[source]
			for i := range t.measures {
				to.totals[i][entry].Add(from.totals[i][source])
			}
		}
	}
}

// writeCube writes a roll-up of a cube, unless it is there already or takes too much room.
func (t *totaller) writeCube(w *pageWriter, from *cube, dimensions []*dimension, slice int64) {
	described := cubeFooter{Slice: slice}
	for _, d := range dimensions {
		described.Columns = append(described.Columns, d.name)
	}
	var measures []*columnFooter
	for _, m := range t.measures {
		measures = append(measures, m.columnFooter)
	}
	const footerBytes = 64
	c := t.shape(dimensions, slice)
	entries := c.count * c.combinations
	size := cubeBytes(entries, measures)
	same := func(other cubeFooter) bool {
		return other.Slice == slice && slices.Equal(other.Columns, described.Columns)
	}
	if size+footerBytes > t.budget || entries > t.rows/rowsPerEntry || (slice > 0 && c.count == 1) || slices.ContainsFunc(t.written, same) {
		return
	}
	t.budget -= size + footerBytes
	t.rollUp(c.allocate(len(measures)), from)
	described.Data = section{put(w, c.rows)[0], size}
	for i, m := range measures {
		for array, width := range arrayWidths(m) {
			if width == 0 {
				continue
			}
			packed := kernel.MakeCodes(width, entries)
			for entry, total := range c.totals[i] {
				packed.Set(entry, [...]uint64{total.storedSum(m.Encoding), total.Count, total.Low, total.High}[array])
			}
			put(w, packed.Bytes[:width*entries])
		}
	}
	w.align(8)
	t.written = append(t.written, described)
}
