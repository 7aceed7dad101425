package scan

import (
	"context"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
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
				s.addKnown(int(r.list[i/width].group)*width+i%width, r.moments[i].known())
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
	dealt := p.deal(m.exactRows)
	read := func(j *job) {
		runs := dealt[j.piece.firstSpan]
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

func (m *moments) known() ifocus.Known {
	return ifocus.Known{Count: m.count, Sum: m.shift*float64(m.count) + m.sum, Min: m.min, Max: m.max, Integers: !m.fractional, Residue: m.residue}
}

// addKnown adds to the known part of one of the scan's measures.
func (s *Scan) addKnown(measure int, k ifocus.Known) {
	if k.Count == 0 {
		return
	}
	s.knownSums = vec.Extend(s.knownSums, len(s.measures))
	s.knownSums[measure] = s.knownSums[measure].Plus(k.Sum)
	to := &s.measures[measure].Known
	if to.Count == 0 {
		*to = k
		return
	}
	*to = ifocus.Known{
		Count: to.Count + k.Count, Sum: s.knownSums[measure].Value(), Min: min(to.Min, k.Min), Max: max(to.Max, k.Max),
		Integers: to.Integers && k.Integers, Residue: to.Residue + k.Residue,
	}
}
