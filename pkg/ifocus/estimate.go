package ifocus

import "math"

// nullness says whether an aggregate has a value, in the order that groups rank.
type nullness uint8

const (
	notNull nullness = iota
	maybeNull
	null
)

// estimation is what is known of one aggregate of one group. While it may be null,
// the interval holds the value that it has if it is not.
type estimation struct {
	value, lower, upper float64
	// standardError serves forecasts, never bounds.
	standardError float64
	nullness      nullness
	// estimated says that value comes from data and not from the interval alone.
	estimated bool
	// byChance says that the interval rests on a probabilistic bound.
	byChance bool
	// missed says that the value of a group read whole was not kept.
	missed bool
}

func (c *estimation) width() float64 { return c.upper - c.lower }

func exactEstimation(v float64) estimation {
	return estimation{value: v, lower: v, upper: v, estimated: true}
}

var (
	nullEstimation    = estimation{nullness: null, estimated: true}
	unknownEstimation = estimation{lower: math.Inf(-1), upper: math.Inf(1), nullness: maybeNull}
)

// marginFunc bounds how far the true mean lies below and above a sample's.
type marginFunc func(sampleStats) (below, above float64)

// bounds is how a strategy turns looks into intervals.
type bounds struct {
	mean marginFunc
	// shareOdds is the L of the share of a frame that has a value, or 0 to trust only what is certain.
	shareOdds float64
	// rankOdds is the L of a quantile. With onlyCertain it narrows the window, but not the interval.
	rankOdds    float64
	onlyCertain bool
}

// hasRows reports whether some row of the group has been seen.
func (g *Group) hasRows() bool {
	for i := 0; i < len(g.Measures) && g.Rows+g.KnownRows == 0; i++ {
		if g.Measures[i].Known.Count > 0 {
			return true
		}
	}
	return g.Rows+g.KnownRows > 0
}

func (g *Group) complete() bool  { return g.Drawn >= g.Frame }
func (g *Group) unread() float64 { return float64(g.Frame - g.Drawn) }

// estimate works out an aggregate of a group from the rows read so far.
func estimate(g *Group, a Aggregate, bounds *bounds) estimation {
	var c estimation
	switch {
	case a.Measure < 0:
		c = estimateCount(g, g.Rows, g.Whole, bounds.mean).plus(float64(g.KnownRows))
	case g.Measures[a.Measure].Known.Count > 0:
		c = estimateWithKnown(g, &g.Measures[a.Measure], a, bounds)
	default:
		c = estimateSampled(g, &g.Measures[a.Measure], a, bounds)
	}
	if overflowed := math.IsInf(c.value, 0) || math.IsNaN(c.value+c.width()); overflowed && !g.complete() {
		return unknownEstimation // the unread rows may bring it back into range
	}
	return c
}

// estimateSampled leaves out the known part.
func estimateSampled(g *Group, m *Measure, a Aggregate, bounds *bounds) estimation {
	everyRow := g.Whole && m.NoNulls
	none := m.Count == 0 && (g.complete() || m.Low > m.High)
	var c estimation
	switch {
	case a.Func == Count && none:
		return exactEstimation(0)
	case a.Func == Count:
		return estimateCount(g, m.Count, everyRow, bounds.mean)
	case none:
		return nullEstimation
	case a.Func == Avg:
		c = estimateAvg(g, m, bounds.mean)
	case a.Func == Sum:
		c = estimateSum(g, m, everyRow, bounds.mean)
	case a.Func == Min || a.Func == Max:
		c = estimateExtreme(g, m, a.Func)
	case a.Func == Quantile:
		c = estimateQuantile(g, m, a.Rank, bounds)
	default:
		panic("BUG: a function has no estimate")
	}
	if m.Count == 0 && !everyRow && !m.Attained {
		c.nullness, c.estimated = maybeNull, false
	} else if c.lower == c.upper {
		c.estimated = true
	}
	return c
}

// plus adds a constant. The interval is widened by what that may round away.
func (c estimation) plus(x float64) estimation {
	exact := c.width() == 0
	c.value, c.lower, c.upper = c.value+x, c.lower+x, c.upper+x
	if whole := c.lower == math.Trunc(c.lower) && c.upper == math.Trunc(c.upper) && math.Abs(c.value) < 1<<52; !exact && !whole {
		c.widen()
	}
	return c
}

