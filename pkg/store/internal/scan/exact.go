package scan

import (
	"context"
	"slices"

	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// exactMeasure is the part of a measure that is read whole, at the start, into its known part.
type exactMeasure struct {
	position int
	measure
}

// readExact reads the tails, and the measures whose filters are rare.
func (s *Scan) readExact(ctx context.Context) error {
	plans := slices.DeleteFunc(slices.Clone(s.segments), func(p *segmentPlan) bool { return len(p.exact) == 0 })
	width := len(s.plan.measures)
	return inOrder(ctx, len(plans), func(w *worker, i int) ([]results, error) {
		found := make([]results, len(plans[i].exact))
		return found, plans[i].file.Guard(func() error {
			for k := range found {
				w.readExact(s.plan, plans[i], &plans[i].exact[k], &found[k])
			}
			return w.err
		})
	}, func(found []results) error {
		for _, r := range found {
			s.rowsRead += r.rowsRead
			for i := range r.moments {
				r.moments[i].addToKnown(&s.measures[int(r.list[i/width].group)*width+i%width].Known)
			}
		}
		return nil
	})
}

func (w *worker) readExact(plan *prepared, whole *segmentPlan, m *exactMeasure, out *results) {
	p := *whole
	p.measures = make([]measure, len(whole.measures))
	p.measures[m.position] = m.measure
	w.sums.prepare(plan, &p, nil)
	w.columns = p.appendColumns(m.appendColumns(w.columns[:0]), true)
	rows := m.exactRows.ToArray()
	read := func(j *job) {
		w.runs = p.tree.AppendRuns(w.runs[:0], p.spansOf(j.piece), 0, segment.Slabs)
		runs := w.keepListed(w.runs, rows)
		if len(runs) == 0 {
			return
		}
		out.rowsRead += countRows(runs)
		fetch(w.columns, runs, 0)
		if j.grid == nil {
			w.readSimple(&p, j, runs, out)
		} else {
			w.readGrid(&p, j, runs, out)
		}
	}
	for i := range p.pieces {
		read(&job{piece: &p.pieces[i], group: p.groups[i]})
	}
	for _, g := range p.grids {
		read(&job{piece: &g.piece, grid: g})
	}
}

func (o *moments) addToKnown(k *ifocus.Known) {
	if o.count > 0 {
		addKnown(k, ifocus.Known{Count: o.count, Sum: o.shift*float64(o.count) + o.sum, Min: o.min, Max: o.max, Integers: !o.fractional, Residue: o.residue})
	}
}

func addKnown(to *ifocus.Known, k ifocus.Known) {
	switch {
	case k.Count == 0:
	case to.Count == 0:
		*to = k
	default:
		*to = ifocus.Known{
			Count: to.Count + k.Count, Sum: to.Sum + k.Sum, Min: min(to.Min, k.Min), Max: max(to.Max, k.Max),
			Integers: to.Integers && k.Integers, Residue: to.Residue + k.Residue,
		}
	}
}
