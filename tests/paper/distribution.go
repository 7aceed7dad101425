package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// valueRange is the paper's c: synthetic values lie in [0, valueRange].
const valueRange = 100

// moments sums up some values.
type moments struct {
	count        int64
	sum, squares float64
}

func (m *moments) add(x float64) {
	m.count++
	m.sum += x
	m.squares += x * x
}

func (m *moments) merge(o moments) {
	m.count += o.count
	m.sum += o.sum
	m.squares += o.squares
}

func (m *moments) mean() float64 { return m.sum / float64(m.count) }

// distribution generates the values of one group.
type distribution interface {
	mean() float64
	one(rng *rand.Rand) float64
	// many sums up n independent values in a time that does not grow with n.
	many(rng *rand.Rand, n int64) moments
}

func oneByOne(d distribution, rng *rand.Rand, n int64) moments {
	var m moments
	for range n {
		m.add(d.one(rng))
	}
	return m
}

// bernoulli is valueRange with the given chance, and otherwise 0.
type bernoulli float64

func (b bernoulli) mean() float64 { return valueRange * float64(b) }

func (b bernoulli) one(rng *rand.Rand) float64 {
	if rng.Float64() < float64(b) {
		return valueRange
	}
	return 0
}

func (b bernoulli) many(rng *rand.Rand, n int64) moments {
	hits := float64(binomial(rng, n, float64(b)))
	return moments{n, hits * valueRange, hits * valueRange * valueRange}
}

func binomial(rng *rand.Rand, n int64, p float64) int64 {
	if n == 0 || p >= 1 {
		return n
	}
	return int64(distuv.Binomial{N: float64(n), P: p, Src: rng}.Rand())
}

// powers holds the expected values of x⁰ to x⁴.
type powers [5]float64

// general is any distribution whose first four moments are known. The sums of a
// long block of values are drawn from their normal limit, which approximates
// the data only: no algorithm's interval depends on it.
type general struct {
	draw func(*rand.Rand) float64
	powers
	// longBlock grows with the weight of the tails, which delay that limit.
	longBlock int64
}

func newGeneral(draw func(*rand.Rand) float64, e powers) *general {
	mean := e[1]
	variance := e[2] - mean*mean
	kurtosis := 0.0
	if variance > 0 {
		fourth := e[4] - 4*mean*e[3] + 6*mean*mean*e[2] - 3*math.Pow(mean, 4)
		kurtosis = fourth / (variance * variance)
	}
	return &general{draw, e, int64(max(32, 10*kurtosis))}
}

func (g *general) mean() float64              { return g.powers[1] }
func (g *general) one(rng *rand.Rand) float64 { return g.draw(rng) }

func (g *general) many(rng *rand.Rand, n int64) moments {
	if n < g.longBlock {
		return oneByOne(g, rng, n)
	}
	e, count := g.powers, float64(n)
	deviation := math.Sqrt(max(0, e[2]-e[1]*e[1]))
	if deviation == 0 {
		return moments{n, count * e[1], count * e[2]}
	}
	// The Cholesky factor of the covariance of x and x².
	shared := (e[3] - e[1]*e[2]) / deviation
	own := math.Sqrt(max(0, e[4]-e[2]*e[2]-shared*shared))
	z, w := math.Sqrt(count)*rng.NormFloat64(), math.Sqrt(count)*rng.NormFloat64()
	return moments{n, count*e[1] + deviation*z, count*e[2] + shared*z + own*w}
}

// normal is a normal distribution truncated to [0, valueRange].
type normal struct{ centre, deviation float64 }

func (n normal) one(rng *rand.Rand) float64 {
	for {
		if x := n.centre + n.deviation*rng.NormFloat64(); x >= 0 && x <= valueRange {
			return x
		}
	}
}

// powers follows the recurrence that integration by parts gives.
func (n normal) powers() powers {
	whole := distuv.Normal{Mu: n.centre, Sigma: n.deviation}
	mass := whole.CDF(valueRange) - whole.CDF(0)
	variance := n.deviation * n.deviation
	e := powers{1}
	for k := 1; k < len(e); k++ {
		previous := float64(k - 1)
		edges := math.Pow(valueRange, previous)*whole.Prob(valueRange) - math.Pow(0, previous)*whole.Prob(0)
		e[k] = n.centre*e[k-1] + previous*variance*e[max(k-2, 0)] - variance*edges/mass
	}
	return e
}

// mixtureOf weighs its parts equally.
func mixtureOf(parts ...normal) distribution {
	var e powers
	for _, part := range parts {
		for k, power := range part.powers() {
			e[k] += power / float64(len(parts))
		}
	}
	return newGeneral(func(rng *rand.Rand) float64 { return parts[rng.IntN(len(parts))].one(rng) }, e)
}

// empirical draws from the given values.
func empirical(values []float64) distribution {
	var e powers
	for _, x := range values {
		term := 1 / float64(len(values))
		for k := range e {
			e[k] += term
			term *= x
		}
	}
	return newGeneral(func(rng *rand.Rand) float64 { return values[rng.IntN(len(values))] }, e)
}

// family is one of the paper's generators: it picks the distribution of a group.
type family func(rng *rand.Rand, group int) distribution

func truncnormFamily(rng *rand.Rand, group int) distribution {
	deviations := []float64{2, 5, 8, 10}
	return fixedDeviationFamily(deviations[rng.IntN(len(deviations))])(rng, group)
}

func fixedDeviationFamily(deviation float64) family {
	return func(rng *rand.Rand, _ int) distribution {
		return mixtureOf(normal{valueRange * rng.Float64(), deviation})
	}
}

func mixtureFamily(rng *rand.Rand, _ int) distribution {
	parts := make([]normal, 1+rng.IntN(5))
	for i := range parts {
		parts[i] = normal{valueRange * rng.Float64(), math.Sqrt(1 + 9*rng.Float64())}
	}
	return mixtureOf(parts...)
}

func bernoulliFamily(rng *rand.Rand, _ int) distribution { return bernoulli(rng.Float64()) }

// hardFamily sets the means of neighbouring groups gap apart.
func hardFamily(gap float64) family {
	return func(_ *rand.Rand, group int) distribution {
		return bernoulli((40 + gap*float64(group+1)) / valueRange)
	}
}
