package kernel

import (
	"bytes"
	"slices"
)

// Mask selects rows: 0xFF for yes and 0 for no. It is a prefix of a MakeMask.
type Mask []byte

// Selected is a mask's byte for a selected row.
const Selected = 0xFF

// MakeMask allocates a mask for up to n rows.
func MakeMask(n int) Mask { return MakeCodes(1, n).Bytes[:n] }

func (m Mask) words() []uint64 { return View[uint64](m[:(len(m)+7)&^7]) }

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
	n := len(rows)
	rows = slices.Grow(rows, len(m)+1)[:n+len(m)+1]
	for i, word := range m.words() {
		if word == 0 {
			continue
		}
		for row := 8 * i; row < min(8*i+8, len(m)); row++ {
			rows[n] = uint32(row)
			n += int(m[row] & 1)
		}
	}
	return rows[:n]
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
