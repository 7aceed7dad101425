package clickhouse

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

const (
	// leastRoundRows is the fewest rows that the first slab should have.
	leastRoundRows = 1 << 16
	// Sampling is not tried on fewer rows than this many first rounds would read,
	leastRounds = 4
	// nor if the time range holds less than this share of the rows it must draw from.
	leastShareInRange = 1.0 / 16
)

const (
	tooFewRows    notSampled = "there are too few rows for sampling to save reads."
	narrowRange   notSampled = "the time range is a small part of its partitions, so sampling would save no reads. Shorter partitions would help."
	tooManyGroups notSampled = "the table has too many groups to list, before the filter is applied."
	volatileAlias notSampled = "an ALIAS column depends on the clock, chance or other data, so its values have no fixed bounds. Store the column."
	didNotPay     notSampled = "sampling this query has lately cost more than reading all of it."
	allBusy       notSampled = "these rows are being changed. Partition the table by time, so that only the newest partition is busy."
)

// filters is a plan's filter as four parts that must all hold.
type filters struct {
	// during is the range of the table's time column.
	during span
	// onKeys passes or fails whole groups.
	onKeys []expr.Expr
	// frame is served by the index, so a census for each choice of it is cheap.
	frame []expr.Expr
	// rest is applied to the rows drawn.
	rest []expr.Expr
}

func (p *plan) split() filters {
	f := filters{during: allTime}
	timeColumn := p.timeColumn()
	isKey := func(name string) bool { return p.plainKey(name) >= 0 }
	// Conditions on times move with each refresh, which would defeat the cache.
	isIndexed := func(name string) bool { return slices.Contains(p.sorted, name) && p.column(name).Type != table.Time }
	for _, part := range expr.Conjuncts(p.Filter) {
		test, _ := part.(*expr.Test)
		switch {
		case test != nil && test.Op == expr.Between && p.columnOf(test.Arg) == timeColumn && spanOf(test) != allTime:
			f.during = f.during.intersect(spanOf(test))
		case everyColumn(part, isKey):
			f.onKeys = append(f.onKeys, part)
		case everyColumn(part, isIndexed):
			f.frame = append(f.frame, part)
		default:
			f.rest = append(f.rest, part)
		}
	}
	return f
}

// sampledScan samples the quiet pieces of a table, having read the busy ones.
//
// A group's frame is its rows in the quiet pieces that pass filters.frame, plus
// its matching rows in the busy pieces. Neither depends on the random key.
type sampledScan struct {
	groupList
	table *openTable
	plan  *plan
	filters
	slabs  slabs
	shifts []float64
	// spans holds the quiet pieces.
	spans []span
	// framed holds the ids of the groups that may have matching rows in the quiet pieces.
	framed map[string]bool
	quiet  []quietRows
	// busy has each group's moments in the busy pieces, by slab.
	busy map[int][]slabMoments
	// leastRows is the least size of the first slab, and the scale of a round's fixed costs.
	leastRows float64
	// otherRows counts the censuses' rows that are in no frame.
	otherRows float64
	// parts counts the quiet pieces' parts.
	parts     float64
	scheduler *scheduler
}

// quietRows is a group's frame within the quiet pieces.
type quietRows struct {
	frame, drawn int64
	// times covers it, and is all time if some of its rows have none.
	times span
}

type slabMoments struct {
	slab int
	moments
}

func (s *sampledScan) Fractions() []float64 { return s.slabs.fractions() }

