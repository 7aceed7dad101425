package clickhouse

import (
	"context"
	"encoding/binary"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// mostSampledGroups is the longest list of groups that is worth fetching.
const mostSampledGroups = 50_000

// sampledScan samples the pinned parts of a table, having read the others.
//
// A group's frame is its rows in the pinned parts that pass filters.frame, plus
// its matching rows in the other parts. Neither depends on the random key.
type sampledScan struct {
	table *openTable
	plan  access.Plan
	filters
	pinned []part
	// fromTotals says that the filter cuts into no pinned part, so that the census has their share of the answer.
	fromTotals bool
	slabs      slabs
	shifts     []float64

	groups    []ifocus.Group
	members   []*member
	positions map[string]int
	strata    []*stratum
	// stratumKey is the key that the index finds within a slab, or nil.
	stratumKey expr.Expr
	rowsRead   int64
	// funds is what is left of the stake.
	funds float64
}

// member is what a scan keeps of a group besides what the loop sees.
type member struct {
	key []table.Value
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
	if p.Exact {
		return nil, access.Declinef("one statement gives the exact answer")
	}
	if err := t.checkSamplable(p); err != nil {
		return nil, err
	}
	s := &sampledScan{table: t, plan: p, positions: map[string]int{}}
	if err := s.forecast(); err != nil {
		return nil, err
	}
	if err := s.takeCensus(ctx); err != nil {
		return nil, err
	}
	if err := s.readUnpinned(ctx); err != nil {
		return nil, err
	}
	if err := s.confirm(ctx); err != nil {
		return nil, err
	}
	s.arrange()
	return s, nil
}

// insists says that the scan goes on even if the exact statement would be quicker.
func (s *sampledScan) insists() bool {
	return s.plan.Budgeted || s.table.backend.client.config.AlwaysSample
}

// forecast chooses the parts, or declines before anything is spent.
func (s *sampledScan) forecast() error {
	config := s.table.backend.client.config
	keys, hasProjection := s.table.projectionFor(s.plan)
	s.filters = s.table.split(s.plan.Filter, keys)
	parts := s.table.state.within(s.times)
	rows, inRange := float64(rowsOf(parts)), rowsDuring(parts, s.times)
	inside := slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return !s.times.contains(p.span) })
	hasTotals := len(s.rest) == 0 && !config.AlwaysSample && !s.plan.NoTotals &&
		!slices.ContainsFunc(s.plan.Measures, func(m access.Measure) bool { return m.Filter != nil })

	s.fromTotals = hasTotals && float64(rowsOf(inside)) >= rows/2
	s.pinned, s.funds = pin(parts), stake*inRange
	if s.fromTotals {
		s.pinned = pin(inside)
	}
	switch {
	case len(s.pinned) == 0 || (s.funds < leastStatements*config.statementCost() && !s.insists()):
		return tooFewRows
	case !hasProjection:
		return noProjection
	case hasTotals && s.during == nil:
		return projected
	case len(s.pinned) > mostPinned:
		return access.Declinef("the table has too many parts")
	case s.fromTotals:
		return nil
	case slices.ContainsFunc(s.plan.Measures, func(m access.Measure) bool { return m.Extremes }):
		return access.Declinef("min and max need every row")
	case inRange < rows/8 && !s.insists():
		return narrowRange
	case rowsOf(s.pinned) < int64((1-stake/2)*rows) && !s.insists():
		return access.Declinef("the replicas do not have the same parts yet")
	}
	if !slices.ContainsFunc(s.pinned, func(p part) bool { return !s.times.contains(p.span) }) {
		s.during = nil
	}
	return nil
}

// takeCensus lists the groups of the pinned parts with their sizes, bounds and totals.
func (s *sampledScan) takeCensus(ctx context.Context) error {
	const mostShare = 64
	q := s.newQuery(expr.And(s.frame...), inParts(s.pinned))
	q.Limit = mostSampledGroups + 1
	if !s.table.backend.client.config.AlwaysSample { // without a projection, the server gives up at once
		q.settings[mostRowsRead] = strconv.FormatInt(rowsOf(s.pinned)/mostShare+1, 10)
	}
	q.addCensus(s.plan.Measures)
	var rows int64
	err := s.run(ctx, q, func(key []table.Value, m moments) {
		g, own := s.group(key)
		own.pinnedRows, rows = m.drawn, rows+m.drawn
		g.Whole = s.fromTotals || (len(s.rest) == 0 && s.during == nil)
		s.addToFrame(g, m)
		if s.fromTotals {
			m.addTo(g)
			own.drawn = m.drawn
		}
	})
	if refused, ok := errors.AsType[*refusal](err); ok && refused.code == codeTooManyRows {
		return noProjection
	}
	// The Only lists are applied later, as they must not affect the slabs.
	s.slabs, s.shifts = s.table.slabs(s.firstShare(rows)), make([]float64, len(s.plan.Measures))
	if !s.fromTotals {
		s.funds = min(s.funds, stake*float64(rows)) - s.table.backend.client.config.statementCost()
		s.chooseShifts()
	}
	return err
}

// firstShare makes a first round cost about as much as its round trip, and a small part of the stake.
func (s *sampledScan) firstShare(rows int64) float64 {
	if s.fromTotals {
		return 1
	}
	return min(max(s.table.backend.client.config.statementCost()/sampledRowCost/float64(max(rows, 1)), 1.0/1024), 1.0/64)
}

// chooseShifts moves values that are all far from zero next to it. No value
// grows by that, so no group's sum loses precision for the sake of another's.
func (s *sampledScan) chooseShifts() {
	for i := range s.shifts {
		low, high := math.Inf(1), math.Inf(-1)
		for g := range s.groups {
			low, high = min(low, s.groups[g].Measures[i].Low), max(high, s.groups[g].Measures[i].High)
		}
		if nearest := min(max(0, low), high); low <= high && math.Abs(nearest) > high-low {
			s.shifts[i] = nearest
		}
	}
}

