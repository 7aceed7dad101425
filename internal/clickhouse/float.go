package clickhouse

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// A Float32 or a Decimal stands for the float64 nearest to the number that it
// prints as, which is what the same text gives in a filter or a loaded file.
// The server's toFloat64 gives another: 49.900001525878906 for the Float32 49.9,
// and for a Decimal of many digits one that is rounded twice. So values come
// back in their own type, and literals are moved to the column's values.

var decimalPattern = regexp.MustCompile(`Decimal\((\d+), *(\d+)\)`)

// decimalDigits reads the type of a Decimal, which servers always spell in this form.
func decimalDigits(declared string) (precision, scale int) {
	if match := decimalPattern.FindStringSubmatch(declared); match != nil {
		precision, _ = strconv.Atoi(match[1])
		scale, _ = strconv.Atoi(match[2])
	}
	return precision, scale
}

func (t *term) isFloat32() bool     { return t.stored == "Float32" }
func (t *term) isBinaryFloat() bool { return strings.HasPrefix(t.stored, "Float") }
func (t *term) isDecimal() bool     { return t.precision > 0 }

// convertsExactly says that toFloat64 rounds once around x, as it divides two integers that floats hold.
func (t *term) convertsExactly(x float64) bool {
	return t.scale <= 22 && t.precision <= 38 && math.Abs(x)*math.Pow10(t.scale) < 0x1p52
}

// roundsTwice says that toFloat64 may be wrong in the last bit for some value of the column.
func (t *term) roundsTwice() bool {
	return t.isDecimal() && !t.convertsExactly(math.Pow10(t.precision-t.scale))
}

// asPrinted returns the number that a Float32 stands for.
func asPrinted(x float32) float64 {
	printed, _ := strconv.ParseFloat(strconv.FormatFloat(float64(x), 'e', -1, 32), 64)
	return printed
}

// leastFloat32 returns the least Float32 that stands for x or more. It may be infinite.
func leastFloat32(x float64) float32 {
	const up, down = float32(math.MaxFloat32), float32(-math.MaxFloat32)
	if x > asPrinted(up) {
		return float32(math.Inf(1))
	}
	least := math.Nextafter32(float32(min(max(x, float64(down)), float64(up))), down)
	for asPrinted(least) < x {
		least = math.Nextafter32(least, up)
	}
	return least
}

// leastDecimal returns, in steps of 10^-scale, the least Decimal whose nearest float64 is x or more.
func leastDecimal(x float64, scale int) *big.Int {
	unit := powerOfTen(scale)
	halfway := new(big.Rat).SetFloat64(x)
	halfway.Add(halfway, new(big.Rat).SetFloat64(math.Nextafter(x, -math.MaxFloat64)))
	halfway.Mul(halfway, new(big.Rat).SetFrac(unit, big.NewInt(2)))
	steps := new(big.Int).Div(halfway.Num(), halfway.Denom())
	if nearest, _ := new(big.Rat).SetFrac(steps, unit).Float64(); nearest < x {
		steps.Add(steps, big.NewInt(1))
	}
	return steps
}

func powerOfTen(n int) *big.Int { return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil) }

// atLeast is the condition that a float column stands for x or more.
func (t *term) atLeast(x float64) string {
	switch {
	case math.IsInf(x, 1):
		return never
	case t.isFloat32():
		return t.number() + " >= " + floatLiteral(float64(leastFloat32(x)))
	case !t.isDecimal() || t.convertsExactly(x):
		return t.number() + " >= " + floatLiteral(x)
	}
	steps := leastDecimal(x, t.scale)
	if beyondType := steps.CmpAbs(powerOfTen(t.precision)) >= 0; beyondType && x > 0 {
		return never
	} else if beyondType {
		return always
	}
	text := new(big.Rat).SetFrac(steps, powerOfTen(t.scale)).FloatString(t.scale)
	return t.raw + " >= " + t.decimalLiteral(text)
}

func (t *term) decimalLiteral(text string) string {
	return fmt.Sprintf("CAST(%s AS Decimal(%d, %d))", quoteText(text), t.precision, t.scale)
}

func (t *term) above(x float64) string { return t.atLeast(math.Nextafter(x, math.Inf(1))) }

// floatWithin is the condition that a Float32 or a Decimal lies between two bounds.
func (t *term) floatWithin(low, high expr.Bound) string {
	from, beyond := always, never
	if x, ok := low.Value.(float64); ok && low.Exclusive {
		from = t.above(x)
	} else if ok {
		from = t.atLeast(x)
	}
	if x, ok := high.Value.(float64); ok && high.Exclusive {
		beyond = t.atLeast(x)
	} else if ok {
		beyond = t.above(x)
	}
	return allOf(from, negate(beyond))
}

// floatAmong is the condition that a float column stands for one of some values.
func (t *term) floatAmong(values []table.Value) string {
	var literals, conditions []string
	for _, v := range values {
		x, ok := v.(float64)
		switch {
		case !ok || math.IsNaN(x):
		case x == 0: // sets compare bits
			literals = append(literals, floatLiteral(0), "-"+floatLiteral(0))
		case t.isFloat32():
			if held := leastFloat32(x); asPrinted(held) == x {
				literals = append(literals, floatLiteral(float64(held)))
			}
		case t.isDecimal() && !t.convertsExactly(x):
			conditions = append(conditions, t.floatWithin(expr.Bound{Value: x}, expr.Bound{Value: x}))
		default:
			literals = append(literals, floatLiteral(x))
		}
	}
	if len(literals) > 0 {
		conditions = append(conditions, t.number()+" IN ("+strings.Join(literals, ", ")+")")
	}
	return anyOf(slices.Compact(conditions)...)
}

// conversionError bounds the share by which toFloat64 misses a Decimal: a few units in the last place.
const conversionError = 0x1p-48

// bin is floor(x/width)*width. A value that stands for a multiple of the width
// is first replaced by it, as toFloat64 could put it on the wrong side of that edge.
func (t *term) bin(width float64) string {
	x, w := t.number(), floatLiteral(width)
	_, fraction, _ := strings.Cut(strconv.FormatFloat(width, 'f', -1, 64), ".")
	if len(fraction) <= 15 && (t.roundsTwice() || t.isFloat32() && fraction != "") {
		unit := math.Pow10(len(fraction))
		edge := fmt.Sprintf("(floor(%s / %s + 0.5) * %s / %s)", x, w, floatLiteral(math.Round(width*unit)), floatLiteral(unit))
		onEdge := fmt.Sprintf("abs(%s - %s) <= abs(%[2]s) * %s", x, edge, floatLiteral(conversionError))
		if t.isFloat32() {
			onEdge = "toFloat32(" + edge + ") = " + t.raw
		}
		x = fmt.Sprintf("if(%s, %s, %s)", onEdge, edge, x)
	}
	return fmt.Sprintf("floor(%s / %s) * %[2]s", x, w)
}

// parseFloat reads a field that holds a value of a float column.
func (t *term) parseFloat(r *record, at int) float64 {
	if !t.isFloat32() {
		return withoutNegativeZero(r.float(at))
	}
	x, err := strconv.ParseFloat(r.text(at), 32)
	r.check(at, err)
	return withoutNegativeZero(asPrinted(float32(x)))
}
