package clickhouse

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

const (
	// Above this share of the rows, listing the wanted groups costs more than it saves.
	denseShare = 0.75
	// mostListed is the longest list of keys that is sent.
	mostListed = 2000
)

// slice is one branch of a round's query: some groups, from one depth to another.
type slice struct {
	from, to int
	groups   []int
	// condition passes at least the rows of those groups.
	condition string
	// frameRows is the size of the frames that it reads from.
	frameRows float64
}

// Read makes one query, then checks that the table did not change under it.
// The groups are left as they were unless both succeed.
func (s *sampledScan) Read(ctx context.Context, depths []int, maxRows int64) error {
	round := s.planRound(depths, maxRows)
	if len(round) == 0 {
		return nil
	}
	if maxRows > 0 && s.exceeds(round, maxRows) {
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

// planRound goes deeper than asked until the round is worth its round trip.
func (s *sampledScan) planRound(depths []int, maxRows int64) []slice {
	depths = slices.Clone(depths)
	round := s.slices(depths)
	for s.expectedRows(round) < s.leastRows {
		deeper := false
		for g, depth := range depths {
			if depth > s.groups[g].Depth && depth < len(s.slabs.halvings) {
				depths[g], deeper = depth+1, true
			}
		}
		next := s.slices(depths)
		if !deeper || (maxRows > 0 && s.exceeds(next, maxRows)) {
			break
		}
		round = next
	}
	return round
}

// slices covers the wanted reads slab by slab, so that no row is read twice.
func (s *sampledScan) slices(depths []int) (round []slice) {
	reached := make([]int, len(s.groups))
	for g := range reached {
		reached[g] = s.groups[g].Depth
	}
	for slab := range s.slabs.halvings {
		var ready, asked []int
		for g, depth := range reached {
			if depth == slab {
				ready = append(ready, g)
				if depths[g] > slab {
					asked = append(asked, g)
				}
			}
		}
		if len(asked) == 0 {
			continue
		}
		next := s.selectGroups(asked, ready)
		next.from, next.to = slab, slab+1
		for _, g := range next.groups {
			reached[g]++
		}
		if last := len(round) - 1; last >= 0 && round[last].to == slab && slices.Equal(round[last].groups, next.groups) {
			round[last].to++
		} else {
			round = append(round, next)
		}
	}
	return round
}

// selectGroups finds the asked groups through the index if it can. Any other
// ready group whose rows get read anyway is taken along.
func (s *sampledScan) selectGroups(asked, ready []int) slice {
	p := s.plan
	everything := slice{groups: ready, condition: allOf(p.condition(s.onKeys), p.listedSQL())}
	for _, q := range s.quiet {
		everything.frameRows += float64(q.frame)
	}
	at := slices.IndexFunc(p.sorted, func(name string) bool { return p.plainKey(name) >= 0 })
	if at < 0 {
		return everything
	}
	key, values := p.plainKey(p.sorted[at]), map[table.Value]bool{}
	for _, g := range asked {
		values[s.keys[g][key]] = true
	}
	var some slice
	for g, q := range s.quiet {
		if values[s.keys[g][key]] {
			some.frameRows += float64(q.frame)
		}
	}
	if len(values) > mostListed || (everything.condition == always && some.frameRows > denseShare*everything.frameRows) {
		return everything
	}
	some.groups = slices.DeleteFunc(slices.Clone(ready), func(g int) bool { return !values[s.keys[g][key]] })
	some.condition = p.column(p.sorted[at]).among(slices.SortedFunc(maps.Keys(values), table.Compare))
	if len(p.Keys) > 1 {
		some.condition = allOf(some.condition, everything.condition)
	}
	return some
}

// share is the chance that a row is in a slice's slabs.
func (s *sampledScan) share(part slice) float64 {
	fractions := append([]float64{0}, s.slabs.fractions()...)
	return fractions[part.to] - fractions[part.from]
}

func (s *sampledScan) expectedRows(round []slice) (rows float64) {
	for _, part := range round {
		rows += part.frameRows * s.share(part)
	}
	return rows
}

func (s *sampledScan) exceeds(round []slice, maxRows int64) bool {
	expected := s.expectedRows(round)
	return expected+leeway(expected) > float64(maxRows)
}

// leeway is a distance from its mean that a binomial count passes with chance
// below 2·e^-40, by Bernstein's inequality.
func leeway(mean float64) float64 {
	const logOdds = 40
	return math.Sqrt(2*mean*logOdds) + logOdds
}

func (s *sampledScan) sliceSQL(label int, part slice) string {
	p := s.plan
	where := []string{s.slabs.between(part.from, part.to), part.condition, p.inPartitions(s.spans), p.condition(s.frame)}
	filter := always
	if s.during != allTime {
		c := p.timeColumn()
		where = append(where, c.during(s.frameTimes))
		filter = allOf(c.present(), c.during(s.during))
	}
	w := wanted{filter: always, shifts: s.shifts, sums: true, squares: true}
	if !s.whole() {
		w.filter = allOf(filter, p.condition(s.rest))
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
