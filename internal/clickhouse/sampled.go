package clickhouse

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// The longest lists of groups that are worth fetching. With a percentile, each round is sent the list.
const (
	mostSampledGroups = 50_000
	mostRankedGroups  = 2000
)

const tooManyGroups access.Declined = "there are too many groups to list"

// sampledScan samples the pinned parts of a table, having read the others.
//
// A group's frame is its rows in the pinned parts that pass filters.frame, plus its matching
// rows in the other parts. A contender's is all pinned rows. Neither depends on the random key.
type sampledScan struct {
	snapshot
	filters
	forecast
	plan access.Plan
	// fromTotals says that the filter cuts into no pinned part, so that the projection has their share of the answer.
	fromTotals bool
	// contenders is nil unless a survey chose the groups.
	contenders *contenders
	slabs      slabs
	shifts     []float64

	groups  []ifocus.Group
	members []*member
	byID    map[string]*member
	strata  []*stratum
	// stratumKey is the key that the index finds within a slab, or nil.
	stratumKey expr.Expr
	rowsRead   int64
}

// member is what a scan keeps of a group.
type member struct {
	// Group points into the scan's groups, once those are arranged.
	*ifocus.Group
	key []table.Value
	// label is the server's own text for the key, once a round for a percentile has met it.
	label string
	// pinnedRows is the frame within the pinned parts, and drawn as much of that as has been read.
	pinnedRows, drawn int64
	// unpinned has the moments in the other parts, by slab.
	unpinned map[int]moments
	stratum  *stratum
}

func (s *sampledScan) Fractions() []float64        { return s.slabs.fractions() }
func (s *sampledScan) Groups() []ifocus.Group      { return s.groups }
func (s *sampledScan) Key(group int) []table.Value { return s.members[group].key }
func (s *sampledScan) Notices() []string           { return nil }
func (s *sampledScan) RowsRead() int64             { return s.rowsRead }

// Scan declines unless the guarantee can be kept and time is likely to be saved.
func (t *openTable) Scan(ctx context.Context, p access.Plan) (access.Scan, error) {
	s := t.surveyed
	t.surveyed = nil
	if p.Surveyable { // the engine asks again if the survey is declined, and no stake should be spent twice
		t.toSurvey = p
		return nil, access.Declinef("a survey comes first")
	}
	if err := t.checkSamplable(p); err != nil {
		return nil, err
	}
	var err error
	if s != nil && !slices.ContainsFunc(p.Keys, func(k access.Key) bool { return k.Only == nil }) {
		err = s.listContenders(ctx)
	} else {
		s = t.newScan(p)
		err = s.listGroups(ctx)
	}
	if err == nil {
		err = s.confirm(ctx)
	}
	if err != nil {
		return nil, err
	}
	s.arrange()
	return s, nil
}

// listGroups takes the groups of the pinned parts from a projection, with their sizes, bounds and totals.
func (s *sampledScan) listGroups(ctx context.Context) error {
	const mostShare = 64
	if err := s.chooseParts(); err != nil {
		return err
	}
	q := s.newQuery(s.plan.Keys, expr.And(s.frame...), s.isPinned())
	q.Limit = mostSampledGroups
	if s.ranked {
		q.Limit = mostRankedGroups
	}
	if !s.table.backend.client.config.AlwaysSample { // without a projection, the server gives up at once
		q.settings[mostRowsRead] = strconv.FormatInt(rowsOf(s.pinned)/mostShare+1, 10)
	}
	q.addTotals(s.plan.Measures)
	found, err := s.run(ctx, q)
	if err != nil {
		return err
	}
	if len(found) == q.Limit {
		return tooManyGroups
	}
	var rows int64
	for _, m := range found {
		own := s.member(m.key)
		own.pinnedRows, rows = m.drawn, rows+m.drawn
		own.Whole = s.fromTotals || (len(s.rest) == 0 && s.during == nil)
		s.addToFrame(own, m)
		if s.fromTotals {
			m.addTo(own.Group)
			own.drawn = m.drawn
		}
	}
	s.slabs = s.table.slabs(1)
	if !s.fromTotals { // the Only lists are applied later, as they must not affect the slabs
		s.slabs, s.exactRows = s.table.slabs(s.firstShare(rows)), min(s.exactRows, float64(rows))
		s.spent += s.statement
		s.chooseShifts()
	}
	return s.readUnpinned(ctx)
}

