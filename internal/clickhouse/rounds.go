package clickhouse

import (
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
	// depth is how far it has been read, and next how far the round at hand reads it.
	depth, next int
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
	if key >= 0 && len(values) <= mostStrata {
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
		own.stratum.rows += float64(own.pinnedRows)
	}
}

// Read makes one statement, and then checks that the pinned parts outlasted it.
func (s *sampledScan) Read(ctx context.Context, depths []int, maxRows int64) error {
	for _, st := range s.strata {
		st.next = st.depth
	}
	for g, depth := range depths {
		if st := s.members[g].stratum; depth > s.groups[g].Depth {
			st.next = max(st.next, depth)
		}
	}
	asked := slices.DeleteFunc(slices.Clone(s.strata), func(st *stratum) bool { return st.next == st.depth })
	if len(asked) == 0 {
		return nil
	}
	rows, cost := s.weigh(asked)
	switch {
	case maxRows > 0 && rows+leeway(rows) > float64(maxRows):
		return ifocus.ErrBudget
	case cost > s.funds && !s.insists():
		return notWinning
	case maxRows == 0 && asked[0].depth > 0:
		cost = s.readAhead(asked, cost)
	}
	s.funds -= cost
	return s.round(ctx, asked)
}

// weigh forecasts the rows of a round, and its cost.
func (s *sampledScan) weigh(asked []*stratum) (rows, cost float64) {
	seeks, from, to := 0.0, len(s.slabs.halvings), 0
	for _, st := range asked {
		rows += st.rows * s.slabs.share(st.depth, st.next)
		seeks += float64((st.next - st.depth) * len(s.pinned))
		from, to = min(from, st.depth), max(to, st.next)
	}
	scale := s.table.backend.client.config.statementCost() / statementCost
	skipped := min(seeks*seekCost*scale, float64(rowsOf(s.pinned))*s.slabs.share(from, to)/2)
	return rows, scale*statementCost + sampledRowCost*rows + skipped
}

// readAhead spends up to half of what is left of the stake on going deeper than was asked, the smallest
// strata first. The loop is cautious, and a round that is spared saves more than its rows cost.
func (s *sampledScan) readAhead(asked []*stratum, cost float64) float64 {
	limit := min((cost+s.funds)/2, 4*cost)
	for quota := 1.0; ; quota *= 2 {
		before, complete := make([]int, len(asked)), true
		for i, st := range asked {
			before[i] = st.next
			for st.next < len(s.slabs.halvings) && st.rows*s.slabs.share(0, st.next+1) <= quota {
				st.next++
			}
			complete = complete && st.next == len(s.slabs.halvings)
		}
		_, deeper := s.weigh(asked)
		if deeper > limit {
			for i, st := range asked {
				st.next = before[i]
			}
			return cost
		}
		if cost = deeper; complete {
			return cost
		}
	}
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
	return expr.And(append(slices.Clone(s.frame), expr.Or(choices...))...)
}

func hasList(k access.Key) bool { return k.Only != nil }

// round leaves the groups as they were unless both its statement and the check succeed.
func (s *sampledScan) round(ctx context.Context, asked []*stratum) error {
	filter := s.during
	for _, conjunct := range s.rest {
		filter = plan.Both(filter, conjunct)
	}
	q := s.newQuery(s.roundFilter(asked), inParts(s.pinned))
	q.addSample(s.plan.Measures, filter, s.shifts, false)
	found := make([]moments, len(s.groups))
	err := s.run(ctx, q, func(key []table.Value, m moments) {
		if at, listed := s.positions[groupID(key)]; listed {
			found[at] = m
		}
	})
	if err == nil {
		err = s.confirm(ctx)
	}
	for at := 0; at < len(found) && err == nil; at++ {
		if st := s.members[at].stratum; st.next > s.groups[at].Depth && !s.apply(at, st.next, found[at]) {
			err = access.Declinef("the rows are not spread over column %q as random numbers would be, so something else filled it. %s", s.table.random, convertAdvice)
		}
	}
	for _, st := range asked {
		st.depth = st.next
	}
	return err
}

// apply takes a group to a depth. It reports false if the number of rows there
// refutes a random key, which the table's definition cannot quite rule out:
// parts may have been attached from elsewhere, or the column altered.
func (s *sampledScan) apply(at, depth int, m moments) bool {
	own := s.members[at]
	m.addTo(&s.groups[at])
	own.drawn += m.drawn
	s.rowsRead += m.drawn
	s.deepen(at, depth)
	if depth == len(s.slabs.halvings) {
		return own.drawn == own.pinnedRows
	}
	expected := float64(own.pinnedRows) * s.slabs.share(0, depth)
	return own.drawn <= own.pinnedRows && math.Abs(float64(own.drawn)-expected) <= leeway(expected)
}

// leeway is a distance from its mean that a binomial count passes with chance
// below 2·e^-40, by Bernstein's inequality.
func leeway(mean float64) float64 {
	const logOdds = 40
	return math.Sqrt(2*mean*logOdds) + logOdds
}