// readUnpinned reads the matching rows of all other parts in one statement, so that inserts and
// merges among them do no harm. The rounds take its moments slab by slab, as if they had read them.
func (s *sampledScan) readUnpinned(ctx context.Context) error {
	if len(s.table.state.within(s.times)) == len(s.pinned) {
		return nil
	}
	q := s.newQuery(s.plan.Filter, negate(inParts(s.pinned)))
	q.Keys, q.Limit = append(q.Keys, s.slabs.index()), 16*mostSampledGroups
	q.addSample(s.plan.Measures, nil, s.shifts, true)
	return s.run(ctx, q, func(key []table.Value, m moments) {
		last := len(key) - 1
		g, own := s.group(key[:last])
		s.addToFrame(g, m)
		own.unpinned[int(key[last].(int64))] = m
		s.rowsRead += m.drawn
	})
}

// group finds a group, or adds it with an empty frame. The first pointer is good until the next call.
func (s *sampledScan) group(key []table.Value) (*ifocus.Group, *member) {
	id := groupID(key)
	at, known := s.positions[id]
	if !known {
		at, s.positions[id] = len(s.groups), len(s.groups)
		none := ifocus.Measure{Low: math.Inf(1), High: math.Inf(-1), NoNulls: true}
		s.groups = append(s.groups, ifocus.Group{Whole: true, Measures: slices.Repeat([]ifocus.Measure{none}, len(s.plan.Measures))})
		s.members = append(s.members, &member{key: key, unpinned: map[int]moments{}})
	}
	return &s.groups[at], s.members[at]
}

// addToFrame makes the rows that some moments describe part of a group's frame. They must have bounds.
func (s *sampledScan) addToFrame(g *ifocus.Group, m moments) {
	g.Frame += m.drawn
	for i, found := range m.measures {
		measure := &g.Measures[i]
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
	groups, positions := s.groups, s.positions
	members := slices.DeleteFunc(s.members, func(m *member) bool { return !s.isListed(m.key) })
	slices.SortFunc(members, func(a, b *member) int { return slices.CompareFunc(a.key, b.key, table.Compare) })
	s.groups, s.members, s.positions = make([]ifocus.Group, len(members)), members, map[string]int{}
	for at, own := range members {
		id := groupID(own.key)
		s.groups[at], s.positions[id] = groups[positions[id]], at
		for i := range s.shifts {
			s.groups[at].Measures[i].Shift = s.shifts[i]
		}
		if own.drawn == own.pinnedRows {
			s.deepen(at, len(s.slabs.halvings))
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
func (s *sampledScan) deepen(at, depth int) {
	g := &s.groups[at]
	for ; g.Depth < depth; g.Depth++ {
		s.members[at].unpinned[g.Depth].addTo(g)
	}
}

// errChanged is the rare merge or mutation of a large part, while a query reads it.
const errChanged access.Declined = "parts of the table were merged or changed while it was being sampled"

const errBalanced access.Declined = "the URL leads to several servers, whose parts may differ. Point it at one, or at a Distributed table"

// confirm checks that the pinned parts are still there. A part that has gone never
// comes back, so every statement before has seen them all.
func (s *sampledScan) confirm(ctx context.Context) error {
	t := s.table
	now, err := t.backend.client.state(ctx, t.description)
	switch {
	case errors.Is(err, errRedefined) || hidesState(err, t.shards):
		return errChanged
	case err != nil:
		return err
	case t.shards.cluster == "" && (now.server != t.state.server || now.host != t.state.host):
		return errBalanced
	case !t.state.keeps(now, s.pinned):
		return errChanged
	}
	return nil
}

// newQuery starts a statement on the scan's groups.
func (s *sampledScan) newQuery(filter expr.Expr, parts string) *momentsQuery {
	q := &momentsQuery{request: request{
		Select: &plan.Select{From: plan.Source{Table: s.table.name}, Where: filter, Grouped: true, Limit: plan.NoLimit},
		where:  parts, settings: maps.Clone(sampleSettings),
	}}
	if s.table.shards.cluster == "" { // the replicas of a service may share one display name
		q.where = allOf(parts, failIf(call("notEquals", "hostName()", quoteText(s.table.state.host))))
	}
	for _, key := range s.plan.Keys {
		q.Keys = append(q.Keys, key.Expr)
	}
	return q
}

// run declines whatever would stop the sampling and not the exact statement.
func (s *sampledScan) run(ctx context.Context, q *momentsQuery, visit func(key []table.Value, m moments)) error {
	q.listColumns()
	found, err := s.table.fetch(ctx, q.request)
	fixed, isFixed := errors.AsType[fixedSetting](err)
	switch {
	case isFixed:
		return access.Declinef("sampling needs the setting %s, which the ClickHouse user may not change", fixed.name)
	case errors.Is(err, expr.ErrIntegerOverflow):
		return access.Declinef("a sum is beyond 64 bits")
	case errors.Is(err, errGuard):
		return access.Declinef("%v, or %v", errGuard, errBalanced)
	case err != nil:
		return err
	case s.table.shards.cluster == "" && found.server != s.table.state.server:
		return errBalanced
	case found.rows == q.Limit:
		return access.Declinef("there are too many groups to list")
	}
	return q.each(found, visit)
}

// groupID is equal for equal keys of one plan.
func groupID(key []table.Value) string {
	var id []byte
	for _, value := range key {
		text := table.Format(value)
		id = append(binary.AppendVarint(id, int64(len(text))-table.BoolInt(value == nil)<<32), text...)
	}
	return string(id)
}
