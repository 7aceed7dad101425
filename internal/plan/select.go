package plan

import (
	"context"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// NoLimit is the Limit of a Select that has none.
const NoLimit = -1

// Select is a SELECT with its names resolved and its types known. Its fields are in
// the order that they apply.
//
// Where, Keys and Aggs are on the columns of From. So is the rest, unless the select
// is Grouped: a row is then a group, whose columns are the Keys followed by the Aggs.
// Window i is column WindowColumn(i).
type Select struct {
	From  Source
	Where expr.Expr

	Grouped bool
	Keys    []expr.Expr
	Aggs    []*agg.Call
	Having  expr.Expr

	Windows []*Window
	Qualify expr.Expr

	Outputs       []Output
	Order         []agg.Sort
	Offset, Limit int
	// Capped says that a result of more than table.MaxGroups rows is refused, so there is no need to finish it.
	Capped bool
}

// Source is a table, or the rows of some selects one after another. With neither it is one empty row.
type Source struct {
	Table   string
	Selects []*Select
}

// Output is a column of a select's result.
type Output struct {
	Name string
	expr.Expr
}

// Window is a window function.
type Window struct {
	// Name is that of a function of a row's place, such as rank. Otherwise Agg is set.
	Name string
	Agg  *agg.Call
	// Args are a value and, for lag and lead, what stands in for a missing row.
	Args []expr.Expr
	// Distance is that of lag and lead, or the buckets of ntile.
	Distance  int
	Partition []expr.Expr
	Order     []agg.Sort
	Frame     sql.Frame
	Type      table.Type
}

// WindowColumn turns the position of a window into the Index of its column, and back.
func WindowColumn(i int) int { return -1 - i }

// Streams reports whether each row of the result comes from one row of From alone.
func (s *Select) Streams() bool {
	return !s.Grouped && len(s.Windows) == 0 && s.Qualify == nil && len(s.Order) == 0 && s.Offset == 0 && s.Limit == NoLimit
}

// KeyColumn returns a key as a column of a group.
func (s *Select) KeyColumn(key int) *expr.Column {
	return expr.ColumnOf(key, s.Keys[key].String(), s.Keys[key])
}

// AggColumn returns an aggregate as a column of a group.
func (s *Select) AggColumn(a int) *expr.Column {
	return expr.ColumnOf(len(s.Keys)+a, s.Aggs[a].String(), s.Aggs[a].Like())
}

// Groups returns the select of all the groups of a grouped one, with their keys and then their aggregates.
func (s *Select) Groups() *Select {
	groups := &Select{From: s.From, Where: s.Where, Grouped: true, Keys: s.Keys, Aggs: s.Aggs, Limit: NoLimit}
	for key := range s.Keys {
		groups.Outputs = append(groups.Outputs, Output{Expr: s.KeyColumn(key)})
	}
	for a := range s.Aggs {
		groups.Outputs = append(groups.Outputs, Output{Expr: s.AggColumn(a)})
	}
	return groups
}

// AggsOf lists the positions of the aggregates that some expressions on groups use.
func (s *Select) AggsOf(exprs ...expr.Expr) (aggs []int) {
	for _, e := range exprs {
		if e == nil {
			continue
		}
		for _, column := range expr.Columns(e) {
			if a := column.Index - len(s.Keys); a >= 0 && !slices.Contains(aggs, a) {
				aggs = append(aggs, a)
			}
		}
	}
	return aggs
}

// Substitute replaces each column of an expression, which may be nil.
func Substitute(e expr.Expr, replace func(*expr.Column) expr.Expr) expr.Expr {
	if e == nil {
		return nil
	}
	return expr.Rewrite(e, func(node expr.Expr) expr.Expr {
		if column, ok := node.(*expr.Column); ok {
			return replace(column)
		}
		return nil
	})
}

// Both is the AND of two filters, either of which may be nil.
func Both(a, b expr.Expr) expr.Expr {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return expr.And(a, b)
}

func same(a, b expr.Expr) bool { return a.Type() == b.Type() && a.String() == b.String() }

func indexOf(list []expr.Expr, e expr.Expr) int {
	text := e.String()
	return slices.IndexFunc(list, func(other expr.Expr) bool { return other.Type() == e.Type() && other.String() == text })
}

// Executor is a table whose back end can answer a whole select exactly. It may return an access.Declined.
type Executor interface {
	Execute(ctx context.Context, s *Select) (rows *table.Batch, rowsRead int64, err error)
}
