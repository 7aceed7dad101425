package engine

import (
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// add takes in what a stage has read and left open. It changes no shared slice.
func (r *Result) add(s *stage, answer *ifocus.Answer, nameOf func(aggregate int) string) {
	r.Certified, r.Exact = r.Certified && answer.Certified, r.Exact && answer.Exact
	r.Rounds, r.OpenCount = r.Rounds+answer.Rounds, r.OpenCount+answer.OpenCount
	r.Open = slices.Clip(r.Open)
	for _, pair := range answer.Open {
		r.Open = append(r.Open, OpenPair{s.keys[pair.Above], s.keys[pair.Below], nameOf(pair.Aggregate)})
	}
	if s.Scan == nil {
		return
	}
	// A row that is read twice, by two stages or two routes, is still one row.
	r.RowsRead = min(r.RowsRead+s.RowsRead(), r.RowsTotal)
	for _, notice := range s.Notices() {
		if !slices.Contains(r.Notices, notice) {
			r.Notices = append(slices.Clip(r.Notices), notice)
		}
	}
}

func (r *run) result(s *stage, answer *ifocus.Answer) *Result {
	b, result := r.bound, r.sofar
	result.add(s, answer, func(a int) string { return b.Aggregates[a].Name })
	result.Resolution = answer.Resolution[:b.Shown]
	result.Rows = make([]Row, len(answer.Rows))
	estimates := make([]Estimate, len(answer.Rows)*b.Shown)
	for i, row := range answer.Rows {
		values := estimates[i*b.Shown:][:b.Shown:b.Shown]
		for a := range values {
			values[a] = Estimate(row.Values[a])
		}
		result.Rows[i] = Row{s.keys[row.Group], values, row.RowsRead, row.Settled}
	}
	result.Elapsed = time.Since(r.started)
	return &result
}
