package scan

import (
	"context"
	"sync"

	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// result is what some slabs of a piece held of one group.
type result struct {
	group    int32
	from, to uint8
	// drawn counts rows of the frame, except in grids that are not counted.
	drawn, rows int64
}

// results has, for each result, the moments of each measure.
type results struct {
	list     []result
	moments  []moments
	windows  []windowResult
	rowsRead int64
}

var spareResults = sync.Pool{New: func() any { return new(results) }}

// Read brings each group to at least its entry in depths, within maxRows if that is positive.
func (s *Scan) Read(ctx context.Context, depths []int, maxRows int64) error {
	return declineInvalid(s.read(ctx, depths, maxRows))
}

func (s *Scan) read(ctx context.Context, depths []int, maxRows int64) error {
	c := s.worthwhile(depths)
	if maxRows > 0 {
		fits, err := s.fits(ctx, c, maxRows)
		if err == nil && !fits {
			c = s.schedule(depths, 1)
			if fits, err = s.fits(ctx, c, maxRows); err == nil && !fits {
				err = ifocus.ErrBudget
			}
		}
		if err != nil {
			return err
		}
	}
	s.absorb(c, &s.early)
	if err := s.run(ctx, c, false, func(r *results) { s.absorb(c, r) }); err != nil {
		return err
	}
	for _, g := range s.grids {
		g.depth, g.fetched = g.next, g.fetched+g.fetching
		if !g.counted {
			for _, group := range g.members {
				s.groups[group].Drawn += int64(g.before[c.to[group]] - g.before[c.from[group]])
			}
		}
	}
	for g := range s.groups {
		s.groups[g].Depth = int(c.to[g])
	}
	return nil
}

func (s *Scan) fits(ctx context.Context, c *schedule, maxRows int64) (bool, error) {
	err := s.run(ctx, c, true, func(r *results) { maxRows -= r.rowsRead })
	return maxRows >= 0, err
}

// run does a schedule's jobs, or only counts their rows, and hands over the
// results in a fixed order.
func (s *Scan) run(ctx context.Context, c *schedule, countOnly bool, take func(*results)) error {
	// A task is a share of one part where there are few, and several where each has little to read.
	parts, tasks := len(s.segments), 4*cap(seats)
	shares, stretch := 1, 1
	if work := c.cost + float64(s.links); 0 < parts && parts < tasks && c.cost >= largeJob/2 {
		shares = (tasks + parts - 1) / parts
	} else if work > 0 {
		stretch = max(1, min(parts/tasks, int(2*largeJob*float64(parts)/work)))
	}
	return inOrder(ctx, (parts+stretch-1)/stretch*shares, func(w *worker, i int) (*results, error) {
		out, first := spareResults.Get().(*results), i/shares*stretch
		own := s.segments[first:min(first+stretch, parts)]
		for k, p := range own {
			if k+1 < len(own) {
				kernel.Warm(own[k+1].groups)
			}
			w.jobs = c.appendJobs(w.jobs[:0], p)
			if jobs := share(w.jobs, i%shares, shares); len(jobs) > 0 {
				if err := p.file.Guard(func() error { return w.runJobs(s, p, jobs, countOnly, out) }); err != nil {
					return nil, err
				}
			}
		}
		return out, nil
	}, func(r *results) error {
		take(r)
		*r = results{list: r.list[:0], moments: r.moments[:0]}
		spareResults.Put(r)
		return nil
	})
}

// absorb adds results to their groups. A group takes in a slab only when all its
// pieces have been read that far, or its sample would not be uniform.
func (s *Scan) absorb(c *schedule, r *results) {
	s.rowsRead += r.rowsRead
	width := len(s.plan.measures)
	for i, found := range r.list {
		moments := r.moments[i*width:][:width]
		switch g := int(found.group); {
		case found.from < c.from[g]: // taken in before, through a bitmap or from early
		case found.to > c.to[g]:
			if r != &s.early {
				s.keepEarly(found, moments)
			}
		default:
			s.groups[g].Drawn += found.drawn
			s.groups[g].Rows += found.rows
			for m := range moments {
				moments[m].addTo(&s.measures[g*width+m])
			}
		}
	}
	var early []windowResult
	for _, found := range r.windows {
		switch g := int(found.group); {
		case found.from < c.from[g]:
		case found.to > c.to[g]:
			early = append(early, found)
		default:
			found.addTo(s.measures[g*width+found.measure].Window)
		}
	}
	r.windows = nil
	s.early.windows = append(s.early.windows, early...)
}

// keepEarly files a result of one slab until its group gets that deep.
func (s *Scan) keepEarly(found result, sums []moments) {
	if s.earlyAt == nil {
		s.earlyAt = make([]int32, len(s.groups)*segment.Slabs)
	}
	at := &s.earlyAt[int(found.group)*segment.Slabs+int(found.from)]
	if *at == 0 {
		s.early.list, s.early.moments = append(s.early.list, found), append(s.early.moments, sums...)
		*at = int32(len(s.early.list))
		return
	}
	kept, keptSums := &s.early.list[*at-1], s.early.moments[int(*at-1)*len(sums):]
	kept.drawn, kept.rows = kept.drawn+found.drawn, kept.rows+found.rows
	for m := range sums {
		keptSums[m] = keptSums[m].plus(sums[m])
	}
}
