package clickhouse

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// slabs cuts the random key at powers of two: slab i holds the rows that are
// in the share 2^-halvings[i] of the table and in no earlier slab.
type slabs struct {
	key      *expr.Column
	bits     int
	halvings []int
}

// slabs starts at the least share that is no smaller than first.
func (d *description) slabs(first float64) slabs {
	// The Index is one that no column of a query has.
	s := slabs{key: &expr.Column{Index: len(d.all), Name: d.random, Kind: table.Int}, bits: d.randomBits}
	for k := 0; math.Ldexp(1, -k) >= first; k++ {
		s.halvings = slices.Insert(s.halvings, 0, k)
	}
	return s
}

func (s slabs) fractions() []float64 {
	fractions := make([]float64, len(s.halvings))
	for i := range fractions {
		fractions[i] = s.share(0, i+1)
	}
	return fractions
}

// share is the chance that a row is among those that take a group from one depth to another.
func (s slabs) share(from, to int) float64 {
	within := func(depth int) float64 {
		if depth == 0 {
			return 0
		}
		return math.Ldexp(1, -s.halvings[depth-1])
	}
	return within(to) - within(from)
}

// between is the condition for those rows.
func (s slabs) between(from, to int) expr.Expr {
	greatest := func(depth int) int64 { return int64(uint64(1)<<(s.bits-s.halvings[depth-1]) - 1) }
	test := &expr.Test{Arg: s.key, Op: expr.Between}
	if from > 0 {
		test.Low = expr.Bound{Value: greatest(from), Exclusive: true}
	}
	if to < len(s.halvings) {
		test.High = expr.Bound{Value: greatest(to)}
	} else if from == 0 {
		return expr.True
	}
	return test
}

// index is a row's slab.
func (s slabs) index() expr.Expr {
	last := len(s.halvings) - 1
	if last == 0 {
		return expr.Literal(int64(0))
	}
	index := &expr.Case{Else: expr.Literal(int64(last))}
	for slab := range last {
		index.Whens, index.Thens = append(index.Whens, s.between(0, slab+1)), append(index.Thens, expr.Literal(int64(slab)))
	}
	return index
}
