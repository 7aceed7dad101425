package kernel

import (
	"bytes"
	"math/bits"
	"slices"
)

// Mask selects rows: 0xFF for yes and 0 for no. It is a prefix of a MakeMask.
type Mask []byte

// Selected is a mask's byte for a selected row.
const Selected = 0xFF

// MakeMask allocates a mask for up to n rows.
func MakeMask(n int) Mask { return MakeCodes(1, n).Bytes[:n] }

func (m Mask) words() []uint64 { return View[uint64](m[:(len(m)+7)&^7]) }

// Codes returns the mask's bytes as codes.
func (m Mask) Codes() Codes { return Codes{1, m[:len(m)+Padding]} }

// Fill selects every row.
func (m Mask) Fill() {
	words := m.words()
	for i := range words {
		words[i] = ^uint64(0)
	}
}

// And keeps the rows that other selects too.
func (m Mask) And(other Mask) {
	words := m.words()
	for i, w := range other.words()[:len(words)] {
		words[i] &= w
	}
}

// Or adds the rows that other selects.
func (m Mask) Or(other Mask) {
	words := m.words()
	for i, w := range other.words()[:len(words)] {
		words[i] |= w
	}
}

// Count returns the number of selected rows.
func (m Mask) Count() int { return bytes.Count(m, []byte{Selected}) }

// First returns the first selected row, or -1.
func (m Mask) First() int { return bytes.IndexByte(m, Selected) }

// AppendRows adds the positions of the selected rows.
func (m Mask) AppendRows(rows []uint32) []uint32 {
	count := m.Count()
	if count == 0 {
		return rows
	}
	first := len(rows)
	rows = slices.Grow(rows, count)[:first+count]
	found, n := rows[first:], 0
	var packed [16]uint64
	for start := 0; n < count; start += 64 * len(packed) {
		some := m[start:min(start+64*len(packed), len(m))]
		some.pack(&packed)
		for i, selected := range packed[:(len(some)+63)/64] {
			for ; selected != 0 && n < count; selected &= selected - 1 {
				found[n] = uint32(start + 64*i + bits.TrailingZeros64(selected))
				n++
			}
		}
	}
	return rows
}

// pack turns up to 1,024 mask bytes into bits. Those beyond the mask's end mean nothing.
func (m Mask) pack(dst *[16]uint64) {
	if Vector {
		packMask(&dst[0], m.Codes().start(len(m)), len(m))
		return
	}
	clear(dst[:])
	for i, word := range m.words() {
		// The product gathers a bit of each byte into the top byte.
		dst[i/8] |= word & 0x0101010101010101 * 0x0102040810204080 >> 56 << (8 * i & 63)
	}
}

// SelectRange selects the rows whose code is from low to high, both of which
// must fit the codes' width.
func (m Mask) SelectRange(c Codes, low, high uint64) {
	switch {
	case Vector:
		selectRangeVector(m, c, low, high-low)
	case c.Width == 1:
		selectRange(m, c.Bytes, low, high-low)
	case c.Width == 2:
		selectRange(m, View[uint16](c.Bytes), low, high-low)
	case c.Width == 4:
		selectRange(m, View[uint32](c.Bytes), low, high-low)
	default:
		selectRange(m, View[uint64](c.Bytes), low, high-low)
	}
}

func selectRange[T Code](m Mask, codes []T, low, span uint64) {
	for i, code := range codes[:len(m)] {
		var selected byte
		if uint64(code)-low <= span {
			selected = Selected
		}
		m[i] = selected
	}
}

// Lookup sets dst[i] to table[code i], for codes of any width.
func Lookup[E any](dst []E, c Codes, table []E) {
	switch c.Width {
	case 1:
		lookup(dst, c.Bytes, table)
	case 2:
		lookup(dst, View[uint16](c.Bytes), table)
	case 4:
		lookup(dst, View[uint32](c.Bytes), table)
	default:
		lookup(dst, View[uint64](c.Bytes), table)
	}
}

func lookup[E any, T Code](dst []E, codes []T, table []E) {
	codes = codes[:len(dst)]
	i := 0
	for ; i < len(dst)-3; i += 4 {
		dst[i], dst[i+1], dst[i+2], dst[i+3] = table[codes[i]], table[codes[i+1]], table[codes[i+2]], table[codes[i+3]]
	}
	for ; i < len(dst); i++ {
		dst[i] = table[codes[i]]
	}
}
