package segment

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

const testPath = "test.seg"

// written is a segment whose rows are in one slab and one cell, and so keep their order.
type written struct {
	data     []byte
	checksum uint32
}

func writeVectors(t *testing.T, rows int, vectors ...table.Vector) written {
	b := NewBuffer(MaxRows)
	b.Append(vectors, 0, make([]uint8, rows))
	var out bytes.Buffer
	summary, err := b.Write(&out, b.All(), nil, "")
	require.NoError(t, err)
	return written{out.Bytes(), summary.Checksum}
}

// read passes the column v and its codes, from a file that has checked nothing yet.
func (w written) read(use func(c *Column, codes []uint64)) error {
	f := newFile(w.data, testPath, w.checksum)
	return f.Guard(func() error {
		c, codes := f.Column("v"), make([]uint64, f.Rows)
		runs := []kernel.Run{{Hi: uint32(f.Rows / 3)}, {Lo: uint32(f.Rows / 3), Hi: uint32(f.Rows)}}
		c.Read(runs, kernel.MakeCodes(8, f.Rows).Bytes).Unpack(codes)
		use(c, codes)
		return nil
	})
}

func textVector(texts []string) table.Vector {
	v := table.Vector{Column: table.Column{Name: "v", Type: table.Text}, Dict: texts}
	for i := range texts {
		v.Codes = append(v.Codes, uint32(i))
	}
	return v
}

func intVector(ints []int64) table.Vector {
	return table.Vector{Column: table.Column{Name: "v", Type: table.Int}, Ints: ints}
}

// ofShape fills a shape with random digits.
func ofShape(shape string, count int) []string {
	random, texts := rand.New(rand.NewPCG(1, 2)), make([]string, count)
	for i := range texts {
		texts[i] = strings.Map(func(place rune) rune {
			switch place {
			case 'x':
				return rune(lowerDigits[random.IntN(16)])
			case 'X':
				return rune(upperDigits[random.IntN(16)])
			}
			return place
		}, shape)
	}
	return texts
}

func TestTextsComeBackWhetherOrNotTheyAreHex(t *testing.T) {
	const uuid, ten, count = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx", "xxxxxxxxxx", 2000
	for _, c := range []struct {
		name, shape, hex string
		count            int
		more             []string
	}{
		{"UUIDs", uuid, uuid, count, nil},
		{"upper case", "XXXXXXXX", "XXXXXXXX", count, []string{"00000000"}},
		{"an odd length", "xxxxxxxxx", "xxxxxxxxx", count, []string{"000000000", "fffffffff"}},
		{"dashes at the ends", "-xxxxxxx-", "-xxxxxxx-", count, nil},
		{"one head", "0000xxxxxx", ten, count, nil},
		{"long heads", ten, ten, longHeadTexts + 100, []string{"0000000000", "ffffffffff"}},
		{"long texts", strings.Repeat("x", 201), strings.Repeat("x", 201), count, nil},
		{"few", ten, "", minHexTexts - 1, nil},
		{"few digits", "xx-xx-xx-", "", count, nil},
		{"mixed case", "xxxxxXXXXX", "", count, nil},
		{"one in upper case", ten, "", count, []string{"fffffffffF"}},
		{"one shorter", ten, "", count, []string{"fffffffff"}},
		{"one longer", ten, "", count, []string{"fffffffffff"}},
		{"one with no digit last", "xxxxxxxxx", "", count, []string{"ffffffffg"}},
		{"one with a dash", ten, "", count, []string{"fffff-ffff"}},
		{"one without its dash", "xxxx-xxxx", "", count, []string{"fffffffff"}},
		{"one empty", ten, "", count, []string{""}},
		{"one not ASCII", ten, "", count, []string{"ffffffffé"}},
	} {
		want := append(ofShape(c.shape, c.count), c.more...)
		require.NoError(t, writeVectors(t, len(want), textVector(want)).read(func(column *Column, codes []uint64) {
			assert.Equal(t, c.hex, column.Hex, c.name)
			assert.Equal(t, len(want) > 1<<16, column.Bits != 0, c.name)
			texts, got := column.Texts(), make([]string, len(codes))
			for row, code := range codes {
				got[row] = texts.At(code)
			}
			require.True(t, slices.Equal(want, got), c.name)
			for _, row := range []int{0, len(want) / 2, len(want) - 1} {
				code, found := texts.Find(want[row])
				assert.True(t, found && code == codes[row], c.name)
				_, found = texts.Find(want[row] + "?")
				assert.False(t, found, c.name)
			}
		}), c.name)
	}
}

