package query

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/query/syntax"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// isLiteral reports whether a node looks like a value. A bare variable could also be a column.
func isLiteral(n syntax.Node) bool {
	switch n.Kind {
	case syntax.String, syntax.Number, syntax.Boolean, syntax.Null, syntax.Variable:
		return true
	case syntax.Cast:
		return isLiteral(n.Args[0])
	case syntax.Call:
		return rangeEndCall(n) != ""
	default:
		return isSigned(n)
	}
}

func isSigned(n syntax.Node) bool { return (n.Is("-") || n.Is("+")) && len(n.Args) == 1 }

func rangeEndCall(n syntax.Node) string {
	switch {
	case len(n.Args) == 0 && n.Text == "$__timeFrom":
		return macroFrom
	case len(n.Args) == 0 && n.Text == "$__timeTo":
		return macroTo
	}
	return ""
}

// readLiteral returns nil, a string, a bool, a json.Number or a bareVariable.
func readLiteral(n syntax.Node, clause string) (any, error) {
	switch {
	case n.Kind == syntax.Name:
		return nil, unsupported("comparing with "+n.Describe(), clause, "compare with a value, and put text in single quotes")
	case !isLiteral(n):
		return nil, unsupported(n.Describe(), clause, "write a plain value there")
	case n.Kind == syntax.String:
		return n.Text, nil
	case n.Kind == syntax.Boolean:
		return n.Text == "TRUE", nil
	case n.Kind == syntax.Null:
		return nil, nil
	case n.Kind == syntax.Variable:
		return bareVariable(n.Text), nil
	case n.Kind == syntax.Call:
		return bareVariable(rangeEndCall(n)), nil
	case n.Kind == syntax.Cast:
		return readCast(n, clause)
	}
	text := n.Text
	if isSigned(n) {
		if n.Args[0].Kind != syntax.Number {
			return nil, unsupported(n.Describe(), clause, "a sign goes straight before a number")
		}
		text += n.Args[0].Text
	}
	number, ok := parseNumber(text)
	if !ok {
		return nil, table.Invalidf("%.60q is not a finite decimal number", text)
	}
	return number, nil
}

// parseNumber respells a finite decimal number as JSON, with all its digits.
func parseNumber(text string) (json.Number, bool) {
	const longest = 400
	text = strings.ReplaceAll(strings.TrimSpace(text), "_", "")
	if _, err := strconv.ParseFloat(text, 64); err != nil || len(text) > longest || strings.Trim(text, "0123456789+-.eE") != "" || strings.ContainsAny(text, "xX") {
		return "", false
	}
	sign := ""
	if text[0] == '-' {
		sign = "-"
	}
	mantissa, exponent, scientific := strings.Cut(strings.ToLower(strings.TrimLeft(text, "+-")), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	if whole = strings.TrimLeft(whole, "0"); whole == "" {
		whole = "0"
	}
	if fraction != "" {
		whole += "." + fraction
	}
	if scientific {
		whole += "e" + exponent
	}
	return json.Number(sign + whole), true
}

// readNumber reads a number, or else returns the variable that stands for it.
func readNumber(n syntax.Node, clause string) (number float64, variable string, err error) {
	value, err := readLiteral(n, clause)
	if err != nil {
		return 0, "", err
	}
	if text, ok := textOf(value); ok && syntax.IsReference(text) {
		return 0, text, nil
	}
	number, ok := asFloat(value)
	if !ok {
		return 0, "", unsupported(n.Describe(), clause, "write a number there")
	}
	return number, "", nil
}

func textOf(value any) (string, bool) {
	switch v := value.(type) {
	case string:
		return v, true
	case bareVariable:
		return string(v), true
	}
	return "", false
}

func asLimit(number float64) (int, error) {
	if number < 0 || number != math.Trunc(number) {
		return 0, table.Invalidf("LIMIT must be a whole number from 0 up, not %v", number)
	}
	return int(min(number, math.MaxInt32)), nil
}

// readCast works out the cast of a literal.
func readCast(cast syntax.Node, clause string) (any, error) {
	value, err := readLiteral(cast.Args[0], clause)
	if err != nil || value == nil {
		return nil, err
	}
	text, isText := textOf(value)
	switch {
	case isText && (cast.Text == "TIMESTAMPTZ" || cast.Text == "VARCHAR" || cast.Text == "TEXT"):
		return value, nil
	case isText && hasReference(text):
		return nil, unsupported("a cast of a variable", clause, "leave it out, as a variable takes its column's type")
	}
	result, ok := castValue(value, cast.Text)
	if !ok {
		return nil, unsupported(cast.Describe()+" of "+cast.Args[0].Describe(), clause,
			"cast a fitting value to TIMESTAMP, TIMESTAMPTZ, DATE, BIGINT, DOUBLE, BOOLEAN or VARCHAR")
	}
	return result, nil
}

func castValue(value any, typeName string) (any, bool) {
	switch typeName {
	case "TIMESTAMP", "DATETIME":
		return castWall(value, "2006-01-02 15:04:05.999999")
	case "DATE":
		return castWall(value, time.DateOnly)
	case "BOOLEAN", "BOOL":
		return asBool(value)
	case "VARCHAR", "TEXT":
		return numberText(value)
	case "DOUBLE":
		number, ok := asFloat(value)
		return json.Number(formatFloat(number)), ok
	case "BIGINT", "INTEGER", "INT", "SMALLINT", "TINYINT":
		number, ok := asNumber(value)
		if !ok {
			return nil, false
		}
		return parseNumber(exactValue(number).FloatString(0))
	}
	return nil, false
}

// castWall keeps what the clocks show. As in DuckDB, a type without a zone drops an offset.
func castWall(value any, layout string) (any, bool) {
	text, _ := value.(string)
	if _, err := calendar.ParseTime(text, time.UTC); err != nil {
		return nil, false
	}
	wall, _, err := calendar.ParseWall(text)
	return wall.Format(layout), err == nil
}
