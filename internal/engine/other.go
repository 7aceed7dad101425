package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// leastDelta is the smallest chance that can still be shared among groups and slabs.
const leastDelta = 1e-200

// addOther appends to a top t the group, or the series, of all that it leaves out.
//
// A sample chose the winners, and the same rows then bound the rest. So the δ of that
// is shared among every set of winners that there could have been.
func (r *run) addOther(q *question, top *answer) error {
	chooser := cmp.Or(r.earlier, top)
	if !top.certified || !chooser.certified {
		return nil // what is left out is not yet known
	}
	rest := r.rest(top.keys())
	rest.share = q.share / 2 // one half for the true winners, and one for all other sets
	if !chooser.exact {
		rest.share *= math.Pow(float64(chooser.candidates)+1, -float64(cmp.Or(r.plan.Series, r.plan.Select).Limit))
	}
	var other *answer
	var err error
	if rest.share*r.plan.Bound.Guarantee.Delta < leastDelta {
		other, err = r.exactly(rest, true)
		r.explain("Other: exact, %s, because the winners could have been too many sets", r.tables.method)
	} else {
		onRound := r.onRound
		r.onRound = nil // it would show Other alone
		other, err = r.ask(rest, "Other")
		r.onRound = onRound
	}
	if err != nil {
		return err
	}
	top.rows = append(top.rows, r.asOther(other.rows)...)
	if r.plan.Series != nil && len(other.rows) > 0 {
		r.series = append(r.series, slices.Repeat([]table.Value{table.Other{}}, len(q.Keys)-1))
	}
	top.certified, top.exact, top.rounds = other.certified, top.exact && other.exact, top.rounds+other.rounds
	return nil
}

// RecountOther returns the exact values of what an answer's winners leave out.
func RecountOther(ctx context.Context, backend access.Backend, q query.Query, env query.Env, of *Result) (*Result, error) {
	isOther := func(key []table.Value) bool { return slices.Contains(key, table.Value(table.Other{})) }
	return start(ctx, backend, q, env, func(r *run) (*Result, error) {
		r.series = slices.DeleteFunc(slices.Clone(of.Series), isOther)
		a, err := r.exactly(r.rest(slices.DeleteFunc((&answer{rows: of.Rows}).keys(), isOther)), true)
		if err != nil {
			return nil, err
		}
		a.rows = r.asOther(a.rows)
		return r.result(a, 0), nil
	})
}

// keptKey is the key that Other does not merge, or -1.
func (r *run) keptKey() int {
	if r.plan.Series == nil {
		return -1
	}
	return r.plan.Bound.TimeKey
}

// rest is the question of all but the top series or, without those, some groups.
func (r *run) rest(groups [][]table.Value) *question {
	if r.plan.Series != nil {
		groups = r.series
	}
	rest := r.question()
	rest.Select, rest.ranked = rest.Rest(r.keptKey(), groups), 0
	return rest
}

func (r *run) asOther(rows []Row) []Row {
	for i := range rows {
		row := &rows[i]
		row.Other = true
		for key, at := range r.plan.KeyAt {
			if key == r.keptKey() {
				continue
			}
			row.Key[key] = table.Other{}
			if at < len(row.Cells) {
				row.Cells[at] = table.Other{}
			}
		}
	}
	return rows
}
