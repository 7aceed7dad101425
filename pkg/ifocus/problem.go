package ifocus

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// Problem says what to estimate and what must be certain about it.
type Problem struct {
	Aggregates []Aggregate
	// Groups lists the source's groups to consider, in the order that breaks
	// ties. Nil means all of them, in the source's order.
	Groups []int
	// Candidates, if larger than the number of groups, is how many groups Delta
	// is shared among. It pays for groups that an earlier run dropped.
	Candidates int
	// KeepEmpty shows groups that have no rows, as SQL does without GROUP BY.
	KeepEmpty bool

	Having []Threshold
	// Order ranks the groups, nulls last, and a positive Limit keeps the first. An
	// aggregate that another follows has resolution 0: the next one must decide
	// true ties, and nothing else.
	Order []SortTerm
	Limit int

	Claims []Claim
	// Delta is the chance of failure allowed, in (0, 1).
	Delta float64
	// Algorithm is "adaptive" (the default), "scan", or one of the paper's:
	// "ifocus", "irefine" or "roundrobin".
	Algorithm string

	// MaxRows and MaxTime, when positive, cut the run short. The time limit
	// spares the first round, so that there is something to show.
	MaxRows int64
	MaxTime time.Duration
	// OnRound, if set, is called after each round but the last. During the call,
	// progress works out the answer so far.
	OnRound func(progress func() *Answer)
}

// Func is an aggregate function.
type Func int

// The aggregate functions. Nulls follow SQL.
const (
	Avg Func = iota
	Sum
	Count
	Min
	Max
	// Derived is a function of other aggregates, which its Formula gives.
	Derived
	// Quantile is the one that Rank names.
	Quantile
)

// Aggregate is a function of one of the source's measures. Count with a
// negative Measure counts rows.
type Aggregate struct {
	Func    Func
	Measure int
	Axis    Axis
	Formula Formula
	Rank    Rank
}

// Axis gives an aggregate's resolution, below which differences need not be
// told apart: Resolution plus Share of the span of the shown values. The zero
// Axis has resolution 0.
type Axis struct {
	Resolution, Share float64
	// FromZero makes the span include zero, as bars do.
	FromZero bool
	// Min and Max fix the ends of the span.
	Min, Max *float64
}

// Threshold keeps the groups whose aggregate stands in one of the chosen
// relations to Value. It is decided without regard to the resolution.
type Threshold struct {
	Aggregate           int
	Value               float64
	Below, Equal, Above bool
}

// SortTerm ranks by an aggregate or, when Ranks is set, by a number given for
// each of the source's groups, lowest first.
type SortTerm struct {
	Aggregate int
	Desc      bool
	Ranks     []int32
}

// Answer is the outcome of a run, or its state after a round.
type Answer struct {
	// Rows holds the shown groups in order. An answer that is not certified
	// leaves out the groups that have no estimate yet.
	Rows      []Row
	Certified bool
	// Exact says that the answer is the one that reading every row would give.
	Exact bool
	// Resolution has an entry per aggregate.
	Resolution []float64
	// Open lists the first of the OpenCount comparisons that are not settled.
	Open      []Pair
	OpenCount int64
	Rounds    int
}

// Row is one shown group.
type Row struct {
	Group  int
	Values []Estimate
	// RowsRead counts the group's rows among those read.
	RowsRead int64
	// Settled says that the group is party to no open claim.
	Settled bool
}

// Estimate is a value and an interval that holds the true one.
type Estimate struct {
	Null                bool
	Value, Lower, Upper float64
}

// Pair is two groups whose order in an aggregate is open.
type Pair struct{ Above, Below, Aggregate int }

func (p *Problem) validate(groups []Group) error {
	if !(p.Delta > 0 && p.Delta < 1) {
		return fmt.Errorf("ifocus: Delta is %v; it must be between 0 and 1, exclusive", p.Delta)
	}
	for position, a := range p.Aggregates {
		if err := a.validate(position, groups); err != nil {
			return err
		}
		sameWindow := func(b Aggregate) bool { return b.Func == Quantile && b.Measure == a.Measure }
		if a.Func == Quantile && slices.ContainsFunc(p.Aggregates[:position], sameWindow) {
			return fmt.Errorf("ifocus: quantile %d needs a measure of its own, as a window serves one aggregate", position)
		}
	}
	for _, g := range p.Groups {
		if g < 0 || g >= len(groups) {
			return fmt.Errorf("ifocus: the source has no group %d", g)
		}
	}
	for _, a := range p.aggregatesUsed() {
		if a < 0 || a >= len(p.Aggregates) {
			return fmt.Errorf("ifocus: the problem has no aggregate %d", a)
		}
	}
	return nil
}

func (a Aggregate) validate(position int, groups []Group) error {
	switch {
	case !(a.Axis.Resolution >= 0 && a.Axis.Share >= 0):
		return fmt.Errorf("ifocus: an axis has a negative resolution")
	case a.Func < Avg || a.Func > Quantile:
		return fmt.Errorf("ifocus: there is no function %d", a.Func)
	case a.Func == Derived:
		if a.Formula == nil || slices.ContainsFunc(a.Formula.Operands(), func(o int) bool { return o < 0 || o >= position }) {
			return fmt.Errorf("ifocus: aggregate %d needs a formula on the aggregates before it", position)
		}
	case (a.Measure < 0 && a.Func != Count) || (len(groups) > 0 && a.Measure >= len(groups[0].Measures)):
		return fmt.Errorf("ifocus: the source has no measure %d", a.Measure)
	case a.Func == Quantile:
		unfit := func(g Group) bool {
			return g.Measures[a.Measure].Window == nil || g.Measures[a.Measure].Known.Count > 0
		}
		if !(math.Abs(a.Rank.Share) <= 1) || slices.ContainsFunc(groups, unfit) {
			return fmt.Errorf("ifocus: quantile %d needs a share from -1 to 1, and a measure with a window and no known part", position)
		}
	}
	return nil
}

// leadingTerms returns the terms of the order that come before its last aggregate.
func (p *Problem) leadingTerms() []SortTerm {
	for i, t := range slices.Backward(p.Order) {
		if t.Ranks == nil {
			return p.Order[:i]
		}
	}
	return nil
}

func (p *Problem) aggregatesUsed() []int {
	var used []int
	for _, t := range p.Having {
		used = append(used, t.Aggregate)
	}
	for _, t := range p.Order {
		if t.Ranks == nil {
			used = append(used, t.Aggregate)
		}
	}
	for _, c := range p.Claims {
		used = append(used, c.subject())
	}
	return used
}
