package scan

import "github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"

// job reads some slabs of one piece: all of it, or one slot of a grid.
type job struct {
	piece    *piece
	grid     *grid // nil if the piece is simple
	group    int32 // of a simple piece
	from, to uint8
	// A large job is shared out: this one takes stretch number portion of each run.
	portion, portions uint8
	slot              uint32
	// endRun is where the job's runs end among its task's, and rows how many they hold.
	endRun, rows uint32
}

func (j *job) expectedRows() float64 {
	rows := float64(j.piece.rows) * (segment.Fractions[j.to] - segment.Fractions[j.from])
	if j.portions > 0 {
		return rows / float64(j.portions)
	}
	return rows
}

// cost is the work expected, in rows.
func (j *job) cost() float64 {
	if j.slot == 0 {
		return j.expectedRows()
	}
	p := j.grid.segment
	return bitmapCost(p.file) + fetchCost*j.expectedRows()*float64(p.rowKeys[0].mapper.counts[j.slot-1].rows)/float64(p.file.Rows)
}

// largeJob is the size from which a slab is a job of its own, for cores to share.
const largeJob = 1 << 17

// appendJobs lists a part's jobs. They do not depend on the number of cores, so
// neither does rounding.
func (c *schedule) appendJobs(jobs []job, p *segmentPlan) []job {
	from, to := c.from, c.to[:len(c.from)]
	for i, group := range p.groups {
		if from[group] >= to[group] {
			continue
		}
		jobs = append(jobs, job{})
		j := &jobs[len(jobs)-1]
		j.piece, j.group, j.from, j.to = &p.pieces[i], group, from[group], to[group]
		if j.expectedRows() >= largeJob {
			jobs = appendCut(jobs[:len(jobs)-1], *j, 0, largeJob)
		}
	}
	for _, g := range p.grids {
		if g.next > g.depth {
			large := max(largeJob/4, 4*g.overhead())
			jobs = appendCut(jobs, job{piece: &g.piece, grid: g, from: uint8(g.depth), to: uint8(g.next)}, g.cuts, large)
		}
		for _, slot := range g.fetches {
			group := g.groups[slot]
			jobs = append(jobs, job{piece: &g.piece, grid: g, from: max(uint8(g.next), c.from[group]), to: c.to[group], slot: slot})
		}
	}
	return jobs
}

func appendCut(jobs []job, whole job, cuts uint64, large int) []job {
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
	if j.grid == nil || portions < 2 {
		return append(jobs, j)
	}
	for j.portions = uint8(portions &^ 1); j.portion < j.portions; j.portion++ {
		jobs = append(jobs, j)
	}
	return jobs
}

// share returns the i-th of n stretches of the jobs, about equal in cost.
func share(jobs []job, i, n int) []job {
	if n == 1 {
		return jobs
	}
	var total, before float64
	for k := range jobs {
		total += jobs[k].cost()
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
		before += jobs[k].cost()
	}
	return jobs[first:end]
}
