package engine

import (
	"time"

	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Result is an answer, or the state of one after a round.
type Result struct {
	Query *query.Bound
	// Rows holds the non-empty groups in the order to draw them: by ORDER BY,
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
	// Resolution has an entry per shown aggregate.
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
}

// Row is one group.
type Row struct {
	Key []table.Value
	// Values has an entry per shown aggregate.
	Values []Estimate
	// Rank has the group's value in each term of the result's order.
	Rank []table.Value
	// RowsRead counts the group's own rows among those read.
	RowsRead int64
	// Settled says that no claim about the group is open.
	Settled bool
}

// OrderTerm is the direction of a term, and the difference in it that need not be in order.
type OrderTerm struct {
	Desc       bool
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
