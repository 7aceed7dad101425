package engine

import (
	"context"
	"errors"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// ErrStale is how a back end without snapshots says that its table changed under
// a scan. The query then starts again on the same Table.
var ErrStale = errors.New("the table changed during the query")

const maxRestarts = 3

// OpenTable opens a table by its name in any letter case, or suggests the nearest.
func OpenTable(ctx context.Context, backend Backend, name string) (Table, error) {
	t, err := backend.Open(ctx, name)
	if err == nil {
		return t, nil
	}
	names, listErr := backend.Tables(ctx)
	if listErr != nil {
		return nil, err
	}
	match, matchErr := query.MatchName("table", name, names)
	switch {
	case matchErr != nil:
		return nil, matchErr
	case match == name:
		return nil, err
	}
	return backend.Open(ctx, match)
}

// Run answers a query. onRound, if not nil, is given a new Result after each round but the last.
func Run(ctx context.Context, backend Backend, q query.Query, env query.Env, onRound func(*Result)) (*Result, error) {
	return RunPaced(ctx, backend, q, env, 0, onRound)
}

// RunPaced is Run with at least pace before each call of onRound, the first
// included, so that a fast query pays nothing for being watched.
func RunPaced(ctx context.Context, backend Backend, q query.Query, env query.Env, pace time.Duration, onRound func(*Result)) (*Result, error) {
	started := time.Now()
	ctx, finish := context.WithCancel(ctx)
	defer finish() // workers that wait for another round can go
	q, err := query.Resolve(q)
	if err != nil {
		return nil, err
	}
	t, err := OpenTable(ctx, backend, q.Table)
	if err != nil {
		return nil, err
	}
	defer t.Close()
	info := t.Info()
	bound, err := query.Bind(q, info, env)
	if err != nil {
		return nil, err
	}
	for restarts := 0; ; restarts++ {
		r := &run{table: t, bound: bound, started: started, reported: started, pace: pace, onRound: onRound}
		r.sofar = Result{Query: bound, Certified: true, Exact: true, RowsTotal: info.Rows, Notices: bound.Notices}
		result, err := r.answer(ctx)
		if errors.Is(err, ifocus.ErrOverflow) {
			return nil, table.Invalidf("an aggregate is too large for a 64-bit float; filter out the huge values or load them in a larger unit")
		}
		if !errors.Is(err, ErrStale) || restarts == maxRestarts {
			return result, err
		}
	}
}

// run is one attempt at a query, in one or two stages.
type run struct {
	table   Table
	bound   *query.Bound
	started time.Time
	// sofar holds what earlier stages add to the result.
	sofar Result

	pace     time.Duration
	reported time.Time
	onRound  func(*Result)
}

func (r *run) answer(ctx context.Context) (*Result, error) {
	b := r.bound
	if b.Limit == 0 || (b.TopSeries != nil && b.TopSeries.Limit == 0) {
		return r.result(&stage{}, &ifocus.Answer{Certified: true, Exact: true, Resolution: make([]float64, b.Shown)}), nil
	}
	var chosen *series
	plan := b.Plan
	if b.TopSeries != nil {
		var err error
		if chosen, err = r.chooseSeries(ctx); err != nil {
			return nil, err
		}
		plan = chosen.restrict(plan)
	}
	s, err := r.scan(ctx, plan)
	if err != nil {
		return nil, err
	}
	problem := s.problem(b, chosen)
	if r.onRound != nil {
		problem.OnRound = func(progress func() *ifocus.Answer) {
			if time.Since(r.reported) < r.pace {
				return
			}
			r.onRound(r.result(s, progress()))
			r.reported = time.Now()
		}
	}
	answer, err := r.solve(ctx, s, problem)
	if err != nil {
		return nil, err
	}
	return r.result(s, answer), nil
}

// solve runs the loop with the guarantee's settings and what is left of its budgets.
func (r *run) solve(ctx context.Context, s *stage, problem ifocus.Problem) (*ifocus.Answer, error) {
	g := r.bound.Guarantee
	problem.Delta, problem.Algorithm = g.Delta, r.algorithm()
	if r.bound.TopSeries != nil {
		problem.Delta /= 2 // one half for each stage
	}
	if g.MaxRows > 0 {
		problem.MaxRows = max(g.MaxRows-r.sofar.RowsRead, 1)
	}
	if g.MaxTime > 0 {
		problem.MaxTime = max(g.MaxTime-time.Since(r.started), 1)
	}
	return ifocus.Run(ctx, s.Scan, problem)
}

func (r *run) algorithm() string {
	if r.bound.Guarantee.Exact {
		return "scan"
	}
	return r.bound.Guarantee.Algorithm
}

// stage is a scan with the keys of its groups.
type stage struct {
	Scan
	keys [][]table.Value
}

func (r *run) scan(ctx context.Context, plan table.Plan) (*stage, error) {
	plan.Budgeted = r.bound.Guarantee.MaxRows > 0 || r.bound.Guarantee.MaxTime > 0
	scan, err := r.table.Scan(ctx, plan, r.algorithm() == "scan")
	if err != nil {
		return nil, err
	}
	s := &stage{scan, make([][]table.Value, len(scan.Groups()))}
	for g := range s.keys {
		s.keys[g] = scan.Key(g)
	}
	return s, nil
}
