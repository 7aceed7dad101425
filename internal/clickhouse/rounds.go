package clickhouse

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// Read makes one query, then checks that the table did not change under it.
// The groups are left as they were unless both succeed.
func (s *sampledScan) Read(ctx context.Context, depths []int, maxRows int64) error {
	round := s.scheduler.schedule(depths, maxRows > 0)
	if len(round) == 0 {
		return nil
	}
	if maxRows > 0 && s.scheduler.exceeds(round, maxRows) {
		return ifocus.ErrBudget
	}
	branches := make([]string, len(round))
	for i, part := range round {
		branches[i] = s.sliceSQL(i, part)
	}
	body, err := s.table.readConfirmed(ctx, strings.Join(branches, " UNION ALL "), s.spans)
	if err != nil {
		return s.table.restartAfter(err)
	}
	found, err := s.parseRound(body, len(round))
	if err != nil {
		return s.table.restartAfter(err)
	}
	for i, part := range round {
		for _, g := range part.groups {
			if !s.apply(g, part, found[i][g]) {
				return s.table.restart(fmt.Sprintf("the rows are not spread over column %q as random numbers would be, "+
					"so something else filled it. %s", s.table.random, convertAdvice))
			}
		}
	}
	return nil
}

// share is the chance that a row is in a slice's slabs.
func (s *sampledScan) share(part slice) float64 {
	fractions := append([]float64{0}, s.slabs.fractions()...)
	return fractions[part.to] - fractions[part.from]
}

// leeway is a distance from its mean that a binomial count passes with chance
// below 2·e^-40, by Bernstein's inequality.
func leeway(mean float64) float64 {
	const logOdds = 40
	return math.Sqrt(2*mean*logOdds) + logOdds
}

func (s *sampledScan) sliceSQL(label int, part slice) string {
	p := s.plan
	where := []string{s.slabs.between(part.from, part.to), s.scheduler.condition(part), p.inPartitions(s.spans), p.condition(s.frame...)}
	filter := always
	if s.during != allTime {
		c := p.timeColumn()
		filter = allOf(c.present(), c.during(s.during))
	}
	w := wanted{filter: always, shifts: s.shifts, sums: true, squares: true}
	if !s.whole() {
		w.filter = allOf(filter, p.condition(s.rest...))
	}
	// Groups that are read to the end need no variance and no count of the rows
	// that fail the filter, so the largest slabs cost what the exact query would.
	if s.completes(part) {
		where, w.filter, w.squares = append(where, w.filter), always, false
	}
	return p.query(allOf(where...), nil, fmt.Sprintf("toUInt16(%d)", label), p.momentsSQL(w))
}

func (s *sampledScan) completes(part slice) bool { return part.to == len(s.slabs.halvings) }

// parseRound returns, for each slice, the rows of the result by group.
func (s *sampledScan) parseRound(body []byte, count int) ([]map[int][]moments, error) {
	found := make([]map[int][]moments, count)
	for i := range found {
		found[i] = map[int][]moments{}
	}
	err := s.plan.eachGroup(body, func(key []table.Value, r *record) {
		label, m := int(r.integer(0)), s.plan.parseMoments(r, 1)
		if label < 0 || label >= count {
			r.fail(fmt.Errorf("%w: its answer has a part that was not asked for", ErrServer))
		} else if g, listed := s.positions[groupID(key)]; listed {
			found[label][g] = append(found[label][g], m)
		}
	})
	return found, err
}

// apply adds a slice to a group. It reports false if the number of rows in it
// refutes a random key, which the table's definition cannot quite rule out:
// parts may have been attached from elsewhere, or the column altered.
func (s *sampledScan) apply(at int, part slice, found []moments) bool {
	g, q := &s.groups[at], &s.quiet[at]
	if part.from < g.Depth {
		s.forget(at)
	}
	var drawn int64
	for _, m := range found {
		m.addTo(g)
		drawn += m.drawn
	}
	left := q.frame - q.drawn
	if drawn > left || (s.completes(part) && g.Whole && drawn != left) {
		return false
	}
	if s.completes(part) {
		g.Drawn += left - drawn
		drawn = left
	}
	q.drawn += drawn
	s.rowsRead += drawn
	s.deepen(at, part.to)
	expected := float64(q.frame) * s.share(slice{to: part.to})
	return math.Abs(float64(q.drawn)-expected) <= leeway(expected)
}

// forget takes a group back to depth 0.
func (s *sampledScan) forget(at int) {
	g, q := &s.groups[at], &s.quiet[at]
	s.rowsRead -= q.drawn
	q.drawn, g.Depth, g.Drawn, g.Rows = 0, 0, 0, 0
	for i := range g.Measures {
		m := &g.Measures[i]
		m.Count, m.Sum, m.Squares, m.Residue = 0, 0, 0, 0
	}
}
