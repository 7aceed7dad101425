package query

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// binder rewrites its copy of a query, step by step, into what will run: exact
// names, and nothing left that depends on the request. It fills bound from that.
type binder struct {
	query Query
	info  table.Info
	env   Env
	names []string
	bound *Bound
	// ranged lists the columns that the dashboard's range is applied to.
	ranged []string
}

// Bind checks a resolved query against its table and plans it.
func Bind(resolved Query, info table.Info, env Env) (*Bound, error) {
	q, err := Resolve(resolved)
	if err != nil {
		return nil, err
	}
	// Variables may have changed the statement since it was first checked.
	if err := q.Validate(); err != nil {
		return nil, err
	}
	zone, err := calendar.LoadZone(q.TimeZone)
	if err != nil {
		return nil, err
	}
	q.Table = cmp.Or(info.Name, q.Table)
	b := &binder{query: q, info: info, env: env, bound: &Bound{Table: q.Table, TimeZone: zone, Notices: slices.Clone(q.notices)}}
	for _, column := range info.Columns {
		b.names = append(b.names, column.Name)
	}
	for _, step := range []func() error{
		b.checkUnsupplied, b.bindDisplay, b.bindKeys, b.bindFilter, b.bindFormat, b.bindTopSeries, b.bindAggregates, b.bindGuarantee, b.checkBuckets,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	b.bound.Limit = valueOr(b.query.Limit, -1)
	b.bound.SQL = b.query.Statement.SQL()
	b.makeNamesUnique()
	return b.bound, nil
}

func (b *binder) notice(format string, args ...any) {
	b.bound.Notices = append(b.bound.Notices, fmt.Sprintf(format, args...))
}

func (b *binder) column(name string) (table.Column, error) {
	exact, err := MatchName("column", name, b.names)
	column, _ := b.info.Column(exact)
	return column, err
}

// checkUnsupplied deals with text that looks like a variable. An alert would
// quietly match nothing with it. Outside Grafana it is plain text.
func (b *binder) checkUnsupplied() error {
	reference := b.query.unsupplied
	if reference != "" && b.env.Alert {
		return table.Invalidf("alerts have no dashboard variables, so %.60q has no value: write the value in its place "+
			"(to match a dollar sign before a letter, use a regular expression with [$])", reference)
	}
	if reference != "" && b.hasRange() {
		b.notice("There is no variable %.60q here, so it was taken as plain text.", reference)
	}
	return nil
}

// isTrend reports whether the groups are drawn along time.
func (b *binder) isTrend() bool {
	return b.bound.TimeKey >= 0 && (b.query.Format.AlongTime() || !b.rankedFirst())
}

func (b *binder) rankedFirst() bool {
	return len(b.query.OrderBy) > 0 && b.query.OrderBy[0].Aggregate != nil
}

func (b *binder) bindDisplay() (err error) {
	b.bound.Display, err = b.query.Display.bind(b.env)
	return err
}

func (b *binder) bindFormat() (err error) {
	b.bound.Format, err = chooseFormat(b.query.Format, shape{
		keys: len(b.bound.Keys), values: len(b.query.Aggregates), bucketed: b.bound.TimeKey >= 0, ranked: b.rankedFirst(),
	}, b.env)
	b.bound.Band = b.query.Band && b.bound.Format == TimeSeries && !b.bound.Display.ForExpression
	return err
}

func (b *binder) bindTopSeries() error {
	q := &b.query
	hasSeries := len(q.GroupBy) > 1
	if q.TopSeries == nil && q.Format == TimeSeries && hasSeries && b.rankedFirst() && valueOr(q.Limit, 0) > 0 {
		// The top points of a time series would be scattered dots: whole lines are meant.
		q.TopSeries = &TopSeries{By: *q.OrderBy[0].Aggregate, Desc: q.OrderBy[0].Desc, Limit: *q.Limit}
		q.OrderBy, q.Limit = nil, nil
	}
	if q.TopSeries != nil && b.bound.TimeKey < 0 {
		return table.Invalidf("top series need a time bucket in GROUP BY: without one, use ORDER BY and LIMIT")
	}
	if !hasSeries {
		q.TopSeries = nil // The only series is the top one.
	}
	return nil
}

// bindAggregates binds the selected aggregates, and then the clauses that use these or hidden ones.
func (b *binder) bindAggregates() error {
	q, bound := &b.query, b.bound
	q.Aggregates, q.Having = slices.Clone(q.Aggregates), slices.Clone(q.Having)
	for i := range q.Aggregates {
		aggregate, err := b.planAggregate(&q.Aggregates[i])
		if err != nil {
			return err
		}
		bound.Aggregates = append(bound.Aggregates, aggregate)
	}
	bound.Shown = len(bound.Aggregates)
	for i, h := range q.Having {
		position, err := b.findAggregate(&q.Having[i].Aggregate)
		if err != nil {
			return err
		}
		bound.Having = append(bound.Having, BoundThreshold{Aggregate: position, Op: h.Op, Value: h.Value})
	}
	if q.TopSeries != nil {
		q.TopSeries = new(*q.TopSeries)
		position, err := b.findAggregate(&q.TopSeries.By)
		if err != nil {
			return err
		}
		bound.TopSeries = &BoundTopSeries{Aggregate: position, Desc: q.TopSeries.Desc, Limit: q.TopSeries.Limit}
	}
	return b.bindOrder()
}

func (b *binder) bindOrder() (err error) {
	// bindKeys has made the list our own.
	for i, o := range b.query.OrderBy {
		order := BoundOrder{Key: valueOr(o.Key, -1), Aggregate: -1, Desc: o.Desc}
		if o.Aggregate != nil {
			b.query.OrderBy[i].Aggregate = new(*o.Aggregate)
			if order.Aggregate, err = b.findAggregate(b.query.OrderBy[i].Aggregate); err != nil {
				return err
			}
		}
		b.bound.OrderBy = append(b.bound.OrderBy, order)
	}
	return nil
}

// findAggregate returns an aggregate's position, adding it as a hidden one if need be.
func (b *binder) findAggregate(a *Aggregate) (int, error) {
	wanted, err := b.planAggregate(a)
	if err != nil {
		return 0, err
	}
	position := slices.IndexFunc(b.bound.Aggregates, func(other BoundAggregate) bool {
		return other.Func == wanted.Func && other.Measure == wanted.Measure
	})
	if position < 0 {
		position = len(b.bound.Aggregates)
		b.bound.Aggregates = append(b.bound.Aggregates, wanted)
	}
	return position, nil
}

// planAggregate makes the aggregate's column exact, and adds its measure to the plan.
func (b *binder) planAggregate(a *Aggregate) (BoundAggregate, error) {
	if a.Column == "" {
		return BoundAggregate{Name: cmp.Or(a.Alias, "count(*)"), Func: Count, Measure: -1, Aliased: a.Alias != ""}, nil
	}
	column, err := b.column(a.Column)
	if err != nil {
		return BoundAggregate{}, err
	}
	if a.Func != Count && !column.Type.Numeric() {
		return BoundAggregate{}, table.Invalidf("%s needs a numeric column, but %q is %s: choose another column, or count this one", a.Func, column.Name, column.Type)
	}
	a.Column = column.Name
	plan := &b.bound.Plan
	measure := slices.IndexFunc(plan.Measures, func(m table.Measure) bool { return m.Column == column.Name })
	if measure < 0 {
		measure = len(plan.Measures)
		plan.Measures = append(plan.Measures, table.Measure{Column: column.Name})
	}
	if a.Func == Min || a.Func == Max {
		plan.Measures[measure].Extremes = true
	}
	return BoundAggregate{Name: cmp.Or(a.Alias, string(a.Func)+"("+column.Name+")"), Func: a.Func, Measure: measure, Aliased: a.Alias != ""}, nil
}

// makeNamesUnique numbers repeated names, because Grafana tells fields and labels apart by them.
func (b *binder) makeNamesUnique() {
	var taken []string
	claim := func(name *string) {
		for base, n := *name, 2; slices.Contains(taken, *name); n++ {
			*name = base + " " + strconv.Itoa(n)
		}
		taken = append(taken, *name)
	}
	for i := range b.bound.Keys {
		claim(&b.bound.Keys[i].Name)
	}
	for i := range b.bound.Aggregates {
		claim(&b.bound.Aggregates[i].Name)
	}
}
