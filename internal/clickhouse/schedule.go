package clickhouse

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// slice is one branch of a round's query: some groups, from one depth to another.
type slice struct {
	from, to int
	groups   []int
	// values marks the entries of the index to read. It is nil for all of them.
	values []bool
	// times, if not nil, narrows a slice that has no values to these spans.
	times []span
}

// scheduler turns the depths that the loop asks for into few and cheap reads.
type scheduler struct {
	*sampledScan
	// index lists the groups' values of the first sort column, in the order of
	// the rows. It is empty if that column is not a key.
	index []indexEntry
	// entryOf is each group's position in index.
	entryOf []int
	// frameRows is the quiet rows of every frame.
	frameRows float64
	// overhead is the cost of a round that reads nothing.
	overhead float64
	// lastAsked is the round in which each group was last asked for, counted from 1.
	lastAsked []int
	round     int
	// spent is the cost of the rounds so far. costly says that lately this plan's came to more than the exact query's.
	spent  float64
	costly bool
}

type indexEntry struct {
	value table.Value
	rows  float64
}

func newScheduler(s *sampledScan) *scheduler {
	sc := &scheduler{sampledScan: s, lastAsked: make([]int, len(s.groups))}
	for _, q := range s.quiet {
		sc.frameRows += float64(q.frame)
	}
	// On a small table the true overhead would call for reading it all, which also costs the server.
	sc.overhead = min(roundCost*s.leastRows, sc.frameRows/50)
	key := sc.planKey()
	s.table.backend.remember(s.table.name, func(m *memory) { sc.costly = time.Since(m.costly[key]) < costlyFor })
	sc.buildIndex()
	return sc
}

func (sc *scheduler) buildIndex() {
	s := sc.sampledScan
	if len(s.plan.sorted) == 0 || s.plan.plainKey(s.plan.sorted[0]) < 0 {
		return
	}
	key, positions := s.plan.plainKey(s.plan.sorted[0]), map[table.Value]int{}
	for _, k := range s.keys {
		positions[k[key]] = 0
	}
	for at, value := range slices.SortedFunc(maps.Keys(positions), table.Compare) {
		positions[value], sc.index = at, append(sc.index, indexEntry{value: value})
	}
	for g, k := range s.keys {
		sc.entryOf = append(sc.entryOf, positions[k[key]])
		sc.index[positions[k[key]]].rows += float64(s.quiet[g].frame)
	}
}

// schedule returns a round that reads at least to the depths. Under a row budget it reads little more.
func (sc *scheduler) schedule(depths []int, budgeted bool) []slice {
	depths = slices.Clone(depths)
	round := sc.slices(depths, !budgeted)
	if budgeted || len(round) == 0 {
		return round
	}
	sc.round++
	for g, depth := range depths {
		if depth > sc.groups[g].Depth {
			sc.lastAsked[g] = sc.round
		}
	}
	if sc.costly && sc.round > 1 { // the first round stays small, for the sake of time budgets
		return sc.finish()
	}
	round = sc.guess(round, depths)
	if rest := sc.finish(); sc.cost(round) > finishShare*sc.cost(rest) {
		round = rest
	}
	if sc.spent += sc.cost(round); sc.spent > sc.frameRows && !sc.costly {
		sc.rememberCostly()
	}
	return round
}

// guess deepens a round where that is cheap.
func (sc *scheduler) guess(round []slice, depths []int) []slice {
	// The loop asks for the two sides of a dispute in turns, and one slab at a
	// time. Guessing at its next requests is worth the rounds that it may save.
	limit := sc.cost(round) + sc.overhead
	for _, rounds := range []int{3, 1, 1} {
		deeper := sc.deepened(depths, rounds)
		if larger := sc.slices(deeper, true); sc.cost(larger) <= limit {
			round, depths = larger, deeper
		}
	}
	return round
}

// deepened adds a slab for the groups that were asked for in the last few rounds.
func (sc *scheduler) deepened(depths []int, rounds int) []int {
	deeper := slices.Clone(depths)
	for g, last := range sc.lastAsked {
		if last > 0 && last > sc.round-rounds && (rounds == 1 || last < sc.round) {
			deeper[g] = min(max(depths[g], sc.groups[g].Depth)+1, len(sc.slabs.halvings))
		}
	}
	return deeper
}

