package exec

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// collect applies a select's order, offset and limit to a read of the order's terms and then the outputs.
func (x *execution) collect(s *plan.Select, rows source, read access.Read, to emit) error {
	all := &sorter{ctx: x.ctx, keep: math.MaxInt / 4, held: x.memory.hold()}
	defer all.held.release()
	if s.Limit != plan.NoLimit {
		all.keep = s.Offset + s.Limit
	}
	for _, term := range s.Order {
		all.order = append(all.order, term.Order)
	}
	if len(s.Order) > 0 && s.Limit != plan.NoLimit && !s.Order[0].NullsFirst {
		if column, ok := s.Order[0].Expr.(*expr.Column); ok {
			read.First = &access.First{Column: column, Desc: s.Order[0].Desc, N: all.keep}
		}
	}
	err := rows(read, func() access.Sink {
		return &sorter{ctx: x.ctx, order: all.order, keep: all.keep, capped: s.Capped, held: x.memory.hold(), all: all}
	})
	if err != nil && !errors.Is(err, access.ErrEnough) {
		return err
	}
	sorted, vectors := all.sorted(), all.rows.Vectors()
	var scratch expr.Batch
	outputs := make([]table.Vector, len(s.Outputs))
	for some := range slices.Chunk(sorted[min(s.Offset, len(sorted)):], batchRows) {
		if err := x.ctx.Err(); err != nil {
			return err
		}
		scratch.Reset()
		for i := range outputs {
			outputs[i] = scratch.Gather(vectors[len(s.Order)+i], some)
		}
		if err := to(len(some), outputs); err != nil {
			return err
		}
	}
	return x.ctx.Err()
}

// sorter keeps the first rows in an order. Rows that tie stay in the order that they came.
type sorter struct {
	ctx   context.Context
	order []vec.Order
	keep  int
	// capped refuses more rows than a result may have.
	capped bool
	rows   vec.Rows
	// full is the rows as they were when last cut down to keep. A new row must beat its last.
	full []table.Vector
	held *holding
	// all is the sorter that this one's rows end up in.
	all *sorter
}

func (s *sorter) Add(rows int, values []table.Vector) error {
	for row := range rows {
		if s.full != nil && vec.CompareRows(s.order, values, row, s.full, s.keep-1) >= 0 {
			continue
		}
		s.rows.Append(values, row)
		if s.capped && s.rows.Len > table.MaxGroups {
			return table.ErrTooManyGroups
		}
		if len(s.order) == 0 && s.rows.Len >= s.keep {
			return access.ErrEnough
		}
		if s.rows.Len >= 2*s.keep+64 {
			s.trim()
		}
	}
	if err := s.held.set(s.rows.Bytes() + int64(4*s.rows.Len)); err != nil {
		return err
	}
	return s.ctx.Err()
}

func (s *sorter) trim() {
	var kept vec.Rows
	vectors := s.rows.Vectors()
	for _, row := range s.sorted() {
		kept.Append(vectors, int(row))
	}
	s.rows, s.full = kept, kept.Vectors()
}

// sorted lists the rows to keep, in order.
func (s *sorter) sorted() []uint32 {
	rows := sortRows(s.ctx, s.order, s.rows.Vectors(), s.rows.Len)
	return rows[:min(len(rows), s.keep)]
}

func (s *sorter) Done() error {
	if s.all.rows.Len == 0 {
		s.all.rows, s.all.full = s.rows, s.full
		s.held.release()
		return s.all.settle()
	}
	defer s.held.release()
	if err := emitBatches(s.rows.Len, s.rows.Vectors(), s.all.Add); err != nil {
		return err
	}
	return s.all.settle()
}

// settle charges for the rows held, and says if no more are needed.
func (s *sorter) settle() error {
	if len(s.order) == 0 && s.rows.Len >= s.keep {
		return access.ErrEnough
	}
	return s.Add(0, nil)
}

// sortRows lists rows in the order of their first vectors. If the context ends, the list is in any order.
func sortRows(ctx context.Context, order []vec.Order, vectors []table.Vector, count int) []uint32 {
	rows := vec.Sequence(0, count)
	if len(order) == 0 {
		return rows
	}
	comparisons, stopped := 0, false
	slices.SortFunc(rows, func(i, j uint32) int {
		comparisons++
		if comparisons%(1<<14) == 0 {
			stopped = ctx.Err() != nil
		}
		if stopped {
			return 0
		}
		if sign := vec.CompareRows(order, vectors, int(i), vectors, int(j)); sign != 0 {
			return sign
		}
		return int(i) - int(j)
	})
	return rows
}
