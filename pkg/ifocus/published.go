package ifocus

import (
	"math"
	"slices"
)

// The paper's algorithms run in the same loop as the default, with their own
// bounds, stopping rule and choice of groups. They draw a slab where the paper
// draws a row, and they keep the loop's nested intervals and its comparison with
// inactive groups, without which unequal widths would break the paper's Lemma 1.

// ifocusStrategy reads the groups that are still active.
func ifocusStrategy(b *runState, fractions []float64) strategy {
	return publishedStrategy(b, fractions, anytimeMargin)
}

// roundRobinStrategy reads every group for as long as any is active.
func roundRobinStrategy(b *runState, fractions []float64) strategy {
	focused := ifocusStrategy(b, fractions)
	return strategy{focused.bounds, func(depths []int) {
		for _, g := range b.considered {
			if e := &b.entries[g]; e.standing != excluded {
				e.demand = max(e.demand, more)
			}
		}
		focused.advance(depths)
	}}
}

// irefineStrategy reads enough of each active group to halve its interval.
func irefineStrategy(b *runState, fractions []float64) strategy {
	focused, risk := publishedStrategy(b, fractions, halvingMargin), b.riskEach()
	return strategy{focused.bounds, func(depths []int) {
		focused.advance(depths)
		for _, g := range b.considered {
			if group := &b.groups[g]; depths[g] > 0 && group.Depth > 0 {
				rows := float64(max(group.Rows, 1))
				growth := samplesToHalve(halvings(rows, risk)+1, risk) / rows
				reach, _ := slices.BinarySearch(fractions, fractions[group.Depth-1]*growth)
				depths[g] = max(depths[g], min(reach+1, len(fractions)))
			}
		}
	}}
}

// publishedStrategy takes a margin for values in [0, 1] that holds at every
// look of one group with probability 1 − risk.
func publishedStrategy(b *runState, fractions []float64, margin func(l sampleStats, risk float64) float64) strategy {
	given, risk := b.problem.Claims, b.riskEach()
	for a := range b.problem.Aggregates {
		b.problem.Claims = append(slices.Clip(b.problem.Claims), separationClaim{a, given})
	}
	return strategy{
		bounds: bounds{
			mean: func(l sampleStats) (below, above float64) {
				e := (l.high - l.low) * margin(l, risk)
				return e, e
			},
			rankOdds: b.logOdds(len(fractions), 2),
		},
		advance: func(depths []int) { b.step(depths, fractions) },
	}
}

// riskEach is the paper's δ/k.
func (b *runState) riskEach() float64 { return b.problem.Delta / b.estimates() }

// anytimeMargin is the ε of the paper's Theorem 3.2. Its proof cuts the sample
// counts into epochs that grow by κ, and spends 6/(πr)² of the risk on epoch r
// with Serfling's maximal inequality. That needs κ > 1, and r counted from 1.
func anytimeMargin(l sampleStats, risk float64) float64 {
	const kappa = 1.1 // about the narrowest at a million samples
	epoch := 1 + math.Log(l.count)/math.Log(kappa)
	samples := l.count / kappa
	logOdds := 2*math.Log(epoch*math.Pi) - math.Log(3*risk)
	return math.Sqrt((1 - (samples-1)/l.population) * logOdds / (2 * samples))
}

// halvingMargin is IRefine's ε. A slab may bring more rows than a halving needs:
// by the same maximal inequality, the margin also holds at every larger count.
func halvingMargin(l sampleStats, risk float64) float64 {
	t := halvings(l.count, risk)
	if t == 0 {
		return 1
	}
	return math.Ldexp(1, -t-1)
}

func halvings(count, risk float64) int {
	t := 0
	for samplesToHalve(t+1, risk) <= count {
		t++
	}
	return t
}

// samplesToHalve is Hoeffding's count for a margin of 2^−(t+1) that fails with
// probability risk·2^−(t+1).
func samplesToHalve(t int, risk float64) float64 {
	logOdds := float64(t+2)*math.Ln2 - math.Log(risk)
	return math.Ceil(math.Ldexp(logOdds, 2*t+1))
}

// separationClaim is the paper's stopping rule, which asks for more than the
// given claims do: a group stays active while its interval overlaps a rival's,
// until its margin is below a quarter of the resolution.
type separationClaim struct {
	aggregate int
	given     []Claim
}

func (s separationClaim) subject() int { return s.aggregate }

func (s separationClaim) check(b *runState) {
	// At resolution 0, the open pairs are those that overlap.
	strict := *b
	strict.entries, strict.resolution = slices.Clone(b.entries), slices.Clone(b.resolution)
	strict.resolution[s.aggregate] = 0
	for _, g := range b.considered {
		strict.entries[g].open = false
	}
	strict.checkSelection()
	for _, claim := range s.given {
		if order, ok := claim.(*orderClaim); ok && order.aggregate == s.aggregate {
			order.check(&strict)
		}
	}
	for _, g := range b.considered {
		if strict.entries[g].open && b.estimation(g, s.aggregate).width() > b.resolution[s.aggregate]/2 {
			b.dispute(g, more)
		}
	}
}
