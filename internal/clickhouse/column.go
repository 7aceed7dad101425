package clickhouse

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Words in a column's comment. The first three stand in for types that old servers lack.
const (
	commentMicroseconds = "ifocus:microseconds"
	commentDate         = "ifocus:date"
	commentBoolean      = "ifocus:boolean"
	commentTimeColumn   = "ifocus:time"
)

const (
	second = int64(1_000_000)
	day    = 86_400 * second
)

// column is a column of a ClickHouse table.
type column struct {
	table.Field
	// stored is the type without Nullable, LowCardinality and parameters.
	stored   string
	nullable bool
	// precision and scale are a Decimal's digits: all, and those after the point.
	precision, scale int
	// declared is the type as the server spells it.
	declared                string
	defaultKind, defaultSQL string
	comment                 string
}

var typePattern = regexp.MustCompile(`^(?:LowCardinality\()?(Nullable\()?(\w+)`)

// newColumn leaves Type empty for arrays, maps and other types that have no counterpart.
func newColumn(name, declared, comment string) *column {
	c := &column{declared: declared, comment: comment}
	c.Name = name
	match := typePattern.FindStringSubmatch(declared)
	if match == nil {
		return c
	}
	c.nullable, c.stored = match[1] != "", match[2]
	switch c.stored {
	case "Int8", "Int16", "Int32", "Int64", "UInt8", "UInt16", "UInt32", "UInt64":
		c.Type = table.Int
	case "Float32", "Float64", "Decimal", "Decimal32", "Decimal64", "Decimal128", "Decimal256", "Int128", "Int256", "UInt128", "UInt256":
		c.Type = table.Float
		c.precision, c.scale = decimalDigits(declared)
	case "String", "FixedString", "Enum8", "Enum16", "UUID", "IPv4", "IPv6":
		c.Type = table.Text
	case "Bool":
		c.Type = table.Bool
	case "Date", "Date32":
		c.Type, c.Date = table.Time, true
	case "DateTime", "DateTime64":
		c.Type = table.Time
	}
	switch {
	case c.stored == "Int64" && c.marked(commentMicroseconds):
		c.Type, c.Date = table.Time, c.marked(commentDate)
	case c.stored == "UInt8" && c.marked(commentBoolean):
		c.Type = table.Bool
	}
	return c
}

func (c *column) marked(word string) bool { return slices.Contains(strings.Fields(c.comment), word) }

// The expressions below are never Nullable, because servers differ in how
// nulls pass through OR, IN and aggregates. present says where they hold.

// raw is the column in its own type, the form in which indexes recognise it.
func (c *column) raw() string {
	if c.nullable {
		return "assumeNotNull(" + quoteName(c.Name) + ")"
	}
	return quoteName(c.Name)
}

// present is the condition that a row has a value.
func (c *column) present() string {
	conditions := []string{always}
	if c.nullable {
		conditions = append(conditions, "isNotNull("+quoteName(c.Name)+")")
	}
	if strings.HasPrefix(c.stored, "Float") {
		conditions = append(conditions, "isFinite("+c.raw()+")")
	}
	return allOf(conditions...)
}

// value is the column as a String, a float, a Decimal, or an integer that for times counts ticks.
func (c *column) value() string {
	switch {
	case c.isFloat32() || c.roundsTwice():
		return c.raw()
	case c.Type == table.Float:
		return c.number()
	case c.Type == table.Bool:
		return "toUInt8(" + c.raw() + " != 0)"
	case c.nullable && strings.HasPrefix(c.stored, "Enum"):
		return c.enumText()
	case c.Type == table.Text && c.stored != "String":
		return "toString(" + c.raw() + ")"
	case c.stored == "DateTime64":
		return "toUnixTimestamp64Micro(" + c.raw() + ")"
	case c.Type == table.Time && c.stored != "Int64":
		return "toInt64(" + c.raw() + ")"
	}
	return c.raw()
}

// blank stands in for value() where it is null.
func (c *column) blank() string {
	switch {
	case c.Type == table.Text:
		return "''"
	case c.roundsTwice():
		return c.decimalLiteral("0")
	}
	return "0"
}

var enumMember = regexp.MustCompile(`(?s)('(?:[^'\\]|\\.)*') = (-?\d+)`)

// enumText stands in for toString, which fails on the numbers that lie under nulls.
func (c *column) enumText() string {
	var numbers, names []string
	for _, member := range enumMember.FindAllStringSubmatch(c.declared, -1) {
		numbers, names = append(numbers, member[2]), append(names, quoteText(unquote(member[1])))
	}
	return fmt.Sprintf("transform(toInt32(%s), [%s], [%s], '')", c.raw(), strings.Join(numbers, ", "), strings.Join(names, ", "))
}

// number is a numeric column as a Float64, whose sums cannot wrap around.
func (c *column) number() string {
	if c.stored == "Float64" {
		return c.raw()
	}
	return "toFloat64(" + c.raw() + ")"
}

// tick is the microseconds in one unit of a time column's value.
func (c *column) tick() int64 {
	switch c.stored {
	case "Date", "Date32":
		return day
	case "DateTime":
		return second
	}
	return 1
}

// limits are the least and greatest value of an integer or time column.
func (c *column) limits() (low, high int64) {
	const year1900, year2262, year2300 = -25_567, 106_651, 120_530 // in days
	switch c.stored {
	case "Bool":
		return 0, 1
	case "Date":
		return 0, math.MaxUint16
	case "DateTime":
		return 0, math.MaxUint32
	case "Date32":
		return year1900, year2300 - 1
	case "DateTime64":
		if strings.Contains(c.declared, "DateTime64(9") {
			return year1900 * day, year2262*day - 1
		}
		return year1900 * day, year2300*day - 1
	}
	bits := c.integerBits()
	if c.stored[0] == 'U' {
		return 0, math.MaxInt64 >> max(63-bits, 0)
	}
	return math.MinInt64 >> (64 - bits), math.MaxInt64 >> (64 - bits)
}

func (c *column) integerBits() int {
	bits, _ := strconv.Atoi(strings.TrimLeft(c.stored, "UInt"))
	return bits
}

// literal spells a value for comparison with value(). It reports false if no row can equal it.
func (c *column) literal(v table.Value) (string, bool) {
	switch v := v.(type) {
	case string:
		return quoteText(v), true
	case bool:
		return intLiteral(table.BoolInt(v)), true
	case float64:
		return floatLiteral(v), !math.IsNaN(v)
	case table.Instant:
		return intLiteral(int64(v) / c.tick()), int64(v)%c.tick() == 0
	case int64:
		low, high := c.limits()
		return intLiteral(v), low <= v && v <= high
	}
	return "", false
}

// parse reads a field that holds value().
func (c *column) parse(r *record, at int) table.Value {
	switch c.Type {
	case table.Text:
		return r.text(at)
	case table.Float:
		return c.parseFloat(r, at)
	case table.Bool:
		return r.integer(at) != 0
	case table.Time:
		return table.Instant(r.integer(at) * c.tick())
	}
	if _, err := strconv.ParseInt(r.text(at), 10, 64); errors.Is(err, strconv.ErrRange) {
		r.fail(table.Invalidf("column %q has values above 2^63 - 1, which can only be aggregated: add an ALIAS column of toString(...) and use that", c.Name))
	}
	return r.integer(at)
}

func withoutNegativeZero(x float64) float64 {
	if x == 0 {
		return 0
	}
	return x
}
