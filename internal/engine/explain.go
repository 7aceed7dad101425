package engine

import (
	"fmt"

	"github.com/ifocus/ifocus-datasource/internal/expr"
)

const askedForExact = "the query asks for that"

func (r *run) explain(format string, args ...any) {
	r.methods = append(r.methods, fmt.Sprintf(format, args...))
}

// explainSample says how the loop treats each output of a question.
func (r *run) explainSample(q *question, what string, a *answer) {
	if a.knownRows > 0 {
		r.explain("%s: stored totals stand for %d rows, which need not be read", what, a.knownRows)
	}
	if a.knownRows > 0 && a.exact {
		r.explain("%s: exact, from those totals and any rows that they leave out", what)
		return
	}
	g := r.plan.Bound.Guarantee
	if readsAll(g) {
		r.explain("%s: exact, by a scan of the listed groups, because %s", what, askedForExact)
		return
	}
	if a.exact && a.rounds == 0 {
		r.explain("%s: exact, from what the table knows of its groups and any rows that this leaves out", what)
		return
	}
	r.explain("%s: sampled, each group until its place is certain", what)
	for _, output := range q.Outputs[:q.selected] {
		switch _, bare := output.Expr.(*expr.Column); {
		case len(q.AggsOf(output.Expr)) == 0:
		case !q.Estimated(output.Expr):
			r.explain("  %s: exact for the groups shown, because a sample cannot bound an extreme, and only numbers have intervals", output.Name)
		case g.ExactWinners:
			r.explain("  %s: exact for the groups shown, because the query asks for exact winners", output.Name)
		case bare:
			r.explain("  %s: an interval from the sample", output.Name)
		default:
			r.explain("  %s: an interval from those of its aggregates", output.Name)
		}
	}
}
