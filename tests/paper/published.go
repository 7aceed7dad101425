package main

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// provenKappa is the κ of the paper's Theorem 3.2, which needs κ > 1. Of those
// values, about this one gives the narrowest intervals at a million samples.
const provenKappa = 1.1

// settings are the parameters of one run.
type settings struct {
	delta, resolution float64
	replace           bool
	// reuse lets IRefine keep its rows from one halving to the next.
	reuse bool
	// kappa is above 1, or exactly 1 for the unproven bound of the paper's experiments.
	kappa float64
	// shrink divides every interval: the paper's heuristic factor.
	shrink float64
	// stride is the share by which samples grow between two looks at the
	// intervals. At 0 there is a look after every sample.
	stride float64
	// observe, when set, sees the state after each look.
	observe func(rows int64, active int, estimates func() []float64)
}

// outcome is the result of one run, with the truth to judge it by.
type outcome struct {
	rows             int64
	estimates, truth []float64
}

// procedure runs an algorithm on a data set.
type procedure func(d dataSet, s settings, rng *rand.Rand) (outcome, error)

// reader is one group during a run.
type reader struct {
	sampler
	size     int64
	replace  bool
	drawn    moments
	rows     int64
	estimate float64
	exact    bool
}

// take draws n more rows and returns them. Once the draws would add up to the
// group's size it reads the group whole instead, since equal means would
// otherwise never let a run with replacement end.
func (r *reader) take(n int64) moments {
	if r.drawn.count+n < r.size {
		m := r.draw(n)
		r.drawn.merge(m)
		r.rows += n
		return m
	}
	if !r.replace {
		r.rows = 0
	}
	r.rows += r.size
	r.exact = true
	return moments{count: 1, sum: r.trueMean()}
}

// growTo brings the sample to m rows and estimates the mean from all of them.
func (r *reader) growTo(m int64) {
	if r.exact {
		return
	}
	sample := r.take(m - r.drawn.count)
	if !r.exact {
		sample = r.drawn
	}
	r.estimate = sample.mean()
}

type readers []*reader

func (rs readers) rows() int64 {
	var rows int64
	for _, r := range rs {
		rows += r.rows
	}
	return rows
}

func (rs readers) estimates() []float64 {
	estimates := make([]float64, len(rs))
	for i, r := range rs {
		estimates[i] = r.estimate
	}
	return estimates
}

// published wraps one of the paper's loops, which take the width of the values' range.
func published(loop func(all readers, span float64, s settings)) procedure {
	return func(d dataSet, s settings, rng *rand.Rand) (outcome, error) {
		samplers := d.open(rng, s.replace)
		all := make(readers, len(samplers))
		for i, sampler := range samplers {
			all[i] = &reader{sampler: sampler, size: d.groups[i].size(), replace: s.replace, estimate: (d.low + d.high) / 2}
		}
		loop(all, d.high-d.low, s)
		return outcome{all.rows(), all.estimates(), trueMeans(samplers)}, nil
	}
}

func trueMeans(samplers []sampler) []float64 {
	means := make([]float64, len(samplers))
	for i, s := range samplers {
		means[i] = s.trueMean()
	}
	return means
}

// halfWidth is line 6 of the paper's Algorithm 1 for values in [0, 1]: the ε
// after m samples from each of k groups of at most size rows. Counting epochs
// from 1 keeps the double logarithm defined, and the proof valid, for small m.
func (s settings) halfWidth(m, size int64, k int) float64 {
	if m >= size {
		return 0
	}
	epoch := max(1, math.Log(float64(m)))
	if s.kappa > 1 {
		epoch = 1 + math.Log(float64(m))/math.Log(s.kappa)
	}
	samples := float64(m) / s.kappa
	unread := 1.0
	if !s.replace {
		unread -= (samples - 1) / float64(size)
	}
	risk := math.Log(epoch * epoch * math.Pi * math.Pi * float64(k) / (3 * s.delta))
	return math.Sqrt(unread*risk/(2*samples)) / s.shrink
}

// ifocusLoop samples the groups whose intervals overlap another active group's.
func ifocusLoop(all readers, span float64, s settings) { lockstep(all, span, s, true) }

// roundRobinLoop samples every group until no intervals overlap.
func roundRobinLoop(all readers, span float64, s settings) { lockstep(all, span, s, false) }

func lockstep(all readers, span float64, s settings, focus bool) {
	active, disputed := slices.Clone(all), make(readers, 0, len(all))
	estimates := all.estimates
	for m := int64(2); ; m += max(1, int64(s.stride*float64(m))) {
		var largest int64
		for _, r := range active {
			r.growTo(m)
			largest = max(largest, r.size)
		}
		epsilon := span * s.halfWidth(m, largest, len(all))
		disputed = disputed[:0]
		if epsilon > 0 && epsilon >= s.resolution/4 {
			disputed = appendOverlapping(disputed, active, epsilon)
		}
		if s.observe != nil {
			s.observe(all.rows(), len(disputed), estimates)
		}
		if len(disputed) == 0 {
			return
		}
		if focus {
			active, disputed = disputed, active
		}
	}
}

// appendOverlapping sorts the groups, since among intervals of one width only
// a neighbour's need be compared.
func appendOverlapping(out, groups readers, epsilon float64) readers {
	slices.SortFunc(groups, func(a, b *reader) int { return cmp.Compare(a.estimate, b.estimate) })
	below := false
	for i, r := range groups {
		above := i+1 < len(groups) && groups[i+1].estimate-r.estimate <= 2*epsilon
		if below || above {
			out = append(out, r)
		}
		below = above
	}
	return out
}

// irefineLoop halves each disputed interval, as printed with a fresh sample.
func irefineLoop(all readers, span float64, s settings) {
	epsilons := slices.Repeat([]float64{span / 2}, len(all))
	active := slices.Repeat([]bool{true}, len(all))
	epsilon, delta := span/2, s.delta/float64(2*len(all))
	for slices.Contains(active, true) {
		epsilon, delta = epsilon/2, delta/2
		samples := int64(math.Ceil(span * span / (2 * epsilon * epsilon) * math.Log(2/delta)))
		for i, r := range all {
			if !active[i] {
				continue
			}
			if s.reuse {
				r.growTo(samples)
			} else {
				fresh := r.take(samples)
				r.estimate = fresh.mean()
			}
			epsilons[i] = epsilon / s.shrink
			if r.exact {
				epsilons[i] = 0
			}
			active[i] = !r.exact && epsilons[i] >= s.resolution/4 && overlapsAny(all, epsilons, i)
		}
	}
}

func overlapsAny(all readers, epsilons []float64, i int) bool {
	for j, other := range all {
		if j != i && math.Abs(other.estimate-all[i].estimate) <= epsilons[i]+epsilons[j] {
			return true
		}
	}
	return false
}

func scanLoop(all readers, _ float64, _ settings) {
	for _, r := range all {
		r.growTo(r.size)
	}
}

// wrongPairs counts the pairs that differ by more than the resolution and are
// not estimated in their true order.
func wrongPairs(estimates, truth []float64, resolution float64) int {
	wrong := 0
	for i := range truth {
		for j := range truth {
			if truth[i]-truth[j] > resolution && estimates[i] <= estimates[j] {
				wrong++
			}
		}
	}
	return wrong
}
