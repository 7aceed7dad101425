package query

import (
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/sql"
)

// column reads an expression that names a column of the table, perhaps by a variable.
func (r *reader) column(e sql.Expr) (string, bool) {
	switch e := e.(type) {
	case *sql.Name:
		return e.Name, e.Table == "" || e.Table == r.Table
	case *sql.Variable:
		return e.Text, macroOf(e.Text) == ""
	}
	return "", false
}

// timeColumn also takes $__time, the table's time column, which it returns as "".
func (r *reader) timeColumn(e sql.Expr) (string, bool) {
	if macroIn(e) == macroTimeColumn {
		return "", true
	}
	return r.column(e)
}

// operand reads a column, or else an expression.
func (r *reader) operand(e sql.Expr) (column, expression string) {
	if column, ok := r.column(e); ok {
		return column, ""
	}
	return "", r.expression(e)
}

func (r *reader) aggregate(e sql.Expr) Aggregate {
	quotient, ok := e.(*sql.Binary)
	if ok && quotient.Op == "/" && macroIn(quotient.Right) == macroBucketSeconds {
		a := r.total(quotient.Left)
		a.PerSecond = true
		return a
	}
	return r.total(e)
}

// total reads an aggregate that is no rate.
func (r *reader) total(e sql.Expr) Aggregate {
	if a, ok := r.aggregateCall(e); ok {
		return a
	}
	if quotient, ok := e.(*sql.Binary); ok && quotient.Op == "/" {
		part, _ := r.aggregateCall(quotient.Left)
		whole, _ := r.aggregateCall(quotient.Right)
		if part.Where != nil && part == (Aggregate{Func: Count, Where: part.Where}) && whole == (Aggregate{Func: Count}) {
			return Aggregate{Func: Share, Where: part.Where}
		}
	}
	return Aggregate{Func: Expression, Expression: r.expression(e)}
}

func (r *reader) aggregateCall(e sql.Expr) (Aggregate, bool) {
	call, ok := e.(*sql.Call)
	if !ok || !isAggregate(call) || len(call.Params)+len(call.OrderBy) > 0 {
		return Aggregate{}, false
	}
	a, args := Aggregate{Func: funcOf(call)}, call.Args
	if a.Func.takesQuantile() {
		if len(args) != 2 {
			return Aggregate{}, false
		}
		quantile, variable, ok := readNumber(args[1])
		if !ok || variable != "" || quantile < 0 || quantile > 1 {
			return Aggregate{}, false
		}
		a.Quantile, args = &quantile, args[:1]
	}
	switch {
	case a.Func == Count && countsRows(args):
	case a.Func == "" || len(args) != 1 || is[*sql.Star](args[0]):
		return Aggregate{}, false
	default:
		a.Column, a.Expression = r.operand(args[0])
	}
	a.Where = allOf(r.conditions(termsOf(call.Filter)))
	return a, true
}

// funcOf returns the function that a call is, or "".
func funcOf(call *sql.Call) Func {
	switch {
	case call.Distinct && call.Name == "count":
		return CountDistinct
	case call.Distinct:
		return ""
	case sql.IsReference(call.Name):
		return Func(call.Name)
	}
	for fn, name := range sqlFunctions {
		if name == call.Name && fn != CountDistinct {
			return fn
		}
	}
	return map[string]Func{"mean": Avg, "stddev_samp": Stddev, "var_samp": Variance}[call.Name]
}

func countsRows(args []sql.Expr) bool {
	if len(args) != 1 {
		return len(args) == 0
	}
	_, isNumber := literalOf(args[0], sql.Number)
	return isNumber || is[*sql.Star](args[0])
}

func (r *reader) key(e sql.Expr) Key {
	if column, ok := r.column(e); ok {
		return Key{Column: column}
	}
	k, ok := r.binKey(e)
	if call, isCall := e.(*sql.Call); isCall && isPlainCall(call, len(call.Args)) {
		k, ok = r.callKey(call)
	}
	if !ok {
		return Key{Expression: r.expression(e)}
	}
	return k
}

