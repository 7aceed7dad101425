package ifocus

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/confidence"
	"github.com/ifocus/ifocus-datasource/internal/rank"
)

// ErrWindowMissed says that a quantile turned out to lie outside the values that were kept
// for it, which is as unlikely as any failure. The source must be read again some other way.
var ErrWindowMissed = errors.New("ifocus: a quantile lies outside its window")

// Rank says which quantile is wanted, as SQL's quantile_cont and quantile_disc do.
type Rank struct {
	// Share is from 0 to 1. A negative one counts from the top.
	Share      float64
	Continuous bool
}

// Window holds the values read that may yet be a quantile, and only counts the others. The
// loop narrows it to the quantile's interval after each look, so it stays small however
// large the group is. It serves one aggregate.
type Window struct {
	low, high            float64
	below, atLow, atHigh int64
	inside               []float64
}

// NewWindow returns a window that keeps every value.
func NewWindow() *Window { return &Window{low: math.Inf(-1), high: math.Inf(1)} }

// Ends returns the range of the values that the window wants to be given.
func (w *Window) Ends() (low, high float64) { return w.low, w.high }

// Add takes in so many equal values. One beyond the ends stands for any others on its side.
func (w *Window) Add(value float64, count int64) {
	switch {
	case value < w.low:
		w.below += count
	case value == w.low:
		w.atLow += count
	case value == w.high:
		w.atHigh += count
	case value < w.high:
		for range count {
			w.inside = append(w.inside, value)
		}
	}
}

// Bytes is about the memory held.
func (w *Window) Bytes() int64 { return int64(8 * cap(w.inside)) }

// at returns the value read that has an index in their order, or else the nearer end and false.
func (w *Window) at(index int64) (float64, bool) {
	index -= w.below + w.atLow
	switch inside := int64(len(w.inside)); {
	case index < 0:
		return w.low, index >= -w.atLow
	case index < inside:
		return rank.Select(context.Background(), w.inside, int(index)), true
	default:
		return w.high, index < inside+w.atHigh
	}
}

// narrow moves the ends inwards.
func (w *Window) narrow(low, high float64) {
	old := *w
	*w = Window{low: low, high: high, below: old.below, inside: old.inside[:0]}
	for _, value := range old.inside {
		w.Add(value, 1)
	}
	w.Add(old.low, old.atLow)
	w.Add(old.high, old.atHigh)
	if len(w.inside) < cap(w.inside)/4 {
		w.inside = slices.Clone(w.inside)
	}
}

// estimateQuantile takes its interval from the order statistics of the sample.
func estimateQuantile(g *Group, m *Measure, r Rank, bounds *bounds) estimation {
	c := estimation{value: m.Low/2 + m.High/2, lower: m.Low, upper: m.High}
	if m.Count == 0 || m.Low == m.High {
		return c
	}
	w := m.Window
	index, weight := rank.Quantile(r).Position(m.Count)
	value, found := w.at(index)
	least, most := value, value
	if weight > 0 {
		next, nextFound := w.at(index + 1)
		most, value, found = next, rank.Between(value, next, weight), found && nextFound
	}
	if g.complete() {
		c = exactEstimation(value)
		c.missed = !found
		w.narrow(least, most)
		return c
	}
	share := r.Share
	if share < 0 {
		share++
	}
	low, high := w.Ends()
	first, last := confidence.Ranks(share, m.Count, bounds.rankOdds)
	if first > 0 {
		low, _ = w.at(first - 1)
	}
	if last <= m.Count {
		high, _ = w.at(last - 1)
	}
	w.narrow(low, high)
	c.value, c.estimated = value, true
	if !bounds.onlyCertain {
		c.lower, c.upper, c.byChance = max(low, m.Low), min(high, m.High), low > m.Low || high < m.High
		c.standardError = c.width() / 2 / math.Sqrt(2*bounds.rankOdds)
	}
	return c
}

// Until a window has ends, every value read is kept. So a group with a quantile
// first takes about so many values, and each later look at most so many times more.
const (
	firstWindow  = 1024
	windowGrowth = 16
)

// windowDepth is the deepest that a group with a quantile may go in one round.
func windowDepth(g *Group, fractions []float64) int {
	want := firstWindow / float64(g.Frame)
	if g.Depth > 0 {
		want = fractions[g.Depth-1] * max(windowGrowth, firstWindow/float64(g.Rows+1))
	}
	reach, _ := slices.BinarySearch(fractions, want)
	return min(max(reach, g.Depth)+1, len(fractions))
}

// spareWindows shortens the strides that would fill the windows.
func (b *runState) spareWindows(depths []int, fractions []float64) {
	if !slices.ContainsFunc(b.problem.Aggregates, func(a Aggregate) bool { return a.Func == Quantile }) {
		return
	}
	// A source may take any group as deep as the deepest, so they all keep to the shortest stride.
	deepest := len(fractions)
	for g, depth := range depths {
		if depth > b.groups[g].Depth {
			deepest = min(deepest, windowDepth(&b.groups[g], fractions))
		}
	}
	for g := range depths {
		depths[g] = min(depths[g], deepest)
	}
}
