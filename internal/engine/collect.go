package engine

import (
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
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
	order := displayOrder(b)
	for _, term := range order {
		described := OrderTerm{Desc: term.Desc}
		if term.Key < 0 && term.Aggregate < len(answer.Resolution) {
			described.Resolution = answer.Resolution[term.Aggregate]
		}
		result.Order = append(result.Order, described)
	}
	result.Rows = make([]Row, len(answer.Rows))
	estimates := make([]Estimate, len(answer.Rows)*b.Shown)
	for i, row := range answer.Rows {
		values := estimates[i*b.Shown:][:b.Shown:b.Shown]
		for a := range values {
			values[a] = Estimate(row.Values[a])
		}
		result.Rows[i] = Row{s.keys[row.Group], values, rankOf(order, s.keys[row.Group], row.Values), row.RowsRead, row.Settled}
	}
	result.Elapsed = time.Since(r.started)
	return &result
}

func rankOf(order []query.BoundOrder, key []table.Value, values []ifocus.Estimate) []table.Value {
	rank := make([]table.Value, len(order))
	for i, term := range order {
		if term.Key >= 0 {
			rank[i] = key[term.Key]
		} else if !values[term.Aggregate].Null {
			rank[i] = values[term.Aggregate].Value
		}
	}
	return rank
}
