package clickhouse

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// stratum is the groups that can only be read together: those with one value of the
// first sort column if that is a key, and otherwise all.
type stratum struct {
	value table.Value
	rows  float64
	// values is about how many of them a read would send here, for percentiles.
	values float64
	// depth is how far it has been read, and next how far the round at hand reads it.
	depth, next int
	isDisputed  bool
}

// mostStrata is the longest list of values that a round is sent.
const mostStrata = 2000

func (s *sampledScan) stratify() {
	key := slices.IndexFunc(s.plan.Keys, func(k access.Key) bool {
		c, isBare := k.Expr.(*expr.Column)
		return isBare && len(s.table.sorted) > 0 && c.Name == s.table.sorted[0]
	})
	values := map[table.Value]bool{}
	for i := 0; i < len(s.members) && key >= 0; i++ {
		values[s.members[i].key[key]] = true
	}
	if key >= 0 && len(values) <= mostStrata && s.contenders == nil {
		s.stratumKey = s.plan.Keys[key].Expr
	}
	byValue := map[table.Value]*stratum{}
	for _, own := range s.members {
		var value table.Value
		if s.stratumKey != nil {
			value = own.key[key]
		}
		if byValue[value] == nil {
			byValue[value] = &stratum{value: value}
			s.strata = append(s.strata, byValue[value])
		}
		own.stratum = byValue[value]
		if s.contenders == nil || own.stratum.rows == 0 { // contenders share their frame
			own.stratum.rows += float64(own.pinnedRows)
		}
	}
}

// Read makes one statement, and then checks that the pinned parts outlasted it.
func (s *sampledScan) Read(ctx context.Context, depths []int, maxRows int64) error {
	for _, st := range s.strata {
		st.next, st.values, st.isDisputed = st.depth, 0, false
	}
	for g, own := range s.members {
		if depths[g] > own.Depth {
			own.stratum.next, own.stratum.isDisputed = max(own.stratum.next, depths[g]), true
		}
		for _, m := range own.Measures {
			if m.Window != nil { // a window narrows with the root of the sample
				own.stratum.values += float64(own.pinnedRows) * s.passing * min(1, 4/math.Sqrt(float64(m.Count)))
			}
		}
	}
	asked := s.asked()
	if len(asked) == 0 {
		return nil
	}
	if maxRows == 0 {
		asked = s.level(asked)
	}
	rows, cost := s.weigh(asked, false)
	_, toEnd := s.weigh(asked, true)
	switch {
	case maxRows > 0 && rows+leeway(rows) > float64(maxRows):
		return ifocus.ErrBudget
	case !s.affords(cost) && s.spent+toEnd > sureStake*s.exactCost():
		return notWinning
	}
	s.spent += cost
	return s.round(ctx, asked)
}

// level takes every stratum through the slabs that cost less to read whole than to search.
func (s *sampledScan) level(asked []*stratum) []*stratum {
	deepest := slices.MaxFunc(asked, func(a, b *stratum) int { return a.next - b.next }).next
	depth := 0
	for depth < deepest && s.slabCost(depth) <= s.seeksCost(len(asked)) {
		depth++
	}
	for _, st := range s.strata {
		st.next = max(st.next, depth)
	}
	return s.asked()
}

func (s *sampledScan) asked() []*stratum {
	return slices.DeleteFunc(slices.Clone(s.strata), func(st *stratum) bool { return st.next == st.depth })
}

func (s *sampledScan) slabCost(slab int) float64 {
	return s.rowCost * float64(rowsOf(s.pinned)) * s.slabs.share(slab, slab+1)
}

// seeksCost is that of finding so many strata in one slab.
func (s *sampledScan) seeksCost(strata int) float64 {
	return float64(strata*len(s.pinned)) * seekCost * s.statement / statementCost
}

// weigh forecasts the rows of a round, or of one that reads its strata to the end, and its cost.
func (s *sampledScan) weigh(asked []*stratum, toEnd bool) (rows, cost float64) {
	for slab := range s.slabs.halvings {
		strata, own := 0, 0.0
		for _, st := range asked {
			if st.depth <= slab && (slab < st.next || (toEnd && st.isDisputed)) {
				share := s.slabs.share(slab, slab+1)
				strata, own, cost = strata+1, own+share*st.rows, cost+valueCost*share*st.values
			}
		}
		rows, cost = rows+own, cost+min(s.rowCost*own+s.seeksCost(strata), s.slabCost(slab))
	}
	return rows, cost + s.statement
}

