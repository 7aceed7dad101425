package clickhouse

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// spelling says how ClickHouse computes a function.
type spelling struct {
	// spell returns nil for the arguments that it cannot translate.
	spell func(*application) *term
	// seesNulls says that a null argument does not make the result null by itself.
	seesNulls bool
	// tolerant says that an argument which is a little off puts the result a little off.
	tolerant bool
	// modern says that old servers lack the function.
	modern bool
}

// application is a call whose arguments are translated. An interval is left out, as nil.
type application struct {
	*scope
	*expr.Call
	in []*term
	// present is the condition that no argument is null.
	present string
}

// functions has each function of package expr that ClickHouse can compute. The tests
// list the others, and those that are bound as something else.
var functions map[string]spelling

func init() {
	functions = map[string]spelling{
		"+": {spell: arithmetic("plus"), tolerant: true}, "-": {spell: arithmetic("minus"), tolerant: true},
		"*": {spell: arithmetic("multiply"), tolerant: true}, "/": {spell: formula("divide(%s, %s)"), tolerant: true},
		"//": {spell: wholeDivision("intDiv")}, "%": {spell: wholeDivision("modulo")},
		"abs":   {spell: absolute, tolerant: true},
		"sign":  {spell: formula("toInt64((%s > 0) - (%[1]s < 0))")},
		"floor": {spell: formula("floor(%s)")}, "ceil": {spell: formula("ceil(%s)")},
		"round": {spell: rounding(roundHalfAway)}, "trunc": {spell: rounding(func(x string) string { return call("trunc", x) })},
		"degrees": {spell: formula("multiply(%s, " + floatLiteral(180/math.Pi) + ")"), tolerant: true},
		"radians": {spell: formula("multiply(%s, " + floatLiteral(math.Pi/180) + ")"), tolerant: true},
		"sqrt":    {spell: partial("sqrt(%s)", "%s < 0"), tolerant: true},
		"cbrt":    {spell: formula("cbrt(%s)"), modern: true},
		// Some builds approximate exp and log.
		"exp":  {spell: partial("pow("+floatLiteral(math.E)+", %s)", "not(abs(%s) < 500)")},
		"ln":   {spell: partial("multiply(log2(%s), "+floatLiteral(math.Ln2)+")", "%s <= 0")},
		"log2": {spell: partial("log2(%s)", "%s <= 0")}, "log10": {spell: partial("log10(%s)", "%s <= 0")},
		"log": {spell: partial("log10(%s)", "%s <= 0")},
		"pow": {spell: power},
		"sin": {spell: partial("sin(%s)", "isInfinite(%s)"), modern: true}, "cos": {spell: partial("cos(%s)", "isInfinite(%s)"), modern: true},
		"tan":  {spell: partial("tan(%s)", "isInfinite(%s)"), modern: true},
		"asin": {spell: partial("asin(%s)", "abs(%s) > 1"), modern: true}, "acos": {spell: partial("acos(%s)", "abs(%s) > 1"), modern: true},
		"atan": {spell: formula("atan(%s)"), modern: true}, "atan2": {spell: formula("atan2(%s, %s)"), modern: true},
		"isnan": {spell: formula("isNaN(%s)")}, "isfinite": {spell: formula("isFinite(%s)")}, "isinf": {spell: formula("isInfinite(%s)")},

		"=": {spell: comparison(equal, false)}, "!=": {spell: comparison(equal, true)},
		"<": {spell: comparison(less, false)}, ">=": {spell: comparison(less, true)},
		">": {spell: comparison(greater, false)}, "<=": {spell: comparison(greater, true)},
		"is not distinct from": {spell: comparison(notDistinct, false), seesNulls: true},
		"is distinct from":     {spell: comparison(notDistinct, true), seesNulls: true},
		"between":              {spell: inRange, seesNulls: true}, "in": {spell: inList, seesNulls: true},
		"not":      {spell: formula("not(%s)")},
		"is true":  {spell: func(a *application) *term { return a.gives(a.in[0].holds()) }, seesNulls: true},
		"is false": {spell: func(a *application) *term { return a.gives(allOf(a.in[0].present, negate(a.in[0].raw))) }, seesNulls: true},
		"coalesce": {spell: coalesce, seesNulls: true, tolerant: true}, "nullif": {spell: nullIf, seesNulls: true},
		"greatest": {spell: extreme(greater), seesNulls: true}, "least": {spell: extreme(less), seesNulls: true},

		"||": {spell: formula("concat(%s, %s)")}, "concat": {spell: concat, seesNulls: true}, "concat_ws": {spell: concatWithSeparator, seesNulls: true},
		"lower": {spell: changeCase("lowerUTF8")}, "upper": {spell: changeCase("upperUTF8")},
		"length": {spell: formula("toInt64(lengthUTF8(%s))")}, "strlen": {spell: formula("toInt64(length(%s))")},
		"substring": {spell: substring}, "left": {spell: left}, "right": {spell: right},
		"split_part": {spell: splitPart}, "replace": {spell: replace},
		"trim": {spell: trim(`\A%s+`, `%s+\z`)}, "ltrim": {spell: trim(`\A%s+`)}, "rtrim": {spell: trim(`%s+\z`)},
		"md5": {spell: formula("lower(hex(MD5(%s)))")}, "sha256": {spell: formula("lower(hex(SHA256(%s)))")},
		"strpos":      {spell: strpos},
		"starts_with": {spell: formula("startsWith(%s, %s)"), modern: true}, "ends_with": {spell: formula("endsWith(%s, %s)"), modern: true},
		"contains":       {spell: formula("(position(%s, %s) > 0)"), modern: true},
		"regexp_extract": {spell: regexpExtract}, "regexp_replace": {spell: regexpReplace},

		"epoch": {spell: epoch}, "epoch_ms": {spell: sinceEpoch(1000)}, "epoch_us": {spell: sinceEpoch(1)},
		"toUnixTimestamp": {spell: unixTime(table.Second)}, "toUnixTimestamp64Milli": {spell: unixTime(1000)}, "toUnixTimestamp64Micro": {spell: unixTime(1)},
		"to_timestamp": {spell: fromEpoch(table.Second)}, "fromUnixTimestamp64Milli": {spell: fromEpoch(1000)}, "fromUnixTimestamp64Micro": {spell: fromEpoch(1)},
		"date_diff": {spell: dateDiff}, "strftime": {spell: strftime},
	}
}