// finish is a round that completes every group.
func (sc *scheduler) finish() []slice {
	full := len(sc.slabs.halvings)
	onward := sc.slices(slices.Repeat([]int{full}, len(sc.groups)), true)
	// Groups at many depths take many slices. Starting over takes one, which is the exact query.
	afresh := []slice{{to: full}}
	for g := range sc.groups {
		if sc.groups[g].Depth < full {
			afresh[0].groups = append(afresh[0].groups, g)
		}
	}
	if sc.cost(afresh) < sc.cost(onward) {
		return afresh
	}
	return onward
}

// slices covers the wanted reads slab by slab, so that no row is read twice.
// Any group whose rows get read anyway is taken along.
func (sc *scheduler) slices(depths []int, generous bool) (round []slice) {
	reached := make([]int, len(sc.groups))
	for g := range reached {
		reached[g] = sc.groups[g].Depth
	}
	for slab := range sc.slabs.halvings {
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
		next := slice{from: slab, to: slab + 1}
		next.values = sc.chooseValues(next, asked, ready, generous)
		if next.values == nil {
			next.times = sc.chooseTimes(next, asked)
		}
		next.groups = slices.DeleteFunc(ready, func(g int) bool { return !sc.reads(next, g) })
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

// chooseValues picks what to read of one slab: the asked groups, those and
// every rare group, or all groups. A wider read may save a later one, so it
// may cost somewhat more.
func (sc *scheduler) chooseValues(part slice, asked, ready []int, generous bool) []bool {
	if len(sc.index) == 0 || (generous && part.from == 0) {
		return nil
	}
	narrow, listed := part, 0
	narrow.values = make([]bool, len(sc.index))
	for _, g := range asked {
		narrow.values[sc.entryOf[g]] = true
	}
	wide := part
	wide.values = slices.Clone(narrow.values)
	for _, g := range ready {
		at := sc.entryOf[g]
		wide.values[at] = wide.values[at] || (generous && sc.index[at].rows*sc.share(part) < sc.seek(part))
	}
	chosen := narrow
	if sc.sliceCost(wide) <= 2*sc.sliceCost(narrow) {
		chosen = wide
	}
	for _, read := range chosen.values {
		listed += int(table.BoolInt(read))
	}
	if listed > mostListed || (generous && sc.sliceCost(part) <= 1.25*sc.sliceCost(chosen)) {
		return nil
	}
	return chosen.values
}

// chooseTimes covers the asked groups with a few spans, if that saves enough to
// pay for reading the time column. A sparse bucket at the edge of a range then
// does not have the whole range read to the end.
func (sc *scheduler) chooseTimes(part slice, asked []int) []span {
	spans := make([]span, len(asked))
	for i, g := range asked {
		if spans[i] = sc.quiet[g].times; !spans[i].bounded() {
			return nil
		}
	}
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	narrow := part
	for _, s := range spans {
		if last := len(narrow.times) - 1; last >= 0 && (span{narrow.times[last].to, s.from}).length() <= s.length() {
			narrow.times[last] = narrow.times[last].cover(s)
		} else if narrow.times = append(narrow.times, s); len(narrow.times) > mostSpans {
			return nil
		}
	}
	if sc.sliceCost(narrow) >= sc.sliceCost(part) {
		return nil
	}
	return narrow.times
}

// reads says that a slice reads all of a group's rows in its slabs.
func (sc *scheduler) reads(part slice, g int) bool {
	if part.times != nil {
		return slices.ContainsFunc(part.times, func(s span) bool { return s.contains(sc.quiet[g].times) })
	}
	return part.values == nil || part.values[sc.entryOf[g]]
}

// condition passes at least the rows of a slice's groups.
func (sc *scheduler) condition(part slice) string {
	p := sc.plan
	everyGroup := allOf(p.condition(sc.onKeys...), p.listedSQL())
	if part.times != nil {
		during := make([]string, len(part.times))
		for i, s := range part.times {
			during[i] = p.timeColumn().during(s)
		}
		return allOf(anyOf(during...), everyGroup)
	} else if part.values == nil {
		return everyGroup
	}
	var values []table.Value
	for at, read := range part.values {
		if read {
			values = append(values, sc.index[at].value)
		}
	}
	listed := p.column(p.sorted[0]).among(values)
	if len(p.Keys) == 1 {
		return listed
	}
	return allOf(listed, everyGroup)
}
