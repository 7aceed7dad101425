package expr

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Type implements Expr.
func (c *Column) Type() table.Type { return c.Kind }

// Args implements Expr.
func (c *Column) Args() []Expr { return nil }

// With implements Expr.
func (c *Column) With([]Expr) Expr { return c }

// Eval implements Expr. The batch's vector may be of a type that widens to the column's.
func (c *Column) Eval(b *Batch) (table.Vector, error) {
	if c.Kind == table.Unknown {
		return b.vector(table.Unknown, b.Rows), nil
	}
	switch v := &b.Columns[c.Index]; {
	case v.Type == c.Kind:
		return *v, nil
	case v.Type == table.Unknown:
		return b.repeated(nil, c.Kind, b.Rows), nil
	case v.Type == table.Int && c.Kind == table.Float:
		out := b.vector(table.Float, b.Rows)
		out.Nulls = v.Nulls
		widen(out.Floats, v.Ints, -1)
		return out, nil
	default:
		return table.Vector{}, fmt.Errorf("expr: the %s column %q has a vector of type %q", c.Kind, c.Name, v.Type)
	}
}

// Range implements Expr.
func (c *Column) Range(zones Zones) Interval {
	if c.Kind == table.Unknown {
		return onlyNull
	}
	return zones(c).of(c.Kind)
}

var plainName = regexp.MustCompile(`^[A-Za-z_]\w*$`)

func (c *Column) String() string {
	switch strings.ToUpper(c.Name) {
	case "NULL", "TRUE", "FALSE":
	default:
		if plainName.MatchString(c.Name) {
			return c.Name
		}
	}
	return `"` + strings.ReplaceAll(c.Name, `"`, `""`) + `"`
}

// Type implements Expr.
func (c *Const) Type() table.Type { return c.Kind }

// Args implements Expr.
func (c *Const) Args() []Expr { return nil }

// With implements Expr.
func (c *Const) With([]Expr) Expr { return c }

// Eval implements Expr.
func (c *Const) Eval(b *Batch) (table.Vector, error) { return b.repeated(c.Value, c.Kind, b.Rows), nil }

// Range implements Expr.
func (c *Const) Range(Zones) Interval { return rangeOf(c.Value) }

func (c *Const) String() string {
	if c.Value == nil && c.Kind != table.Unknown {
		return "NULL::" + sqlName(c.Kind)
	}
	return spell(c.Value)
}

// spell writes a value as SQL.
func spell(value table.Value) string {
	switch v := value.(type) {
	case nil:
		return "NULL"
	case string:
		return table.QuoteText(v)
	case bool:
		return strings.ToUpper(table.Format(v))
	case table.Instant:
		return "TIMESTAMPTZ " + table.QuoteText(table.Format(v))
	case span:
		return "INTERVAL " + table.QuoteText(v.String())
	case float64:
		if !finite(v) {
			return table.QuoteText(string(appendFloat(nil, v))) + "::DOUBLE"
		}
		return string(appendFloat(nil, v))
	}
	return table.Format(value)
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// intOf returns an integer, a boolean or a time as a vector holds it.
func intOf(value table.Value) int64 {
	switch v := value.(type) {
	case bool:
		return table.BoolInt(v)
	case table.Instant:
		return int64(v)
	}
	return value.(int64)
}
