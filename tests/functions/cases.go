// Package functions checks every operator and scalar function against DuckDB,
// and that the bounds of expressions hold their values.
package functions

import (
	_ "embed" // for the cases
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// zones has daylight saving by an hour, by half of one and at midnight, and an odd offset.
var zones = []string{"UTC", "America/New_York", "Australia/Lord_Howe", "America/Santiago", "Asia/Kathmandu"}

type column struct {
	name   string
	kind   table.Type
	values []table.Value
}

func valuesOf[T any](values ...T) []table.Value {
	out := []table.Value{nil}
	for _, v := range values {
		out = append(out, v)
	}
	return out
}

func times(texts ...string) []table.Value {
	out := []table.Value{nil}
	for _, text := range texts {
		out = append(out, must(calendar.ParseTime(text, time.UTC)))
	}
	return out
}

var (
	integers = valuesOf[int64](0, 1, -1, 2, -3, 7, 15, -25, 1000, 1<<31, 1<<53+1, -(1<<53 + 1), math.MaxInt64, math.MinInt64)
	small    = valuesOf[int64](0, 1, -1, 2, -2, 3, 5, -7, 13, 40)
	floats   = valuesOf(0, math.Copysign(0, -1), 1, -1, 0.5, -0.5, 1.5, 2.5, -2.675, 0.1, 1e-5, 8, 1000, 1234.5678, 1e15, 1e16, 1<<63, -1e300,
		math.MaxFloat64, math.SmallestNonzeroFloat64, math.Inf(1), math.Inf(-1), math.NaN())
	texts  = valuesOf("", " ", "a", "A", "l", "ab", "héllo", "Hello World", "  pad \u00a0", "a,b,,c", ",", "aaa", "ßİςΣǆ", "e\u0301x👍🏽", "a\nb", "50%_off", `a\b`)
	clocks = times("1970-01-01", "1969-12-31 23:59:59.5", "1955-06-15 07:08:09.000123", "2021-01-03 12:00", "2024-01-31 15:00", "2024-02-29 23:59:59.999999",
		"2024-03-09 07:30", "2024-03-10 06:59:59", "2024-03-10 07:00", "2024-04-06 14:45", "2024-04-06 15:15", "2024-04-07 03:30", "2024-09-07 04:30", "2024-09-08 04:00",
		"2024-10-03 05:30", "2024-10-05 15:45", "2024-11-02 05:30", "2024-11-03 05:30", "2024-11-03 06:30", "2024-11-04 06:30", "2024-12-30 10:20:30.456", "2100-03-01")
)

// columns are what the cases may name. A case runs on every combination of the values of those that it does.
var columns = []column{
	{"i", table.Int, integers}, {"j", table.Int, integers}, {"n", table.Int, small}, {"m", table.Int, small},
	{"x", table.Float, floats}, {"y", table.Float, floats}, {"z", table.Float, valuesOf(0, 0.25, -1.5, 2, 3.75, 59.999, -100.125)},
	{"s", table.Text, texts}, {"r", table.Text, texts},
	{"a", table.Bool, valuesOf(false, true)}, {"b", table.Bool, valuesOf(false, true)},
	{"t", table.Time, clocks}, {"u", table.Time, clocks},
	{"d", table.Time, times("1969-12-31", "2024-01-31", "2024-03-10", "2024-09-08", "2024-11-03", "2024-12-30")},
	{"nil", table.Unknown, valuesOf[int64]()},
	{"numeral", table.Text, valuesOf("0", "-12", " 7 ", "+3", "2.5", "-2.5", ".5", "1.", "1e2", "1_000", "300", "9223372036854775807", "9223372036854775808",
		"nan", "-inf", "Infinity", "true", "F", "yes", "1", "", "x1", "1 2")},
	{"stamp", table.Text, valuesOf("2024-03-01", "2024-3-1 4:05", "2024-03-10 02:30:00", "2024-11-03T01:30:00.25", "2024-03-01T23:30:00+05:30", "2024-03-01 12:00:00Z", "2024-02-30", "soon")},
	{"period", table.Text, valuesOf("5 minutes", "1h 30m", "1.5 days", "1.5 months", "1.26 months", "1.3 years", "1.5 weeks", "-1 day 2 hours", "1 mon 2 d 03:04:05.5", "-01:30:00",
		"90", "2 weeks ago", "250ms", "0 s", "100 hours", "3 quarters", "1 fortnight", "")},
	{"wildcard", table.Text, valuesOf("", "%", "a", "a%", "%A", "%l%", "h_llo", "%l%o%", "_", "a_b", "%!%%", `a\b`, "ßi%", "%σ%", "aa%aa")},
	{"regex", table.Text, valuesOf("", "a", "^a", "a$", "^a$", "l+", "l*", "(l)(o)", "(x)?a", "a.b", `\bW`, `^.`, `\pL+`, "(?i)hello", "a|,")},
}

const dateColumn = "d"

// example is a line of testdata/cases.txt: an expression, and DuckDB's spelling of it.
type example struct{ ours, theirs string }

//go:embed testdata/cases.txt
var cases string

func examples() []example {
	var list []example
	for line := range strings.Lines(cases) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		for text := range strings.SplitSeq(line, " ; ") {
			ours, theirs, differs := strings.Cut(text, " => ")
			if !differs {
				theirs = ours
			}
			list = append(list, example{ours, theirs})
		}
	}
	return list
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// binder turns SQL into expressions on the columns, and notes what it used.
type binder struct {
	env       expr.Env
	columns   []int
	functions []string
	// replace, if it is set, may give an expression in place of a column.
	replace func(column) expr.Expr
}

func newBinder(zone string) *binder {
	return &binder{env: expr.Env{Zone: must(calendar.LoadZone(zone)), Now: 1_710_040_000_123_456}}
}

type refusal struct{ error }

func accepted(e expr.Expr, err error) expr.Expr {
	if err != nil {
		panic(refusal{err})
	}
	return e
}

func (b *binder) parse(text string) (e expr.Expr, err error) {
	defer func() {
		if r := recover(); r != nil {
			refused, ok := r.(refusal)
			if !ok {
				panic(fmt.Sprint(text, ": ", r))
			}
			err = refused.error
		}
	}()
	return b.bind(must(sql.ParseExpr(text))), nil
}

func (b *binder) all(nodes ...sql.Expr) []expr.Expr {
	var bound []expr.Expr
	for _, node := range nodes {
		bound = append(bound, b.bind(node))
	}
	return bound
}

func (b *binder) apply(negated bool, name string, args ...expr.Expr) expr.Expr {
	b.functions = append(b.functions, name)
	e := accepted(expr.Apply(b.env, name, args...))
	if negated {
		return expr.Not(e)
	}
	return e
}

func (b *binder) column(name string) expr.Expr {
	at := slices.IndexFunc(columns, func(c column) bool { return c.name == name })
	if b.replace != nil {
		if e := b.replace(columns[at]); e != nil {
			return e
		}
	}
	if !slices.Contains(b.columns, at) {
		b.columns = append(b.columns, at)
	}
	c := &expr.Column{Index: at, Name: name, Kind: columns[at].kind}
	if name == dateColumn {
		return expr.Date(b.env, c)
	}
	return c
}

func (b *binder) bind(node sql.Expr) expr.Expr {
	switch n := node.(type) {
	case nil:
		return nil
	case *sql.Name:
		return b.column(n.Name)
	case *sql.Literal:
		switch n.Kind {
		case sql.Number:
			return accepted(expr.Number(n.Text))
		case sql.String:
			return expr.Text(n.Text)
		case sql.Boolean:
			return expr.Literal(n.Text == "true")
		}
		return expr.Literal(nil)
	case *sql.Unary:
		return b.apply(false, n.Op, b.bind(n.Arg))
	case *sql.Binary:
		return b.apply(false, n.Op, b.all(n.Left, n.Right)...)
	case *sql.Call:
		return b.apply(false, n.Name, b.all(n.Args...)...)
	case *sql.Between:
		return b.apply(n.Not, "between", b.all(n.Arg, n.Low, n.High)...)
	case *sql.In:
		return b.apply(n.Not, "in", append(b.all(n.Arg), b.all(n.List...)...)...)
	case *sql.Is:
		if n.Value.Kind == sql.Null {
			return b.apply(n.Not, "is null", b.bind(n.Arg))
		}
		return b.apply(n.Not, "is "+n.Value.Text, b.bind(n.Arg))
	case *sql.Match:
		args := b.all(n.Arg, n.Pattern)
		if n.Escape != "" {
			args = append(args, expr.Text(n.Escape))
		}
		return b.apply(n.Not, n.Op, args...)
	case *sql.Logic:
		terms := b.all(n.Terms...)
		for i := range terms {
			terms[i] = accepted(expr.Boolean(terms[i]))
		}
		if n.Or {
			return expr.Or(terms...)
		}
		return expr.And(terms...)
	case *sql.Case:
		var whens, thens []expr.Expr
		for _, when := range n.Whens {
			whens, thens = append(whens, b.bind(when.If)), append(thens, b.bind(when.Then))
		}
		return accepted(expr.NewCase(b.env, whens, thens, b.bind(n.Else)))
	case *sql.Cast:
		return accepted(expr.NewCast(b.env, b.bind(n.Arg), n.Type, n.Params, n.Try))
	case *sql.Interval:
		return accepted(expr.NewInterval(b.env, b.bind(n.Amount), n.Unit))
	}
	panic(fmt.Sprintf("no case for %T", node))
}

// combinations returns a batch with every combination of some columns' values, the last changing fastest.
func combinations(used []int, valuesOf func(at int) []table.Value) *expr.Batch {
	b := &expr.Batch{Rows: 1, Columns: make([]table.Vector, len(columns))}
	for _, at := range used {
		b.Rows *= len(valuesOf(at))
	}
	run := b.Rows
	for _, at := range used {
		values := valuesOf(at)
		run /= len(values)
		b.Columns[at] = vector(columns[at].kind, values, b.Rows, run)
	}
	return b
}

// vector repeats each value for a run of rows, and puts the worst garbage in null rows.
func vector(kind table.Type, values []table.Value, rows, run int) table.Vector {
	v := table.Vector{Column: table.Column{Type: kind}}
	if kind == table.Unknown {
		return v
	}
	if kind == table.Text {
		for _, value := range values {
			text, _ := value.(string)
			v.Dict = append(v.Dict, text)
		}
	}
	for row := range rows {
		at := row / run % len(values)
		number, whole, code := -math.MaxFloat64, int64(math.MinInt64), uint32(math.MaxUint32)
		switch value := values[at].(type) {
		case float64:
			number = value
		case int64:
			whole = value
		case table.Instant:
			whole = int64(value)
		case bool:
			whole = table.BoolInt(value)
		case string:
			code = uint32(at)
		}
		switch kind {
		case table.Float:
			v.Floats = append(v.Floats, number)
		case table.Text:
			v.Codes = append(v.Codes, code)
		default:
			v.Ints = append(v.Ints, whole)
		}
		if slices.Contains(values, nil) {
			v.Nulls = append(v.Nulls, values[at] == nil)
		}
	}
	return v
}

// evalRow evaluates one row of a batch by itself.
func evalRow(e expr.Expr, b *expr.Batch, row int) (table.Value, error) {
	one := expr.Batch{Rows: 1}
	for _, v := range b.Columns {
		one.Columns = append(one.Columns, one.Gather(v, []uint32{uint32(row)}))
	}
	v, err := e.Eval(&one)
	if err != nil {
		return nil, err
	}
	return v.Value(0), nil
}

func spellRow(b *expr.Batch, used []int, row int) string {
	var parts []string
	for _, at := range used {
		parts = append(parts, fmt.Sprintf("%s=%q", columns[at].name, table.Format(b.Columns[at].Value(row))))
	}
	return strings.Join(parts, " ")
}

// inexact finds the functions that two maths libraries may round differently.
var inexact = regexp.MustCompile(`\b(ln|log\d*|exp|pow|cbrt|a?(sin|cos|tan2?))\(|\^`)

func same(got, want table.Value, roughly bool) bool {
	x, isFloat := got.(float64)
	y, alsoFloat := want.(float64)
	if isFloat && alsoFloat {
		return expr.CompareFloats(x, y) == 0 || roughly && math.Abs(x-y) <= 1e-13*math.Abs(y)
	}
	return got == want
}
