package query

import (
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/sql"
)

// allColumns is the Column of an Output that stands for all.
const allColumns = "*"

// sqlFunctions names the aggregates that are one call in SQL.
var sqlFunctions = map[Func]string{
	Avg: "avg", Sum: "sum", Count: "count", Min: "min", Max: "max", Median: "median", Quantile: "quantile_cont",
	QuantileDisc: "quantile_disc", CountDistinct: "count", Stddev: "stddev", Variance: "variance",
}

// SQL spells a valid statement so that ParseSQL reads the same meaning back.
// Apart from macros and variables it is DuckDB's SQL.
func (s Statement) SQL() string {
	q := s.tree(strings.EqualFold)
	if s.TopSeries != nil {
		q.Select.Where = filterNode(append(s.filterTerms(), s.topSeriesNode()))
	}
	return q.String()
}

// couldBecome reports whether an alias and a column's name are the same, or may be once variables have values.
func couldBecome(alias, column string) bool {
	return strings.EqualFold(alias, column) || (alias != "" && (sql.HasReference(alias) || sql.HasReference(column)))
}

// tree builds a valid statement, all but its top series. Where an alias hides a column, it names the column otherwise.
func (s Statement) tree(hides func(alias, column string) bool) *sql.Query {
	body := &sql.Select{Distinct: s.Distinct, Items: s.items(), From: &sql.From{Table: s.Table}, Where: filterNode(s.filterTerms())}
	hidden := func(column string) bool {
		return slices.ContainsFunc(body.Items, func(item sql.Item) bool { return hides(item.Alias, column) })
	}
	for i, k := range s.GroupBy {
		if k.plain() && !hidden(k.Column) {
			body.GroupBy = append(body.GroupBy, k.node())
		} else {
			body.GroupBy = append(body.GroupBy, numberNode(float64(i+1)))
		}
	}
	var having []sql.Expr
	for _, h := range s.Having {
		having = append(having, &sql.Binary{Op: h.Op, Left: h.node(), Right: numberOrVariable(h.Value, h.ValueVariable)})
	}
	body.Having = filterNode(having)
	q := &sql.Query{Select: body}
	for _, o := range s.OrderBy {
		term := sql.Order{Desc: o.Desc}
		switch {
		case o.Key != nil:
			term.Expr = body.GroupBy[*o.Key]
		case o.Aggregate != nil:
			term.Expr = o.Aggregate.node()
		case o.Column != "" && hidden(o.Column):
			term.Expr = &sql.Name{Table: s.Table, Name: o.Column}
		default:
			term.Expr = operandNode(o.Column, o.Expression)
		}
		q.OrderBy = append(q.OrderBy, term)
	}
	if s.Limit != nil || s.LimitVariable != "" {
		q.Limit = numberOrVariable(float64(valueOr(s.Limit, 0)), s.LimitVariable)
	}
	if s.Offset > 0 {
		q.Offset = numberNode(float64(s.Offset))
	}
	return q
}

func (s Statement) items() (items []sql.Item) {
	for _, o := range s.Select {
		if o.Column == allColumns {
			items = append(items, sql.Item{Expr: &sql.Star{}})
		} else {
			items = append(items, sql.Item{Expr: operandNode(o.Column, o.Expression), Alias: o.Alias})
		}
	}
	for _, k := range s.GroupBy {
		items = append(items, sql.Item{Expr: k.node(), Alias: k.Alias})
	}
	for _, a := range s.Aggregates {
		items = append(items, sql.Item{Expr: a.node(), Alias: a.Alias})
	}
	return items
}

// operandNode is an expression if there is one, or a column, or with neither the table's time column.
func operandNode(column, expression string) sql.Expr {
	switch {
	case expression != "":
		e, err := sql.ParseExpr(expression)
		if err != nil {
			panic("BUG: the statement was not validated: " + err.Error())
		}
		return e
	case column == "":
		return variableNode(sql.Pos{}, macroTimeColumn)
	case isVariable(column):
		return variableNode(sql.Pos{}, column)
	}
	return &sql.Name{Name: column}
}

func numberOrVariable(number float64, variable string) sql.Expr {
	if variable != "" {
		return variableNode(sql.Pos{}, variable)
	}
	return numberNode(number)
}

func (a Aggregate) node() sql.Expr {
	var e sql.Expr
	switch a.Func {
	case Share:
		e = &sql.Binary{Op: "/", Left: Aggregate{Func: Count, Where: a.Where}.node(), Right: Aggregate{Func: Count}.node()}
	case Expression:
		e = filtered(operandNode("", a.Expression), a.Where)
	default:
		e = filtered(a.call(), a.Where)
	}
	if a.PerSecond {
		return &sql.Binary{Op: "/", Left: e, Right: variableNode(sql.Pos{}, macroBucketSeconds)}
	}
	return e
}

func (a Aggregate) call() sql.Expr {
	name, known := sqlFunctions[a.Func]
	if !known {
		name = string(a.Func) // a variable
	}
	call := &sql.Call{Name: name, Args: []sql.Expr{&sql.Star{}}, Distinct: a.Func == CountDistinct}
	if a.Column != "" || a.Expression != "" {
		call.Args[0] = operandNode(a.Column, a.Expression)
	}
	if a.Func.takesQuantile() {
		call.Args = append(call.Args, numberNode(*a.Quantile))
	}
	return call
}

// filtered adds a filter, which may be nil, to every aggregate in an expression.
func filtered(e sql.Expr, where *Condition) sql.Expr {
	if where == nil {
		return e
	}
	if !isAggregate(e) {
		return sql.MapChildren(e, func(child sql.Expr) sql.Expr { return filtered(child, where) })
	}
	call := *e.(*sql.Call)
	call.Filter = filterNode(append(termsOf(call.Filter), Statement{Where: where}.filterTerms()...))
	return &call
}

func (k Key) node() sql.Expr {
	column := operandNode(k.Column, k.Expression)
	switch {
	case k.binned():
		width := numberOrVariable(k.Bin, k.BinVariable)
		return bin{column: column, divisor: width, factor: width}.node(sql.Pos{})
	case k.Part != "":
		return callNode(strings.ToLower(k.Part), column)
	case k.Bucket == "":
		return column
	case k.TimeZone == "":
		return localBucketNode(k.Bucket, column)
	case k.TimeZone == "UTC":
		return callNode("time_bucket", intervalNode(k.Bucket), column)
	}
	return callNode("time_bucket", intervalNode(k.Bucket), column, textNode(k.TimeZone))
}

// localBucketNode cuts a column into buckets in the query's zone.
func localBucketNode(bucket string, column sql.Expr) *sql.Call {
	if unit, ok := calendar.ParseUnit(bucket); ok {
		return callNode("date_trunc", textNode(string(unit)), column)
	}
	return callNode(macroTimeGroup, column, bucketNode(bucket))
}

// bucketNode is a Bucket as the width in $__timeGroup.
func bucketNode(bucket string) sql.Expr {
	if bucket == autoBucket {
		return variableNode(sql.Pos{}, macroInterval)
	}
	return textNode(bucket)
}

// intervalNode is a Bucket as an interval, in which a unit is one of its kind.
func intervalNode(bucket string) sql.Expr {
	width, err := calendar.ParseWidth(bucket)
	if unit, ok := calendar.ParseUnit(bucket); ok {
		width, _ = unit.Width()
	} else if err != nil {
		return bucketNode(bucket)
	}
	return &sql.Interval{Amount: textNode(width.Interval())}
}
