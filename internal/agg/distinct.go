package agg

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// distinct passes each group's values to another state once each.
type distinct struct {
	inner State
	// kind is the type of a lone argument that is held as an integer. Otherwise values numbers the inputs.
	kind   table.Type
	values *vec.Numbering
	seen   vec.PairSet

	scratch            expr.Batch
	ids, fresh, groups []uint32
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
	s.seen.StopWith(ctx)
	return s
}

func (s *distinct) Grow(groups int) { s.inner.Grow(groups) }

func (s *distinct) Bytes() int64 {
	size := s.inner.Bytes() + s.seen.Bytes()
	if s.values != nil {
		size += s.values.Bytes()
	}
	return size
}

func (s *distinct) Add(groups []uint32, args []table.Vector) {
	s.scratch.Reset()
	words := args[0].Ints
	if s.values != nil {
		s.ids, words = vec.Extend(s.ids, len(groups)), s.scratch.Ints(len(groups))
		s.values.Number(args, s.ids[:len(groups)])
		for row := range words {
			words[row] = int64(s.ids[row])
		}
	}
	s.fresh, s.groups = s.seen.Add(s.fresh[:0], groups, words), s.groups[:0]
	if len(s.fresh) == 0 {
		return
	}
	for _, row := range s.fresh {
		s.groups = append(s.groups, groups[row])
	}
	fresh := make([]table.Vector, len(args))
	for i := range args {
		fresh[i] = s.scratch.Gather(args[i], s.fresh)
	}
	s.inner.Add(s.groups, fresh)
}

func (s *distinct) Merge(ctx context.Context, other State, groups []uint32) {
	o := other.(*distinct)
	for own, words := range o.seen.Batches(distinctBatch) {
		if ctx.Err() != nil {
			return
		}
		for i, g := range own {
			own[i] = groups[g]
		}
		s.Add(own, o.args(words))
	}
}

func (s *distinct) args(words []int64) []table.Vector {
	if s.values == nil {
		v := vec.Of(s.kind)
		v.Ints = words
		return []table.Vector{v}
	}
	ids := make([]uint32, len(words))
	for i, word := range words {
		ids[i] = uint32(word)
	}
	return s.values.Rows(ids)
}

func (s *distinct) Result(ctx context.Context, from, to int) (table.Vector, error) {
	if err := ctx.Err(); err != nil {
		return table.Vector{}, err
	}
	return s.inner.Result(ctx, from, to)
}
