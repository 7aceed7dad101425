package ifocus

import (
	"cmp"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/rank"
)

// Comparisons lists the pairs of groups that a reader will compare. Groups that
// are not shown, or whose aggregate is null, are passed over.
type Comparisons struct {
	// All compares every shown group with every other.
	All bool
	// Sets compares every two groups of a set.
	Sets [][]int
	// Chains compares each group of a chain with the next.
	Chains [][]int
}

// Ordered claims that two compared groups whose true values differ by more than
// the resolution have their estimates in the true order. With a share below 1,
// that is claimed of only that share of the pairs.
func Ordered(aggregate int, pairs Comparisons, share float64) Claim {
	return &orderClaim{aggregate, pairs, share}
}

type orderClaim struct {
	aggregate int
	pairs     Comparisons
	share     float64
}

func (o *orderClaim) subject() int { return o.aggregate }

func (o *orderClaim) check(b *runState) {
	inexact := func(g int) bool { return b.estimation(g, o.aggregate).width() != 0 }
	if !slices.ContainsFunc(b.shown, inexact) || (o.share < 1 && o.enoughSettled(b)) {
		return
	}
	o.rankings(b, func(ranking []int, _ bool) { o.disputeRanking(b, ranking) })
}

func (o *orderClaim) enoughSettled(b *runState) bool {
	var open, total int64
	o.rankings(b, func(ranking []int, repeat bool) {
		open += o.countOpen(b, ranking)
		if n := int64(len(ranking)); !repeat {
			total += n * (n - 1) / 2
		}
	})
	return float64(total-open) >= o.share*float64(total)
}

// rankings visits lists of groups, highest estimate first, in which each must be
// settled above all that follow. Equal estimates look the same both ways round,
// so they come again reversed, as a repeat.
func (o *orderClaim) rankings(b *runState, visit func(ranking []int, repeat bool)) {
	value := func(g int) float64 { return b.estimation(g, o.aggregate).value }
	order := func(groups []int) {
		rank.Sort(groups, func(g int) uint64 { return rank.FloatKey(-value(g)) },
			func(g, h int) int { return cmp.Or(cmp.Compare(value(h), value(g)), g-h) })
		visit(groups, false)
		for start, end := 0, 1; start < len(groups); start, end = end, end+1 {
			for end < len(groups) && value(groups[end]) == value(groups[start]) {
				end++
			}
			if ties := groups[start:end]; len(ties) > 1 {
				slices.Reverse(ties)
				visit(ties, true)
			}
		}
	}
	if o.pairs.All {
		order(o.drawn(b, b.shown))
	}
	for _, set := range o.pairs.Sets {
		order(o.drawn(b, set))
	}
	pair := make([]int, 2)
	for _, chain := range o.pairs.Chains {
		points := o.drawn(b, chain)
		for i := 1; i < len(points); i++ {
			copy(pair, points[i-1:])
			order(pair)
		}
	}
}

// drawn keeps the groups that have a bar or a point. The next call reuses the slice.
func (o *orderClaim) drawn(b *runState, groups []int) []int {
	b.scratch = b.scratch[:0]
	for _, g := range groups {
		if b.entries[g].shown && b.estimation(g, o.aggregate).nullness == notNull {
			b.scratch = append(b.scratch, g)
		}
	}
	return b.scratch
}

// disputeRanking sets each group against its worst rival below and above, which
// finds every group in an open pair in linear time.
func (o *orderClaim) disputeRanking(b *runState, ranking []int) {
	if len(ranking) < 2 {
		return
	}
	a := o.aggregate
	rival := ranking[len(ranking)-1]
	for _, g := range slices.Backward(ranking[:len(ranking)-1]) {
		if !b.settled(g, rival, a) {
			b.disputePair(g, rival, a)
		}
		if b.estimation(g, a).upper > b.estimation(rival, a).upper {
			rival = g
		}
	}
	rival = ranking[0]
	for _, g := range ranking[1:] {
		if !b.settled(rival, g, a) {
			b.disputePair(rival, g, a)
		}
		if b.estimation(g, a).lower < b.estimation(rival, a).lower {
			rival = g
		}
	}
}

// countOpen counts a ranking's open pairs with a Fenwick tree over lower ends.
func (o *orderClaim) countOpen(b *runState, ranking []int) (open int64) {
	reach := func(g int) float64 { return b.estimation(g, o.aggregate).lower + b.resolution[o.aggregate] }
	reaches := make([]float64, len(ranking))
	for i, g := range ranking {
		reaches[i] = reach(g)
	}
	slices.Sort(reaches)
	tree := make([]int32, len(ranking)+1)
	for _, g := range ranking {
		short, _ := slices.BinarySearch(reaches, b.estimation(g, o.aggregate).upper)
		for i := short; i > 0; i &= i - 1 {
			open += int64(tree[i])
		}
		at, _ := slices.BinarySearch(reaches, reach(g))
		for i := at + 1; i < len(tree); i += i & -i {
			tree[i]++
		}
	}
	return open
}

// report adds the claim's open pairs to an answer.
func (o *orderClaim) report(b *runState, answer *Answer) {
	if o.share < 1 && o.enoughSettled(b) {
		return
	}
	o.rankings(b, func(ranking []int, _ bool) {
		open := o.countOpen(b, ranking)
		answer.OpenCount += open
		if open == 0 {
			return
		}
		// worst[i] has the highest upper end from position i on.
		worst := slices.Clone(ranking)
		for i := len(worst) - 2; i >= 0; i-- {
			if b.estimation(worst[i+1], o.aggregate).upper > b.estimation(worst[i], o.aggregate).upper {
				worst[i] = worst[i+1]
			}
		}
		for i, g := range ranking[:len(ranking)-1] {
			if len(answer.Open) >= maxOpenListed || b.settled(g, worst[i+1], o.aggregate) {
				continue
			}
			for _, h := range ranking[i+1:] {
				if !b.settled(g, h, o.aggregate) {
					answer.list(Pair{g, h, o.aggregate})
				}
			}
		}
	})
}
