// Package engine answers a query from a back end. What a sample can bound goes through
// the loop of package ifocus, and everything else through the exact operators of package exec.
package engine

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/exec"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// Memory is the budget that all of this process's queries share.
var Memory exec.Budget

// Run answers a query. onRound, if not nil, is given a new Result after each round but the last.
func Run(ctx context.Context, backend access.Backend, q query.Query, env query.Env, onRound func(*Result)) (*Result, error) {
	return RunPaced(ctx, backend, q, env, 0, onRound)
}

// RunPaced is Run with at least pace before each call of onRound, the first
// included, so that a fast query pays nothing for being watched.
func RunPaced(ctx context.Context, backend access.Backend, q query.Query, env query.Env, pace time.Duration, onRound func(*Result)) (*Result, error) {
	return start(ctx, backend, q, env, func(r *run) (*Result, error) {
		r.pace, r.onRound = pace, onRound
		return r.answer()
	})
}

// Recount returns the exact values of some groups of a query, whether or not its HAVING and LIMIT keep them.
func Recount(ctx context.Context, backend access.Backend, q query.Query, env query.Env, keys [][]table.Value) (*Result, error) {
	return start(ctx, backend, q, env, func(r *run) (*Result, error) {
		all := r.question()
		all.Having, all.Limit = nil, plan.NoLimit
		all.Select = all.Only(-1, keys)
		a, err := r.exactly(all, true)
		if err != nil {
			return nil, err
		}
		return r.result(a, 0), nil
	})
}

// run is one attempt at a query.
type run struct {
	tables   *tables
	plan     *plan.Plan
	started  time.Time
	deadline *deadline
	// earlier is the question that chose the groups of the last one.
	earlier *answer
	series  [][]table.Value
	methods []string

	pace     time.Duration
	reported time.Time
	onRound  func(*Result)
}

// start plans a query and makes attempts at it.
func start(ctx context.Context, backend access.Backend, q query.Query, env query.Env, attempt func(*run) (*Result, error)) (*Result, error) {
	options := plan.Options{Env: env, Now: time.Now()}
	ctx, finish := context.WithCancelCause(ctx)
	defer finish(nil) // workers that wait for another round can go
	deadline := newDeadline(q.Accuracy.TimeBudget(), finish)
	defer deadline.suspend()
	t := &tables{ctx: ctx, backend: backend, open: map[string]access.Table{}, memory: Memory.Open()}
	defer t.close()
	t.noTotals = !q.Accuracy.UsesTotals()
	for {
		r := &run{tables: t, deadline: deadline, started: options.Now, reported: options.Now}
		var result *Result
		var err error
		r.plan, err = plan.New(q, t, options)
		if err == nil {
			result, err = attempt(r)
		}
		switch {
		case err != nil && errors.Is(context.Cause(ctx), errOutOfTime):
			return r.outOfTime()
		case errors.Is(err, expr.ErrIntegerOverflow) && !options.WideSums:
			options.WideSums = true // DuckDB's sums have 128 bits, so it may be a sum that overflowed
		default:
			return result, err
		}
		t.memory.Close()
		t.rowsRead, t.notices = 0, nil
	}
}

func (r *run) outOfTime() (*Result, error) {
	if r.plan == nil {
		return nil, table.Invalidf("the time budget ran out before the query was planned, which includes its subqueries: raise it, or leave it out")
	}
	nothing := r.question().newAnswer()
	nothing.certified, nothing.exact = false, false
	r.tables.notices = append(r.tables.notices, "The time budget ran out before there was anything to show.")
	return r.result(nothing, 0), nil
}

// question is the query's own.
func (r *run) question() *question {
	p := r.plan
	return &question{
		Select: new(*p.Select), keyAt: p.KeyAt, valueAt: p.ValueAt, selected: len(p.Bound.Columns),
		ranked: p.Ranked, drawn: true, share: 1, maxRows: p.MaxRows,
	}
}

func (r *run) answer() (*Result, error) {
	q := r.question()
	if r.plan.Bound.Other {
		q.share /= 2
	}
	if r.plan.Series != nil {
		if err := r.chooseSeries(q); err != nil {
			return nil, err
		}
	}
	a, err := r.ask(q, "the answer")
	if err == nil && r.plan.Bound.Other {
		err = r.addOther(q, a)
	}
	if err != nil {
		return nil, err
	}
	result := r.result(a, 0)
	return result, result.finish(a.cut, r.plan)
}

// ask answers a question by sampling if it can, and otherwise exactly. what names it in the explanation.
func (r *run) ask(q *question, what string) (*answer, error) {
	if q.Limit == 0 {
		return q.newAnswer(), nil
	}
	exact := readsAll(r.plan.Bound.Guarantee)
	planned, err := q.Sample()
	scanned := err != nil
	switch {
	case exact && r.tables.executor() != nil:
		err, scanned = access.Declinef(askedForExact), true
	case err == nil:
		var a *answer
		a, err = r.sampled(q, planned)
		if err == nil {
			r.explainSample(q, what, a)
		}
		if declined(err) == "" {
			return a, err
		}
		scanned = errors.Is(err, errNotFinite)
	case !exact:
		if a, winnersErr := r.winnersFirst(q, declined(err)); a != nil || winnersErr != nil {
			return a, winnersErr
		}
	}
	reason := declined(err)
	a, err := r.exactly(q, scanned)
	r.explain("%s: exact, %s, because %s", what, r.tables.method, reason)
	return a, err
}

// report passes on the state of the last question after a round.
func (r *run) report(s *sample, progress func() *ifocus.Answer) {
	if time.Since(r.reported) < r.pace {
		return
	}
	if a, err := s.answer(progress()); err == nil {
		r.onRound(r.result(a, s.RowsRead()))
	}
	r.reported = time.Now()
}

// result completes an answer. reading counts the rows of a scan that is still under way.
func (r *run) result(a *answer, reading int64) *Result {
	b, total := r.plan.Bound, r.tables.rowsTotal()
	result := &Result{
		Query: b, Rows: a.rows, Series: r.series, Certified: a.certified, Exact: a.exact,
		Resolution: a.resolution, Order: a.order, Open: a.open, OpenCount: a.openCount, Rounds: a.rounds,
		// A row that is read twice, by two questions or two routes, is still one row.
		RowsRead: min(r.tables.rowsRead+reading, total), RowsTotal: total,
		Explain: slices.Concat(r.plan.Select.Lines(), r.methods),
	}
	if first := r.earlier; first != nil {
		result.Certified, result.Exact = result.Certified && first.certified, result.Exact && first.exact
		result.Open, result.OpenCount = slices.Concat(first.open, a.open), first.openCount+a.openCount
		result.Rounds += first.rounds
	}
	for _, notice := range slices.Concat(b.Notices, r.tables.notices) {
		if !slices.Contains(result.Notices, notice) {
			result.Notices = append(result.Notices, notice)
		}
	}
	result.Elapsed = time.Since(r.started)
	return result
}
