// Package plan binds a query to its tables: it resolves names, checks types, applies
// the dashboard's range and filters, and says which parts a sample can answer.
//
// A query means what it does in DuckDB, but for the differences in docs/queries.md.
package plan

import (
	"fmt"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Plan is a query that is ready to run.
type Plan struct {
	Bound *query.Bound
	// Select has an output for each of Bound.Columns, and then the keys that those lack.
	// If it is grouped, its order ends with every key, which breaks ties.
	Select *Select
	// KeyAt and ValueAt have the position among the outputs of each of Bound's Keys and Aggregates.
	KeyAt, ValueAt []int
	// Ranked counts the terms of the order before those that only break ties.
	Ranked int
	// MaxRows is the most rows of a result. More are an error for groups, and otherwise cut off.
	MaxRows int
	// Series, if set, ranks the series over the whole range. Only its rows are drawn.
	Series *Select
}

// Catalog is what a plan needs of a back end.
type Catalog interface {
	// Info describes a table, whose name may be in another letter case.
	Info(name string) (table.Info, error)
	// Rows answers a subquery exactly.
	Rows(*Select) ([][]table.Value, error)
}

// Options are what a plan depends on besides its query.
type Options struct {
	Env query.Env
	Now time.Time
	// WideSums makes sums of integers floats, for a query whose integers overflowed.
	WideSums bool
}

// New plans a query.
func New(q query.Query, catalog Catalog, options Options) (*Plan, error) {
	resolved, err := query.Resolve(q)
	if err != nil {
		return nil, err
	}
	zone, err := calendar.LoadZone(resolved.Query.TimeZone)
	if err != nil {
		return nil, err
	}
	b := &binder{
		resolved: resolved, catalog: catalog, options: options,
		env:     expr.Env{Zone: zone, Now: table.Instant(options.Now.UnixMicro())},
		bound:   &query.Bound{TimeZone: zone, Notices: resolved.Notices, TimeKey: -1},
		queries: map[*sql.Query]*Select{}, values: map[*sql.Query][][]table.Value{},
		spelling: map[sql.Expr]sql.Expr{}, applied: map[string]bool{},
	}
	b.bound.Display, err = resolved.Query.Bind(options.Env)
	if err != nil {
		return nil, err
	}
	if err := b.checkUnsupplied(); err != nil {
		return nil, err
	}
	if options.WideSums {
		b.notice("A sum is too large for a 64-bit integer, so all the query's sums are floats: they are rounded to about 16 digits, and // keeps their fractions.")
	}
	b.placesRange = usesRange(resolved.Tree)
	return b.bindTop()
}

// binder holds what all the parts of one query share.
type binder struct {
	resolved *query.Resolved
	catalog  Catalog
	options  Options
	env      expr.Env
	bound    *query.Bound

	// queries and values remember the subqueries that have been bound, and answered.
	queries map[*sql.Query]*Select
	values  map[*sql.Query][][]table.Value
	// around has the columns of the queries in whose expressions the one being bound stands.
	around []*scope
	// steps counts the nodes bound. Aliases can multiply them.
	steps int

	// first describes the first table that the query reads.
	first table.Info
	// placesRange says that the query itself says where the dashboard's range applies.
	placesRange bool
	// ranged lists the columns that the range is applied to.
	ranged []string
	// applied has the ad hoc filters' columns that some table has.
	applied map[string]bool
	// spelling has what each macro turned out to stand for.
	spelling map[sql.Expr]sql.Expr
}

func (b *binder) notice(format string, args ...any) {
	b.bound.Notices = append(b.bound.Notices, fmt.Sprintf(format, args...))
}

// checkUnsupplied deals with text that looks like a variable. An alert would
// quietly match nothing with it. Outside Grafana it is plain text.
func (b *binder) checkUnsupplied() error {
	reference := b.resolved.Unsupplied
	if reference != "" && b.options.Env.Alert {
		return table.Invalidf("alerts have no dashboard variables, so %.60q has no value: write the value in its place "+
			"(to match a dollar sign before a letter, use a regular expression with [$])", reference)
	}
	if reference != "" && b.hasRange() {
		b.notice("There is no variable %.60q here, so it was taken as plain text.", reference)
	}
	return nil
}
