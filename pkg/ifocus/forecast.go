package ifocus

import "math"

// Forecasts let a group skip the looks that are all but sure to settle nothing.
// They only choose what is read, so a wrong one costs rows and never the guarantee.

const (
	// luck is how many standard errors a gap is allowed to turn out wider than it looks.
	luck = 0.5
	// maxGrowth keeps a forecast from a small sample from being trusted far.
	maxGrowth = 32
)

// expectPair notes how far two groups must be read before either's own margin
// fits in the gap between them.
func (b *runState) expectPair(g, h, aggregate int) {
	x, y := b.estimation(g, aggregate), b.estimation(h, aggregate)
	if !x.estimated || !y.estimated {
		return
	}
	if x.value < y.value {
		g, h, x, y = h, g, y, x
	}
	axis := b.problem.Aggregates[aggregate].Axis
	room := x.value - y.value + axis.Resolution + axis.Share*b.likelySpan[aggregate] +
		luck*math.Sqrt(x.standardError*x.standardError+y.standardError*y.standardError)
	b.expect(g, x, x.value-x.lower, room)
	b.expect(h, y, y.upper-y.value, room)
}

// expect notes by how much a group's sample must grow for a margin to shrink to
// room. The part of a margin that is due to the spread falls with the square root
// of the sample, and the rest, due to the range, with the sample.
func (b *runState) expect(g int, c *estimation, margin, room float64) {
	if margin <= room {
		return
	}
	spread := min(margin, b.standardErrors*c.standardError)
	root := (spread + math.Sqrt(spread*spread+4*room*(margin-spread))) / (2 * room)
	if e, growth := &b.entries[g], float32(min(root*root, maxGrowth)); growth > e.growth {
		e.growth = growth
	}
}

// forecastDepth is the deepest that a group can go within its expected growth.
func forecastDepth(depth int, growth float64, fractions []float64) int {
	if depth == 0 {
		return 0
	}
	// Margins also shrink as the unread share does, so it is the odds that grow.
	read := fractions[depth-1]
	want := growth * read / (1 - read + growth*read)
	for depth < len(fractions) && fractions[depth] <= want {
		depth++
	}
	return depth
}
