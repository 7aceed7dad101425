package ifocus

import "math"

// standing says whether a group belongs in the result, limits aside.
type standing uint8

const (
	undecided standing = iota
	included
	excluded
)

// demand is how much more of a group the open claims ask for.
type demand uint8

const (
	enough demand = iota
	more
	everything
)

// entry is the loop's own record of a group. It stays valid when a read is
// abandoned half way.
type entry struct {
	position int32 // in Problem.Groups
	depth    int32
	rows     int64
	standing standing
	complete bool
	shown    bool
	open     bool
	demand   demand
	// growth is how many times its sample the open claims are expected to need.
	growth float32
}

// runState is the state of a run. Groups are named by their index in the source.
type runState struct {
	problem     *Problem
	groups      []Group
	considered  []int
	entries     []entry
	estimations []estimation

	shown []int
	// selectionOpen says that it is not yet certain which groups are shown.
	selectionOpen bool
	span          []float64
	resolution    []float64
	disputed      bool
	rounds        int

	// For forecasts: the span of the estimates, and a margin in standard errors.
	likelySpan     []float64
	standardErrors float64

	scratch  []int
	operands []Interval
}

func newRunState(p *Problem, groups []Group) *runState {
	b := &runState{
		problem:     p,
		groups:      groups,
		considered:  p.Groups,
		entries:     make([]entry, len(groups)),
		estimations: make([]estimation, len(groups)*len(p.Aggregates)),
		span:        make([]float64, len(p.Aggregates)),
		likelySpan:  make([]float64, len(p.Aggregates)),
		resolution:  make([]float64, len(p.Aggregates)),
	}
	if b.considered == nil {
		b.considered = make([]int, len(groups))
		for g := range groups {
			b.considered[g] = g
		}
	}
	for position, g := range b.considered {
		b.entries[g] = entry{position: int32(position), depth: -1}
	}
	for i := range b.estimations {
		b.estimations[i] = unknownEstimation
	}
	return b
}

func (b *runState) estimation(group, aggregate int) *estimation {
	return &b.estimations[group*len(b.problem.Aggregates)+aggregate]
}

// observe takes in what the source has read since the last round. An overflow is
// an error at once, as it would otherwise fail every comparison unseen.
func (b *runState) observe(bounds *bounds) error {
	for _, g := range b.considered {
		group, e := &b.groups[g], &b.entries[g]
		// A group that has been read whole has nothing more to show.
		if int(e.depth) == group.Depth || e.complete {
			continue
		}
		e.complete = group.complete()
		e.depth, e.rows = int32(group.Depth), group.Rows
		for a, aggregate := range b.problem.Aggregates {
			c := b.estimation(g, a)
			if aggregate.Func == Derived {
				*c = b.derive(g, aggregate.Formula)
			} else {
				c.update(estimate(group, aggregate, bounds))
			}
			if c.missed {
				return ErrWindowMissed
			}
			if math.IsNaN(c.value) || math.IsInf(c.value, 0) {
				return ErrOverflow
			}
		}
		e.standing = b.standingOf(g)
	}
	return nil
}

func (b *runState) standingOf(g int) standing {
	group, result := &b.groups[g], included
	if !group.hasRows() && !b.problem.KeepEmpty {
		if group.complete() {
			return excluded
		}
		if !group.Whole {
			result = undecided
		}
	}
	for _, t := range b.problem.Having {
		switch t.standingOf(b.estimation(g, t.Aggregate)) {
		case excluded:
			return excluded
		case undecided:
			result = undecided
		case included:
		}
	}
	return result
}

func (t Threshold) standingOf(c *estimation) standing {
	below, above := c.lower < t.Value, c.upper > t.Value
	equal := c.lower <= t.Value && t.Value <= c.upper
	mayPass := (below && t.Below) || (equal && t.Equal) || (above && t.Above)
	mayFail := (below && !t.Below) || (equal && !t.Equal) || (above && !t.Above)
	switch {
	case c.nullness == null || !mayPass:
		return excluded
	case c.nullness == maybeNull || mayFail:
		return undecided
	}
	return included
}

// judge decides what is shown and marks the groups that open claims depend on.
func (b *runState) judge() {
	for _, g := range b.considered {
		e := &b.entries[g]
		e.shown, e.open, e.demand, e.growth = false, false, enough, 0
	}
	b.disputed = false
	b.selectShown()
	b.measureAxes()
	b.checkSelection()
	b.selectionOpen = b.disputed
	b.checkLeadingTerms()
	for _, claim := range b.problem.Claims {
		claim.check(b)
	}
}

// measureAxes finds the smallest spans that the shown intervals allow.
func (b *runState) measureAxes() {
	for a, aggregate := range b.problem.Aggregates {
		bottom, top := math.Inf(1), math.Inf(-1)
		least, most := bottom, top
		for _, g := range b.shown {
			if c := b.estimation(g, a); c.nullness == notNull {
				bottom, top = min(bottom, c.upper), max(top, c.lower)
				least, most = min(least, c.value), max(most, c.value)
			}
		}
		axis := aggregate.Axis
		b.span[a], b.likelySpan[a] = axis.span(bottom, top), axis.span(least, most)
		b.resolution[a] = axis.Resolution + axis.Share*b.span[a]
	}
	for _, t := range b.problem.leadingTerms() {
		if t.Ranks == nil {
			b.resolution[t.Aggregate] = 0
		}
	}
}

// span is the length of an axis that holds the values from bottom to top.
func (a Axis) span(bottom, top float64) float64 {
	if a.FromZero {
		bottom, top = min(bottom, 0), max(top, 0)
	}
	if a.Min != nil {
		bottom = *a.Min
	}
	if a.Max != nil {
		top = *a.Max
	}
	if top > bottom {
		return min(top-bottom, math.MaxFloat64)
	}
	return 0
}

// dispute records that a claim about a group is open.
func (b *runState) dispute(g int, d demand) {
	e := &b.entries[g]
	e.open, e.demand, b.disputed = true, max(e.demand, d), true
}

// settled reports whether drawing one group above another is wrong by no more
// than the resolution.
func (b *runState) settled(above, below, aggregate int) bool {
	return b.estimation(above, aggregate).lower+b.resolution[aggregate] >= b.estimation(below, aggregate).upper
}

// disputePair asks for more of the wider side, or of both when they are within
// what one more slab takes off a width.
func (b *runState) disputePair(g, h, aggregate int) {
	const oneSlab = 0.84
	wg, wh := b.estimation(g, aggregate).width(), b.estimation(h, aggregate).width()
	b.dispute(g, demandIf(wg >= oneSlab*wh))
	b.dispute(h, demandIf(wh >= oneSlab*wg))
	b.expectPair(g, h, aggregate)
}

func demandIf(needed bool) demand {
	if needed {
		return more
	}
	return enough
}
