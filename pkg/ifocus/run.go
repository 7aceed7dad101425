package ifocus

import (
	"context"
	"errors"
	"time"
)

// Run reads from the source until the problem's claims are certain or a budget
// runs out. It returns the context's error if that ends first.
func Run(ctx context.Context, source Source, problem Problem) (*Answer, error) {
	started := time.Now()
	if err := problem.validate(source.Groups()); err != nil {
		return nil, err
	}
	b := newRunState(&problem, source.Groups())
	fractions := source.Fractions()
	strategy, err := newStrategy(b, fractions)
	if err != nil {
		return nil, err
	}
	timed := ctx
	if problem.MaxTime > 0 {
		var cancel context.CancelFunc
		timed, cancel = context.WithDeadline(ctx, started.Add(problem.MaxTime))
		defer cancel()
	}
	depths := make([]int, len(b.groups))
	for roundCtx := ctx; ; roundCtx = timed {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := b.observe(&strategy.bounds); err != nil {
			return nil, err
		}
		b.judge()
		if !b.disputed || roundCtx.Err() != nil {
			return b.answer(), nil
		}
		if problem.OnRound != nil && b.rounds > 0 {
			problem.OnRound(b.answer)
		}
		clear(depths)
		strategy.advance(depths)
		b.spareWindows(depths, fractions)
		if !b.advances(depths) {
			return nil, ErrOverflow // finite values that are read whole always settle
		}
		err := b.read(roundCtx, source, depths)
		switch {
		case err == nil:
			b.rounds++
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case errors.Is(err, ErrBudget) || roundCtx.Err() != nil:
			return b.answer(), nil
		default:
			return nil, err
		}
	}
}

func (b *runState) advances(depths []int) bool {
	for g, depth := range depths {
		if depth > b.groups[g].Depth {
			return true
		}
	}
	return false
}

// read makes the read, or a shallower one if that is all the row budget allows.
func (b *runState) read(ctx context.Context, source Source, depths []int) error {
	if b.problem.MaxRows <= 0 {
		return source.Read(ctx, depths, 0)
	}
	// Even with none left, the source may be able to go on with rows it has already read.
	left := max(b.problem.MaxRows-source.RowsRead(), 1)
	for b.advances(depths) {
		if err := source.Read(ctx, depths, left); !errors.Is(err, ErrBudget) {
			return err
		}
		for g := range depths {
			depths[g] = max(depths[g]-1, 0)
		}
	}
	return ErrBudget
}