func (t *openTable) sampledScan(ctx context.Context, p *plan) (access.Scan, error) {
	if p.usesAlias && slices.ContainsFunc(slices.Concat(p.all, p.stored), (*column).volatile) {
		return nil, volatileAlias
	}
	s := &sampledScan{table: t, plan: p, filters: p.split(), busy: map[int][]slabMoments{}, framed: map[string]bool{}}
	pieces := t.piecesWithin(s.during)
	quiet := slices.DeleteFunc(slices.Clone(pieces), func(p piece) bool { return p.unsettled })
	if len(quiet) == 0 && len(pieces) > 0 {
		return nil, allBusy
	}
	if err := s.weighPieces(quiet); err != nil {
		return nil, err
	}
	censuses, scanned, err := t.censuses(ctx, p, s.filters, quiet)
	if err != nil {
		return nil, t.restartAfter(err)
	}
	if err := s.buildFrames(censuses); err != nil {
		return nil, err
	}
	s.spans = t.state.runs(quiet, false)
	busy, err := s.readBusy(ctx, slices.DeleteFunc(pieces, func(p piece) bool { return !p.unsettled }))
	if err == nil {
		err = s.arrange(func(g int) bool { return p.listed(s.keys[g]) })
	}
	if err != nil {
		return nil, t.restartAfter(err)
	}
	s.finishGroups(quiet, censuses, busy)
	s.scheduler = newScheduler(s)
	if s.scheduler.costly && !p.Budgeted && slices.ContainsFunc(s.groups, func(g ifocus.Group) bool { return g.Drawn < g.Frame }) {
		return nil, didNotPay
	}
	s.explain(scanned)
	return s, nil
}

// weighPieces refuses to sample where that is plainly useless, before any census is paid for.
func (s *sampledScan) weighPieces(pieces []piece) error {
	var rows, inRange, granules float64
	for _, p := range pieces {
		rows += float64(p.rows)
		s.parts += float64(p.parts)
		granules += float64(p.parts) * float64(p.rows) / float64(max(p.marks, 1))
		if s.table.timeColumn() == s.table.partitionTime {
			inRange += float64(p.rows) * shareDuring(p.span, s.during)
		} else {
			inRange += float64(p.rows)
		}
	}
	// However thin a slab, the server reads a granule of it in every part.
	s.leastRows = cmp.Or(float64(s.table.backend.client.config.RoundRows), max(leastRoundRows, granules))
	return s.worthSampling(rows, inRange)
}

// shareDuring guesses how many of the rows in a span are in a range. It affects speed only.
func shareDuring(rows, during span) float64 {
	if !rows.bounded() {
		return 1
	}
	return rows.intersect(during).length() / rows.length()
}

func (s *sampledScan) worthSampling(rows, inRange float64) error {
	switch {
	case inRange < leastRounds*s.leastRows:
		return tooFewRows
	case inRange < leastShareInRange*rows:
		return narrowRange
	}
	return nil
}

// buildFrames lists the groups that may have matching rows in the quiet pieces.
func (s *sampledScan) buildFrames(censuses []*census) error {
	var inRange float64
	for _, c := range censuses {
		if c.tooMany {
			return tooManyGroups
		}
		for _, e := range c.entries {
			if e.times.overlaps(s.during) && passes(&expr.Logic{Terms: s.onKeys}, func(name string) table.Value { return e.key[s.plan.plainKey(name)] }) {
				s.group(e.id, e.key, len(s.plan.measures))
				s.framed[e.id] = true
				inRange += float64(e.drawn) * shareDuring(e.times, s.during)
			}
		}
		if len(s.groups) > table.MaxGroups {
			return tooManyGroups
		}
	}
	rows := s.fillFrames(censuses)
	// Whole groups are answered by the census, however few their rows.
	if err := s.worthSampling(rows, inRange); err != nil && (rows == 0 || !s.whole()) {
		return err
	}
	// A large table can afford a larger first slab, which may save a round.
	// The Only lists are applied later, as they must not affect the slabs.
	s.slabs = s.table.slabs(min(max(s.leastRows, rows/256), 4*s.leastRows) / rows)
	s.chooseShifts()
	return nil
}

func (s *sampledScan) fillFrames(censuses []*census) (rows float64) {
	for _, c := range censuses {
		for _, e := range c.entries {
			if at, listed := s.positions[e.id]; listed {
				g := &s.groups[at]
				e.addToFrame(g, e.times.overlaps(s.during))
				g.Whole = g.Whole && len(s.rest) == 0 && s.during.contains(e.times)
				rows += float64(e.drawn)
			} else {
				s.otherRows += float64(e.drawn)
			}
		}
	}
	return rows
}

