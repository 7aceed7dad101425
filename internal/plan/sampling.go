package plan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// Scan is the groups of a select, in the terms of a table's scan and of the loop.
type Scan struct {
	access.Plan
	// Aggregates has an entry for each of the select's Aggs.
	Aggregates []ifocus.Aggregate
	// Having is the part of the select's that the filter has not taken over.
	Having expr.Expr
}

// Scan says how to scan a select's groups, or else returns an access.Declined.
func (s *Select) Scan() (*Scan, error) {
	switch {
	case !s.Grouped:
		return nil, access.Declinef("it asks for rows and not for groups")
	case s.From.Table == "":
		return nil, access.Declinef("its rows come from a subquery")
	}
	scan := &Scan{Plan: access.Plan{Filter: s.Where}}
	for _, key := range s.Keys {
		scan.Keys = append(scan.Keys, access.Key{Expr: key})
	}
	for _, call := range s.Aggs {
		aggregate, ok := call.Estimate()
		if !ok {
			return nil, access.Declinef("no sample can bound %s", call)
		}
		aggregate.Measure = scan.addMeasure(call, aggregate.Func)
		scan.Aggregates = append(scan.Aggregates, aggregate)
	}
	if s.Having == nil {
		return scan, nil
	}
	for _, condition := range expr.Conjuncts(s.Having) {
		if len(s.Keys) > 0 && len(s.AggsOf(condition)) == 0 {
			scan.Filter = Both(scan.Filter, Substitute(condition, func(key *expr.Column) expr.Expr { return s.Keys[key.Index] }))
		} else {
			scan.Having = Both(scan.Having, condition)
		}
	}
	return scan, nil
}

// addMeasure returns the position of the measure that a call reads, or -1 if it counts rows.
func (s *Scan) addMeasure(call *agg.Call, f ifocus.Func) int {
	m := access.Measure{Filter: call.Filter, Ranked: f == ifocus.Quantile}
	if len(call.Args) > 0 {
		m.Arg = call.Args[0]
	}
	if f == ifocus.Count && m.Arg != nil && columnOf(m.Arg) == nil {
		m.Arg, m.Filter = nil, Both(m.Filter, &expr.Test{Arg: m.Arg, Op: expr.NotNull})
	}
	if m.Arg == nil && m.Filter == nil {
		return -1
	}
	at := slices.IndexFunc(s.Measures, func(other access.Measure) bool {
		return !m.Ranked && !other.Ranked && spelling(other.Arg) == spelling(m.Arg) && spelling(other.Filter) == spelling(m.Filter)
	})
	if at < 0 {
		at, s.Measures = len(s.Measures), append(s.Measures, m)
	}
	s.Measures[at].Extremes = s.Measures[at].Extremes || f == ifocus.Min || f == ifocus.Max
	s.Measures[at].Summed = s.Measures[at].Summed || f == ifocus.Sum || f == ifocus.Avg
	return at
}

func spelling(e expr.Expr) string {
	if e == nil {
		return ""
	}
	return e.String()
}

// Sample is Scan for a select whose order, limit and outputs must rest on estimates too.
func (s *Select) Sample() (*Scan, error) {
	scan, err := s.Scan()
	switch {
	case err != nil:
		return nil, err
	case len(s.Windows) > 0 || s.Qualify != nil:
		return nil, access.Declinef("a window function takes exact values")
	case s.Offset > 0:
		return nil, access.Declinef("OFFSET takes an exact order")
	}
	for _, term := range s.Order {
		switch {
		case len(s.AggsOf(term.Expr)) == 0:
		case term.Type() == table.Text:
			return nil, access.Declinef("it is ordered by the text %s", term.Expr)
		case term.NullsFirst:
			return nil, access.Declinef("it is ordered by %s", term)
		}
	}
	for _, output := range s.Outputs {
		if len(s.AggsOf(output.Expr)) > 0 && output.Type() == table.Text {
			return nil, access.Declinef("the text %s has no interval", output.Expr)
		}
	}
	return scan, nil
}

// Estimated reports whether an output may be shown as an estimate: it is a number, and has no extreme in it.
func (s *Select) Estimated(output expr.Expr) bool {
	return output.Type().Numeric() && !slices.ContainsFunc(s.AggsOf(output), func(a int) bool {
		aggregate, _ := s.Aggs[a].Estimate()
		return aggregate.Func == ifocus.Min || aggregate.Func == ifocus.Max
	})
}

// Survey says how to find the groups that may be in a select's top, if that is by a count or a sum.
func (s *Select) Survey() (survey access.Survey, ok bool) {
	if len(s.Keys) == 0 || s.Limit <= 0 || len(s.Order) == 0 || !s.Order[0].Desc {
		return survey, false
	}
	aggs := s.AggsOf(s.Order[0].Expr)
	if len(aggs) != 1 || !scalesUp(s.Order[0].Expr) {
		return survey, false
	}
	call := s.Aggs[aggs[0]]
	survey = access.Survey{Filter: Both(s.Where, call.Filter), Keys: s.Keys, Top: s.Limit}
	switch estimate, _ := call.Estimate(); {
	case estimate.Func == ifocus.Sum:
		survey.Weight = columnOf(call.Args[0])
		return survey, survey.Weight != nil
	case estimate.Func == ifocus.Count && len(call.Args) > 0:
		survey.Filter = Both(survey.Filter, &expr.Test{Arg: call.Args[0], Op: expr.NotNull})
		return survey, true
	default:
		return survey, estimate.Func == ifocus.Count
	}
}

// scalesUp reports whether an expression of one column never falls as that grows.
func scalesUp(e expr.Expr) bool {
	if columnOf(e) != nil {
		return true
	}
	at := func(x float64) expr.Interval {
		return e.Range(func(*expr.Column) expr.Interval { return expr.Interval{Low: x, High: x} })
	}
	return len(expr.Columns(e)) == 1 && expr.Monotone(e) && at(0).High < at(1<<40).Low
}
