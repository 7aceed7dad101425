package clickhouse

import (
	"regexp"
	"slices"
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

// column is a column of a ClickHouse table.
type column struct {
	term
	defaultKind, defaultSQL string
	comment                 string
}

var typePattern = regexp.MustCompile(`^(?:LowCardinality\()?(Nullable\()?(\w+)`)

// newColumn leaves Type empty for arrays, maps and other types that have no counterpart.
func newColumn(name, declared, comment string) *column {
	c := &column{comment: comment}
	c.Name, c.declared, c.tick = name, declared, 1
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
		c.Type, c.Date, c.tick = table.Time, true, table.Day
	case "DateTime":
		c.Type, c.tick = table.Time, table.Second
	case "DateTime64":
		c.Type = table.Time
	}
	switch {
	case c.stored == "Int64" && c.marked(commentMicroseconds):
		c.Type, c.Date = table.Time, c.marked(commentDate)
	case c.stored == "UInt8" && c.marked(commentBoolean):
		c.Type = table.Bool
	}
	c.native, c.raw, c.present = quoteName(name), quoteName(name), always
	if c.nullable {
		c.raw, c.present = "assumeNotNull("+c.native+")", "isNotNull("+c.native+")"
	}
	if c.isBinaryFloat() {
		c.present = allOf(c.present, "isFinite("+c.raw+")")
	}
	return c
}

// mayHaveManyValues says that the column's type is not one for few values.
func (c *column) mayHaveManyValues() bool {
	few := strings.HasPrefix(c.declared, "LowCardinality") || strings.HasPrefix(c.stored, "Enum") || (c.Type == table.Int && c.integerBits() <= 16)
	return !few && (c.Type == table.Text || c.Type == table.Int)
}

func (c *column) marked(word string) bool { return slices.Contains(strings.Fields(c.comment), word) }
