package scan

import (
	"github.com/RoaringBitmap/roaring/v2"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// findRuns looks up the runs of all jobs at once, so that the cache misses
// overlap and the kernels can prefetch from one job into the next.
func (w *worker) findRuns(p *segmentPlan, jobs []job) {
	runs := w.runs[:0]
	for i := range jobs {
		j := &jobs[i]
		first := len(runs)
		runs = p.tree.AppendRuns(runs, p.spansOf(j.piece), int(j.from), int(j.to))
		for k := first; j.portions > 0 && k < len(runs); k++ {
			r, n := runs[k], uint32(j.portions)
			runs[k] = kernel.Run{Lo: r.Lo + (r.Hi-r.Lo)*uint32(j.portion)/n, Hi: r.Lo + (r.Hi-r.Lo)*uint32(j.portion+1)/n}
		}
		j.endRun = uint32(len(runs))
	}
	var kept, next uint32
	for i := range jobs {
		j := &jobs[i]
		for _, r := range runs[next:j.endRun] {
			runs[kept], j.rows = r, j.rows+(r.Hi-r.Lo)
			if r.Lo < r.Hi {
				kept++
			}
		}
		next, j.endRun = j.endRun, kept
	}
	clear(runs[kept:min(int(kept)+kernel.Padding, cap(runs))]) // stale runs would be prefetched
	w.runs = runs[:kept]
}

func (w *worker) runJobs(s *Scan, p *segmentPlan, jobs []job, countOnly bool, out *results) error {
	w.findRuns(p, jobs)
	w.sums.prepare(s.plan, p, s.groups)
	w.sums.prefetch(w.runs)
	for start := 0; len(jobs) > 0 && w.err == nil; {
		b := nextBatch(p, jobs)
		if !countOnly && !b.narrowed {
			w.columns = p.appendColumns(w.columns[:0], b.filtered)
			for i := range p.measures {
				w.columns = p.measures[i].appendColumns(w.columns)
			}
			fetch(w.columns, w.runs[start:b.endRun], b.rows)
		}
		for i := range b.jobs {
			j := &b.jobs[i]
			if runs := w.runs[start:j.endRun]; j.rows > 0 && w.err == nil {
				w.runJob(p, j, runs, countOnly, out)
			}
			start = int(j.endRun)
		}
		jobs = jobs[len(b.jobs):]
	}
	return w.err
}

func (w *worker) runJob(p *segmentPlan, j *job, runs []kernel.Run, countOnly bool, out *results) {
	rows := int64(j.rows)
	if p.narrows(j) {
		runs = w.narrow(p, j, runs)
		rows = countRows(runs)
	}
	if p.listed == nil && (j.grid == nil || j.grid.found == nil) { // the others were counted when they were found
		out.rowsRead += rows
	}
	switch {
	case countOnly:
	case j.grid == nil:
		w.readSimple(p, j, runs, out)
	default:
		w.readGrid(p, j, runs, out)
	}
}

// narrows reports whether a list or a bitmap says which of a job's rows to read.
func (p *segmentPlan) narrows(j *job) bool {
	return j.slot != 0 || p.listed != nil || (p.candidates != nil && j.piece.filtered)
}

// narrow cuts a job's runs down to the rows of its bitmaps.
func (w *worker) narrow(p *segmentPlan, j *job, runs []kernel.Run) []kernel.Run {
	if j.slot == 0 && p.listed != nil {
		return w.listedRuns(p, j)
	}
	if j.slot == 0 {
		return w.restrict(runs, p.candidates)
	}
	s := p.rowKeys[0].mapper
	counts, known := s.reader.ValueCounts(), s.counts[j.slot-1]
	bitmaps := make([]*roaring.Bitmap, known.end-known.first)
	for i := range bitmaps {
		bitmaps[i] = counts.Rows(int(known.first) + i)
	}
	return w.restrict(runs, bitmaps...)
}

func (w *worker) readSimple(p *segmentPlan, j *job, runs []kernel.Run, out *results) {
	drawn := int64(j.rows)
	found := result{group: j.group, from: j.from, to: j.to, drawn: drawn, rows: drawn}
	t := &w.sums
	if t.plain && !j.piece.filtered && !p.narrows(j) {
		for i := range t.columns {
			out.moments = append(out.moments, t.columns[i].sumRuns(runs))
		}
		w.worked(int(drawn) / 8)
		out.list = append(out.list, found)
		return
	}
	t.clear([]int32{j.group})
	w.blocks(runs, func(b block) { w.addMasked(b, 1, w.selectRows(p, j.piece, b)) })
	found.rows = t.rows(1)
	t.report(out, found, 1)
}

// fewSteps is the most steps of a key for which a masked pass each beats slotting.
const fewSteps = 5

func (w *worker) readGrid(p *segmentPlan, j *job, runs []kernel.Run, out *results) {
	g, t := j.grid, &w.sums
	first, end := 1, len(g.groups)
	switch s := p.rowKeys[0].mapper; {
	case j.slot != 0:
		first, end = int(j.slot), int(j.slot)+1
		t.clear(g.groups[first:end])
		w.blocks(runs, func(b block) { w.addMasked(b, 1, w.selectRows(p, j.piece, b)) })
	case len(p.rowKeys) == 1 && g.found == nil && len(s.starts) <= fewSteps && !t.computes:
		t.clear(g.groups[1:])
		w.blocks(runs, func(b block) { w.addSteps(p, j.piece, b, s) })
	default:
		t.clear(g.groups[1:])
		w.blocks(runs, func(b block) { w.addGridBlock(g, b) })
	}
	for slot := first; slot < end; slot++ {
		at := slot - first + 1
		found := result{group: g.groups[slot], from: j.from, to: j.to, rows: t.rows(at)}
		if g.counted {
			found.drawn = found.rows
		}
		if found.rows > 0 {
			t.report(out, found, at)
		}
	}
}

func (w *worker) addGridBlock(g *grid, b block) {
	var passing kernel.Mask
	if g.filtered && g.found == nil { // discovered slots have the filter in them
		passing = w.selectRows(g.segment, &g.piece, b)
		if passing.First() < 0 {
			return
		}
	}
	w.addSlots(b, w.assign(g, b), passing)
}

func (w *worker) addSteps(p *segmentPlan, piece *piece, b block, s *keyMapper) {
	var passing kernel.Mask
	if piece.filtered {
		passing = w.selectRows(p, piece, b)
		if passing.First() < 0 {
			return
		}
	}
	for step, slot := range s.slots {
		if slot == 0 {
			continue
		}
		mask := w.mask(stepMask, b.rows)
		low, high := s.stepRange(step)
		mask.SelectRange(s.reader.Read(b.runs, w.codes.Bytes), low, high)
		if passing != nil {
			mask.And(passing)
		}
		w.addMasked(b, int(slot), mask)
	}
}
