package expr

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Cast converts a value. If Try is set, one that cannot be converted is null.
type Cast struct {
	Arg  Expr
	Kind table.Type
	Try  bool
	to   target
	op   operation
	clock
}

// target is a SQL type: one of ours, perhaps with fewer values.
type target struct {
	name string
	kind table.Type
	// low and high limit an integer.
	low, high int64
	// precision and scale are a decimal's digits in all, and after the point.
	precision, scale int
	clock
}

const singlePrecision = "FLOAT"

var targets = func() map[string]target {
	byName := map[string]target{}
	for names, t := range map[string]target{
		"BIGINT, INT8, INT64, LONG, HUGEINT, INT128": {kind: integer, low: math.MinInt64, high: math.MaxInt64},
		"INTEGER, INT, INT4, INT32, SIGNED":          {kind: integer, low: math.MinInt32, high: math.MaxInt32},
		"SMALLINT, INT2, INT16, SHORT":               {kind: integer, low: math.MinInt16, high: math.MaxInt16},
		"TINYINT, INT1":                              {kind: integer, low: math.MinInt8, high: math.MaxInt8},
		"UBIGINT, UINT64, UHUGEINT":                  {kind: integer, high: math.MaxInt64},
		"UINTEGER, UINT32":                           {kind: integer, high: math.MaxUint32},
		"USMALLINT, UINT16":                          {kind: integer, high: math.MaxUint16},
		"UTINYINT, UINT8":                            {kind: integer, high: math.MaxUint8},
		"DOUBLE, DOUBLE PRECISION, FLOAT8, FLOAT64":  {kind: float},
		"FLOAT, REAL, FLOAT4, FLOAT32":               {kind: float},
		"DECIMAL, NUMERIC, DEC":                      {kind: float, precision: 18, scale: 3},
		"VARCHAR, TEXT, STRING, CHAR, BPCHAR, CHARACTER, CHARACTER VARYING": {kind: text},
		"BOOLEAN, BOOL, LOGICAL":                           {kind: boolean},
		"TIMESTAMPTZ, TIMESTAMP WITH TIME ZONE":            {kind: moment},
		"TIMESTAMP, DATETIME, TIMESTAMP WITHOUT TIME ZONE": {kind: moment, clock: wall},
		"DATE":     {kind: moment, clock: date},
		"INTERVAL": {kind: Duration},
	} {
		t.name, _, _ = strings.Cut(names, ", ")
		for name := range strings.SplitSeq(names, ", ") {
			byName[name] = t
		}
	}
	return byName
}()

func sqlName(kind table.Type) string {
	switch kind {
	case table.Int:
		return "BIGINT"
	case table.Float:
		return "DOUBLE"
	case table.Text:
		return "VARCHAR"
	case table.Time:
		return "TIMESTAMPTZ"
	}
	return strings.ToUpper(string(kind))
}

func findTarget(name string, params []int) (target, error) {
	const mostDigits = 38
	to, ok := targets[strings.ToUpper(name)]
	if !ok {
		return to, table.Invalidf("unknown type %.60q: use BIGINT, INTEGER, DOUBLE, DECIMAL, VARCHAR, BOOLEAN, TIMESTAMPTZ, TIMESTAMP, DATE or INTERVAL", name)
	}
	if to.precision == 0 {
		if len(params) > 0 && to.kind != text {
			return to, table.Invalidf("the type %s takes no size: leave out its parentheses", to.name)
		}
		return to, nil
	}
	if len(params) > 0 {
		to.precision, to.scale = params[0], 0
	}
	if len(params) > 1 {
		to.scale = params[1]
	}
	if len(params) > 2 || to.precision < 1 || to.precision > mostDigits || to.scale < 0 || to.scale > to.precision {
		return to, table.Invalidf("write DECIMAL(digits, decimals), with 1 to %d digits and no more decimals than that", mostDigits)
	}
	to.name = fmt.Sprintf("DECIMAL(%d, %d)", to.precision, to.scale)
	return to, nil
}

