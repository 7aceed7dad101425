package scan

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// schedule is one read: each group goes from one depth to another.
type schedule struct {
	from, to []uint8
	// cost is the work expected, in rows. reach is what it would be from depth 0,
	// and rest what it would be to the last slab.
	cost, reach, rest float64
	// jobs counts the simple pieces that are read.
	jobs int
}

func (c *schedule) charge(rows float64, from, to int) {
	c.cost += rows * (segment.Fractions[to] - segment.Fractions[from])
	c.reach += rows * segment.Fractions[to]
	c.rest += rows * (1 - segment.Fractions[from])
}

// Beyond its rows, a read costs about as much as so many more: for each part, for
// each group in each piece whether it is advanced or not, and for each simple piece
// that is. The sums of a large grid miss the caches, and its rounds are made rarer
// still so that they never add much to a full scan.
const (
	segmentCost       = 500
	linkCost          = 2
	jobCost           = 64
	gridLinkCost      = 40
	largeGridLinkCost = 180
	largeGrid         = 4096
)

// A round also has the loop work out each group's intervals, which counts once they are many.
const (
	groupCost  = 250
	manyGroups = 1024
)

func (g *grid) overhead() int {
	if len(g.groups) >= largeGrid {
		return largeGridLinkCost * len(g.groups)
	}
	return gridLinkCost * len(g.groups)
}

// worthwhile schedules a read, deeper than asked if it would otherwise be mostly overhead.
func (s *Scan) worthwhile(depths []int) *schedule {
	c := s.schedule(depths, 1)
	overhead := float64(segmentCost*len(s.segments) + linkCost*s.links + jobCost*c.jobs + groupCost*max(0, len(s.groups)-manyGroups))
	for _, g := range s.grids {
		overhead += float64(g.overhead())
	}
	switch {
	case c.rest > c.cost && s.knownRows > 0 && (c.rest < float64(s.knownRows)/64 || s.onlyEdges()):
		return s.schedule(depths, 1/segment.Fractions[1])
	case c.rest > c.cost && c.rest < 4*overhead: // one more round would cost about what it could save
		return s.schedule(depths, 1/segment.Fractions[1])
	case c.cost == 0 || c.cost >= overhead:
		return c
	}
	return s.schedule(depths, 1+(overhead-c.cost)/c.reach)
}

// onlyEdges reports whether the rows left to read are so few, among those of their segments, that no sample will find them.
func (s *Scan) onlyEdges() bool {
	return !slices.ContainsFunc(s.segments, func(p *segmentPlan) bool { return p.edge == nil })
}

// schedule works out how to take the groups that must move to their depths, or
// to growth times as many rows.
func (s *Scan) schedule(depths []int, growth float64) *schedule {
	var grown [segment.Slabs + 1]int
	for depth, fraction := range segment.Fractions {
		grown[depth], _ = slices.BinarySearch(segment.Fractions[:], min(1, fraction*growth))
	}
	n := len(s.groups)
	all := make([]uint8, 3*n)
	c, targets := &schedule{from: all[:n], to: all[n : 2*n]}, all[2*n:]
	for g := range s.groups {
		from := s.groups[g].Depth
		target := from
		if depths[g] > from {
			target = grown[min(depths[g], segment.Slabs)]
			c.charge(float64(s.simple[g].rows), from, target)
			c.jobs += s.simple[g].pieces
		}
		// A group that is only in grids goes as far as they all do, for free.
		c.from[g], targets[g], c.to[g] = uint8(from), uint8(target), segment.Slabs
		if s.simple[g].rows > 0 {
			c.to[g] = uint8(target)
		}
	}
	for _, grid := range s.grids {
		c.planGrid(grid, targets)
		for _, g := range grid.groups[1:] {
			c.to[g] = min(c.to[g], max(uint8(grid.next), targets[g]))
		}
	}
	for _, grid := range s.grids {
		c.cutGrid(grid)
	}
	return c
}

// While common groups are open, one pass may yet have to cover the rows that were
// fetched for rare ones. maxWaste is the share of a full scan that this may lose.
const maxWaste = 0.2

// planGrid chooses between one pass for all slots and fetching the rare ones.
func (c *schedule) planGrid(g *grid, targets []uint8) {
	var counts []slotCount
	if keys := g.segment.rowKeys; len(keys) == 1 && g.found == nil {
		counts = keys[0].mapper.counts
	}
	g.next, g.fetches = g.depth, g.fetches[:0]
	deepest, commonOpen := g.depth, false
	for slot, group := range g.groups[1:] {
		target := int(targets[group])
		if target == int(c.from[group]) {
			continue
		}
		rare := counts != nil && counts[slot].first < counts[slot].end
		commonOpen = commonOpen || !rare
		if target <= g.depth {
			continue
		}
		deepest = max(deepest, target)
		if rare {
			g.fetches = append(g.fetches, uint32(slot+1))
		} else {
			g.next = max(g.next, target)
		}
	}
	var fetching schedule
	var opening float64
	needed, share := g.fetches[:0], float64(g.rows)/float64(g.segment.file.Rows)
	for _, slot := range g.fetches {
		if group, known := g.groups[slot], counts[slot-1]; int(targets[group]) > g.next {
			needed = append(needed, slot)
			fetching.charge(fetchCost*share*float64(known.rows), max(g.next, int(c.from[group])), int(targets[group]))
			opening += bitmapCost(g.segment.file) * float64(known.end-known.first)
		}
	}
	wasteful := commonOpen && g.fetched+fetching.cost > maxWaste*float64(g.rows)
	g.fetches = needed
	if wasteful || opening+fetching.cost >= float64(g.rows)*(segment.Fractions[deepest]-segment.Fractions[g.next]) {
		g.next, g.fetches, fetching, opening = deepest, needed[:0], schedule{}, 0
	}
	g.fetching = fetching.cost
	c.cost, c.reach, c.rest = c.cost+opening+fetching.cost, c.reach+fetching.reach, c.rest+fetching.rest
	if g.next > g.depth {
		c.charge(float64(g.rows), g.depth, g.next)
	}
}

// cutGrid keeps apart the slabs that some group has fetched already, and those
// that some group must not take in yet.
func (c *schedule) cutGrid(g *grid) {
	g.cuts = 0
	if g.next == g.depth {
		return
	}
	shallowest := uint8(segment.Slabs)
	for _, group := range g.groups[1:] {
		g.cuts |= 1 << c.from[group]
		shallowest = min(shallowest, c.to[group])
	}
	g.cuts |= math.MaxUint64 << shallowest
}
