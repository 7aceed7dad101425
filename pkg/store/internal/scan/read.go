package scan

import (
	"context"
	"sync"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/ifocus/ifocus-datasource/internal/table"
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
	rowsRead int64
}

var spareResults = sync.Pool{New: func() any { return new(results) }}

// Read brings each group to at least its entry in depths, within maxRows if that is positive.
func (s *Scan) Read(ctx context.Context, depths []int, maxRows int64) error {
	c := s.worthwhile(depths)
	if maxRows > 0 {
		fits, err := s.fits(ctx, c, maxRows)
		if err == nil && !fits {
			c = s.schedule(depths, 1)
			if fits, err = s.fits(ctx, c, maxRows); err == nil && !fits {
				err = table.ErrBudget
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
	for _, p := range s.grids {
		g := p.grid
		if g.depth = g.next; !g.counted {
			for _, group := range g.groups[1:] {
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
	shares := 1
	if len(s.parts) > 0 && c.cost >= largeJob/2 {
		shares = (4*cap(seats) + len(s.parts) - 1) / len(s.parts)
	}
	return inOrder(ctx, len(s.parts)*shares, func(w *worker, i int) (*results, error) {
		p := s.parts[i/shares]
		w.jobs = c.appendJobs(w.jobs[:0], p)
		jobs := share(w.jobs, i%shares, shares)
		if len(jobs) == 0 {
			return nil, nil
		}
		out := spareResults.Get().(*results)
		return out, p.file.Guard(func() error { return w.runJobs(s.plan, p, jobs, countOnly, out) })
	}, func(r *results) error {
		if r != nil {
			take(r)
			*r = results{list: r.list[:0], moments: r.moments[:0]}
			spareResults.Put(r)
		}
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

// findRuns looks up the runs of all jobs at once, so that the cache misses
// overlap and the kernels can prefetch from one job into the next.
func (w *worker) findRuns(p *part, jobs []job) {
	runs := w.runs[:0]
	for i := range jobs {
		j := &jobs[i]
		first := len(runs)
		runs = p.tree.AppendRuns(runs, p.spansOf(j.piece), int(j.from), int(j.to))
		for k := first; j.portions > 0 && k < len(runs); k++ {
			r, n := runs[k], uint32(j.portions)
			runs[k] = kernel.Run{Lo: r.Lo + (r.Hi-r.Lo)*uint32(j.portion)/n, Hi: r.Lo + (r.Hi-r.Lo)*uint32(j.portion+1)/n}
		}
		j.endRun = len(runs)
	}
	kept, next := 0, 0
	for i := range jobs {
		for _, r := range runs[next:jobs[i].endRun] {
			if runs[kept] = r; r.Lo < r.Hi {
				kept++
			}
		}
		next, jobs[i].endRun = jobs[i].endRun, kept
	}
	clear(runs[kept:min(kept+kernel.Padding, cap(runs))]) // stale runs would be prefetched
	w.runs = runs[:kept]
}

func (w *worker) runJobs(plan *prepared, p *part, jobs []job, countOnly bool, out *results) error {
	w.findRuns(p, jobs)
	w.totals.prepare(plan, p)
	w.totals.prefetch(w.runs)
	start := 0
	for i := range jobs {
		j := &jobs[i]
		runs := w.runs[start:j.endRun]
		if start = j.endRun; len(runs) == 0 {
			continue
		}
		drawn := countRows(runs)
		rows := drawn
		if narrowed := w.narrow(p, j, runs); narrowed != nil {
			runs, rows = narrowed, countRows(narrowed)
		}
		if j.piece.grid == nil || j.piece.grid.found == nil { // discovery has counted its own
			out.rowsRead += rows
		}
		switch {
		case countOnly:
		case j.piece.grid == nil:
			w.readSimple(p, j, runs, drawn, out)
		default:
			w.readGrid(p, j, runs, out)
		}
		if w.err != nil {
			return w.err
		}
	}
	return nil
}

// narrow cuts a job's runs down to the rows of a bitmap, if it has one.
func (w *worker) narrow(p *part, j *job, runs []kernel.Run) []kernel.Run {
	if j.slot == 0 {
		if j.piece.filtered && p.candidates != nil {
			return w.restrict(runs, p.candidates)
		}
		return nil
	}
	s := p.rowKeys[0].slotter
	census, known := s.reader.Census(), s.census[j.slot-1]
	bitmaps := make([]*roaring.Bitmap, known.end-known.first)
	for i := range bitmaps {
		bitmaps[i] = census.Rows(int(known.first) + i)
	}
	return w.restrict(runs, bitmaps...)
}

func (w *worker) readSimple(p *part, j *job, runs []kernel.Run, drawn int64, out *results) {
	found := result{group: j.piece.group, from: j.from, to: j.to, drawn: drawn, rows: drawn}
	t := &w.totals
	if t.plain && !j.piece.filtered {
		for i := range t.columns {
			out.moments = append(out.moments, t.columns[i].sumRuns(runs))
		}
		w.worked(int(drawn) / 8)
	} else {
		t.clear(2)
		w.blocks(runs, func(b block) { w.addMasked(b, 1, w.selectRows(p, j.piece, b)) })
		found.rows, out.moments = t.rows(1), t.appendMoments(out.moments, 1)
	}
	out.list = append(out.list, found)
}

// fewSteps is the most steps of a key for which a masked pass each beats slotting.
const fewSteps = 5

func (w *worker) readGrid(p *part, j *job, runs []kernel.Run, out *results) {
	g, t := j.piece.grid, &w.totals
	first, end := 1, len(g.groups)
	switch s := p.rowKeys[0].slotter; {
	case j.slot != 0:
		first, end = int(j.slot), int(j.slot)+1
		t.clear(2)
		w.blocks(runs, func(b block) { w.addMasked(b, 1, w.selectRows(p, j.piece, b)) })
	case len(p.rowKeys) == 1 && g.found == nil && len(s.starts) <= fewSteps:
		t.clear(end)
		w.blocks(runs, func(b block) { w.addSteps(p, j.piece, b, s) })
	default:
		t.clear(end)
		w.blocks(runs, func(b block) { w.scatter(b, w.assign(p, j.piece, b)) })
	}
	for slot := first; slot < end; slot++ {
		at := slot - first + 1
		found := result{group: g.groups[slot], from: j.from, to: j.to, rows: t.rows(at)}
		if g.counted {
			found.drawn = found.rows
		}
		if found.rows > 0 {
			out.list, out.moments = append(out.list, found), t.appendMoments(out.moments, at)
		}
	}
}

func (w *worker) addSteps(p *part, piece *piece, b block, s *slotter) {
	var passing kernel.Mask
	if piece.filtered {
		passing = w.selectRows(p, piece, b)
	}
	for step, slot := range s.slots {
		if slot == 0 {
			continue
		}
		mask := w.mask(stepMask, b.rows)
		low, high := s.stepRange(step)
		if mask.SelectRange(s.reader.Read(b.runs, w.codes.Bytes), low, high); passing != nil {
			mask.And(passing)
		}
		w.addMasked(b, int(slot), mask)
	}
}
