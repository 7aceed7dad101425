package vec

import (
	"context"
	"math"
	"unsafe"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Numbering numbers rows from 0, about in the order that they are first seen. As in GROUP BY,
// nulls are equal, and so are NaNs and both zeros. Rows of no columns are all number 0.
type Numbering struct {
	columns []columnNumbering
	// pairs[i] numbers the first i+2 columns, as pairs of the number of the first i+1 and that of the next.
	pairs []Words
	words []uint64
	ids   []uint32
}

// NewNumbering numbers rows of the given types.
func NewNumbering(kinds []table.Type) *Numbering {
	n := &Numbering{columns: make([]columnNumbering, len(kinds)), pairs: make([]Words, max(len(kinds)-1, 0))}
	for i, kind := range kinds {
		n.columns[i].kind = kind
	}
	return n
}

// Empty returns a new numbering of the same types.
func (n *Numbering) Empty() *Numbering {
	kinds := make([]table.Type, len(n.columns))
	for i := range kinds {
		kinds[i] = n.columns[i].kind
	}
	return NewNumbering(kinds)
}

// StopWith lets the numbering put off growing once a context has ended.
func (n *Numbering) StopWith(ctx context.Context) {
	for i := range n.columns {
		n.columns[i].words.StopWith(ctx)
		n.columns[i].texts.StopWith(ctx)
	}
	for i := range n.pairs {
		n.pairs[i].StopWith(ctx)
	}
}

// Len returns how many numbers are in use.
func (n *Numbering) Len() int {
	switch len(n.columns) {
	case 0:
		return 1
	case 1:
		return len(n.columns[0].words.List) + len(n.columns[0].texts.List)
	}
	return len(n.pairs[len(n.pairs)-1].List)
}

// Bytes is about the memory held.
func (n *Numbering) Bytes() (size int64) {
	for i := range n.columns {
		size += n.columns[i].words.Bytes() + n.columns[i].texts.Bytes()
	}
	for i := range n.pairs {
		size += n.pairs[i].Bytes()
	}
	return size
}

// Number sets ids[i] to the number of row i.
func (n *Numbering) Number(vectors []table.Vector, ids []uint32) {
	if len(n.columns) == 0 {
		clear(ids)
		return
	}
	n.columns[0].number(&vectors[0], ids)
	for i := range n.pairs {
		n.ids, n.words = Extend(n.ids, len(ids)), Extend(n.words, len(ids))
		n.columns[i+1].number(&vectors[i+1], n.ids[:len(ids)])
		for row, id := range ids {
			n.words[row] = uint64(id)<<32 | uint64(n.ids[row])
		}
		n.pairs[i].Number(n.words[:len(ids)], ids)
	}
}

// Rows returns the rows that have the given numbers. It uses up the list.
func (n *Numbering) Rows(ids []uint32) []table.Vector {
	vectors := make([]table.Vector, len(n.columns))
	for i := len(n.pairs); i > 0; i-- {
		own := make([]uint32, len(ids))
		for row, id := range ids {
			pair := n.pairs[i-1].List[id]
			ids[row], own[row] = uint32(pair>>32), uint32(pair)
		}
		vectors[i] = n.columns[i].values(own)
	}
	if len(vectors) > 0 {
		vectors[0] = n.columns[0].values(ids)
	}
	return vectors
}

// Sequence lists the numbers from and up to to.
func Sequence(from, to int) []uint32 {
	ids := make([]uint32, to-from)
	for i := range ids {
		ids[i] = uint32(from + i)
	}
	return ids
}

type columnNumbering struct {
	kind  table.Type
	words Words
	texts Texts
	// null is null's number plus one.
	null uint32

	scratch []uint64
	known   []uint32
}

func (c *columnNumbering) nullID() uint32 {
	switch {
	case c.null > 0:
	case c.kind == table.Text:
		c.null = c.texts.Skip() + 1
	default:
		c.null = c.words.skip() + 1
	}
	return c.null - 1
}

func (c *columnNumbering) number(v *table.Vector, ids []uint32) {
	if v.Type == table.Text {
		c.numberTexts(v, ids)
		return
	}
	words := c.wordsOf(v, len(ids))
	if v.Nulls == nil && v.Type != table.Unknown {
		c.words.Number(words, ids)
		return
	}
	// What null rows hold must not get a number, so the others are moved together.
	c.scratch, c.known = Extend(c.scratch, len(ids)), Extend(c.known, len(ids))
	present := 0
	for row, word := range words {
		c.scratch[present] = word
		present += int(table.BoolInt(!v.Nulls[row]))
	}
	c.words.Number(c.scratch[:present], c.known)
	present = 0
	for row := range ids {
		if Null(v, row) {
			ids[row] = c.nullID()
		} else {
			ids[row] = c.known[present]
			present++
		}
	}
}

func (c *columnNumbering) wordsOf(v *table.Vector, rows int) []uint64 {
	switch v.Type {
	case table.Unknown:
		return nil
	case table.Float:
		c.scratch = Extend(c.scratch, rows)
		for row, x := range v.Floats[:rows] {
			if math.IsNaN(x) {
				x = math.NaN()
			}
			c.scratch[row] = math.Float64bits(x + 0) // which turns −0 into 0
		}
		return c.scratch[:rows]
	}
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(v.Ints))), rows)
}

func (c *columnNumbering) numberTexts(v *table.Vector, ids []uint32) {
	if 2*len(v.Dict) > len(ids) {
		c.numberManyTexts(v, ids)
		return
	}
	c.known = Extend(c.known, len(v.Dict))
	known := c.known[:len(v.Dict)] // the number of each entry, plus one
	clear(known)
	for row, code := range v.Codes[:len(ids)] {
		if v.Nulls != nil && v.Nulls[row] {
			ids[row] = c.nullID()
			continue
		}
		if known[code] == 0 {
			known[code] = c.texts.Number(v.Dict[code]) + 1
		}
		ids[row] = known[code] - 1
	}
}

// numberManyTexts serves rows of which few share a dictionary's entry.
func (c *columnNumbering) numberManyTexts(v *table.Vector, ids []uint32) {
	var texts [warmRows]string
	var rows, found [warmRows]uint32
	for first := 0; first < len(ids); first += warmRows {
		present := 0
		for row := first; row < min(first+warmRows, len(ids)); row++ {
			if v.Nulls != nil && v.Nulls[row] {
				ids[row] = c.nullID()
				continue
			}
			texts[present], rows[present] = v.Dict[v.Codes[row]], uint32(row)
			present++
		}
		c.texts.numberAll(texts[:present], found[:])
		for i, row := range rows[:present] {
			ids[row] = found[i]
		}
	}
}

func (c *columnNumbering) values(ids []uint32) table.Vector {
	v := Of(c.kind)
	switch c.kind {
	case table.Unknown:
		return v
	case table.Text:
		v.Codes, v.Dict = ids, c.texts.List
	case table.Float:
		v.Floats = make([]float64, len(ids))
		for row, id := range ids {
			v.Floats[row] = math.Float64frombits(c.words.List[id])
		}
	default:
		v.Ints = make([]int64, len(ids))
		for row, id := range ids {
			v.Ints[row] = int64(c.words.List[id])
		}
	}
	if c.null > 0 {
		v.Nulls = make([]bool, len(ids))
		for row, id := range ids {
			v.Nulls[row] = id == c.null-1
		}
	}
	return v
}
