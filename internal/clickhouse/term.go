package clickhouse

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// term is a value in ClickHouse's SQL: a column, or something computed.
//
// Servers differ in how nulls pass through OR, IN and aggregates, so a term is two
// expressions that are never Nullable: a value, and the condition that there is one.
// Where there is none the value may be anything, and computing with it must not fail.
type term struct {
	table.Field
	// raw is the value in its stored type, the form in which indexes recognise a column.
	raw, present string
	// native is a bare column, perhaps Nullable, the form in which projections recognise it.
	native string

	// declared is the type as the server spells it, and stored the same without Nullable,
	// LowCardinality and parameters. A computed condition has neither.
	declared, stored string
	nullable         bool
	// precision and scale are a Decimal's digits: all, and those after the point.
	precision, scale int
	// tick is the microseconds in one unit of a time's value.
	tick int64

	// mayBeNaN marks a computed float. In a column, NaN is null.
	mayBeNaN bool
	// inexact marks a float that is a little off, which only sums may take.
	inexact bool
	// strict marks a condition whose raw is false wherever it is null.
	strict bool
	// times, if set, looks up the times that the term is likely to lie within.
	times func() (span, error)
}

// computedTypes are those in which expressions are computed.
var computedTypes = map[table.Type]string{table.Int: "Int64", table.Float: "Float64", table.Text: "String", table.Time: "Int64"}

func computed(kind table.Type, raw, present string) *term {
	t := &term{raw: raw, present: present, stored: computedTypes[kind], tick: 1, mayBeNaN: kind == table.Float}
	t.Type = kind
	return t
}

func null(kind table.Type) *term {
	t := computed(kind, never, never)
	t.raw, t.mayBeNaN = t.blank(), false
	return t
}

// moved returns a term of the same type that is spelled otherwise.
func (t *term) moved(raw, present string) *term {
	other := *t
	other.raw, other.present, other.native = raw, present, ""
	return &other
}

// holds is the condition that a boolean is true.
func (t *term) holds() string {
	if t.strict {
		return t.raw
	}
	return allOf(t.present, t.value())
}

func (t *term) isNaN() string {
	if t.mayBeNaN {
		return call("isNaN", t.raw)
	}
	return never
}

// canonical returns the term with one spelling for equal values and for null, as keys need.
func (t *term) canonical() *term {
	other, kept := t.moved(t.value(), t.present), t.present
	if t.Type != table.Int && !t.isFloat32() && !t.roundsTwice() {
		other.stored, other.precision = computedTypes[t.Type], 0
	}
	if t.isBinaryFloat() {
		kept = allOf(kept, t.raw+" != 0") // there are two zeros
	}
	other.raw = choose(kept, choose(t.isNaN(), "nan", other.raw), t.blank())
	return other
}

// value is the term as a String, a float, a Decimal, or an integer that for times counts ticks.
func (t *term) value() string {
	switch {
	case t.isFloat32() || t.roundsTwice():
		return t.raw
	case t.Type == table.Float:
		return t.number()
	case t.Type == table.Bool && t.stored != "":
		return "toUInt8(" + t.raw + " != 0)"
	case t.nullable && strings.HasPrefix(t.stored, "Enum"):
		return t.enumText()
	case t.Type == table.Text && t.stored != "String":
		return "toString(" + t.raw + ")"
	case t.stored == "DateTime64":
		return "toUnixTimestamp64Micro(" + t.raw + ")"
	case t.Type == table.Time && t.stored != "Int64":
		return "toInt64(" + t.raw + ")"
	}
	return t.raw
}

// blank stands in for value() where it is null.
func (t *term) blank() string {
	switch {
	case t.Type == table.Text:
		return "''"
	case t.roundsTwice():
		return t.decimalLiteral("0")
	case t.isFloat32():
		return "toFloat32(0)"
	case t.Type == table.Float:
		return floatLiteral(0)
	case t.stored == "Int64":
		return int64Literal(0)
	}
	return "0"
}

var enumMember = regexp.MustCompile(`(?s)('(?:[^'\\]|\\.)*') = (-?\d+)`)

// enumText stands in for toString, which fails on the numbers that lie under nulls.
func (t *term) enumText() string {
	var numbers, names []string
	for _, member := range enumMember.FindAllStringSubmatch(t.declared, -1) {
		numbers, names = append(numbers, member[2]), append(names, quoteText(unquote(member[1])))
	}
	return fmt.Sprintf("transform(toInt32(%s), [%s], [%s], '')", t.raw, strings.Join(numbers, ", "), strings.Join(names, ", "))
}

// number is a numeric term as a Float64.
func (t *term) number() string {
	if t.stored == "Float64" {
		return t.raw
	}
	return "toFloat64(" + t.raw + ")"
}

// limits are the least and greatest value of an integer or time term.
func (t *term) limits() (low, high int64) {
	const year1900, year2262, year2300 = -25_567, 106_651, 120_530 // in days
	switch t.stored {
	case "Bool":
		return 0, 1
	case "Date":
		return 0, math.MaxUint16
	case "DateTime":
		return 0, math.MaxUint32
	case "Date32":
		return year1900, year2300 - 1
	case "DateTime64":
		if t.subsecondDigits() == 9 {
			return year1900 * table.Day, year2262*table.Day - 1
		}
		return year1900 * table.Day, year2300*table.Day - 1
	}
	bits := t.integerBits()
	if t.stored[0] == 'U' {
		return 0, math.MaxInt64 >> max(63-bits, 0)
	}
	return math.MinInt64 >> (64 - bits), math.MaxInt64 >> (64 - bits)
}

// subsecondDigits is the precision of a DateTime64.
func (t *term) subsecondDigits() int {
	_, parameters, _ := strings.Cut(t.declared, "DateTime64(")
	return int(parameters[0] - '0')
}

func (t *term) integerBits() int {
	bits, _ := strconv.Atoi(strings.TrimLeft(t.stored, "UInt"))
	return bits
}

// literal spells a value for comparison with value(). It reports false if no row can equal it.
func (t *term) literal(v table.Value) (string, bool) {
	switch v := v.(type) {
	case string:
		return quoteText(v), true
	case bool:
		return intLiteral(table.BoolInt(v)), true
	case float64:
		return floatLiteral(v), !math.IsNaN(v)
	case table.Instant:
		return intLiteral(int64(v) / t.tick), int64(v)%t.tick == 0
	case int64:
		low, high := t.limits()
		return intLiteral(v), low <= v && v <= high
	}
	return "", false
}

// parse reads a field that holds value().
func (t *term) parse(r *record, at int) table.Value {
	switch t.Type {
	case table.Text:
		return r.text(at)
	case table.Float:
		return t.parseFloat(r, at)
	case table.Bool:
		return r.flag(at)
	case table.Time:
		return table.Instant(r.integer(at) * t.tick)
	}
	if _, err := strconv.ParseInt(r.text(at), 10, 64); errors.Is(err, strconv.ErrRange) {
		r.fail(table.Invalidf("column %q has values above 2^63 - 1, which can only be summed: add an ALIAS column of toString(...) and use that", t.Name))
	}
	return r.integer(at)
}

func withoutNegativeZero(x float64) float64 {
	if x == 0 {
		return 0
	}
	return x
}