// NewCast is CAST, or TRY_CAST. params are the numbers after the type's name.
func NewCast(env Env, e Expr, typeName string, params []int, try bool) (Expr, error) {
	to, err := findTarget(typeName, params)
	if err != nil {
		return nil, err
	}
	c, isConstant := constant(e)
	if isConstant && c.Value != nil {
		e = prepareConstant(env, c, to)
	}
	cast, err := to.cast(env, e, try)
	if _, isCast := cast.(*Cast); err != nil || !isCast || !isConstant {
		return cast, err
	}
	value, err := valueOf(cast)
	if err != nil {
		return nil, err
	}
	// A number cast to text has always served as a quoted one.
	value.adapts = isNumber(c.Kind) && to.kind == text && value.Value != nil
	return value, nil
}

// prepareConstant applies the rules that hold for literals alone.
func prepareConstant(env Env, c *Const, to target) Expr {
	if millis, ok := rangeMillis(c); ok && isNumber(to.kind) {
		return millis
	}
	if word, ok := quoted(c); ok && to.kind == moment && to.clock == instant {
		if t, err := readAs(env, word, moment); err == nil {
			return t
		}
	}
	if c.digits != "" && (to.kind == integer || to.kind == text) {
		return Text(c.digits)
	}
	return c
}

// convert is a cast that is known to be possible.
func convert(env Env, e Expr, kind table.Type) Expr {
	if e.Type() == kind {
		return e
	}
	cast, err := targets[sqlName(kind)].cast(env, e, false)
	if err != nil {
		panic("expr: " + err.Error())
	}
	return fold(cast)
}

func (to target) cast(env Env, e Expr, try bool) (Expr, error) {
	from := e.Type()
	switch {
	case from == moment && to.clock == date && !IsDate(e):
		return bucket(e, calendar.Trunc{Unit: calendar.Day, Zone: env.zone()}, moment, date), nil
	case from == moment && to.kind == moment:
		return withClock(e, to.clock), nil
	case to.name == sqlName(from):
		return e, nil
	}
	op := operation{kind: to.kind, kernel: to.kernel(from), try: try, zone: env.zone(), source: clockOf(e)}
	if op.kernel == nil {
		advice := ""
		if from == moment || from == Duration {
			advice = ": use epoch() for its seconds, or epoch_ms()"
		} else if to.kind == moment {
			advice = ": use to_timestamp() for seconds, or epoch_ms()"
		}
		return nil, table.Invalidf("%s cannot be cast to %s%s", describe(e), to.name, advice)
	}
	return &Cast{Arg: e, Kind: to.kind, Try: try, to: to, op: op, clock: to.clock}, nil
}

// kernel returns nil if there is no such cast.
func (to target) kernel(from table.Type) kernel {
	switch {
	case from == table.Unknown:
		return func(f *frame) error {
			f.out = f.repeated(nil, f.kind, f.rows)
			return nil
		}
	case to.kind == text:
		return textRows(func(f *frame, row int) (string, error) { return f.keep(f.appendValue(f.buffer[:0], row)) })
	case from == text:
		return to.parser()
	case from == moment || from == Duration || to.kind == moment || to.kind == Duration:
		return nil
	case to.kind == boolean:
		return intRows(func(f *frame, row int) (int64, error) { return table.BoolInt(f.number(row) != 0), nil })
	case to.name == "DOUBLE":
		return func(f *frame) error {
			widen(f.out.Floats, f.in[0].Ints, f.in[0].mask)
			return nil
		}
	case to.kind == float:
		return floatRows(func(f *frame, row int) (float64, error) { return to.narrow(f.number(row)) })
	case from == float:
		return intRows(func(f *frame, row int) (int64, error) {
			x := math.RoundToEven(f.float(0, row))
			if x >= -1<<63 && x < 1<<63 {
				return to.fit(int64(x))
			}
			return 0, to.errRange(x)
		})
	}
	return intRows(func(f *frame, row int) (int64, error) { return to.fit(f.int(0, row)) })
}

