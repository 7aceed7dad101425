package ifocus

import (
	"fmt"
	"math"
	"slices"
)

// strategy is what tells the algorithms apart.
type strategy struct {
	bounds bounds
	// advance raises the depths of the groups to read next. The run has marked
	// what the open claims demand.
	advance func(depths []int)
}

func newStrategy(b *runState, fractions []float64) (strategy, error) {
	switch name := b.problem.Algorithm; name {
	case "", "adaptive":
		return adaptiveStrategy(b, fractions), nil
	case "scan":
		return scanStrategy(b, len(fractions)), nil
	case "ifocus":
		return ifocusStrategy(b, fractions), nil
	case "irefine":
		return irefineStrategy(b, fractions), nil
	case "roundrobin":
		return roundRobinStrategy(b, fractions), nil
	default:
		return strategy{}, fmt.Errorf("ifocus: unknown algorithm %q", name)
	}
}

// estimates counts the group and aggregate pairs that Delta is shared among.
func (b *runState) estimates() float64 {
	sampled := 0
	for _, a := range b.problem.Aggregates {
		if a.Func != Min && a.Func != Max && a.Func != Derived {
			sampled++
		}
	}
	return float64(max(len(b.considered), b.problem.Candidates, 1)) * float64(max(sampled, 1))
}

// logOdds shares Delta among every look at every estimate, each of which can fail in so many ways.
func (b *runState) logOdds(slabs int, ways float64) float64 {
	return math.Log(b.estimates()*float64(slabs)*ways) - math.Log(b.problem.Delta)
}

// firstLook is about the fewest rows that give a useful interval.
const firstLook = 512

func adaptiveStrategy(b *runState, fractions []float64) strategy {
	logOdds := b.logOdds(len(fractions), waysToFail)
	b.standardErrors = math.Sqrt(2 * logOdds)
	return strategy{
		bounds: bounds{
			mean:      func(l sampleStats) (below, above float64) { return adaptiveMargins(l, logOdds) },
			shareOdds: logOdds, rankOdds: b.logOdds(len(fractions), 2),
		},
		advance: func(depths []int) {
			// Under a budget, a long stride that does not fit would be lost whole.
			b.step(depths, fractions)
			if b.problem.MaxRows > 0 || b.problem.MaxTime > 0 {
				return
			}
			for _, g := range b.considered {
				if e := &b.entries[g]; e.demand == more {
					depths[g] = max(depths[g], forecastDepth(b.groups[g].Depth, float64(e.growth), fractions))
				}
			}
		},
	}
}

// step asks for the least that the open claims demand.
func (b *runState) step(depths []int, fractions []float64) {
	for _, g := range b.considered {
		switch b.entries[g].demand {
		case more:
			depths[g] = nextDepth(&b.groups[g], fractions)
		case everything:
			depths[g] = len(fractions)
		case enough:
		}
	}
}

// nextDepth moves a group on by a slab, or further while it is short of a first
// look. Groups thus keep to equal counts, and rare ones finish early.
func nextDepth(g *Group, fractions []float64) int {
	want := firstLook / float64(g.Frame)
	if g.Depth > 0 {
		want = fractions[g.Depth-1] * min(8, firstLook/float64(g.Rows+1))
	}
	reach, _ := slices.BinarySearch(fractions, want)
	return min(max(reach, g.Depth)+1, len(fractions))
}

// scanStrategy reads, whole and at once, every group whose values are not known.
func scanStrategy(b *runState, slabs int) strategy {
	for a := range b.problem.Aggregates {
		b.problem.Claims = append(slices.Clip(b.problem.Claims), Exactly(a))
	}
	return strategy{
		bounds: bounds{
			mean: func(sampleStats) (below, above float64) { return math.Inf(1), math.Inf(1) },
			// A window that misses costs a second read here, and never a wrong value.
			rankOdds: math.Log(b.estimates() * float64(slabs) * 2 / 1e-4), onlyCertain: true,
		},
		advance: func(depths []int) {
			for _, g := range b.considered {
				known := b.entries[g].standing != undecided
				for a := range b.problem.Aggregates {
					c := b.estimation(g, a)
					known = known && c.estimated && c.width() == 0
				}
				if !known {
					depths[g] = slabs
				}
			}
		},
	}
}