// roundFilter passes the rows of each stratum's new slabs.
func (s *sampledScan) roundFilter(asked []*stratum) expr.Expr {
	var steps [][2]int
	values := map[[2]int][][]table.Value{}
	for _, st := range asked {
		step := [2]int{st.depth, st.next}
		if values[step] == nil {
			steps = append(steps, step)
		}
		values[step] = append(values[step], []table.Value{st.value})
	}
	choices := make([]expr.Expr, len(steps))
	for i, step := range steps {
		choices[i] = s.slabs.between(step[0], step[1])
		if s.stratumKey != nil && (len(values[step]) < len(s.strata) || slices.ContainsFunc(s.plan.Keys, hasList)) {
			choices[i] = expr.And(choices[i], plan.Among([]expr.Expr{s.stratumKey}, values[step]))
		}
	}
	return expr.Or(choices...)
}

func hasList(k access.Key) bool { return k.Only != nil }

// round leaves the groups as they were unless both its statement and the check succeed.
func (s *sampledScan) round(ctx context.Context, asked []*stratum) (err error) {
	var found []moments
	var frameDrawn int64
	if s.contenders != nil {
		found, frameDrawn, err = s.readContenders(ctx, s.roundFilter(asked))
	} else {
		found, err = s.readGroups(ctx, s.roundFilter(asked))
	}
	if err == nil {
		err = s.confirm(ctx)
	}
	if err != nil {
		return err
	}
	byMember := map[*member]moments{}
	for _, m := range found {
		byMember[s.byID[groupID(m.key)]] = m
	}
	s.rowsRead += frameDrawn
	for _, own := range s.members {
		m := byMember[own]
		if own.stratum.next <= own.Depth {
			continue
		}
		if s.contenders != nil {
			m.drawn = frameDrawn
		} else {
			s.rowsRead += m.drawn
		}
		if err := s.apply(own, m); err != nil {
			return err
		}
	}
	for _, st := range asked {
		st.depth = st.next
	}
	return nil
}

// readGroups groups the rows that fail the rest of the filter too, as the loop needs their count.
func (s *sampledScan) readGroups(ctx context.Context, slabs expr.Expr) ([]moments, error) {
	filter := s.during
	for _, conjunct := range s.rest {
		filter = plan.Both(filter, conjunct)
	}
	q := s.newQuery(s.plan.Keys, expr.And(append(slices.Clone(s.frame), slabs)...), s.isPinned())
	q.addSample(s, filter, false)
	found, err := s.run(ctx, q)
	if s.strata[0].depth == 0 && len(s.rest) > 0 {
		var drawn, rows int64
		for _, m := range found {
			drawn, rows = drawn+m.drawn, rows+m.rows
		}
		s.passing = float64(rows+1) / float64(drawn+1)
	}
	return found, err
}

// apply takes a group to its stratum's next depth. It declines if the number of rows there
// refutes a random key, which the table's definition cannot quite rule out:
// parts may have been attached from elsewhere, or the column altered.
func (s *sampledScan) apply(own *member, m moments) error {
	for i, measure := range m.measures {
		if measure.window != nil && !measure.window.covers(own.Measures[i].Window) {
			return access.Declinef("the server did not keep to the range of a percentile")
		}
	}
	m.addTo(own.Group)
	own.drawn, own.label = own.drawn+m.drawn, cmp.Or(m.label, own.label)
	own.deepen(own.stratum.next)
	expected := float64(own.pinnedRows) * s.slabs.share(0, own.Depth)
	isWhole := own.Depth == len(s.slabs.halvings)
	if own.drawn > own.pinnedRows || (isWhole && own.drawn < own.pinnedRows) || math.Abs(float64(own.drawn)-expected) > leeway(expected) {
		return access.Declinef("the rows are not spread over column %q as random numbers would be, so something else filled it. %s", s.table.random, convertAdvice)
	}
	return nil
}

// leeway is a distance from its mean that a binomial count passes with chance
// below 2·e^-40, by Bernstein's inequality.
func leeway(mean float64) float64 {
	const logOdds = 40
	return math.Sqrt(2*mean*logOdds) + logOdds
}