func widen(out []float64, values []int64, mask int) {
	for i := range out {
		out[i] = float64(values[i&mask])
	}
}

// number reads an only argument that is a number or a boolean.
func (f *frame) number(row int) float64 {
	if f.in[0].Type == float {
		return f.float(0, row)
	}
	return float64(f.int(0, row))
}

func (to target) fit(x int64) (int64, error) {
	if x < to.low || x > to.high {
		return 0, to.errRange(x)
	}
	return x, nil
}

func (to target) narrow(x float64) (float64, error) {
	switch {
	case to.precision > 0:
		scaled := math.Round(x * math.Pow10(to.scale))
		if math.Abs(scaled) < math.Pow10(to.precision) {
			return positiveZero(scaled / math.Pow10(to.scale)), nil
		}
	case to.name != singlePrecision, !finite(x):
		return x, nil
	case math.Abs(x) <= math.MaxFloat32:
		return float64(float32(x)), nil
	}
	return 0, to.errRange(x)
}

func (to target) errRange(x table.Value) error {
	return table.Invalidf("%.60s is out of range for %s: cast to a wider type, or use TRY_CAST to get a null", table.Format(x), to.name)
}

func (to target) errText(f *frame, s string) error {
	if f.try {
		return errNull
	}
	return table.Invalidf("%.60q cannot be cast to %s: use TRY_CAST to get a null for such text", s, to.name)
}

func (to target) parser() kernel {
	switch to.kind {
	case float:
		return floatRows(func(f *frame, row int) (float64, error) {
			if x, ok := parseFloat(f.text(0, row)); ok {
				return to.narrow(x)
			}
			return 0, to.errText(f, f.text(0, row))
		})
	case Duration:
		return spanRows(func(f *frame, row int) (span, error) { return parseSpan(f.text(0, row)) })
	case moment:
		return intRows(func(f *frame, row int) (int64, error) { return to.parse(f.text(0, row), f.zone) })
	}
	return intRows(func(f *frame, row int) (int64, error) {
		s := f.text(0, row)
		if to.kind == integer {
			if x, ok := parseInt(s); ok {
				return to.fit(x)
			}
		} else if holds, ok := parseBool(s); ok {
			return table.BoolInt(holds), nil
		}
		return 0, to.errText(f, s)
	})
}

// parseInt rounds a fraction half away from zero, as DuckDB does for text.
func parseInt(s string) (int64, bool) {
	if whole, err := strconv.ParseInt(s, 10, 64); err == nil {
		return whole, true
	}
	number, ok := parseNumber(s)
	if !ok {
		return 0, false
	}
	if whole, isInt := number.Value.(int64); isInt {
		return whole, true
	}
	whole, err := strconv.ParseInt(number.exact().FloatString(0), 10, 64)
	return whole, err == nil
}

func parseFloat(s string) (float64, bool) {
	s = strings.TrimSpace(s)
	if strings.EqualFold(s, "-nan") {
		return math.NaN(), true
	}
	x, err := strconv.ParseFloat(s, 64)
	return x, (err == nil || math.IsInf(x, 0)) && !strings.ContainsAny(s, "xX")
}

func parseBool(s string) (value, ok bool) {
	switch strings.ToLower(s) {
	case "true", "t", "yes", "y", "1":
		return true, true
	case "false", "f", "no", "n", "0":
		return false, true
	}
	return false, false
}

// appendValue spells an only argument as DuckDB does.
func (f *frame) appendValue(out []byte, row int) []byte {
	switch f.in[0].Type {
	case float:
		return appendFloat(out, f.float(0, row))
	case boolean:
		return strconv.AppendBool(out, f.int(0, row) != 0)
	case moment:
		return f.source.append(out, f.time(0, row))
	case Duration:
		return append(out, f.span(0, row).String()...)
	}
	return strconv.AppendInt(out, f.int(0, row), 10)
}