func (r *reader) binKey(e sql.Expr) (Key, bool) {
	b, isBin := binOf(e)
	if !isBin {
		return Key{}, false
	}
	column, isColumn := r.column(b.column)
	width, variable, _ := readNumber(b.divisor)
	factor, factorVariable, _ := readNumber(b.factor)
	k := Key{Column: column, Bin: width, BinVariable: variable}
	return k, isColumn && width == factor && variable == factorVariable && (width > 0 || variable != "")
}

func (r *reader) callKey(call *sql.Call) (Key, bool) {
	args := call.Args
	switch name := call.Name; {
	case name == "floor" && len(args) == 1:
		column, ok := r.column(args[0])
		return Key{Column: column, Bin: 1}, ok
	case (name == "hour" || name == "dayofweek" || name == "weekday") && len(args) == 1:
		return r.timeKeyOf(textNode(name), args[0], partKey)
	case name == macroTimeInterval && len(args) == 1:
		return r.timeKeyOf(textNode(autoBucket), args[0], groupKey)
	case name == "time_bucket" && (len(args) == 2 || len(args) == 3):
		return r.timeBucketKey(args)
	case len(args) != 2:
		return Key{}, false
	case name == "date_trunc" || name == "datetrunc":
		return r.timeKeyOf(args[0], args[1], truncKey)
	case name == "date_part" || name == "datepart":
		return r.timeKeyOf(args[0], args[1], partKey)
	case name == macroTimeGroup || name == macroTimeGroupAlias:
		return r.timeKeyOf(args[1], args[0], groupKey)
	}
	return Key{}, false
}

func (r *reader) timeKeyOf(unit, column sql.Expr, keyOf func(string) (Key, bool)) (Key, bool) {
	text, isText := widthOf(unit)
	name, isColumn := r.timeColumn(column)
	k, known := keyOf(text)
	k.Column = name
	return k, isText && isColumn && known
}

// timeBucketKey reads the arguments of time_bucket, which in DuckDB is in UTC unless it names a zone.
func (r *reader) timeBucketKey(args []sql.Expr) (Key, bool) {
	k, ok := r.timeKeyOf(args[0], args[1], intervalKey)
	k.TimeZone = "UTC"
	if len(args) == 2 {
		return k, ok
	}
	zone, isText := templateOf(args[2])
	if zone != "" {
		k.TimeZone = zone
	}
	// Text that starts with a digit is an origin or an offset.
	return k, ok && isText && strings.IndexAny(zone, "0123456789") != 0
}

func truncKey(text string) (Key, bool) {
	if sql.IsReference(text) {
		return groupKey(text)
	}
	unit, ok := calendar.ParseUnit(strings.ToLower(text))
	return Key{Bucket: string(unit)}, ok
}

func partKey(text string) (Key, bool) {
	field := strings.ToLower(text)
	if unit, _ := calendar.ParseUnit(field); unit == calendar.Hour {
		return Key{Part: string(calendar.Hour)}, true
	}
	return Key{Part: string(calendar.DayOfWeek)}, field == "dow" || field == "dayofweek" || field == "weekday"
}

func groupKey(text string) (Key, bool) {
	if macroOf(text) == macroInterval {
		return Key{Bucket: autoBucket}, true
	}
	_, isUnit := calendar.Unit(text).Width()
	_, err := calendar.ParseWidth(text)
	return Key{Bucket: text}, isUnit || err == nil || text == autoBucket || (sql.HasReference(text) && !hasMacro(text))
}

func intervalKey(text string) (Key, bool) {
	if sql.HasReference(text) {
		return groupKey(text)
	}
	// In SQL an M is a minute too.
	width, err := calendar.ParseWidth(strings.ToLower(text))
	return Key{Bucket: width.String()}, err == nil
}
