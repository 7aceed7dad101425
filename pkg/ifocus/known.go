package ifocus

import (
	"math"

	"github.com/ifocus/ifocus-datasource/internal/confidence"
)

// estimateWithKnown is estimate for a measure that has known values, and so is not null.
func estimateWithKnown(g *Group, m *Measure, a Aggregate, bounds *bounds) estimation {
	sampled, known := estimateSampled(g, m, a, bounds), &m.Known
	allRead := g.complete() || sampled.nullness == null
	var c estimation
	switch {
	case a.Func == Count:
		return sampled.plus(float64(known.Count))
	case a.Func == Sum && allRead:
		return exactEstimation(m.withKnown())
	case a.Func == Avg && allRead:
		return exactEstimation(m.withKnown() / float64(m.Count+known.Count))
	case a.Func == Sum:
		c = sampled.plus(m.refine(known.Sum, known.Integers, known.Residue))
		c.estimated = sampled.estimated || g.Drawn > 0
	case a.Func == Avg:
		c = averageWithKnown(g, m, sampled, bounds.shareOdds)
	case a.Func == Min:
		c = extremeWithKnown(sampled, known.Min, math.Min)
	case a.Func == Max:
		c = extremeWithKnown(sampled, known.Max, math.Max)
	default:
		panic("BUG: a function has no estimate with a known part")
	}
	c.nullness = notNull
	return c
}

// averageWithKnown takes the corners of the intervals of the sampled part's count and mean,
// as the average moves one way with each.
func averageWithKnown(g *Group, m *Measure, mean estimation, logOdds float64) estimation {
	count := valuesInFrame(g, m, logOdds)
	knownCount := float64(m.Known.Count)
	knownMean := m.refine(m.Known.Sum, m.Known.Integers, m.Known.Residue) / knownCount
	average := func(count, mean float64) float64 {
		// Taking one weight from 1 would lose the digits of a small one.
		all := count + knownCount
		return knownMean*(knownCount/all) + mean*(count/all)
	}
	c := estimation{
		value:     average(count.value, mean.value),
		lower:     min(average(count.lower, mean.lower), average(count.upper, mean.lower)),
		upper:     max(average(count.lower, mean.upper), average(count.upper, mean.upper)),
		estimated: mean.estimated || g.Drawn > 0, byChance: mean.byChance || count.byChance,
	}
	c.standardError = mean.standardError * count.value / (count.value + knownCount)
	slack := (math.Abs(knownMean)*knownCount/(count.lower+knownCount) + max(-mean.lower, mean.upper)) * 0x1p-49
	c.lower, c.upper = c.lower-slack, c.upper+slack
	return c
}

func valuesInFrame(g *Group, m *Measure, logOdds float64) estimation {
	seen, frame := float64(m.Count), float64(g.Frame)
	if g.Whole && m.NoNulls {
		return exactEstimation(frame)
	}
	c := estimation{value: seen, lower: seen, upper: seen + g.unread()}
	if g.Drawn == 0 {
		return c
	}
	share := seen / float64(g.Drawn)
	c.value = share * frame
	if logOdds > 0 {
		low, high := confidence.Share(share, float64(g.Drawn), logOdds)
		c.byChance = low*frame > c.lower || high*frame < c.upper
		c.lower, c.upper = max(c.lower, math.Floor(low*frame)), min(c.upper, math.Ceil(high*frame))
	}
	return c
}

func extremeWithKnown(sampled estimation, known float64, pick func(a, b float64) float64) estimation {
	if sampled.nullness == null {
		return exactEstimation(known)
	}
	c := estimation{value: pick(sampled.value, known), lower: pick(sampled.lower, known), upper: pick(sampled.upper, known), estimated: true}
	if !sampled.estimated {
		c.value = known
	}
	if sampled.nullness == maybeNull {
		c.lower, c.upper = min(c.lower, known), max(c.upper, known)
	}
	c.value = min(max(c.value, c.lower), c.upper)
	return c
}
