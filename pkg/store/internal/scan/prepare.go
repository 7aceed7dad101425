package scan

import (
	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
)

// prepared is a plan in the form that all its segments share.
type prepared struct {
	filter expr.Expr
	// keys are each of one column. If the plan's are not, composite puts them together.
	keys      []key
	composite []expr.Expr
	measures  []access.Measure
	index     *ClusterIndex
	// discover forbids guessing groups from statistics.
	discover bool
	// splits lets measures have values that are read whole before any sample.
	splits bool
	// surveyable and noTotals are as in access.Plan.
	surveyable, noTotals bool
}

func prepare(plan access.Plan, index *ClusterIndex) *prepared {
	p := &prepared{filter: plan.Filter, measures: plan.Measures, index: index, splits: !plan.Exact && !plan.Budgeted, surveyable: plan.Surveyable, noTotals: plan.NoTotals}
	simple := true
	for _, k := range plan.Keys {
		simple = simple && len(expr.Columns(k.Expr)) == 1
	}
	for _, k := range plan.Keys {
		if simple {
			p.keys = append(p.keys, newKey(k))
		} else {
			p.composite = append(p.composite, expr.Rewrite(k.Expr, p.keyPart))
		}
	}
	return p
}

// keyPart makes a key of an expression of one column, and returns that key as a column.
func (p *prepared) keyPart(e expr.Expr) expr.Expr {
	if len(expr.Columns(e)) != 1 || !storable(e.Type()) {
		return nil
	}
	p.keys = append(p.keys, newKey(access.Key{Expr: e}))
	return &expr.Column{Index: len(p.keys) - 1, Name: e.String(), Kind: e.Type()}
}