// widen keeps rounding, far from zero, from shaving off a real part of a margin.
func (c *estimation) widen() {
	slack := math.Abs(c.value) * 0x1p-51
	c.lower, c.upper = c.lower-slack, c.upper+slack
}

func estimateAvg(g *Group, m *Measure, margins marginFunc) estimation {
	if m.Count == 0 {
		return estimation{value: m.Low/2 + m.High/2, lower: m.Low, upper: m.High}
	}
	mean := min(max(m.mean(), m.Low), m.High)
	switch {
	case m.Low == m.High:
		return exactEstimation(m.Low)
	case math.IsNaN(mean) || math.IsInf(m.Sum, 0):
		return exactEstimation(math.NaN())
	case g.complete():
		return exactEstimation(mean)
	}
	count := float64(m.Count)
	// Were every unread row extreme, the mean would move by this share of the way.
	unread := g.unread() / (count + g.unread())
	c := estimation{value: mean, lower: mean - (mean-m.Low)*unread, upper: mean + (m.High-mean)*unread, estimated: true}
	c.narrow(sampleStats{count, count + g.unread(), mean, m.variance(), m.Low, m.High}, 1, margins)
	return c
}

// estimateSum scales up the mean, over the frame, of the value or else zero.
func estimateSum(g *Group, m *Measure, everyRow bool, margins marginFunc) estimation {
	total := m.total()
	if g.complete() {
		return exactEstimation(total)
	}
	low, high := m.Low, m.High
	if !everyRow {
		low, high = min(low, 0), max(high, 0)
	}
	c := estimation{lower: total + g.unread()*low, upper: total + g.unread()*high}
	c.value = c.lower/2 + c.upper/2
	if g.Drawn == 0 || low == high {
		return c
	}
	drawn, variance := float64(g.Drawn), 0.0
	if m.Count > 0 {
		share, mean := float64(m.Count)/drawn, m.mean()
		variance = share * (m.variance() + mean*(1-share)*mean)
	}
	c.narrow(sampleStats{drawn, float64(g.Frame), total / drawn, variance, low, high}, float64(g.Frame), margins)
	return c
}

func estimateCount(g *Group, seen int64, everyRow bool, margins marginFunc) estimation {
	if everyRow {
		return exactEstimation(float64(g.Frame))
	}
	count := float64(seen)
	if g.complete() {
		return exactEstimation(count)
	}
	c := estimation{value: count, lower: count, upper: count + g.unread()}
	if g.Drawn > 0 {
		share := count / float64(g.Drawn)
		c.narrow(sampleStats{float64(g.Drawn), float64(g.Frame), share, share * (1 - share), 0, 1}, float64(g.Frame), margins)
		c.value, c.lower, c.upper = math.Round(c.value), math.Ceil(c.lower), math.Floor(c.upper)
	}
	return c
}

// estimateExtreme never guesses: MIN lies between the bound and the least value read.
func estimateExtreme(g *Group, m *Measure, f Func) estimation {
	bound, seen := m.Low, m.Min
	if f == Max {
		bound, seen = m.High, m.Max
	}
	switch {
	case m.Attained:
		return exactEstimation(bound)
	case m.Count == 0:
		return estimation{value: bound, lower: m.Low, upper: m.High}
	case g.complete():
		return exactEstimation(seen)
	}
	return estimation{value: seen, lower: min(seen, bound), upper: max(seen, bound), estimated: true}
}

// narrow tightens a certain interval around scale times the mean of a look.
func (c *estimation) narrow(l sampleStats, scale float64, margins marginFunc) {
	below, above := margins(l)
	c.value, c.standardError, c.estimated = l.mean*scale, math.Sqrt(l.variance/l.count)*scale, true
	if lower := (l.mean - below) * scale; lower > c.lower {
		c.lower, c.byChance = lower, true
	}
	if upper := (l.mean + above) * scale; upper < c.upper {
		c.upper, c.byChance = upper, true
	}
	c.widen()
}

// update takes in a newer look. Intervals only shrink, so what was settled stays true.
func (c *estimation) update(next estimation) {
	lower, upper := max(c.lower, next.lower), min(c.upper, next.upper)
	// Disjoint intervals show that a bound failed; the newer one has more data.
	if next.lower < next.upper && lower <= upper {
		if lower > next.lower || upper < next.upper {
			next.byChance = next.byChance || c.byChance
		}
		next.lower, next.upper = lower, upper
		next.value = min(max(next.value, lower), upper)
	}
	*c = next
}
