package engine

import (
	"fmt"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// Result is an answer, or the state of one after a round.
type Result struct {
	Query *query.Bound
	// Rows holds the rows or non-empty groups in the order to draw them: by ORDER BY,
	// then by key. Without ORDER BY, bars are ranked by their first aggregate,
	// highest first, unless a key is a bin, bucket or part of a time.
	Rows []Row
	// Series lists the keys, less the time bucket, that TopSeries chose, best first.
	Series [][]table.Value

	// Certified says that the guarantee holds in full. It is false after a round
	// that is not the last, and when a budget ran out.
	Certified bool
	// Exact says that nothing shown or omitted rests on a sample.
	Exact bool
	// Resolution has an entry per value.
	Resolution []float64
	// Order describes the terms that the rows are ranked by.
	Order []OrderTerm
	// Open lists the first of the OpenCount comparisons that are not settled.
	Open      []OpenPair
	OpenCount int64

	RowsRead, RowsTotal int64
	Rounds              int
	Elapsed             time.Duration
	Notices             []string
	// Cut says that there were more rows than a result may have.
	Cut bool
	// Explain lists the steps of the query, and then how each part was answered and why.
	Explain []string
}

// Row is one row or group.
type Row struct {
	// Cells has a value for each entry of the select list.
	Cells []table.Value
	// Key and Values have an entry for each of the query's Keys and Values.
	Key    []table.Value
	Values []Estimate
	// Rank has the group's value in each term of the result's order.
	Rank []table.Value
	// RowsRead counts the group's own rows among those read.
	RowsRead int64
	// Settled says that no claim about the group is open.
	Settled bool
	// Other marks the group of all that a top t leaves out. Its keys are table.Other, and its
	// values have their intervals but no promised order among the others'.
	Other bool
}

// OrderTerm is the direction of a term, and the difference in it that need not be in order.
type OrderTerm struct {
	vec.Order
	Resolution float64
}

// Estimate is an aggregate's value and an interval that holds the true one.
type Estimate struct {
	Null                bool
	Value, Lower, Upper float64
}

// OpenPair is two groups whose order in one aggregate is not settled. Below
// may be a group that is not shown.
type OpenPair struct {
	Above, Below []table.Value
	Aggregate    string
}

// finish refuses an answer that would mislead, and notes what its reader should know.
func (r *Result) finish(cut bool, p *plan.Plan) error {
	b := r.Query
	switch {
	case cut && b.Grouped:
		return table.ErrTooManyGroups
	case cut && b.Display.ForExpression:
		return table.Invalidf("the query returns more than %d rows, and an alert or an expression must not see only some: add a LIMIT or an aggregate", p.MaxRows)
	case cut:
		r.Cut = true
		advice := "Narrow the query"
		if p.MaxRows < table.MaxGroups {
			advice += fmt.Sprintf(", or give it a LIMIT of up to %d", table.MaxGroups)
		}
		r.Notices = append(r.Notices, fmt.Sprintf("Only the first %d rows are shown. %s.", p.MaxRows, advice))
	}
	if limit := b.Guarantee.MaxRows; limit > 0 && r.RowsRead > limit {
		r.Notices = append(r.Notices, "The row budget was exceeded, because this query cannot be answered from so few rows.")
	}
	if b.Keyed && !b.Grouped && b.Format != query.Plain {
		return r.checkKeysDiffer()
	}
	return nil
}

// checkKeysDiffer keeps rows that are drawn as groups from hiding one another.
func (r *Result) checkKeysDiffer() error {
	keys := (&answer{rows: r.Rows}).keys()
	slices.SortFunc(keys, compareKeys)
	for i := 1; i < len(keys); i++ {
		if compareKeys(keys[i-1], keys[i]) == 0 {
			return table.Invalidf("the format %s draws one value for each combination of the columns that are not numbers, but several rows have (%.100s): "+
				"use GROUP BY, cast a number that is a label to text, or choose the plain format", r.Query.Format, keyWords(keys[i]))
		}
	}
	return nil
}
