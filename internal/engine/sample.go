package engine

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// bySample answers a question through the loop, or returns an access.Declined.
func (r *run) bySample(q *question, planned *plan.Scan) (*answer, error) {
	b, g := r.plan.Bound, r.plan.Bound.Guarantee
	planned.Exact, planned.Budgeted = readsAll(g), g.MaxRows > 0 || g.MaxTime > 0
	if q.chosen != nil {
		q.chosen.restrict(planned.Keys)
	}
	scan, err := r.tables.scan(r.tables.ctx, q.Select, planned.Plan)
	if err != nil {
		return nil, err
	}
	defer r.tables.finish(scan)
	s, err := newSample(q, scan, planned, b)
	if err != nil {
		return nil, err
	}
	p := s.problem
	p.Delta, p.Algorithm = g.Delta*q.share, g.Algorithm
	if readsAll(g) {
		p.Algorithm = exactAlgorithm
	}
	if g.MaxRows > 0 {
		p.MaxRows = max(g.MaxRows-r.tables.rowsRead, 1)
	}
	if g.MaxTime > 0 {
		p.MaxTime = max(g.MaxTime-time.Since(r.started), 1)
	}
	p.OnRound = func(progress func() *ifocus.Answer) {
		r.deadline.suspend()
		if r.onRound != nil && q.drawn {
			r.report(s, progress)
		}
	}
	defer r.deadline.resume()
	found, err := ifocus.Run(r.tables.ctx, scan.Scan, p)
	if errors.Is(err, ifocus.ErrOverflow) {
		return nil, errNotFinite
	}
	if errors.Is(err, ifocus.ErrWindowMissed) {
		return nil, errWindowMissed
	}
	if err != nil {
		return nil, err
	}
	return s.answer(found)
}

// errNotFinite leaves it to exact arithmetic to tell an overflow from a division by zero.
var errNotFinite = access.Declinef("a value is not a finite number")

var errWindowMissed = access.Declinef("a percentile fell outside the values that were kept for it")

func (s *sample) answer(found *ifocus.Answer) (*answer, error) {
	cut := len(found.Rows) > s.maxRows
	found.Rows = found.Rows[:min(len(found.Rows), s.maxRows)]
	cells, err := s.cells(found.Rows)
	if err != nil {
		return nil, err
	}
	a := s.newAnswer()
	a.cut = cut
	a.rows, a.certified, a.exact = s.rowsOf(cells), found.Certified, found.Exact
	a.openCount, a.rounds, a.candidates = found.OpenCount, found.Rounds, len(s.keys)
	a.weakest = math.Inf(1)
	for _, group := range s.problem.Groups {
		a.knownRows += s.groups.Groups()[group].KnownRows
	}
	for i, row := range found.Rows {
		a.rows[i].RowsRead, a.rows[i].Settled = row.RowsRead, row.Settled
		if len(s.terms) > 0 && s.terms[0] >= 0 {
			a.weakest = min(a.weakest, row.Values[s.terms[0]].Lower)
		}
	}
	for v, at := range s.valueAt {
		if aggregate := s.outputs[at]; aggregate >= 0 {
			a.resolution[v] = found.Resolution[aggregate]
			for i, row := range found.Rows {
				a.rows[i].Values[v] = Estimate(row.Values[aggregate])
			}
		}
	}
	for i, aggregate := range s.terms {
		if aggregate >= 0 {
			a.order[i].Resolution = found.Resolution[aggregate]
		}
	}
	for _, pair := range found.Open {
		a.open = append(a.open, OpenPair{s.keys[pair.Above], s.keys[pair.Below], s.nameOf(pair.Aggregate)})
	}
	return a, nil
}

// cells returns each row's outputs and ranked terms.
func (s *sample) cells(rows []ifocus.Row) ([][]table.Value, error) {
	aggregates := slices.Concat(s.outputs, s.terms)
	cells, flat := make([][]table.Value, len(rows)), make([]table.Value, len(rows)*len(aggregates))
	for i := range cells {
		cells[i] = flat[i*len(aggregates):][:len(aggregates):len(aggregates)]
	}
	for at, a := range aggregates {
		var byKeys []table.Value
		var err error
		if a < 0 {
			byKeys, err = s.byKeys(s.exprAt(at), len(rows), func(i int) int { return rows[i].Group })
		}
		for i := 0; i < len(rows) && err == nil; i++ {
			if a < 0 {
				cells[i][at] = byKeys[i]
			} else {
				cells[i][at], err = s.valueOf(rows[i], a)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return cells, nil
}

// exprAt returns an output, or after those a term of the order.
func (q *question) exprAt(at int) expr.Expr {
	if at < len(q.Outputs) {
		return q.Outputs[at].Expr
	}
	return q.Order[at-len(q.Outputs)].Expr
}

func (s *sample) nameOf(aggregate int) string {
	at := slices.Index(slices.Concat(s.outputs, s.terms), aggregate)
	if at >= 0 && at < len(s.Outputs) && s.Outputs[at].Name != "" {
		return s.Outputs[at].Name
	}
	if aggregate < len(s.Aggs) {
		return s.Aggs[aggregate].String()
	}
	return s.exprAt(max(at, 0)).String()
}
