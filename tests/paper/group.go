package main

import "math/rand/v2"

// dataSet is some groups whose values lie in [low, high].
type dataSet struct {
	low, high float64
	groups    []group
}

func (d dataSet) rows() int64 {
	var rows int64
	for _, g := range d.groups {
		rows += g.size()
	}
	return rows
}

// open starts one run's sampling of every group.
func (d dataSet) open(rng *rand.Rand, replace bool) []sampler {
	samplers := make([]sampler, len(d.groups))
	for i, g := range d.groups {
		samplers[i] = g.open(rng, replace)
	}
	return samplers
}

type group interface {
	size() int64
	open(rng *rand.Rand, replace bool) sampler
}

// sampler draws rows of one group uniformly.
type sampler interface {
	// draw takes n more rows. Without replacement, that many must be left.
	draw(n int64) moments
	// trueMean ends the sampling and returns the mean of the whole group.
	trueMean() float64
}

// storedGroup holds its values in random order, so that sampling without
// replacement is reading from the start.
type storedGroup struct {
	values []float64
	mean   float64
}

func newStoredGroup(shuffled []float64) storedGroup {
	var all moments
	for _, x := range shuffled {
		all.add(x)
	}
	return storedGroup{shuffled, all.mean()}
}

func (g storedGroup) size() int64 { return int64(len(g.values)) }

func (g storedGroup) open(rng *rand.Rand, replace bool) sampler {
	return &storedSampler{storedGroup: g, rng: rng, replace: replace}
}

type storedSampler struct {
	storedGroup
	rng     *rand.Rand
	replace bool
}

func (s *storedSampler) trueMean() float64 { return s.mean }

func (s *storedSampler) draw(n int64) moments {
	var m moments
	if s.replace {
		for range n {
			m.add(s.values[s.rng.IntN(len(s.values))])
		}
		return m
	}
	for _, x := range s.values[:n] {
		m.add(x)
	}
	s.values = s.values[n:]
	return m
}

// simulatedGroup generates its rows as they are drawn and stores none. Since
// they are independent, generating them in turn is the same as generating all
// and then sampling without replacement. With replacement, the draws come from
// the distribution itself, which stands in for the group.
type simulatedGroup struct {
	values distribution
	rows   int64
}

func (g simulatedGroup) size() int64 { return g.rows }

func (g simulatedGroup) open(rng *rand.Rand, replace bool) sampler {
	return &simulatedSampler{simulatedGroup: g, rng: rng, replace: replace}
}

// store generates every row.
func (g simulatedGroup) store(rng *rand.Rand) storedGroup {
	values := make([]float64, g.rows)
	for i := range values {
		values[i] = g.values.one(rng)
	}
	return newStoredGroup(values)
}

type simulatedSampler struct {
	simulatedGroup
	rng     *rand.Rand
	replace bool
	drawn   moments
}

func (s *simulatedSampler) draw(n int64) moments {
	m := s.values.many(s.rng, n)
	s.drawn.merge(m)
	return m
}

func (s *simulatedSampler) trueMean() float64 {
	if s.replace {
		return s.values.mean()
	}
	s.draw(s.rows - s.drawn.count)
	return s.drawn.mean()
}

// generator makes a data set from a stream of random numbers.
type generator func(rng *rand.Rand) dataSet

// synthetic generates a simulated group of each size.
func synthetic(pick family, sizes []int64) generator {
	return func(rng *rand.Rand) dataSet {
		d := dataSet{high: valueRange}
		for i, rows := range sizes {
			d.groups = append(d.groups, simulatedGroup{pick(rng, i), rows})
		}
		return d
	}
}

// stored generates every row of a generator's simulated groups.
func stored(generate generator) generator {
	return func(rng *rand.Rand) dataSet {
		d := generate(rng)
		for i, g := range d.groups {
			if simulated, ok := g.(simulatedGroup); ok {
				d.groups[i] = simulated.store(rng)
			}
		}
		return d
	}
}

func equalSizes(groups int, rows int64) []int64 {
	sizes := make([]int64, groups)
	for i := range sizes {
		sizes[i] = rows / int64(groups)
	}
	return sizes
}

// skewedSizes gives the first group a share of the rows, and the others equal parts of the rest.
func skewedSizes(groups int, rows int64, share float64) []int64 {
	first := int64(share * float64(rows))
	return append([]int64{first}, equalSizes(groups-1, rows-first)...)
}
