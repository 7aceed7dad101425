// Package confidence inverts Chernoff's bounds. Each end that it returns is wrong with
// probability at most exp(−logOdds). docs/guarantee.md has the proofs.
package confidence

import "math"

// divergence is the Kullback–Leibler divergence of a share x from a chance p.
func divergence(x, p float64) float64 {
	return weighted(x, p) + weighted(1-x, 1-p)
}

func weighted(x, p float64) float64 {
	if x == 0 {
		return 0
	}
	return x * math.Log(x/p)
}

// edge returns a point between inside and outside from which on a growing function is
// at least limit. It errs towards outside, which only widens an interval.
func edge(inside, outside, limit float64, f func(float64) float64) float64 {
	const halvings, closeEnough = 200, 1e-3
	start := inside
	for range halvings {
		if math.Abs(outside-inside) <= closeEnough*math.Abs(inside-start) {
			break
		}
		middle := inside/2 + outside/2
		if f(middle) >= limit {
			outside = middle
		} else {
			inside = middle
		}
	}
	return outside
}

// Share bounds the share of a population that has some property, given the share of a
// uniform sample of so many, with or without replacement.
func Share(seen, count, logOdds float64) (low, high float64) {
	away := func(p float64) float64 { return divergence(seen, p) }
	low, high = 0, 1
	if seen > 0 {
		low = edge(seen, 0, logOdds/count, away)
	}
	if seen < 1 {
		high = edge(seen, 1, logOdds/count, away)
	}
	return low, high
}

// Ranks returns the order statistics, counted from 1, of a uniform sample of so many that
// lie at or below, and at or above, the population's quantile. An end that the sample is too
// small for is 0, or count + 1. They hold for every usual definition of a quantile.
func Ranks(quantile float64, count int64, logOdds float64) (low, high int64) {
	m := float64(count)
	low, high = 0, count+1
	if p := quantile - 2/m; p > 0 && m*divergence(0, p) >= logOdds {
		low = int64(m*edge(p, 0, logOdds/m, func(x float64) float64 { return divergence(x, p) })) + 1
	}
	if p := quantile + 2/m; p < 1 && m*divergence(1, p) >= logOdds {
		high = int64(math.Ceil(m * edge(p, 1, logOdds/m, func(x float64) float64 { return divergence(x, p) })))
	}
	return low, high
}

// Total bounds the sum of some values in [0, 1], given the sum of a sample that takes each
// of them, independently, with the given chance. The lower end is Bernstein's.
func Total(seen, chance, logOdds float64) (low, high float64) {
	low = seen + 2*logOdds/3 - math.Sqrt(2*logOdds*seen+4*logOdds*logOdds/9)
	high = seen + logOdds + math.Sqrt(2*logOdds*seen+logOdds*logOdds)
	return max(low/chance, seen), high / chance
}
