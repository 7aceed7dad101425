package engine

import (
	"errors"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
)

// sampled answers a question through the loop, or returns an access.Declined. If its
// groups are too many to list, a survey may find the few that matter.
func (r *run) sampled(q *question, planned *plan.Scan) (*answer, error) {
	surveyor, canSurvey := r.tables.open[q.From.Table].(access.Surveyor)
	survey, isTop := q.Survey()
	planned.Surveyable = canSurvey && isTop && q.chosen == nil && !readsAll(r.plan.Bound.Guarantee)
	a, err := r.bySample(q, planned)
	if !planned.Surveyable || declined(err) == "" || errors.Is(err, errNotFinite) {
		return a, err
	}
	planned.Surveyable = false
	// The draw decides which of the two ways gives the answer, so each has half of δ.
	half := *q
	half.share /= 2
	a, err = r.bySurvey(&half, planned, surveyor, survey)
	if reason := declined(err); reason != "" {
		r.explain("a survey for the heaviest groups was given up, because %s", reason)
		return r.bySample(&half, planned)
	}
	return a, err
}

func (r *run) bySurvey(q *question, planned *plan.Scan, surveyor access.Surveyor, survey access.Survey) (*answer, error) {
	g, among := r.plan.Bound.Guarantee, *q
	among.share /= 2
	survey.Delta, survey.MaxRows = g.Delta*among.share, g.MaxRows
	found, err := surveyor.Survey(r.tables.ctx, survey)
	if found != nil {
		r.tables.rowsRead += found.RowsRead
	}
	if err != nil {
		return nil, err
	}
	// The loop reads the slabs that chose the contenders. So its δ covers every key that there
	// can be, under each length of their list, which has a say in how a store lists groups.
	keys := float64(r.tables.open[q.From.Table].Info().Rows)
	among.chosen = &series{
		timeKey: -1, keys: slices.SortedFunc(slices.Values(found.Keys), compareKeys),
		candidates: int(min(keys*float64(access.MostContenders(q.Limit)), math.MaxInt>>1)),
	}
	narrowed := *planned
	narrowed.Keys = slices.Clone(planned.Keys)
	a, err := r.bySample(&among, &narrowed)
	if err != nil {
		return nil, err
	}
	a.exact, a.candidates = false, int(keys)
	switch {
	case math.IsInf(found.Rest, 1):
		a.certified = false
	case a.certified && !among.clearOf(found.Rest, a):
		return nil, access.Declinef("too few of them were sure to outrank all the others")
	}
	r.explain("a survey of %d rows left %d groups that may be among the top %d", found.RowsRead, len(found.Keys), q.Limit)
	return a, nil
}

// clearOf reports whether an answer's groups outrank any whose weight is at most rest. The survey
// has made sure of that, unless HAVING drops contenders or rounding makes unequal weights tie.
func (q *question) clearOf(rest float64, a *answer) bool {
	term := q.Order[0].Expr
	if _, bare := term.(*expr.Column); bare && q.Having == nil {
		return true
	}
	best := term.Range(func(*expr.Column) expr.Interval { return expr.Interval{High: math.Ceil(rest)} })
	return len(a.rows) == q.Limit && best.High < a.weakest
}