func TestFloatsComeBackWhetherOrNotTheyAreDecimals(t *testing.T) {
	negativeZero, tenth := math.Copysign(0, -1), 0.1
	check := func(want []float64) (encoding Encoding) {
		v := table.Vector{Column: table.Column{Name: "v", Type: table.Float}, Floats: want}
		require.NoError(t, writeVectors(t, len(want), v).read(func(c *Column, codes []uint64) {
			encoding = c.Encoding
			for row, x := range want {
				if math.IsNaN(x) || math.IsInf(x, 0) {
					require.Equal(t, c.NullCode(), codes[row], "%v", want)
					continue
				}
				if x == 0 {
					x = 0 // both zeros are stored as one
				}
				require.Equal(t, math.Float64bits(x), math.Float64bits(c.Float(codes[row])), "%v", want)
			}
		}))
		return encoding
	}
	for encoding, cases := range map[Encoding][][]float64{
		Scaled: {{negativeZero, 0, 3}, {-1 << 52, 1 << 52, 1}, {math.NaN(), 2}},
		Decimal: {
			{0.1, 0.2, 0.3}, {negativeZero, -0.5, 1e-6}, {math.NaN(), math.Inf(1), 19.99, math.Inf(-1)}, {1e12 + 0.25, 1e12},
			{0, 0.1, 429496729.3},
		},
		Floats: {
			{tenth + 0.2, 1}, {1e-7, negativeZero}, {math.SmallestNonzeroFloat64}, {math.MaxFloat64, 0.5}, {1<<52 + 2, 0},
			{0, 0.1, 429496729.5}, {1e15 + 0.5, 1e15}, {math.Nextafter(0.1, 1), 0.1},
		},
	} {
		for _, floats := range cases {
			assert.Equal(t, encoding, check(floats), "%v", floats)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		middle, floats := random.Int64N(1<<random.IntN(48))*int64(random.IntN(3)-1), make([]float64, 20)
		for i := range floats {
			scale := PowersOfTen[random.IntN(MaxDigits+1)]
			floats[i] = (float64(middle)*scale + float64(random.IntN(2000)-1000)) / scale
		}
		check(floats)
	}
}

func TestWideIntegersTakeTheBitsThatTheyNeed(t *testing.T) {
	for _, c := range []struct {
		span int64
		null bool
		bits int
	}{{1<<32 - 1, false, 0}, {1<<32 - 1, true, 34}, {1<<40 - 1, false, 40}, {1<<40 - 1, true, 42}, {1<<56 - 1, false, 56}, {1<<56 - 1, true, 0}} {
		v := intVector([]int64{-7, c.span - 7, -6, c.span / 2, 0, c.span - 8, 5})
		v.Nulls = []bool{6: c.null}
		require.NoError(t, writeVectors(t, len(v.Ints), v).read(func(column *Column, codes []uint64) {
			assert.Equal(t, c.bits, column.Bits, "%+v", c)
			for row, code := range codes {
				assert.Equal(t, v.Nulls[row], code > column.MaxCode, "%+v", c)
				assert.True(t, v.Nulls[row] || column.Int(code) == v.Ints[row], "%+v", c)
			}
		}))
	}
}

// skewedInts has the value n in about one row of n².
func skewedInts(rows int) []int64 {
	random, ints := rand.New(rand.NewPCG(1, 2)), make([]int64, rows)
	for i := range ints {
		ints[i] = int64(1 / (1 - random.Float64()))
	}
	return ints
}

func TestRareValuesKnowTheirRowsByListOrBitmap(t *testing.T) {
	ints, listed := skewedInts(20_000), map[bool]int{}
	require.NoError(t, writeVectors(t, len(ints), intVector(ints)).read(func(c *Column, codes []uint64) {
		rows, counts := map[uint64][]uint32{}, c.ValueCounts()
		for row, code := range codes {
			rows[code] = append(rows[code], uint32(row))
		}
		require.Len(t, counts.Counts, len(rows))
		for i, count := range counts.Counts {
			require.Len(t, rows[counts.Code(i)], int(count))
			if counts.Indexed(i) {
				assert.Equal(t, rows[counts.Code(i)], counts.Rows(i).ToArray())
				listed[int(count) <= c.Listed]++
			}
		}
	}))
	assert.Len(t, listed, 2)
}

func TestDamageToASectionIsAnErrorThatNamesTheFile(t *testing.T) {
	const rows = 70_000
	wide, sparse := intVector(make([]int64, rows)), intVector(skewedInts(rows))
	for row := range int64(rows) {
		wide.Ints[row], sparse.Nulls = row*row*row, append(sparse.Nulls, row%10 > 0)
	}
	ids, skewed := writeVectors(t, rows, textVector(ofShape("xxxxxxxxxxxx", rows))), writeVectors(t, rows, intVector(skewedInts(rows)))
	readAll := func(c *Column, codes []uint64) {
		texts, counts := c.Texts(), c.ValueCounts()
		for i := 0; c.Hex != "" && i < len(codes); i += 50 {
			texts.At(codes[i])
		}
		for i := range counts.Counts {
			if counts.Indexed(i) {
				counts.Rows(i)
			}
		}
		c.TailRows()
		for _, cube := range c.file.Cubes() {
			cube.Rows()
			cube.Totals(c)
		}
	}
	for name, c := range map[string]struct {
		written
		section func(*Column) section
	}{
		"packed codes":  {ids, func(c *Column) section { return c.Data }},
		"heads":         {ids, func(c *Column) section { return c.HexHeads }},
		"digits":        {ids, func(c *Column) section { return c.Text }},
		"wide integers": {writeVectors(t, rows, wide), func(c *Column) section { return c.Data }},
		"sparse codes":  {writeVectors(t, rows, sparse), func(c *Column) section { return c.SparseCodes }},
		"lists":         {skewed, func(c *Column) section { return c.Bitmaps }},
		"tails":         {skewed, func(c *Column) section { return c.Tails }},
		"totals":        {skewed, func(c *Column) section { return c.file.cubes[0].data }},
	} {
		var s section
		require.NoError(t, c.read(func(column *Column, codes []uint64) {
			readAll(column, codes)
			s = c.section(column)
		}), name)
		require.Positive(t, s[1], name)
		for _, at := range []int{s[0], s[0] + s[1]/2, s[0] + max(0, s[1]-8*kernel.Padding-1)} {
			c.data[at] ^= 1
			err := c.read(readAll)
			assert.ErrorIs(t, err, ErrDamaged, "%s, byte %d", name, at)
			assert.ErrorContains(t, err, testPath, name)
			c.data[at] ^= 1
		}
	}
}

func TestAFooterThatMisdescribesItsCodesIsDamage(t *testing.T) {
	w := writeVectors(t, 70_000, textVector(ofShape("xxxxxxxxxxxx", 70_000)))
	for i, change := range []func(*columnFooter){
		func(c *columnFooter) { c.Bits++ }, func(c *columnFooter) { c.Bits = -1 }, func(c *columnFooter) { c.Bits = 0 },
		func(c *columnFooter) { c.Width = 8 }, func(c *columnFooter) { c.Hex += "xx" }, func(c *columnFooter) { c.Hex = "--" },
		func(c *columnFooter) { c.HexHeads = section{} }, func(c *columnFooter) { c.HexHeads[0] = len(w.data) },
	} {
		err := w.read(func(c *Column, _ []uint64) {
			change(&c.file.Columns[0])
			c.file.validate()
		})
		assert.ErrorIs(t, err, ErrDamaged, "change %d", i)
	}
}

func TestASegmentIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	vectors := []table.Vector{intVector(skewedInts(minParallelRows))}
	for i, shape := range []string{"x", "xxxxxxxx", "a x", "xxx"} {
		v := textVector(ofShape(shape, minParallelRows))
		v.Name = fmt.Sprint("text", i)
		vectors = append(vectors, v)
	}
	runtime.GOMAXPROCS(1)
	alone := writeVectors(t, minParallelRows, vectors...)
	runtime.GOMAXPROCS(maxWorkers)
	assert.True(t, bytes.Equal(alone.data, writeVectors(t, minParallelRows, vectors...).data))
}
