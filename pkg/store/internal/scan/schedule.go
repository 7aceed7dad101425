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
}

func (c *schedule) charge(rows float64, from, to int) {
	c.cost += rows * (segment.Fractions[to] - segment.Fractions[from])
	c.reach += rows * segment.Fractions[to]
	c.rest += rows * (1 - segment.Fractions[from])
}

// A read costs about as much as this many rows for each group in each piece,
// whether it is advanced or not. The sums of a large grid miss the caches, and
// its rounds are made rarer still so that they never add much to a full scan.
const (
	simpleLinkCost    = 16
	gridLinkCost      = 24
	largeGridLinkCost = 160
	largeGrid         = 4096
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
	overhead := float64(simpleLinkCost * s.links)
	for _, p := range s.grids {
		overhead += float64(p.grid.overhead())
	}
	switch {
	case c.rest > c.cost && c.rest < 4*overhead: // one more round would cost about what it could save
		return s.schedule(depths, 1/segment.Fractions[1])
	case c.cost == 0 || c.cost >= overhead:
		return c
	}
	return s.schedule(depths, 1+(overhead-c.cost)/c.reach)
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
			c.charge(float64(s.simpleRows[g]), from, target)
		}
		// A group that is only in grids goes as far as they all do, for free.
		c.from[g], targets[g], c.to[g] = uint8(from), uint8(target), segment.Slabs
		if s.simpleRows[g] > 0 {
			c.to[g] = uint8(target)
		}
	}
	for _, p := range s.grids {
		c.planGrid(p, targets)
		for _, g := range p.grid.groups[1:] {
			c.to[g] = min(c.to[g], max(uint8(p.grid.next), targets[g]))
		}
	}
	for _, p := range s.grids {
		c.cutGrid(p.grid)
	}
	return c
}

// planGrid chooses between one pass for all slots and fetching the rare ones.
func (c *schedule) planGrid(p *piece, targets []uint8) {
	g := p.grid
	var census []slotCensus
	if keys := g.part.rowKeys; len(keys) == 1 && g.found == nil {
		census = keys[0].slotter.census
	}
	g.next, g.fetches = g.depth, g.fetches[:0]
	deepest := g.depth
	for slot, group := range g.groups[1:] {
		target := int(targets[group])
		if target <= g.depth || target == int(c.from[group]) {
			continue
		}
		if deepest = max(deepest, target); census != nil && census[slot].first < census[slot].end {
			g.fetches = append(g.fetches, uint32(slot+1))
		} else {
			g.next = max(g.next, target)
		}
	}
	var fetching schedule
	needed, share := g.fetches[:0], float64(p.rows)/float64(g.part.file.Rows)
	for _, slot := range g.fetches {
		if group, known := g.groups[slot], census[slot-1]; int(targets[group]) > g.next {
			needed = append(needed, slot)
			fetching.charge(fetchCost*share*float64(known.rows), max(g.next, int(c.from[group])), int(targets[group]))
			fetching.cost += bitmapCost * float64(known.end-known.first)
		}
	}
	if g.fetches = needed; fetching.cost >= float64(p.rows)*(segment.Fractions[deepest]-segment.Fractions[g.next]) {
		g.next, g.fetches, fetching = deepest, needed[:0], schedule{}
	}
	c.cost, c.reach, c.rest = c.cost+fetching.cost, c.reach+fetching.reach, c.rest+fetching.rest
	if g.next > g.depth {
		c.charge(float64(p.rows), g.depth, g.next)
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

// job reads some slabs of one piece: all of it, or one slot of a grid.
type job struct {
	piece    *piece
	from, to uint8
	// A large job is shared out: this one takes stretch number portion of each run.
	portion, portions uint8
	slot              uint32
	// endRun is where the job's runs end among its task's.
	endRun int
}

func (j *job) expectedRows() float64 {
	return float64(j.piece.rows) * (segment.Fractions[j.to] - segment.Fractions[j.from]) / float64(max(j.portions, 1))
}

// largeJob is the size from which a slab is a job of its own, for cores to share.
const largeJob = 1 << 17

// appendJobs lists a part's jobs. They do not depend on the number of cores, so
// neither does rounding.
func (c *schedule) appendJobs(jobs []job, p *part) []job {
	for i := range p.pieces {
		piece := &p.pieces[i]
		g := piece.grid
		if g == nil {
			if from, to := c.from[piece.group], c.to[piece.group]; from < to {
				jobs = appendCut(jobs, job{piece: piece, from: from, to: to}, 0, largeJob)
			}
			continue
		}
		if g.next > g.depth {
			large := max(largeJob/4, 4*g.overhead())
			jobs = appendCut(jobs, job{piece: piece, from: uint8(g.depth), to: uint8(g.next)}, g.cuts, large)
		}
		for _, slot := range g.fetches {
			group := g.groups[slot]
			jobs = append(jobs, job{piece: piece, from: max(uint8(g.next), c.from[group]), to: c.to[group], slot: slot})
		}
	}
	return jobs
}

func appendCut(jobs []job, whole job, cuts uint64, large int) []job {
	if cuts == 0 && whole.expectedRows() < float64(large) {
		return append(jobs, whole)
	}
	j := whole
	for j.to = j.from + 1; j.to < whole.to; j.to++ {
		if cuts&(1<<j.to) != 0 || j.expectedRows() >= float64(large) {
			jobs = appendPortions(jobs, j, large)
			j.from = j.to
		}
	}
	return appendPortions(jobs, j, large)
}

// appendPortions lets cores share a slab of a grid, which may be all that a round reads.
func appendPortions(jobs []job, j job, large int) []job {
	const most = 8
	portions := min(int(j.expectedRows())/large, most)
	if j.piece.grid == nil || portions < 2 {
		return append(jobs, j)
	}
	for j.portions = uint8(portions &^ 1); j.portion < j.portions; j.portion++ {
		jobs = append(jobs, j)
	}
	return jobs
}

// share returns the i-th of n stretches of the jobs, about equal in rows.
func share(jobs []job, i, n int) []job {
	if n == 1 {
		return jobs
	}
	var total, before float64
	for k := range jobs {
		total += jobs[k].expectedRows()
	}
	first, end := len(jobs), len(jobs)
	for k := range jobs {
		stretch := min(int(before/total*float64(n)), n-1)
		if stretch >= i {
			first = min(first, k)
		}
		if stretch > i {
			end = k
			break
		}
		before += jobs[k].expectedRows()
	}
	return jobs[first:end]
}
