package expr

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Literal is a constant of the value's own type.
func Literal(v table.Value) Expr { return literal(v) }

func literal(v table.Value) *Const {
	c := &Const{Value: v}
	switch v.(type) {
	case nil:
		c.Kind = table.Unknown
	case int64:
		c.Kind = table.Int
	case float64:
		c.Kind = table.Float
	case string:
		c.Kind = table.Text
	case bool:
		c.Kind = table.Bool
	case table.Instant:
		c.Kind = table.Time
	case span:
		c.Kind = Duration
	default:
		panic(fmt.Sprintf("expr: %T is not a value", v))
	}
	return c
}

func null(kind table.Type) *Const { return &Const{Kind: kind} }

// Number reads a decimal number: an integer if it is written as one and fits,
// and otherwise a float. Integers are compared with all of its digits.
func Number(text string) (Expr, error) {
	number, ok := parseNumber(text)
	if !ok {
		return nil, table.Invalidf("%.60q is not a finite decimal number", text)
	}
	return number, nil
}

func parseNumber(text string) (*Const, bool) {
	const longest = 400
	text = strings.TrimSpace(text)
	if whole, err := strconv.ParseInt(text, 10, 64); err == nil {
		return literal(whole), true
	}
	if len(text) > longest || strings.Trim(text, "0123456789+-.eE_") != "" || strings.ContainsAny(text, "xX") {
		return nil, false
	}
	rounded, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return nil, false
	}
	if strings.Contains(text, "_") {
		return parseNumber(strings.ReplaceAll(text, "_", ""))
	}
	number := literal(rounded)
	// As in SQL, a number with an exponent is a float, which also keeps its size in check.
	if !strings.ContainsAny(text, "eE") {
		number.Value, number.digits = positiveZero(rounded), strings.TrimPrefix(text, "+")
	}
	return number, true
}

func positiveZero(x float64) float64 {
	if x == 0 {
		return 0
	}
	return x
}

// exact returns the value of a finite float, with all the digits that it was written with.
func (c *Const) exact() *big.Rat {
	if value, ok := new(big.Rat).SetString(c.digits); ok {
		return value
	}
	return new(big.Rat).SetFloat64(c.Value.(float64))
}

// negated puts a minus before a number's digits.
func (c *Const) negated() *Const {
	digits, wasNegative := strings.CutPrefix(c.digits, "-")
	if !wasNegative {
		digits = "-" + digits
	}
	number, ok := parseNumber(digits)
	if !ok {
		return literal(-c.Value.(float64))
	}
	return number
}

// Text is a string literal. It takes the type of what it meets, if it spells a value of that type.
func Text(s string) Expr { return &Const{Value: s, Kind: table.Text, adapts: true} }

// RangeEnd is an end of the dashboard's range: a time, or epoch milliseconds where it meets a number.
func RangeEnd(t table.Instant) Expr { return &Const{Value: t, Kind: table.Time, adapts: true} }

// constant returns the value of an expression that has only one.
func constant(e Expr) (*Const, bool) {
	if logic, ok := e.(*Logic); ok && len(logic.Terms) == 0 {
		return literal(!logic.Or), true
	}
	c, ok := e.(*Const)
	return c, ok
}

func constantOf[T any](e Expr) (value T, ok bool) {
	if c, isConstant := constant(e); isConstant {
		value, ok = c.Value.(T)
	}
	return value, ok
}

func isConstant(e Expr) bool {
	_, ok := constant(e)
	return ok
}

// isNull reports whether an expression is known to be null in every row.
func isNull(e Expr) bool {
	c, ok := e.(*Const)
	return e.Type() == table.Unknown || ok && c.Value == nil
}

// quoted returns the text of a string literal that has yet to take a type.
func quoted(e Expr) (string, bool) {
	if c, ok := e.(*Const); ok && c.adapts && c.Kind == table.Text {
		return c.Value.(string), true
	}
	return "", false
}

// rangeMillis returns an end of the dashboard's range, or its length, as a number.
func rangeMillis(e Expr) (Expr, bool) {
	if c, ok := e.(*Const); ok && c.adapts {
		switch v := c.Value.(type) {
		case table.Instant:
			return literal(v.Time().UnixMilli()), true
		case span:
			return literal(v.micros / table.Millisecond), true
		}
	}
	return e, false
}

// place is where a constant falls among the values of a type: the greatest
// that is not above it, and the least that is not below it. They are equal
// if the type holds the constant, and nil where there is none.
type place struct {
	floor, ceiling table.Value
}

func (p place) exact() bool { return p.floor == p.ceiling }

func (c *Const) amongIntegers() place {
	if c.Kind == table.Int {
		return place{c.Value, c.Value}
	}
	value := c.exact()
	floor := new(big.Int).Div(value.Num(), value.Denom())
	ceiling := new(big.Int).Add(floor, big.NewInt(table.BoolInt(!value.IsInt())))
	switch {
	case floor.IsInt64() && ceiling.IsInt64():
		return place{floor.Int64(), ceiling.Int64()}
	case value.Sign() > 0:
		return place{floor: int64(math.MaxInt64)}
	default:
		return place{ceiling: int64(math.MinInt64)}
	}
}

// fold replaces an operation on constants by its value. One that fails is left
// as it is, because it may be in a branch that no row takes.
func fold(e Expr) Expr {
	if value, err := valueOf(e); err == nil && value != nil {
		return value
	}
	return e
}

// valueOf evaluates an operation on constants. It returns nil if some operand is not one.
func valueOf(e Expr) (*Const, error) {
	// Text much longer than its operands is not folded, or a short query could hold gigabytes.
	const spareText = 4 << 10
	b := Batch{Rows: 1, folding: true, textBytes: maxBatchText - spareText}
	for _, arg := range e.Args() {
		if !isConstant(arg) {
			return nil, nil
		}
		text, _ := constantOf[string](arg)
		b.textBytes -= len(text)
	}
	v, err := e.Eval(&b)
	if err != nil {
		return nil, err
	}
	c := &Const{Kind: e.Type(), clock: clockOf(e)}
	if c.Kind == Duration && !marked(v.Nulls, 0) {
		c.Value = spanAt(&v, 0)
	} else {
		c.Value = v.Value(0)
	}
	return c, nil
}