func (x *scope) call(e *expr.Call) *term {
	s, known := functions[e.Name()]
	if !known || (s.modern && !x.modern) {
		return nil
	}
	a := &application{scope: x, Call: e, in: make([]*term, len(e.Args())), present: always}
	inexact := false
	for i, arg := range e.Args() {
		if arg.Type() == expr.Duration {
			continue
		}
		a.in[i] = x.operand(arg)
		inexact = inexact || a.in[i].inexact
		if !s.seesNulls {
			a.present = allOf(a.present, a.in[i].present)
		}
	}
	takesInterval := slices.Contains(a.in, nil)
	if (inexact && !s.tolerant) || (takesInterval && e.Name() != "+" && e.Name() != "-") {
		return nil
	}
	defer x.narrow(a.present)()
	t := s.spell(a)
	if t != nil {
		t.inexact = inexact
	}
	return t
}

func (a *application) gives(raw string) *term { return computed(a.Type(), raw, a.present) }

// constantAt returns an argument that is a constant, or a default if it is left out.
func constantAt[T any](a *application, at int, otherwise T) (T, bool) {
	if at >= len(a.in) {
		return otherwise, true
	}
	if c, ok := a.Args()[at].(*expr.Const); ok {
		value, ok := c.Value.(T)
		return value, ok
	}
	return otherwise, false
}

// formula is a function that means the same in ClickHouse, with a verb for each argument.
func formula(format string) func(*application) *term {
	return func(a *application) *term {
		if strings.Count(format, "%s") != len(a.in) {
			return nil
		}
		args := make([]any, len(a.in))
		for i, arg := range a.in {
			args[i] = arg.raw
		}
		return a.gives(fmt.Sprintf(format, args...))
	}
}

// partial is a function of one number that is an error for some.
func partial(format, outside string) func(*application) *term {
	return func(a *application) *term {
		a.guard(fmt.Sprintf("("+outside+")", a.in[0].raw))
		return formula(format)(a)
	}
}

// power guards against results near the ends of the floats, which some servers cut off.
func power(a *application) *term {
	a.guard(fmt.Sprintf("(%s != 0 AND not(abs(%[1]s) > 1e-300 AND abs(log2(abs(%[1]s)) * %s) < 700))", a.in[0].raw, a.in[1].raw))
	return formula("pow(%s, %s)")(a)
}

// nearOverflow is so far below 2⁶³ that rounding cannot hide an overflow from a float.
const nearOverflow = 9.2e18

// guardOverflow takes an integer result as computed in floats.
func (a *application) guardOverflow(inFloats string) {
	if a.Type() == table.Int && !a.within(a.Call, -nearOverflow, nearOverflow) {
		a.guard(call("greater", call("abs", inFloats), floatLiteral(nearOverflow)))
	}
}

