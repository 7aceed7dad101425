package ifocus

import (
	"cmp"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/rank"
)

// rank compares two groups by the problem's order, on their estimates.
func (b *runState) rank(g, h int) int {
	for _, t := range b.problem.Order {
		if order := b.rankBy(t, g, h); order != 0 {
			return order
		}
	}
	return cmp.Compare(b.entries[g].position, b.entries[h].position)
}

// leadingKey is in the order of the first term.
func (b *runState) leadingKey(g int) uint64 {
	if len(b.problem.Order) == 0 {
		return uint64(b.entries[g].position)
	}
	t := &b.problem.Order[0]
	if t.Ranks != nil {
		return uint64(int64(t.Ranks[g]) - math.MinInt32)
	}
	switch c := b.estimation(g, t.Aggregate); {
	case c.nullness != notNull:
		return math.MaxUint64
	case t.Desc:
		return rank.FloatKey(-c.value)
	default:
		return rank.FloatKey(c.value)
	}
}

func (b *runState) rankBy(t SortTerm, g, h int) int {
	if t.Ranks != nil {
		return cmp.Compare(t.Ranks[g], t.Ranks[h])
	}
	x, y := b.estimation(g, t.Aggregate), b.estimation(h, t.Aggregate)
	switch {
	case x.nullness != notNull || y.nullness != notNull:
		return cmp.Compare(x.nullness, y.nullness)
	case t.Desc:
		return cmp.Compare(y.value, x.value)
	}
	return cmp.Compare(x.value, y.value)
}

// selectShown picks the best groups among those that are surely in the result.
func (b *runState) selectShown() {
	limit := b.problem.Limit
	b.shown = b.shown[:0]
	trimmed := false
	trim := func() {
		rank.Sort(b.shown, b.leadingKey, b.rank)
		if limit > 0 && len(b.shown) >= limit {
			b.shown, trimmed = b.shown[:limit], true
		}
	}
	for _, g := range b.considered {
		if b.entries[g].standing != included || (trimmed && b.rank(g, b.shown[limit-1]) > 0) {
			continue
		}
		b.shown = append(b.shown, g)
		if limit > 0 && len(b.shown)/2 >= limit {
			trim()
		}
	}
	trim()
	for _, g := range b.shown {
		b.entries[g].shown = true
	}
}

// checkSelection is the claim that every problem makes: the shown groups have
// estimates, and no other group should take the place of one of them.
func (b *runState) checkSelection() {
	for _, g := range b.shown {
		for a := range b.problem.Aggregates {
			if !b.estimation(g, a).estimated {
				b.dispute(g, more)
			}
		}
	}
	// The likely winners go first: their intervals may rule out the rest unread.
	if b.rounds == 0 && b.disputed && len(b.shown) == b.problem.Limit && b.rankedByTotal() {
		return
	}
	b.challengers(func(g, rival int, term *SortTerm) {
		if rival >= 0 {
			b.disputePair(g, rival, term.Aggregate)
		}
		if rival < 0 || b.entries[g].standing == undecided {
			b.dispute(g, more)
			return
		}
		// Unless it is a total, an unread group will hardly be ruled out by its bounds alone.
		if c := b.estimation(g, term.Aggregate); c.nullness == maybeNull || (!c.estimated && !b.rankedByTotal()) {
			b.dispute(g, more)
		}
	})
}

// rankedByTotal reports whether group sizes alone tell much about the ranking.
func (b *runState) rankedByTotal() bool {
	order := b.problem.Order
	return len(order) > 0 && order[0].Ranks == nil && b.problem.Aggregates[order[0].Aggregate].Func == Sum
}

// challengers visits the omitted groups that might belong among the shown. The
// rival is the shown group whose interval is in the way, or else -1.
func (b *runState) challengers(visit func(g, rival int, term *SortTerm)) {
	full := b.problem.Limit > 0 && len(b.shown) == b.problem.Limit
	var weakest []int
	if full {
		weakest = b.weakestShown()
	}
	for _, g := range b.considered {
		switch e := &b.entries[g]; {
		case e.shown || e.standing == excluded:
		case full:
			b.challenge(g, weakest, visit)
		default:
			visit(g, -1, nil)
		}
	}
}

