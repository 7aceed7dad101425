package ifocus

import (
	"cmp"
	"slices"
)

// rank compares two groups by the problem's order, on their estimates.
func (b *board) rank(g, h int) int {
	for _, t := range b.problem.Order {
		if order := b.rankBy(t, g, h); order != 0 {
			return order
		}
	}
	return cmp.Compare(b.entries[g].position, b.entries[h].position)
}

func (b *board) rankBy(t SortTerm, g, h int) int {
	if t.Ranks != nil {
		return cmp.Compare(t.Ranks[g], t.Ranks[h])
	}
	x, y := b.cell(g, t.Aggregate), b.cell(h, t.Aggregate)
	switch {
	case x.nullness != notNull || y.nullness != notNull:
		return cmp.Compare(x.nullness, y.nullness)
	case t.Desc:
		return cmp.Compare(y.value, x.value)
	}
	return cmp.Compare(x.value, y.value)
}

// rankByKeys compares two groups by the terms that need no data. If those tie
// and an aggregate comes next, it returns that term.
func (b *board) rankByKeys(g, h int) (int, *SortTerm) {
	for i, t := range b.problem.Order {
		if t.Ranks == nil {
			return 0, &b.problem.Order[i]
		}
		if order := b.rankBy(t, g, h); order != 0 {
			return order, nil
		}
	}
	return b.rank(g, h), nil
}

// selectShown picks the best groups among those that are surely in the result.
func (b *board) selectShown() {
	limit := b.problem.Limit
	b.shown = b.shown[:0]
	trimmed := false
	trim := func() {
		slices.SortFunc(b.shown, b.rank)
		if limit > 0 && len(b.shown) >= limit {
			b.shown, trimmed = b.shown[:limit], true
		}
	}
	for _, g := range b.considered {
		if b.entries[g].standing != included || (trimmed && b.rank(g, b.shown[limit-1]) > 0) {
			continue
		}
		if b.shown = append(b.shown, g); limit > 0 && len(b.shown)/2 >= limit {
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
func (b *board) checkSelection() {
	for _, g := range b.shown {
		for a := range b.problem.Aggregates {
			if !b.cell(g, a).estimated {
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
		if rival < 0 || b.entries[g].standing == undecided || b.cell(g, term.Aggregate).nullness == maybeNull {
			b.dispute(g, more)
		}
	})
}

// rankedByTotal reports whether group sizes alone tell much about the ranking.
func (b *board) rankedByTotal() bool {
	order := b.problem.Order
	return len(order) > 0 && order[0].Ranks == nil && b.problem.Aggregates[order[0].Aggregate].Func == Sum
}

// challengers visits the omitted groups that might belong among the shown. The
// rival is the shown group whose interval is in the way, or else -1.
func (b *board) challengers(visit func(g, rival int, term *SortTerm)) {
	full := b.problem.Limit > 0 && len(b.shown) == b.problem.Limit
	weakest := -1
	if full {
		weakest = b.weakestShown()
	}
	for _, g := range b.considered {
		e := &b.entries[g]
		if e.shown || e.standing == excluded {
			continue
		}
		if !full {
			visit(g, -1, nil)
			continue
		}
		order, term := b.rankByKeys(g, weakest)
		if term == nil {
			if order < 0 {
				visit(g, -1, nil)
			}
			continue
		}
		isNull := b.cell(g, term.Aggregate).nullness == null
		switch {
		case b.cell(weakest, term.Aggregate).nullness != notNull:
			if !isNull || e.standing == undecided {
				visit(g, -1, nil)
			}
		case isNull:
		case term.Desc && !b.settled(weakest, g, term.Aggregate), !term.Desc && !b.settled(g, weakest, term.Aggregate):
			visit(g, weakest, term)
		}
	}
}

// weakestShown returns the shown group that an omitted one could most easily beat.
func (b *board) weakestShown() int {
	weakest := b.shown[len(b.shown)-1]
	for _, g := range slices.Backward(b.shown) {
		_, term := b.rankByKeys(g, weakest)
		if term == nil {
			break
		}
		c, w := b.cell(g, term.Aggregate), b.cell(weakest, term.Aggregate)
		if w.nullness != notNull {
			break
		}
		if (term.Desc && c.lower < w.lower) || (!term.Desc && c.upper > w.upper) {
			weakest = g
		}
	}
	return weakest
}
