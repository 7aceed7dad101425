package query

import (
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/query/syntax"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// term is an aggregate or else a key, without an alias.
type term struct {
	key       Key
	aggregate Aggregate
}

func (t term) isAggregate() bool { return t.aggregate.Func != "" }

const termAdvice = "use a column, floor(x/w)*w, date_trunc, time_bucket, $__timeGroup, hour, dayofweek, " +
	"or avg, sum, count, min or max of a column"

func readTerm(n syntax.Node, clause string) (term, error) {
	var t term
	var err error
	switch name := strings.ToLower(n.Text); {
	case isColumn(n):
		t.key.Column, err = readColumn(n, clause)
	case n.Is("*"):
		t.key, err = readBin(n, clause)
	case n.Kind != syntax.Call:
		err = unsupported(n.Describe(), clause, termAdvice)
	case Func(name).known():
		t.aggregate, err = readAggregate(Func(name), n)
	case name == "mean":
		t.aggregate, err = readAggregate(Avg, n)
	case syntax.IsReference(n.Text) && !strings.HasPrefix(n.Text, "$__"):
		t.aggregate, err = readAggregate(Func(n.Text), n)
	default:
		t.key, err = readKeyCall(name, n, clause)
	}
	return t, err
}

func isColumn(n syntax.Node) bool { return n.Kind == syntax.Name || n.Kind == syntax.Variable }

func readColumn(n syntax.Node, where string) (string, error) {
	if !isColumn(n) || (n.Kind == syntax.Variable && macroOf(n.Text) != "") {
		return "", unsupported(n.Describe(), where, "name a column there")
	}
	return n.Text, nil
}

// readTimeColumn also takes $__time, the table's time column, which it returns as "".
func readTimeColumn(n syntax.Node, where string) (string, error) {
	if n.Kind == syntax.Variable && macroOf(n.Text) == macroTimeColumn {
		return "", nil
	}
	return readColumn(n, where)
}

func readAggregate(fn Func, call syntax.Node) (Aggregate, error) {
	if fn == Count && (len(call.Args) == 0 || (len(call.Args) == 1 && (call.Args[0].Kind == syntax.Star || call.Args[0].Kind == syntax.Number))) {
		return Aggregate{Func: Count}, nil
	}
	if len(call.Args) != 1 {
		return Aggregate{}, errArguments(call, string(fn)+"(column)")
	}
	column, err := readColumn(call.Args[0], string(fn)+"()")
	return Aggregate{Func: fn, Column: column}, err
}

func errArguments(call syntax.Node, form string) error {
	return table.Invalidf("%s is not supported with %d argument(s): write %s", call.Describe(), len(call.Args), form)
}

// readBin reads floor(x/w)*w or w*floor(x/w).
func readBin(product syntax.Node, clause string) (Key, error) {
	const advice = "the only arithmetic is a bin, floor(x/w)*w, with the same width twice"
	rounded, factor := product.Args[0], product.Args[1]
	if isLiteral(rounded) {
		rounded, factor = factor, rounded
	}
	if rounded.Kind != syntax.Call || !strings.EqualFold(rounded.Text, "floor") || len(rounded.Args) != 1 || !rounded.Args[0].Is("/") {
		return Key{}, unsupported(product.Describe(), clause, advice)
	}
	quotient := rounded.Args[0]
	column, err := readColumn(quotient.Args[0], "a bin")
	if err != nil {
		return Key{}, err
	}
	var keys [2]Key
	for i, width := range []syntax.Node{quotient.Args[1], factor} {
		keys[i].Column = column
		if keys[i].Bin, keys[i].BinVariable, err = readNumber(width, "a bin's width"); err != nil {
			return Key{}, err
		}
	}
	if keys[0] != keys[1] || !keys[0].binned() {
		return Key{}, unsupported("this use of floor", clause, advice+", above zero")
	}
	return keys[0], nil
}

// readKeyCall reads a function that makes a key. name is in lower case.
func readKeyCall(name string, call syntax.Node, clause string) (Key, error) {
	switch name {
	case "date_trunc", "datetrunc":
		return readTimeCall(call, "date_trunc('day', column)", truncKey)
	case "date_part", "datepart":
		return readTimeCall(call, "date_part('hour', column)", partKey)
	case "hour", "dayofweek", "weekday":
		if len(call.Args) != 1 {
			return Key{}, errArguments(call, name+"(column)")
		}
		return timeKey(syntax.Node{Kind: syntax.String, Text: name}, call.Args[0], name, partKey)
	case "time_bucket":
		return readTimeBucket(call)
	case strings.ToLower(macroTimeGroup):
		if len(call.Args) != 2 {
			return Key{}, errArguments(call, macroTimeGroup+"(column, '5m'); empty buckets are always filled")
		}
		return timeKey(call.Args[1], call.Args[0], macroTimeGroup, groupKey)
	case "floor":
		if len(call.Args) == 1 && isColumn(call.Args[0]) {
			column, err := readColumn(call.Args[0], "floor()")
			return Key{Column: column, Bin: 1}, err
		}
	}
	return Key{}, unsupported(call.Describe(), clause, termAdvice)
}

// readTimeCall reads a function of a unit and a column.
func readTimeCall(call syntax.Node, form string, keyOf func(string) (Key, error)) (Key, error) {
	if len(call.Args) != 2 {
		return Key{}, errArguments(call, form)
	}
	return timeKey(call.Args[0], call.Args[1], strings.ToLower(call.Text), keyOf)
}

func timeKey(unit, column syntax.Node, function string, keyOf func(string) (Key, error)) (Key, error) {
	if unit.Kind == syntax.Cast && unit.Text == "INTERVAL" {
		unit = unit.Args[0]
	}
	// Grafana's SQL data sources take a bare 5m, which is lexed as a number.
	if unit.Kind != syntax.String && unit.Kind != syntax.Variable && unit.Kind != syntax.Number {
		return Key{}, unsupported(unit.Describe(), function, "give the unit or width as text, such as 'day' or '5m'")
	}
	key, err := keyOf(unit.Text)
	if err != nil {
		return Key{}, err
	}
	key.Column, err = readTimeColumn(column, function)
	return key, err
}

func truncKey(text string) (Key, error) {
	if syntax.IsReference(text) {
		return groupKey(text)
	}
	unit, ok := calendar.ParseUnit(strings.ToLower(text))
	if !ok {
		return Key{}, table.Invalidf("the unit %.60q is not supported in date_trunc: use second, minute, hour, day, week, month, quarter or year", text)
	}
	return Key{Bucket: string(unit)}, nil
}

func partKey(text string) (Key, error) {
	field := strings.ToLower(text)
	if unit, _ := calendar.ParseUnit(field); unit == calendar.Hour {
		return Key{Part: string(calendar.Hour)}, nil
	}
	if field == "dow" || field == "dayofweek" || field == "weekday" {
		return Key{Part: string(calendar.DayOfWeek)}, nil
	}
	return Key{}, table.Invalidf("the time part %.60q is not supported: use hour or dow, or date_trunc for a bucket", text)
}

func groupKey(text string) (Key, error) {
	if macroOf(text) == macroInterval {
		return Key{Bucket: autoBucket}, nil
	}
	if _, isUnit := calendar.Unit(text).Width(); isUnit || text == autoBucket || hasReference(text) {
		return Key{Bucket: text}, nil
	}
	_, err := calendar.ParseWidth(text)
	return Key{Bucket: text}, err
}

func intervalKey(text string) (Key, error) {
	if hasReference(text) {
		return groupKey(text)
	}
	// In SQL an M is a minute too.
	width, err := calendar.ParseWidth(strings.ToLower(text))
	return Key{Bucket: width.String()}, err
}

// readTimeBucket reads time_bucket, which in DuckDB is in UTC unless it names a zone.
func readTimeBucket(call syntax.Node) (Key, error) {
	const form = "time_bucket(INTERVAL '5 minutes', column) or time_bucket(INTERVAL '1 day', column, 'Europe/Paris')"
	zone := "UTC"
	if len(call.Args) == 3 {
		last := call.Args[2]
		if last.Kind != syntax.String && last.Kind != syntax.Variable {
			return Key{}, unsupported("an origin or offset", "time_bucket", "write "+form)
		}
		if last.Text != "" {
			zone = last.Text
		}
		call.Args = call.Args[:2]
	}
	key, err := readTimeCall(call, form, intervalKey)
	key.TimeZone = zone
	return key, err
}

func hasReference(text string) bool {
	_, _, _, found := syntax.CutReference(text)
	return found
}