func arithmetic(function string) func(*application) *term {
	return func(a *application) *term {
		switch {
		case a.Type() == table.Time:
			return shift(a)
		case len(a.in) == 1:
			a.guardOverflow(a.in[0].number())
			return a.gives(call("negate", a.in[0].raw))
		}
		a.guardOverflow(call(function, a.in[0].number(), a.in[1].number()))
		return a.gives(call(function, a.in[0].raw, a.in[1].raw))
	}
}

func absolute(a *application) *term {
	a.guardOverflow(a.in[0].number())
	return a.gives(call("to"+a.in[0].stored, call("abs", a.in[0].raw)))
}

// wholeDivision is null for a divisor of 0. The server fails on that, and on the least integer over -1.
func wholeDivision(function string) func(*application) *term {
	return func(a *application) *term {
		x, y := a.in[0].raw, a.in[1].raw
		if divisor, ok := constantAt(a, 1, int64(0)); ok && divisor > 0 {
			return a.gives(call("toInt64", call(function, x, y)))
		}
		nonZero := call("notEquals", y, "0")
		a.present = allOf(a.present, nonZero)
		if a.Type() == table.Float && function == "intDiv" {
			return a.gives(call("divide", x, y))
		} else if a.Type() == table.Float {
			return nil // the server's remainder of floats is not exact
		}
		overflows := allOf(call("equals", x, int64Literal(math.MinInt64)), call("equals", y, "-1"))
		a.guard(overflows)
		return a.gives(call("toInt64", call(function, x, choose(allOf(nonZero, negate(overflows)), y, int64Literal(1)))))
	}
}

// roundHalfAway stands in for round, which takes halves to the even neighbour.
func roundHalfAway(x string) string {
	return fmt.Sprintf("if(isFinite(%s), trunc(%[1]s) + trunc((%[1]s - trunc(%[1]s)) * 2), %[1]s)", x)
}

func rounding(toWhole func(string) string) func(*application) *term {
	return func(a *application) *term {
		x := a.in[0].raw
		digits, ok := constantAt(a, 1, int64(0))
		switch {
		case !ok || digits < -22 || digits > 22 || (a.Type() == table.Int && digits < 0):
			return nil
		case a.Type() == table.Int:
			return a.gives(x)
		case digits == 0:
			return a.gives(toWhole(x))
		case digits < 0:
			scale := floatLiteral(math.Pow10(int(-digits)))
			a.guard(negate(call("less", call("abs", x), "1e300")))
			return a.gives(call("multiply", toWhole(call("divide", x, scale)), scale))
		}
		scale := floatLiteral(math.Pow10(int(digits)))
		scaled := call("multiply", x, scale)
		return a.gives(choose(call("isFinite", scaled), call("divide", toWhole(scaled), scale), x))
	}
}

// These compare as DuckDB does, for which NaN equals itself and is the greatest.
func equal(a, b *term) string {
	return anyOf(call("equals", a.raw, b.raw), allOf(a.isNaN(), b.isNaN()))
}
func less(a, b *term) string {
	return anyOf(call("less", a.raw, b.raw), allOf(b.isNaN(), negate(a.isNaN())))
}
func greater(a, b *term) string { return less(b, a) }

func notDistinct(a, b *term) string {
	return anyOf(allOf(a.present, b.present, equal(a, b)), allOf(negate(a.present), negate(b.present)))
}

func comparison(holds func(a, b *term) string, negated bool) func(*application) *term {
	return func(a *application) *term {
		if negated {
			return a.gives(negate(holds(a.in[0], a.in[1])))
		}
		return a.gives(holds(a.in[0], a.in[1]))
	}
}

// matchesAny is the OR of a comparison of the first argument with each of the others.
func (a *application) matchesAny(holds func(at int) string) *term {
	var found, presents []string
	for at, other := range a.in[1:] {
		both := allOf(a.in[0].present, other.present)
		found, presents = append(found, allOf(both, holds(at+1))), append(presents, both)
	}
	return computed(table.Bool, anyOf(found...), anyOf(allOf(presents...), anyOf(found...)))
}

func inList(a *application) *term {
	return a.matchesAny(func(at int) string { return equal(a.in[0], a.in[at]) })
}

func inRange(a *application) *term {
	outside := a.matchesAny(func(at int) string {
		if at == 1 {
			return less(a.in[0], a.in[1])
		}
		return greater(a.in[0], a.in[2])
	})
	return outside.moved(negate(outside.raw), outside.present)
}

func coalesce(a *application) *term {
	presents := make([]string, len(a.in))
	for i, arg := range a.in {
		presents[i] = arg.present
	}
	t := firstOf(a.Type(), presents[:len(presents)-1], a.in)
	t.present = anyOf(presents...)
	return t
}

