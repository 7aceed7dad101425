package segment

import (
	"cmp"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// A segment's totals are some cubes. A cube has an entry for each slice of time, if it is
// cut by time, and each combination of the values of a few columns. An entry counts its rows,
// and sums up the values that each measure has in them.

type totalsFooter struct {
	Time     string       `json:"time,omitempty"`
	Measures []string     `json:"measures,omitempty"`
	Cubes    []cubeFooter `json:"cubes"`
}

type cubeFooter struct {
	Columns []string `json:"columns,omitempty"`
	// Slice is the width of a slice in microseconds, or 0 if the cube is not cut by time.
	Slice int64   `json:"slice,omitempty"`
	Data  section `json:"data"`
}

// Total sums up some codes of one measure.
type Total struct {
	// Codes is the sum of the codes, and Floats takes its place for that encoding.
	Count, Codes uint64
	Floats       vec.Sum
	Zone
}

// NoTotal is the total of no values.
var NoTotal = Total{Zone: NoZone}

// Add takes in another total.
func (t *Total) Add(o Total) {
	t.Count, t.Codes, t.Floats, t.Zone = t.Count+o.Count, t.Codes+o.Codes, t.Floats.Merge(o.Floats), t.Union(o.Zone)
}

// storedSum is the sum as a cube holds it.
func (t *Total) storedSum(encoding Encoding) uint64 {
	if encoding == Floats {
		return math.Float64bits(t.Floats.Value())
	}
	return t.Codes
}

// slicing is how a time column is cut. A last slice holds its nulls, if it has any.
type slicing struct {
	// Slice s starts at (first+s)×width.
	width, first int64
	count        int
}

func newSlicing(times *columnFooter, width int64) slicing {
	if width == 0 {
		return slicing{count: 1}
	}
	first, last := floorDiv(times.Int(0), width), floorDiv(times.Int(times.MaxCode), width)
	return slicing{width, first, int(min(last-first, MaxRows)) + 1 + min(times.Nulls, 1)}
}

func floorDiv(x, by int64) int64 {
	if x%by < 0 {
		return x/by - 1
	}
	return x / by
}

// Cube is one table of totals. Entry slice×Combinations+combination is that of a
// slice, and a combination that counts through the positions in the value counts of the
// Columns, the last one fastest.
type Cube struct {
	Columns []*Column
	// Time is nil if the cube is not cut by time, and then has one slice.
	Time                 *Column
	Slices, Combinations int

	file    *File
	slicing slicing
	data    section
}

// Cubes lists the segment's cubes, the smallest first.
func (f *File) Cubes() []*Cube { return f.cubes }

// Totalled reports whether the cubes sum up a column.
func (c *Column) Totalled() bool { return slices.Contains(c.file.Totals.Measures, c.Name) }

func (f *File) validateTotals() {
	column := func(name string) *Column {
		if f.columns[name] == nil {
			f.fail("its totals are of a column that it lacks")
		}
		return f.columns[name]
	}
	var measures []*columnFooter
	for _, name := range f.Totals.Measures {
		measures = append(measures, &column(name).columnFooter)
	}
	for _, described := range f.Totals.Cubes {
		c := &Cube{file: f, data: described.Data, Combinations: 1, slicing: slicing{count: 1}}
		if described.Slice > 0 {
			c.Time = column(f.Totals.Time)
			c.slicing = newSlicing(&c.Time.columnFooter, described.Slice)
		}
		for _, name := range described.Columns {
			c.Columns = append(c.Columns, column(name))
			c.Combinations = min(c.Combinations*(column(name).Counts[1]/4), MaxRows)
		}
		c.Slices = c.slicing.count
		if c.Slices <= 0 || c.Combinations == 0 {
			f.fail("it has totals of nothing")
		}
		f.expect(c.data, cubeBytes(c.Slices*c.Combinations, measures))
		f.cubes = append(f.cubes, c)
	}
	slices.SortStableFunc(f.cubes, func(a, b *Cube) int { return cmp.Compare(a.data[1], b.data[1]) })
}

// A cube's data is the rows of each entry, and then these arrays for each measure, all at multiples of 8.
func arrayWidths(measure *columnFooter) [4]int {
	const sums = 8
	counts, lows, highs := 4*min(measure.Nulls, 1), measure.Width, measure.Width
	return [4]int{sums, counts, lows, highs}
}

func aligned(size int) int { return (size + 7) &^ 7 }

func cubeBytes(entries int, measures []*columnFooter) int {
	size := aligned(4 * entries)
	for _, measure := range measures {
		for _, width := range arrayWidths(measure) {
			size += aligned(width * entries)
		}
	}
	return size
}

// SliceCodes returns the time codes of a slice. Low > High if it has none.
func (c *Cube) SliceCodes(slice int) Zone {
	t := c.Time
	if t.Nulls > 0 && slice == c.Slices-1 {
		return Zone{t.NullCode(), t.NullCode()}
	}
	firstCode := func(slice int) uint64 {
		if slice == 0 {
			return 0
		}
		return (uint64((c.slicing.first+int64(slice))*c.slicing.width-t.Base) + t.Step - 1) / t.Step
	}
	return Zone{firstCode(slice), min(firstCode(slice+1)-1, t.MaxCode)}
}

// Rows returns the rows of each entry.
func (c *Cube) Rows() []uint32 {
	return read[uint32](c.file, section{c.data[0], 4 * c.Slices * c.Combinations})
}

// Totals is the totals of one measure in a cube.
type Totals struct {
	sums        []uint64
	counts      []uint32
	lows, highs kernel.Codes
	floats      bool
}

// Totals returns those of a column that is Totalled.
func (c *Cube) Totals(measure *Column) Totals {
	f, entries := c.file, c.Slices*c.Combinations
	at := c.data[0] + aligned(4*entries)
	var arrays [4]section
	for _, name := range f.Totals.Measures {
		for i, width := range arrayWidths(&f.columns[name].columnFooter) {
			arrays[i] = section{at, width * entries}
			at += aligned(width * entries)
		}
		if name == measure.Name {
			break
		}
	}
	t := Totals{sums: read[uint64](f, arrays[0]), counts: read[uint32](f, arrays[1]), floats: measure.Encoding == Floats}
	t.lows = kernel.Codes{Width: measure.Width, Bytes: read[byte](f, arrays[2])}
	t.highs = kernel.Codes{Width: measure.Width, Bytes: read[byte](f, arrays[3])}
	if t.counts == nil {
		t.counts = c.Rows()
	}
	return t
}

// At returns the total of an entry.
func (t *Totals) At(entry int) Total {
	if t.counts[entry] == 0 {
		return NoTotal
	}
	total := Total{Count: uint64(t.counts[entry]), Zone: Zone{t.lows.At(entry), t.highs.At(entry)}}
	if t.floats {
		total.Floats.Rounded = math.Float64frombits(t.sums[entry])
	} else {
		total.Codes = t.sums[entry]
	}
	return total
}
