package segment

import (
	"sort"
	"strings"
	"unsafe"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// Texts is a column's dictionary. Its strings may point into the mapping.
type Texts struct {
	count int
	// ends are those of the texts in bytes, or else those of the heads of a hex column.
	ends  []uint32
	bytes []byte
	hex   *Column
}

// Texts returns the dictionary.
func (c *Column) Texts() Texts {
	if c.Hex != "" {
		return Texts{count: int(c.MaxCode) + 1, ends: read[uint32](c.file, c.HexHeads), hex: c}
	}
	return Texts{count: int(c.MaxCode) + 1, ends: read[uint32](c.file, c.TextEnds), bytes: read[byte](c.file, c.Text)}
}

// At returns the text of a code.
func (t *Texts) At(code uint64) string {
	if t.hex != nil {
		return t.hex.spellHex(t.ends, code)
	}
	var start uint32
	if code > 0 {
		start = t.ends[code-1]
	}
	b := t.bytes[start:t.ends[code]]
	return unsafe.String(unsafe.SliceData(b), len(b))
}

// Prefetch asks for the digits of a hexadecimal id, which At would otherwise wait for.
func (t *Texts) Prefetch(code uint64) {
	if c := t.hex; c != nil {
		size := c.Text[1] / t.count
		kernel.Warm(c.file.data[c.Text[0]+int(code)*size:][:size])
	}
}

// Sorted reports whether the dictionary is in order, which the format does not require.
func (c *Column) Sorted() bool {
	if known := c.sorted.Load(); known != nil || c.InOrder {
		return c.InOrder || *known
	}
	texts, sorted := c.Texts(), true
	for code := uint64(0); code < c.MaxCode && sorted; code++ {
		sorted = texts.At(code) < texts.At(code+1)
	}
	c.sorted.Store(&sorted)
	return sorted
}

// Find returns the code of a text in a sorted dictionary.
func (t *Texts) Find(text string) (code uint64, found bool) {
	at, found := sort.Find(t.count, func(i int) int { return strings.Compare(text, t.At(uint64(i))) })
	return uint64(at), found
}
