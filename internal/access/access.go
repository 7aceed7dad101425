// Package access says what a query may ask of a table. There are two requests: a
// Plan, for the moments of listed groups over a growing sample, and a Read, for rows.
//
// The expressions in both are on the table's columns, which they name exactly.
package access

import (
	"errors"
	"fmt"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// Plan asks for moments of the measures, per combination of keys, over the rows
// that pass the filter.
type Plan struct {
	Filter   expr.Expr // nil keeps every row
	Keys     []Key
	Measures []Measure
	// Exact says that every group will be read whole.
	Exact bool
	// Budgeted says that the scan may be cut short, so it should start with a sample even if that will not pay.
	Budgeted bool
	// Surveyable says that the query can do without a list of all groups, so the table
	// should decline to make a long one.
	Surveyable bool
	// NoTotals keeps the scan from using totals that were stored with the rows.
	NoTotals bool
}

// Key is one GROUP BY term.
type Key struct {
	expr.Expr
	// Only, when not nil, lets the scan drop the groups whose key is not listed.
	// Unlike a filter it must not change how any other group is sampled or bounded,
	// because the list may itself come from a sample of the same rows.
	Only []table.Value
}

// Measure is a value to aggregate.
type Measure struct {
	// Arg is a number or a time, or else a bare column of which only the count of
	// values has a meaning. Nil gives every row a value, to be counted.
	Arg expr.Expr
	// Filter, if not nil, makes the value null in the rows that fail it.
	Filter expr.Expr
	// Extremes asks for the smallest and largest value too.
	Extremes bool
	// Summed says that the sum or the mean is needed, and not only the count or the extremes.
	Summed bool
	// Ranked asks for an ifocus.Window of the values, in place of their moments.
	Ranked bool
}

// Scan is a source whose groups have keys, and one ifocus.Measure per measure of
// the plan. After an error other than ifocus.ErrBudget it is of no further use.
type Scan interface {
	ifocus.Source
	// Key returns a group's value for each key of the plan.
	Key(group int) []table.Value
	// Notices says what the user should know about how the rows were read.
	Notices() []string
}

// Declined is why a table cannot scan a plan. The query then reads rows instead.
type Declined string

func (d Declined) Error() string { return string(d) }

// Declinef formats a Declined, as a clause that can follow "because".
func Declinef(format string, args ...any) error { return Declined(fmt.Sprintf(format, args...)) }

// Read asks for some values of each row that passes the filter, in no set order.
type Read struct {
	Filter expr.Expr // nil keeps every row
	Values []expr.Expr
	// First, if set, lets the table leave out the rows that are not among the first.
	First *First
	// FewSinks asks for no more sinks than cores, as merging them is dear and nothing is rounded.
	FewSinks bool
}

// First is the N rows that come first by a column, nulls last, and those that tie with them.
type First struct {
	Column *expr.Column
	Desc   bool
	N      int
}

// Sink takes a share of a Read's rows. Several sinks are filled at once. The shares
// do not depend on the number of cores, so neither does rounding.
type Sink interface {
	// Add takes a vector for each value. They are valid only during the call.
	Add(rows int, values []table.Vector) error
	// Done follows the last Add. Sinks are done one at a time, in a fixed order.
	Done() error
}

// ErrEnough from Add skips the rest of a sink's share, and from Done ends the read.
var ErrEnough = errors.New("no more rows are needed")