func appendFloat(out []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return append(out, "nan"...)
	case math.IsInf(x, 1):
		return append(out, "inf"...)
	case math.IsInf(x, -1):
		return append(out, "-inf"...)
	case size != 0 && (size < 1e-4 || size >= 1e16):
		return strconv.AppendFloat(out, x, 'e', -1, 64)
	case x == math.Trunc(x):
		return append(strconv.AppendFloat(out, x, 'f', -1, 64), ".0"...)
	}
	return strconv.AppendFloat(out, x, 'f', -1, 64)
}

// TypeName is DuckDB's name of the type, such as INTEGER or DECIMAL(18, 3).
func (c *Cast) TypeName() string { return c.to.name }

// Type implements Expr.
func (c *Cast) Type() table.Type { return c.Kind }

// Args implements Expr.
func (c *Cast) Args() []Expr { return []Expr{c.Arg} }

// With implements Expr.
func (c *Cast) With(args []Expr) Expr {
	other := *c
	other.Arg = args[0]
	return &other
}

// Eval implements Expr.
func (c *Cast) Eval(b *Batch) (table.Vector, error) { return c.op.eval(b, []Expr{c.Arg}) }

// Range implements Expr.
func (c *Cast) Range(zones Zones) Interval {
	in, from := c.Arg.Range(zones), c.Arg.Type()
	out := anything
	switch {
	case in.empty():
		return in
	case !isNumber(from) && from != boolean:
	case c.Kind == boolean:
		out = truths(in.contains(0), in.Low != 0 || in.High != 0)
	case c.Kind == integer:
		out = hull(math.RoundToEven(in.Low), math.RoundToEven(in.High))
	case c.Kind == float:
		low, lowErr := c.to.narrow(in.Low)
		high, highErr := c.to.narrow(in.High)
		if lowErr == nil && highErr == nil {
			out = hull(low, high)
		}
	}
	return out.of(c.Kind).orNull(in.MayBeNull || c.Try)
}

func (c *Cast) String() string {
	arg := enclosed(c.Arg)
	if c.op.source != instant {
		arg += "::" + c.op.source.typeName()
	}
	if c.Try {
		return "TRY_CAST(" + arg + " AS " + c.to.name + ")"
	}
	return arg + "::" + c.to.name
}

// widened undoes the conversion of an integer, or of nulls alone, to a float.
func widened(e Expr) Expr {
	if c, ok := e.(*Cast); ok && c.to.name == "DOUBLE" && c.Arg.Type().Numeric() {
		return c.Arg
	}
	return e
}

// conversions are ClickHouse's casts.
func conversions() []function {
	list := []function{conversion("toString", "VARCHAR", false), conversion("toBool", "BOOLEAN", false)}
	for name, typeName := range map[string]string{
		"toInt8": "TINYINT", "toInt16": "SMALLINT", "toInt32": "INTEGER", "toInt64": "BIGINT", "toFloat32": "FLOAT", "toFloat64": "DOUBLE",
		"toUInt8": "UTINYINT", "toUInt16": "USMALLINT", "toUInt32": "UINTEGER", "toUInt64": "UBIGINT",
	} {
		list = append(list, conversion(name, typeName, false), conversion(name+"OrNull", typeName, true), function{
			names: name + "OrZero", usage: "text",
			bind: taking(1, 1, func(r request) (Expr, error) {
				e, err := NewCast(r.env, r.args[0], typeName, nil, true)
				if err != nil {
					return nil, err
				}
				return Apply(r.env, "coalesce", e, literal(int64(0)))
			}),
		})
	}
	return list
}

func conversion(name, typeName string, try bool) function {
	return function{names: name, usage: "value", bind: taking(1, 1, func(r request) (Expr, error) {
		e := r.args[0]
		switch kind := targets[typeName].kind; {
		case e.Type() == moment && isNumber(kind):
			e = call(r.env, "tounixtimestamp", e)
		case e.Type() == moment && !IsDate(e):
			e = withClock(e, wall)
		case e.Type() == float && kind == integer:
			e = call(r.env, "trunc", e)
		}
		return NewCast(r.env, e, typeName, nil, try)
	})}
}