// chooseShifts moves values that are all far from zero next to it. No value
// grows by that, so no group's sum loses precision for the sake of another's.
func (s *sampledScan) chooseShifts() {
	s.shifts = make([]float64, len(s.plan.measures))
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

// readBusy reads, in one query, the matching rows of the pieces that are changing.
// The rounds then take its moments slab by slab, as if they had read them.
func (s *sampledScan) readBusy(ctx context.Context, pieces []piece) (map[string][]slabMoments, error) {
	if len(pieces) == 0 {
		return nil, nil
	}
	p := s.plan
	where := allOf(p.inPartitions(s.table.state.runs(pieces, true)), p.condition(p.Filter), p.listedSQL())
	all := wanted{filter: always, shifts: s.shifts, sums: true, squares: true, bounds: true}
	result, err := s.table.backend.client.read(ctx, p.query(where, []string{s.slabs.index()}, p.momentsSQL(all)), sampleSettings)
	if err != nil {
		return nil, err
	}
	found := map[string][]slabMoments{}
	err = p.eachGroup(result.body, func(key []table.Value, r *record) {
		id, m := groupID(key), slabMoments{int(r.integer(0)), p.parseMoments(r, 1)}
		m.addToFrame(s.group(id, key, len(p.measures)), true)
		found[id] = append(found[id], m)
		s.rowsRead += m.drawn
	})
	s.notices = append(s.notices, fmt.Sprintf("%d rows lie in partitions that are being changed, and were read in full.", s.rowsRead))
	return found, err
}

// finishGroups readies the groups for the rounds. One whose frame is all in it
// needs none: the census has read its rows, and they have not changed since.
func (s *sampledScan) finishGroups(pieces []piece, censuses []*census, busy map[string][]slabMoments) {
	s.quiet = slices.Repeat([]quietRows{{times: span{allTime.to, allTime.from}}}, len(s.groups))
	for i, c := range censuses {
		for _, e := range c.entries {
			if at, listed := s.positions[e.id]; listed && s.framed[e.id] {
				s.addQuiet(at, e, pieces[i])
			}
		}
	}
	for id, at := range s.positions {
		s.busy[at] = slices.SortedStableFunc(slices.Values(busy[id]), func(a, b slabMoments) int { return a.slab - b.slab })
		g := &s.groups[at]
		for i := range g.Measures {
			m := &g.Measures[i]
			m.Shift, m.Attained = s.shifts[i], g.Whole && m.Low <= m.High && !s.plan.measures[i].isFloat32()
			m.Sum -= m.Shift * float64(m.Count) // the census has no shift
		}
		if s.quiet[at].drawn == s.quiet[at].frame {
			s.deepen(at, len(s.slabs.halvings))
		}
	}
}

func (s *sampledScan) addQuiet(at int, e censusEntry, p piece) {
	g, q := &s.groups[at], &s.quiet[at]
	q.frame += e.drawn
	if s.table.timeColumn() == s.table.partitionTime {
		q.times = q.times.cover(e.times.intersect(p.span))
	} else {
		q.times = q.times.cover(e.times)
	}
	if g.Whole && !s.table.backend.client.config.AlwaysSample {
		e.addTo(g)
		q.drawn += e.drawn
	}
}

func (s *sampledScan) explain(scanned int64) {
	if scanned > 0 {
		s.notices = append(s.notices, fmt.Sprintf("Scanned %d rows to list the groups with their bounds and totals. "+
			"Later queries reuse that list until those rows change.", scanned))
	}
	// Counting them while there are rounds to make would use up a row budget.
	if !slices.ContainsFunc(s.groups, func(g ifocus.Group) bool { return g.Depth == 0 }) {
		s.rowsRead += scanned
	}
	if s.table.restarts > 0 {
		s.notices = append(s.notices, "Rows changed during the query, so it was started again.")
	}
}

// deepen records that a group has been read to a depth, and adds its busy rows up to there.
func (s *sampledScan) deepen(at, depth int) {
	g := &s.groups[at]
	for _, m := range s.busy[at] {
		if g.Depth <= m.slab && m.slab < depth {
			m.addTo(g)
		}
	}
	g.Depth = depth
}

// whole says that the rows drawn need no filter.
func (s *sampledScan) whole() bool {
	return !slices.ContainsFunc(s.groups, func(g ifocus.Group) bool { return !g.Whole })
}
