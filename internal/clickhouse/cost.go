package clickhouse

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

// Costs, in rows of a plain exact query. They are rough figures from the
// benchmark's servers, and affect speed only.
const (
	sampledRowCost  = 1.6  // with the test of its slab, and its square
	filteredRowCost = 4    // grouped even if it fails the filter, with each aggregate under a condition
	finalRowCost    = 1.15 // in a slice that completes its groups
	skippedRowCost  = 0.35 // decompressed along with a wanted one

	// These are multiples of leastRows.
	roundCost  = 24
	branchCost = 6
	seekCost   = 0.15 // for one value of the random key, in one part

	// A round that would cost this share of reading all the rest reads all the rest.
	finishShare = 0.4
	// These are the longest lists of keys and of time spans that are sent.
	mostListed = 2000
	mostSpans  = 8
)

// seek is the cost of finding one run of rows in a slice's slabs.
func (sc *scheduler) seek(part slice) float64 {
	keys := max(sc.slabs.halvings[max(part.from-1, 0)]-sc.slabs.halvings[part.to-1], 1)
	return seekCost * sc.leastRows * float64(keys) * sc.parts
}

// rows is the expected number of rows in a slice.
func (sc *scheduler) rows(part slice) (rows float64) {
	if part.values == nil && part.times == nil {
		return sc.frameRows * sc.share(part)
	}
	if part.times != nil {
		for _, q := range sc.quiet {
			if slices.ContainsFunc(part.times, q.times.overlaps) {
				rows += float64(q.frame)
			}
		}
	}
	for at, read := range part.values {
		if read {
			rows += sc.index[at].rows
		}
	}
	return rows * sc.share(part)
}

func (sc *scheduler) sliceCost(part slice) float64 {
	perRow, columns := sampledRowCost, 1.0
	if len(sc.rest) > 0 {
		perRow, columns = filteredRowCost, 2
	}
	if sc.completes(part) {
		perRow = finalRowCost
	}
	cost, gap := sc.rows(part)*perRow, 0.0
	share, seek := sc.share(part), sc.seek(part)
	if part.times != nil {
		for _, p := range sc.table.piecesWithin(part.times...) {
			cost += min(float64(p.rows), sc.frameRows) * share * skippedRowCost
		}
	} else if part.values == nil && len(sc.onKeys) == 0 {
		cost += sc.otherRows * share * perRow // of groups outside the time range
	}
	for at, read := range part.values {
		if read {
			cost, gap = cost+min(gap*share*skippedRowCost, seek)*columns, 0
		} else {
			gap += sc.index[at].rows
		}
	}
	return cost
}

func (sc *scheduler) cost(round []slice) (cost float64) {
	for _, part := range round {
		cost += sc.sliceCost(part) + sc.overhead*branchCost/roundCost
	}
	return cost
}

// exceeds says that a round might well read more than maxRows.
func (sc *scheduler) exceeds(round []slice, maxRows int64) bool {
	var expected float64
	for _, part := range round {
		expected += sc.rows(part)
	}
	return expected+leeway(expected) > float64(maxRows)
}

// costlyFor is how long a plan whose rounds cost more than the exact query is read to the end at once.
const costlyFor = 15 * time.Minute

// planKey is the same for a panel's refreshes, until its range holds about twice or half the rows.
func (sc *scheduler) planKey() string {
	p := sc.plan
	return fmt.Sprint(p.groupBy, p.Measures, p.condition(sc.onKeys...), p.condition(sc.frame...), p.condition(sc.rest...), math.Logb(sc.frameRows))
}

func (sc *scheduler) rememberCostly() {
	key := sc.planKey()
	sc.table.backend.remember(sc.table.name, func(m *memory) {
		maps.DeleteFunc(m.costly, func(_ string, since time.Time) bool { return time.Since(since) > costlyFor })
		m.costly[key] = time.Now()
	})
}
