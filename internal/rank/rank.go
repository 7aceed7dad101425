// Package rank finds order statistics, and says which of them a quantile is made of.
package rank

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
)

// Quantile is DuckDB's quantile_cont or quantile_disc.
type Quantile struct {
	// Share is from 0 to 1. A negative one counts from the top.
	Share      float64
	Continuous bool
}

// Position says where the quantile of so many sorted values lies: at the one with
// the given index, and a weight of the way to the next.
func (q Quantile) Position(count int64) (index int64, weight float64) {
	share := math.Abs(q.Share)
	if q.Continuous {
		whole, fraction := math.Modf(float64(count-1) * share)
		index, weight = int64(whole), fraction
	} else {
		index = max(ceilTimes(share, count), 1) - 1
	}
	switch {
	case q.Share >= 0:
		return index, weight
	case weight == 0:
		return count - 1 - index, 0
	}
	return count - 2 - index, 1 - weight
}

// ceilTimes rounds up the product of a count and a share as it is written in
// decimal. In floats, 100 × 0.07 is above 7.
func ceilTimes(share float64, count int64) int64 {
	rough := share * float64(count)
	if math.Abs(rough-math.Round(rough)) > 1e-3 {
		return int64(math.Ceil(rough))
	}
	exact, _ := new(big.Rat).SetString(strconv.FormatFloat(share, 'g', -1, 64))
	exact.Mul(exact, big.NewRat(-count, 1))
	return -new(big.Int).Div(exact.Num(), exact.Denom()).Int64()
}

// Between goes a weight of the way from low to high. It never leaves that range.
func Between(low, high, weight float64) float64 {
	if weight == 0 || low == high {
		return low
	}
	return min(max(float64(low*(1-weight))+float64(high*weight), low), high)
}

// Select returns the value that sorting would put at an index. It moves the smaller
// values before it and the larger ones after. None may be NaN. If the context ends,
// it gives up and returns any value.
func Select[T cmp.Ordered](ctx context.Context, values []T, index int) T {
	const short, long = 24, 1 << 16
	for len(values) > short {
		if len(values) > long && ctx.Err() != nil {
			return values[index]
		}
		pivot := values[rand.IntN(len(values))]
		less := partition(values, pivot, false)
		if index < less {
			values = values[:less]
			continue
		}
		if less == 0 { // the pivot is the least, and may be all there is
			less = partition(values, pivot, true)
			if index < less {
				return pivot
			}
		}
		values, index = values[less:], index-less
	}
	slices.Sort(values)
	return values[index]
}

// partition moves to the front the values below the pivot, or else those equal to
// it, and counts them. It has no branch to mispredict.
func partition[T cmp.Ordered](values []T, pivot T, equal bool) (front int) {
	for i, x := range values {
		values[i] = values[front]
		values[front] = x
		step := 0
		if (!equal && x < pivot) || (equal && x == pivot) {
			step = 1
		}
		front += step
	}
	return front
}