// challenge takes an omitted group through the terms of the order, for as long
// as it is sure to tie with the last shown group.
func (b *runState) challenge(g int, weakest []int, visit func(g, rival int, term *SortTerm)) {
	last := b.shown[len(b.shown)-1]
	for i := range b.problem.Order {
		t, rival := &b.problem.Order[i], weakest[i]
		switch {
		case t.Ranks != nil:
			if t.Ranks[g] < t.Ranks[last] {
				visit(g, -1, nil)
				return
			}
		case b.estimation(g, t.Aggregate).nullness == null:
		case b.estimation(rival, t.Aggregate).nullness != notNull:
			visit(g, -1, nil)
			return
		case t.Desc && !b.settled(rival, g, t.Aggregate), !t.Desc && !b.settled(g, rival, t.Aggregate):
			visit(g, rival, t)
			return
		case b.resolution[t.Aggregate] == 0 && b.estimation(rival, t.Aggregate).width() > 0 && !b.apart(g, rival, t.Aggregate):
			visit(g, rival, t) // they may tie, and the later terms would then choose
			return
		}
		if !b.surelyTied(t, g, last) && !b.mayTie(t, g, last) {
			return
		}
	}
	if b.entries[g].position < b.entries[last].position {
		visit(g, -1, nil)
	}
}

func (b *runState) surelyTied(t *SortTerm, g, h int) bool {
	if t.Ranks != nil {
		return t.Ranks[g] == t.Ranks[h]
	}
	x, y := b.estimation(g, t.Aggregate), b.estimation(h, t.Aggregate)
	return x.nullness != maybeNull && x.width() == 0 && y.width() == 0 && b.rankBy(*t, g, h) == 0
}

// weakestShown returns, for each term of the order, the shown group that an
// omitted one could most easily beat, among those that only that term decides.
func (b *runState) weakestShown() []int {
	last, tied := b.shown[len(b.shown)-1], slices.Clone(b.shown)
	weakest := make([]int, len(b.problem.Order))
	for i := range b.problem.Order {
		t := &b.problem.Order[i]
		weakest[i] = last
		for _, g := range tied {
			if t.Ranks != nil || b.estimation(last, t.Aggregate).nullness != notNull {
				break
			}
			if weaker(t, b.estimation(g, t.Aggregate), b.estimation(weakest[i], t.Aggregate)) {
				weakest[i] = g
			}
		}
		tied = slices.DeleteFunc(tied, func(g int) bool { return !b.surelyTied(t, g, last) })
	}
	return weakest
}

// weaker reports whether x may rank later than y can, or as late and is less well known.
func weaker(t *SortTerm, x, y *estimation) bool {
	order := cmp.Compare(x.upper, y.upper)
	if t.Desc {
		order = cmp.Compare(y.lower, x.lower)
	}
	return order > 0 || (order == 0 && x.width() > y.width())
}

// apart reports whether two groups surely differ in an aggregate.
func (b *runState) apart(g, h, aggregate int) bool {
	x, y := b.estimation(g, aggregate), b.estimation(h, aggregate)
	return x.upper < y.lower || y.upper < x.lower
}

// checkLeadingTerms makes it certain which term of the order decides between shown groups.
func (b *runState) checkLeadingTerms() { b.unsureNeighbours(b.disputePair) }

// unsureNeighbours visits the successive shown groups that are neither surely tied
// nor surely apart in a leading term.
func (b *runState) unsureNeighbours(visit func(above, below, aggregate int)) {
	terms := b.problem.leadingTerms()
	for i := 1; i < len(b.shown) && len(terms) > 0; i++ {
		g, h := b.shown[i-1], b.shown[i]
		at := slices.IndexFunc(terms, func(t SortTerm) bool { return !b.surelyTied(&t, g, h) })
		if at < 0 || terms[at].Ranks != nil {
			continue
		}
		a := terms[at].Aggregate
		if b.estimation(g, a).nullness == notNull && b.estimation(h, a).nullness == notNull && !b.apart(g, h, a) {
			visit(g, h, a)
		}
	}
}

// mayTie reports whether g could still equal the exact value of h, so that the
// later terms would choose between them.
func (b *runState) mayTie(t *SortTerm, g, h int) bool {
	if t.Ranks != nil || b.resolution[t.Aggregate] > 0 {
		return false
	}
	x, y := b.estimation(g, t.Aggregate), b.estimation(h, t.Aggregate)
	return x.nullness != null && y.nullness == notNull && y.width() == 0 && x.lower <= y.value && y.value <= x.upper
}
