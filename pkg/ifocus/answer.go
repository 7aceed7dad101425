package ifocus

import (
	"errors"
	"math"
	"slices"
)

// ErrOverflow says that an aggregate does not fit a float64.
var ErrOverflow = errors.New("ifocus: an aggregate overflows float64")

const maxOpenListed = 100

func (a *Answer) list(p Pair) {
	if len(a.Open) < maxOpenListed {
		a.Open = append(a.Open, p)
	}
}

// answer copies out the run's present state.
func (b *runState) answer() *Answer {
	answer := &Answer{
		Rows:       make([]Row, 0, len(b.shown)),
		Certified:  !b.disputed,
		Exact:      !b.disputed && !slices.ContainsFunc(b.estimations, func(c estimation) bool { return c.byChance }),
		Resolution: slices.Clone(b.resolution),
		Rounds:     b.rounds,
	}
	width := len(b.problem.Aggregates)
	estimates := make([]Estimate, len(b.shown)*width)
	for i, g := range b.shown {
		estimations := b.estimations[g*width:][:width]
		if slices.ContainsFunc(estimations, func(c estimation) bool { return !c.estimated }) {
			continue
		}
		values := estimates[i*width:][:width:width]
		for a, c := range estimations {
			values[a] = Estimate{c.nullness == null, c.value, max(c.lower, -math.MaxFloat64), min(c.upper, math.MaxFloat64)}
			answer.Exact = answer.Exact && c.width() == 0
		}
		answer.Rows = append(answer.Rows, Row{g, values, b.entries[g].rows, !b.entries[g].open})
	}
	if b.disputed {
		b.reportOpen(answer)
	}
	answer.Exact = answer.Exact && !b.omitsWithinResolution()
	return answer
}

// omitsWithinResolution reports whether some group is left out only because it
// cannot win by more than the resolution.
func (b *runState) omitsWithinResolution() (omits bool) {
	strict := *b
	strict.resolution = make([]float64, len(b.resolution))
	strict.challengers(func(int, int, *SortTerm) { omits = true })
	return omits
}

func (b *runState) reportOpen(answer *Answer) {
	for _, claim := range b.problem.Claims {
		if order, ok := claim.(*orderClaim); ok {
			order.report(b, answer)
		}
	}
	b.unsureNeighbours(func(above, below, aggregate int) {
		if b.settled(above, below, aggregate) || b.settled(below, above, aggregate) { // else a claim has listed it
			answer.OpenCount++
			answer.list(Pair{above, below, aggregate})
		}
	})
	b.challengers(func(g, rival int, term *SortTerm) {
		if rival >= 0 {
			answer.OpenCount++
			answer.list(Pair{rival, g, term.Aggregate})
		}
	})
}
