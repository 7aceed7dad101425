package main

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// cell names one row while its value is generated.
type cell struct {
	*rand.Rand
	group int
	// index counts the group's rows from 0 to size−1, in time order.
	index, size int
	// u is the column that filters test. It is below 100, and lower in later groups.
	u int64
}

// age runs from 0 to 1 over the table's time range.
func (c cell) age() float64 { return float64(c.index) / float64(c.size) }

// noise is uniform on [−1, 1].
func (c cell) noise() float64 { return 2*c.Float64() - 1 }

// recipe describes a hostile table.
type recipe struct {
	name  string
	sizes []int
	// value gives the column x; NaN is null.
	value func(cell) float64
	// key gives the column of many keys, in a table that has one.
	key func(cell) int
	// resolution is the r of queries on avg(x).
	resolution float64
	// keep is the bound on u that the filter sets, 40 if not given.
	keep int
	// integers stores x as integers, whose true sums are exact.
	integers bool
	// sorted loads the rows by value and not by time.
	sorted bool
	// appends is the number of loads, 1 if not given. Compactions follow every third.
	appends     int
	segmentRows int
}

func sixGroups() []int { return slices.Repeat([]int{10_000}, 6) }

var recipes = []recipe{
	{
		name: "rare huge values", sizes: slices.Repeat([]int{20_000}, 4), resolution: 1,
		// A group is constant but for up to three rows in a thousand, which reverse the order.
		value: func(c cell) float64 {
			if c.index%1000 < c.group {
				return 1000
			}
			return -0.25 * float64(c.group)
		},
	},
	{
		name: "a rank set by three rows", sizes: sixGroups(), resolution: 0.5,
		value: func(c cell) float64 {
			if c.group == 0 && c.index%4000 == 1000 {
				return 20_000
			}
			return float64(c.group) + c.noise()
		},
	},
	{
		name: "heavy tails", sizes: sixGroups(), resolution: 1.5,
		// Pareto with an infinite variance.
		value: func(c cell) float64 { return (1 + 0.7*float64(c.group)) * math.Pow(1-c.Float64(), -1/1.9) },
	},
	{
		name: "near ties just above r", sizes: sixGroups(), resolution: 0.05,
		// Two values give the largest variance that a range allows. The means are 0.051 apart.
		value: func(c cell) float64 {
			if c.index*617%1000 < 372+51*c.group {
				return 1
			}
			return 0
		},
	},
	{
		name: "sorted by value", sizes: sixGroups(), resolution: 0.2, sorted: true, segmentRows: 16_384,
		value: func(c cell) float64 { return 0.25*float64(c.group) + c.NormFloat64() },
	},
	{
		name: "drifting in time", sizes: sixGroups(), resolution: 0.3, segmentRows: 16_384,
		// The groups cross: their order at first is the reverse of their order overall.
		value: func(c cell) float64 { return float64(c.group)*(2*c.age()-0.6) + c.noise() },
	},
	{
		name: "very unequal and one-row groups", sizes: []int{50_000, 9000, 900, 90, 9, 1, 1}, resolution: 0.1,
		value: func(c cell) float64 { return 0.15*float64(c.group*3%7) + c.noise() },
	},
	{
		name: "a selective filter", sizes: []int{30_000, 30_000, 15_000, 5000, 40}, resolution: 0.5, keep: 3,
		// The few rows that pass are in the reverse order of the rest.
		value: func(c cell) float64 {
			if c.u < 3 {
				return 0.6*float64(4-c.group) + c.noise()
			}
			return 0.6*float64(c.group) + c.noise()
		},
	},
	{
		name: "appends and compactions", sizes: sixGroups(), resolution: 0.2, appends: 8,
		// Each append favours another group, so that sampling them unevenly would show.
		value: func(c cell) float64 {
			if int(8*c.age()) == c.group {
				return 2*float64(c.group) + c.noise()
			}
			return c.noise()
		},
	},
	{
		name: "appends out of time order", sizes: sixGroups(), resolution: 0.3, sorted: true, appends: 4, segmentRows: 16_384,
		// Compaction has to sort these rows back into several segments.
		value: func(c cell) float64 { return 0.3*float64(c.group) + c.age() + 2*c.noise() },
	},
	{
		name: "ties and constant groups", sizes: sixGroups(), resolution: 0.1,
		value: func(c cell) float64 {
			level := float64(c.group / 3)
			return level + float64(c.group%3)*(float64(c.index%2)-0.5)
		},
	},
	{
		name: "negative values and nulls", sizes: sixGroups(), resolution: 0.3,
		// The last group has no value at all.
		value: func(c cell) float64 {
			if c.IntN(5) < c.group {
				return math.NaN()
			}
			return 0.4*float64(c.group-4) + c.noise()
		},
	},
	{
		name: "values near 1e12", sizes: sixGroups(), resolution: 0.1,
		value: func(c cell) float64 { return 1e12 + 0.125*float64(c.group) + c.noise() },
	},
	{
		name: "large integers that cancel", sizes: sixGroups(), resolution: 1e14,
		// Only exact sums leave the group's number.
		value: func(c cell) float64 {
			return float64(1-c.index%2*2)*float64(c.index/2*7919%1000)*1000000000007 + float64(c.group*(c.index%2))
		},
		integers: true,
	},
	{
		name: "groups near 0 and near 1e12", sizes: sixGroups(), resolution: 2e10,
		// No one point is near all the data, so a shared origin for the moments loses a variance.
		value: func(c cell) float64 { return 1e12*float64(c.group%2) + c.noise() },
	},
	{
		name: "heavy tails on both sides", sizes: sixGroups(), resolution: 1.5,
		// Cauchy, which has no mean.
		value: func(c cell) float64 { return 2*float64(c.group) + math.Tan(c.noise()*math.Pi/2) },
	},
	{
		name: "steps at the quantiles", sizes: sixGroups(), resolution: 1,
		// The values jump at each quantile that is asked for: exactly there, or a row to either side.
		value: func(c cell) float64 {
			place := c.index*617%c.size + c.group%3 - 1
			steps, _ := slices.BinarySearch([]int{2500, 5000, 7500, 9000, 9500, 9900}, place+1)
			return 10*float64(steps) + 4*float64(c.group)
		},
	},
	{
		name: "all values equal", sizes: sixGroups(), resolution: 0.1,
		value: func(cell) float64 { return 7 },
	},
	{
		name: "a divisor near zero", sizes: sixGroups(), resolution: 0.1,
		// The sums are negative, zero and positive, and all far smaller than their terms.
		value: func(c cell) float64 { return float64(1-c.index%2*2) + float64((c.group-2)*(c.index%2))/16 },
	},
	{
		name: "many keys just under the last shown", sizes: []int{160_000},
		// Two keys have 5.2% of the rows, fourteen have 5%, and all others have one row.
		key: func(c cell) int {
			switch place := c.index % 1000; {
			case place < 800:
				return place % 16
			case place < 804:
				return place % 2
			}
			return 100 + c.index
		},
		value: func(c cell) float64 { return 1 + c.noise()/16 },
	},
	{
		name: "a key that is large through one row", sizes: []int{160_000},
		// Most rows go to a few keys, each half as common as the last.
		key: func(c cell) int {
			if c.index%4 == 1 {
				return 100 + c.index
			}
			return bits.TrailingZeros64(c.Uint64())
		},
		value: func(c cell) float64 {
			if c.index == 77 {
				return 70_000
			}
			return 1 + c.noise()/16
		},
	},
}
