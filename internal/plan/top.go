package plan

import (
	"cmp"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// DefaultRows is the most rows that a query without groups or a LIMIT returns.
const DefaultRows = 100_000

// top binds the outermost select, whose result has keys and values to be drawn.
type top struct {
	*clauses
	plan *Plan
	// selected counts the outputs of the select list.
	selected int
}

func (b *binder) bindTop() (*Plan, error) {
	c, err := b.bindClauses(b.resolved.Tree, nil)
	if err != nil {
		return nil, err
	}
	t := &top{clauses: c, plan: &Plan{Bound: b.bound, Select: c.Select}, selected: len(c.Outputs)}
	t.bound.Grouped = t.Grouped && !t.tree.Distinct
	b.noteUnappliedFilters()
	t.findKeysAndValues()
	t.describeOutputs()
	for _, step := range []func() error{t.bindSeries, t.bindOther, t.present, t.checkBuckets} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	t.completeOrder()
	t.bound.Limit, t.bound.Filtered = t.Limit, t.Having != nil || t.Qualify != nil || t.Offset > 0 || t.From.Table == ""
	t.plan.MaxRows = table.MaxGroups
	t.Capped = t.bound.Grouped && t.Limit == NoLimit && t.Offset == 0
	if !t.bound.Grouped && t.Limit == NoLimit {
		t.plan.MaxRows = DefaultRows
	}
	t.bound.SQL = sql.RewriteQuery(b.resolved.Tree, b.spell).String()
	return t.plan, nil
}

// spell replaces a macro by what it stands for, which may have macros of its own.
func (b *binder) spell(node sql.Expr) sql.Expr {
	if meaning := b.spelling[node]; meaning != nil {
		return sql.Rewrite(meaning, b.spell)
	}
	return nil
}

// findKeysAndValues sorts the outputs. The keys of groups are the GROUP BY terms.
// Rows have keys only when they are to be drawn as groups are.
func (t *top) findKeysAndValues() {
	p, outputs := t.plan, t.Outputs
	isNumber := func(o Output) bool { return o.Type().Numeric() }
	for key := range t.Keys {
		column := t.KeyColumn(key)
		at := slices.IndexFunc(t.Outputs, func(o Output) bool { return same(o.Expr, column) })
		if at < 0 {
			at, t.Outputs = len(t.Outputs), append(t.Outputs, Output{Expr: column})
		}
		if t.bound.Grouped {
			p.KeyAt = append(p.KeyAt, at)
		}
	}
	drawn := !t.bound.Grouped && t.resolved.Query.Format.DrawsGroups(t.options.Env) && slices.ContainsFunc(outputs, isNumber)
	for at, output := range outputs {
		switch {
		case t.bound.Grouped && t.keyOf(output.Expr) >= 0:
		case isNumber(output):
			p.ValueAt = append(p.ValueAt, at)
		case drawn:
			p.KeyAt = append(p.KeyAt, at)
		}
	}
	t.bound.Keyed = drawn || (t.bound.Grouped && len(p.ValueAt) > 0)
}

// keyOf returns the position of the key that an expression is, or -1.
func (t *top) keyOf(e expr.Expr) int {
	if column, ok := e.(*expr.Column); ok && t.Grouped && column.Index >= 0 && column.Index < len(t.Keys) {
		return column.Index
	}
	return -1
}

// describeOutputs names the outputs, each differently, because Grafana tells fields and labels apart by name.
func (t *top) describeOutputs() {
	p, b := t.plan, t.bound
	order := slices.Concat(p.KeyAt, p.ValueAt)
	for at := range t.Outputs {
		if !slices.Contains(order, at) {
			order = append(order, at)
		}
	}
	names := make([]string, len(order))
	for i, at := range order {
		names[i] = t.displayName(at)
	}
	makeUnique(names, " ", 2)
	described := make([]query.ResultColumn, len(order))
	for i, at := range order {
		t.Outputs[at].Name = names[i]
		described[at] = t.describe(t.Outputs[at].Expr)
		described[at].Column = table.Column{Name: names[i], Type: t.Outputs[at].Type()}
		described[at].Aliased = at < t.selected && t.items[at].Alias != ""
	}
	b.Columns = described[:t.selected]
	for _, at := range p.KeyAt {
		b.Keys = append(b.Keys, described[at])
	}
	for _, at := range p.ValueAt {
		b.Values = append(b.Values, described[at])
	}
	b.TimeKey = t.timeKey()
	if !b.Grouped || (b.TimeKey < 0 && t.resolved.Query.Format.AlongTime()) {
		b.TimeKey = slices.IndexFunc(b.Keys, func(key query.ResultColumn) bool { return key.Type == table.Time })
	}
}

func (t *top) displayName(at int) string {
	output := t.Outputs[at]
	if at < t.selected && (t.items[at].Alias != "" || !t.bound.Grouped) {
		return output.Name
	}
	if key := t.keyOf(output.Expr); key >= 0 && key < len(t.keyTrees) {
		return t.keyName(key)
	}
	if column, ok := output.Expr.(*expr.Column); ok && column.Index >= len(t.Keys) {
		call := t.Aggs[column.Index-len(t.Keys)]
		simple := call.Filter == nil && !call.Distinct && len(call.Params) == 0 && len(call.Args) <= 1
		if simple && len(call.Args) == 0 {
			return call.String()
		}
		if simple && columnOf(call.Args[0]) != nil {
			return call.Func.Names[0] + "(" + columnOf(call.Args[0]).Name + ")"
		}
	}
	return output.Name
}

// keyName calls a bin or a bucket after its column.
func (t *top) keyName(key int) string {
	e, columns := t.Keys[key], expr.Columns(t.Keys[key])
	if !isOrdinal(e) || len(columns) != 1 || columnOf(e.Args()[0]) == nil {
		return t.nameOf(t.keyTrees[key])
	}
	call, isCall := t.keyTrees[key].(*sql.Call)
	if e.Type() != table.Int {
		return columns[0].Name
	}
	if !isCall {
		return t.nameOf(t.keyTrees[key])
	}
	part := call.Name
	if len(call.Args) == 2 {
		part = wordOf(call.Args[0])
	}
	return cmp.Or(partNames[part], part) + "(" + columns[0].Name + ")"
}

var partNames = map[string]string{"dow": "dayofweek", "weekday": "dayofweek", "hours": "hour"}

func columnOf(e expr.Expr) *expr.Column {
	column, _ := e.(*expr.Column)
	return column
}

// ranksByValue reports whether the order starts with something other than a key.
func (t *top) ranksByValue() bool {
	if !t.bound.Grouped || len(t.Order) == 0 {
		return false
	}
	return slices.ContainsFunc(expr.Columns(t.Order[0].Expr), func(column *expr.Column) bool { return t.keyOf(column) < 0 })
}

func (t *top) bindSeries() error {
	b, hasSeries := t.bound, t.bound.Grouped && len(t.Keys) > 1
	var by agg.Sort
	limit := t.Limit
	switch asked := t.resolved.TopSeries; {
	case asked != nil && (b.TimeKey < 0 || !b.Grouped):
		return table.Invalidf("top series need a time bucket in GROUP BY: without one, use ORDER BY and LIMIT")
	case !hasSeries:
		return nil // The only series is the top one.
	case asked != nil:
		bound, err := t.bind(asked.By, place{name: "the ranking of series", groups: true})
		if err != nil {
			return err
		}
		by, limit = sortBy(bound, sql.Order{Desc: asked.Desc}), asked.Limit
	case t.resolved.Query.Format == query.TimeSeries && b.TimeKey >= 0 && t.ranksByValue() && t.Limit > 0 && t.Offset == 0:
		// The top points of a time series would be scattered dots: whole lines are meant.
		by, t.Order, t.Limit = t.Order[0], nil, NoLimit
	default:
		return nil
	}
	ranking, ok := t.Ranking(b.TimeKey, by)
	if !ok {
		return table.Invalidf("series are ranked over the whole time range, so their ranking can use neither the time bucket nor a window function")
	}
	ranking.Limit = limit
	t.plan.Series, b.TopSeries = ranking, true
	return nil
}

func (t *top) bindOther() error {
	switch b := t.bound; {
	case !t.resolved.Query.Other:
	case !b.Grouped || len(t.Windows) > 0 || t.Offset > 0:
		return table.Invalidf(`"other" adds up the groups that a LIMIT leaves out, so it needs GROUP BY, and neither OFFSET nor a window function: turn it off`)
	default:
		b.Other = len(t.Keys) > 0 && (b.TopSeries || t.Limit > 0)
	}
	return nil
}

func (t *top) present() error {
	b, q := t.bound, t.resolved.Query
	if err := b.Present(q, t.options.Env, t.ranksByValue()); err != nil {
		return err
	}
	// A range on another column says nothing about where the buckets lie.
	if len(t.ranged) > 0 && (b.TimeKey < 0 || slices.Contains(t.ranged, b.Keys[b.TimeKey].Source)) {
		b.From, b.To = t.options.Env.From, t.options.Env.To
	}
	return nil
}

// checkBuckets refuses at once a time series that would be filled with too many buckets.
func (t *top) checkBuckets() error {
	b := t.bound
	if !b.Format.AlongTime() || b.To.IsZero() || b.Keys[b.TimeKey].Calendar == nil {
		return nil
	}
	buckets := b.Keys[b.TimeKey].Calendar
	_, start := buckets.Bucket(table.Instant(b.From.UnixMicro()))
	_, end := buckets.Bucket(start)
	if float64(b.To.UnixMicro()-b.From.UnixMicro())/float64(end-start) > table.MaxGroups {
		return table.ErrTooManyGroups
	}
	return nil
}

// completeOrder ranks bars that have no order of their own by their first aggregate.
func (t *top) completeOrder() {
	ordinal := t.bound.TimeKey >= 0 || slices.ContainsFunc(t.Keys, isOrdinal)
	if len(t.Order) == 0 && t.bound.Grouped && !ordinal {
		for _, at := range t.plan.ValueAt {
			if value := t.Outputs[at].Expr; len(t.Order) == 0 && len(t.AggsOf(value)) > 0 {
				t.Order = []agg.Sort{{Expr: value, Order: vec.Order{Desc: true}}}
			}
		}
	}
	t.plan.Ranked = len(t.Order)
	t.BreakTies()
}
