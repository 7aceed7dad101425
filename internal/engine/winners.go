package engine

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// choice is the question of which groups come first in a select of keys.
func choice(ranking *plan.Select) *question {
	q := &question{Select: ranking, ranked: len(ranking.Order), share: 1, maxRows: table.MaxGroups}
	for key := range ranking.Keys {
		q.keyAt = append(q.keyAt, key)
	}
	ranking.BreakTies()
	return q
}

func (a *answer) keys() [][]table.Value {
	keys := make([][]table.Value, len(a.rows))
	for i, row := range a.rows {
		keys[i] = row.Key
	}
	return keys
}

// winnersFirst serves a top t that a sample can rank, though it cannot bound all the
// outputs: it finds the winners, and then computes them exactly. It returns nil if that does not apply.
func (r *run) winnersFirst(q *question, reason string) (*answer, error) {
	if !q.Grouped || len(q.Keys) == 0 || q.Limit <= 0 || q.Offset > 0 || len(q.Windows) > 0 || q.chosen != nil || !q.drawn || q.ranked == 0 {
		return nil, nil
	}
	ranking, _ := q.Ranking(-1, q.Order[:q.ranked]...)
	first := choice(ranking)
	first.share = q.share
	// A term that is drawn has its pixels here too.
	value := slices.IndexFunc(q.valueAt, func(at int) bool { return q.Outputs[at].String() == q.Order[0].Expr.String() })
	if value >= 0 {
		first.valueAt, first.Outputs = []int{len(first.Outputs)}, append(first.Outputs, plan.Output{Expr: first.Order[0].Expr})
	}
	planned, err := first.Sample()
	var winners *answer
	if err == nil {
		winners, err = r.sampled(first, planned)
	}
	if declined(err) != "" {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	r.explain("the top %d: sampled, each group until its place is certain", q.Limit)
	r.earlier = winners
	only := *q
	only.Select = q.Only(-1, winners.keys())
	a, err := r.exactly(&only, true)
	if err != nil {
		return nil, err
	}
	r.explain("their values: exact, %s, because %s", r.tables.method, reason)
	a.order = winners.order
	if value >= 0 {
		a.resolution[value] = winners.resolution[0]
	}
	return a, nil
}
