package agg

import (
	"context"
	"math/bits"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// distinct passes each group's values to another state once each.
//
// A value is an integer, or else its number. Each group's set is a sparse bitmap, so
// the sets of dense ids fit in the processor's caches.
type distinct struct {
	inner State
	// kind is the type of a lone argument that is held as an integer. Otherwise values numbers the inputs.
	kind   table.Type
	values *vec.Numbering
	// highs numbers values without their low six bits, and blocks the pairs of a group and such a number.
	highs, blocks vec.Words
	// seen has a bit for each value of each block, and passed those that inner has had.
	seen, passed []uint64
	pending      bool

	words []uint64
	ids   []uint32
}

const distinctBatch = 4096

func newDistinct(ctx context.Context, c *Call) *distinct {
	s := &distinct{inner: c.Func.New(c)}
	var kinds []table.Type
	for _, input := range c.Inputs() {
		kinds = append(kinds, input.Type())
	}
	if len(kinds) == 1 && (kinds[0] == table.Int || kinds[0] == table.Bool) {
		s.kind = kinds[0]
	} else {
		s.values = vec.NewNumbering(kinds)
		s.values.StopWith(ctx)
	}
	s.highs.StopWith(ctx)
	s.blocks.StopWith(ctx)
	return s
}

func (s *distinct) Grow(groups int) { s.inner.Grow(groups) }

func (s *distinct) Bytes() int64 {
	size := s.inner.Bytes() + s.highs.Bytes() + s.blocks.Bytes() + int64(8*cap(s.seen)+8*cap(s.passed))
	if s.values != nil {
		size += s.values.Bytes()
	}
	return size
}

func (s *distinct) Add(groups []uint32, args []table.Vector) {
	rows := len(groups)
	s.words, s.ids = vec.Extend(s.words, rows), vec.Extend(s.ids, rows)
	values := args[0].Ints
	if s.values != nil {
		s.values.Number(args, s.ids[:rows])
		values = make([]int64, rows)
		for row := range values {
			values[row] = int64(s.ids[row])
		}
	}
	for row, value := range values[:rows] {
		s.words[row] = uint64(value) >> 6
	}
	for row, block := range s.blocksOf(groups) {
		s.seen[block] |= 1 << (values[row] & 63)
	}
}

// blocksOf returns the block of each group and the high bits that words has for it.
func (s *distinct) blocksOf(groups []uint32) []uint32 {
	words, ids := s.words[:len(groups)], s.ids[:len(groups)]
	s.highs.Number(words, ids)
	for i, g := range groups {
		words[i] = packBlock(g, ids[i])
	}
	s.blocks.Number(words, ids)
	s.seen, s.pending = vec.Extend(s.seen, len(s.blocks.List)), true
	return ids
}

// packBlock leaves the word small, so that it needs no hashing, while there are at most 16 groups.
func packBlock(group, high uint32) uint64 {
	return uint64(group>>4)<<36 | uint64(high)<<4 | uint64(group&15)
}

func (s *distinct) unpackBlock(block int) (group uint32, high uint64) {
	word := s.blocks.List[block]
	return uint32(word>>36<<4 | word&15), s.highs.List[uint32(word>>4)]
}

func (s *distinct) Merge(ctx context.Context, other State, groups []uint32) {
	o := other.(*distinct)
	if s.values != nil { // the two have numbered their values differently
		o.eachNew(ctx, func(own []uint32, args []table.Vector) {
			for i, g := range own {
				own[i] = groups[g]
			}
			s.Add(own, args)
		})
		return
	}
	s.words, s.ids = vec.Extend(s.words, distinctBatch), vec.Extend(s.ids, distinctBatch)
	own := make([]uint32, distinctBatch)
	for first := 0; first < len(o.seen) && ctx.Err() == nil; first += distinctBatch {
		own = own[:min(distinctBatch, len(o.seen)-first)]
		for i := range own {
			g, high := o.unpackBlock(first + i)
			own[i], s.words[i] = groups[g], high
		}
		for i, block := range s.blocksOf(own) {
			s.seen[block] |= o.seen[first+i]
		}
	}
}

// eachNew visits, in batches, the pairs of a group and a value that it has not visited before.
func (s *distinct) eachNew(ctx context.Context, visit func(groups []uint32, args []table.Vector)) {
	var groups []uint32
	var values []int64
	s.passed = vec.Extend(s.passed, len(s.seen))
	for block, seen := range s.seen {
		g, high := s.unpackBlock(block)
		for fresh := seen &^ s.passed[block]; fresh != 0; fresh &= fresh - 1 {
			groups, values = append(groups, g), append(values, int64(high<<6)+int64(bits.TrailingZeros64(fresh)))
		}
		s.passed[block] = seen
		if len(groups) >= distinctBatch || (block == len(s.seen)-1 && len(groups) > 0) {
			if ctx.Err() != nil {
				return
			}
			visit(groups, s.args(values))
			groups, values = groups[:0], values[:0]
		}
	}
}

func (s *distinct) args(values []int64) []table.Vector {
	if s.values == nil {
		v := vec.Of(s.kind)
		v.Ints = values
		return []table.Vector{v}
	}
	ids := make([]uint32, len(values))
	for i, value := range values {
		ids[i] = uint32(value)
	}
	return s.values.Rows(ids)
}

func (s *distinct) Result(ctx context.Context, from, to int) (table.Vector, error) {
	if s.pending {
		s.eachNew(ctx, s.inner.Add)
		s.pending = false
	}
	if err := ctx.Err(); err != nil {
		return table.Vector{}, err
	}
	return s.inner.Result(ctx, from, to)
}