func nullIf(a *application) *term {
	x, y := a.in[0], a.in[1]
	return x.moved(x.raw, allOf(x.present, negate(allOf(y.present, equal(x, y)))))
}

func extreme(beats func(a, b *term) string) func(*application) *term {
	return func(a *application) *term {
		best := a.in[0]
		for _, next := range a.in[1:] {
			if len(best.raw) > longestTerm {
				return nil
			}
			present := anyOf(best.present, next.present)
			best = firstOf(a.Type(), []string{allOf(next.present, anyOf(negate(best.present), beats(next, best)))}, []*term{next, best})
			best.present = present
		}
		return best
	}
}

// integerTypes has the least and greatest value of the types that a cast can name.
var integerTypes = map[string][2]int64{
	"BIGINT": {math.MinInt64, math.MaxInt64}, "INTEGER": {math.MinInt32, math.MaxInt32},
	"SMALLINT": {math.MinInt16, math.MaxInt16}, "TINYINT": {math.MinInt8, math.MaxInt8},
	"UBIGINT": {0, math.MaxInt64}, "UINTEGER": {0, math.MaxUint32}, "USMALLINT": {0, math.MaxUint16}, "UTINYINT": {0, math.MaxUint8},
}

func (x *scope) cast(e *expr.Cast) *term {
	arg := x.operand(e.Arg)
	if arg.present == never {
		return null(e.Kind)
	}
	defer x.narrow(arg.present)()
	t, from := computed(e.Kind, "", arg.present), arg.Type
	switch {
	case arg.inexact || from == table.Time:
		return nil
	case e.Kind == table.Text && from == table.Bool:
		t.raw = choose(arg.raw, "'true'", "'false'")
	case e.Kind == table.Text && from == table.Int:
		t.raw = call("toString", arg.raw)
	case e.Kind == table.Bool && from.Numeric():
		t.raw = call("notEquals", arg.raw, "0")
	case e.Kind == table.Int:
		return x.castToInteger(e, arg)
	case e.TypeName() == "DOUBLE" && from == table.Text:
		t.present = x.spellsNumber(e, arg, `\A-?[0-9]{1,18}(\.[0-9]{1,18})?\z`)
		t.raw, t.inexact = call("toFloat64OrZero", arg.raw), true
	case e.TypeName() == "DOUBLE":
		t.raw, t.mayBeNaN = call("toFloat64", arg.raw), false
	case strings.HasPrefix(e.TypeName(), "DECIMAL") && from.Numeric():
		precision, scale := decimalDigits(strings.Replace(e.TypeName(), "DECIMAL", "Decimal", 1))
		unit := floatLiteral(math.Pow10(scale))
		scaled := roundHalfAway(call("multiply", arg.number(), unit))
		x.guard(negate(call("less", call("abs", scaled), floatLiteral(math.Pow10(precision)))))
		t.raw = call("divide", scaled, unit)
	default:
		return nil
	}
	return t
}

// spellsNumber is the condition that a text has a plain form. TRY_CAST makes null of what can be no number.
func (x *scope) spellsNumber(e *expr.Cast, text *term, form string) string {
	plain, doubtful := call("match", text.raw, quoteText(form)), always
	if e.Try {
		doubtful = call("match", text.raw, quoteText(`[0-9]|[nN][aA][nN]|[iI][nN][fF]`))
	}
	x.guard(allOf(negate(plain), doubtful))
	return allOf(text.present, plain)
}

func (x *scope) castToInteger(e *expr.Cast, arg *term) *term {
	t := computed(table.Int, call("toInt64", arg.raw), arg.present)
	switch arg.Type {
	case table.Text:
		t.raw, t.present = call("toInt64OrZero", arg.raw), x.spellsNumber(e, arg, `\A-?[0-9]{1,18}\z`)
	case table.Float: // halves go to the even neighbour
		fits := call("less", call("abs", arg.raw), floatLiteral(nearOverflow))
		x.guard(negate(fits))
		halved := call("divide", arg.raw, "2")
		isHalf := fmt.Sprintf("(abs(%s - trunc(%[1]s)) = 0.5)", arg.raw)
		rounded := choose(isHalf, call("multiply", roundHalfAway(halved), "2"), roundHalfAway(arg.raw))
		t.raw = call("toInt64", choose(fits, rounded, floatLiteral(0)))
	}
	limits, known := integerTypes[e.TypeName()]
	if !known {
		return nil
	}
	if e.TypeName() != "BIGINT" {
		fits := fmt.Sprintf("(%s BETWEEN %d AND %d)", t.raw, limits[0], limits[1])
		if e.Try {
			t.present = allOf(t.present, fits)
		} else {
			x.guard(negate(fits))
		}
	}
	return t
}