// chooseShifts moves values that are all far from zero next to it. No value
// grows by that, so no group's sum loses precision for the sake of another's.
func (s *sampledScan) chooseShifts() {
	for i := range s.shifts {
		low, high := math.Inf(1), math.Inf(-1)
		for _, own := range s.members {
			low, high = min(low, own.Measures[i].Low), max(high, own.Measures[i].High)
		}
		if nearest := min(max(0, low), high); low <= high && math.Abs(nearest) > high-low {
			s.shifts[i] = nearest
		}
	}
}

func (s *sampledScan) hasUnpinned() bool { return len(s.table.state.within(s.times)) > len(s.pinned) }

// readUnpinned reads the matching rows of all other parts in one statement, so that inserts and
// merges among them do no harm. The rounds take its moments slab by slab, as if they had read them.
func (s *sampledScan) readUnpinned(ctx context.Context) error {
	if !s.hasUnpinned() {
		return nil
	}
	q := s.newQuery(s.plan.Keys, s.plan.Filter, negate(s.isPinned()))
	q.Limit = 16 * mostSampledGroups
	if s.fromTotals {
		q.addTotals(s.plan.Measures)
	} else {
		q.Keys = append(q.Keys, s.slabs.index())
		q.addSample(s, nil, true)
	}
	found, err := s.run(ctx, q)
	if len(found) == q.Limit {
		return tooManyGroups
	}
	for _, m := range found {
		own, slab := s.member(m.key[:len(s.plan.Keys)]), 0
		if !s.fromTotals {
			slab = int(m.key[len(s.plan.Keys)].(int64))
		}
		s.addToFrame(own, m)
		own.unpinned[slab] = m
		s.rowsRead += m.drawn
	}
	s.spent += s.statement/2 + s.rowCost*float64(s.rowsRead)
	return err
}

// member finds a group, or adds it with an empty frame.
func (s *sampledScan) member(key []table.Value) *member {
	id := groupID(key)
	if s.byID[id] == nil {
		none := ifocus.Measure{Low: math.Inf(1), High: math.Inf(-1), NoNulls: true}
		g := &ifocus.Group{Whole: true, Measures: slices.Repeat([]ifocus.Measure{none}, len(s.plan.Measures))}
		s.byID[id] = &member{Group: g, key: key, unpinned: map[int]moments{}}
		s.members = append(s.members, s.byID[id])
	}
	return s.byID[id]
}

// addToFrame makes the rows that some moments describe part of a group's frame. They must have bounds.
func (s *sampledScan) addToFrame(own *member, m moments) {
	own.Frame += m.drawn
	for i, found := range m.measures {
		measure := &own.Measures[i]
		measure.NoNulls = measure.NoNulls && found.count == m.drawn && s.plan.Measures[i].Filter == nil
		if found.count == 0 {
			continue
		}
		measure.Low, measure.High = min(measure.Low, found.min), max(measure.High, found.max)
		if c, isBare := s.plan.Measures[i].Arg.(*expr.Column); isBare && s.table.column(c.Name).isFloat32() { // it is summed in binary
			measure.Low, measure.High = min(measure.Low, float64(float32(found.min))), max(measure.High, float64(float32(found.max)))
		}
	}
}

// arrange keeps the listed groups, sorted by key: the server's order varies, and the same rows should draw the same picture.
func (s *sampledScan) arrange() {
	s.members = slices.DeleteFunc(s.members, func(m *member) bool { return !s.isListed(m.key) })
	slices.SortFunc(s.members, func(a, b *member) int { return slices.CompareFunc(a.key, b.key, table.Compare) })
	s.groups = make([]ifocus.Group, len(s.members))
	for at, own := range s.members {
		s.groups[at], own.Group = *own.Group, &s.groups[at]
		for i, m := range s.plan.Measures {
			own.Measures[i].Shift = s.shifts[i]
			if m.Ranked {
				own.Measures[i].Window = ifocus.NewWindow()
			}
		}
		if own.drawn == own.pinnedRows {
			own.deepen(len(s.slabs.halvings))
		}
	}
	s.stratify()
}

func (s *sampledScan) isListed(key []table.Value) bool {
	for i, k := range s.plan.Keys {
		if k.Only != nil && !slices.Contains(k.Only, key[i]) {
			return false
		}
	}
	return true
}

// deepen records that a group has been read to a depth, and adds its unpinned rows up to there.
func (own *member) deepen(depth int) {
	for ; own.Depth < depth; own.Depth++ {
		own.unpinned[own.Depth].addTo(own.Group)
	}
}
