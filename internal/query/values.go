package query

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// A value of a Condition is nil, a string, a bool, a number or a bareVariable.

// bareVariable is a reference that stood outside quotes, and so cannot be text.
// In JSON it is a string like any other.
type bareVariable string

// readValue reads an expression that is a value, if it is one.
func readValue(e sql.Expr) (any, bool) {
	switch e := e.(type) {
	case *sql.Literal:
		switch e.Kind {
		case sql.String:
			return e.Text, true
		case sql.Number:
			return json.Number(e.Text), true
		case sql.Boolean:
			return e.Text == "true", true
		case sql.Null:
			return nil, true
		}
	case *sql.Variable:
		macro := macroOf(e.Text)
		return bareVariable(e.Text), macro != macroInterval && macro != macroTimeColumn
	case *sql.Call:
		end, found := map[string]bareVariable{"$__timeFrom": macroFrom, "$__timeTo": macroTo}[e.Name]
		return end, found && isPlainCall(e, 0)
	case *sql.Cast:
		return readCast(e)
	}
	return nil, false
}

// readNumber reads a number, or else the variable that stands for it.
func readNumber(e sql.Expr) (number float64, variable string, ok bool) {
	value, ok := readValue(e)
	if text, _ := textOf(value); ok && sql.IsReference(text) {
		return 0, text, true
	}
	number, isNumber := asFloat(value)
	return number, "", ok && isNumber
}

// readCast works out the cast of a value.
func readCast(cast *sql.Cast) (any, bool) {
	value, ok := readValue(cast.Arg)
	if !ok || cast.Try || len(cast.Params) > 0 {
		return nil, false
	}
	text, isText := textOf(value)
	switch {
	case value == nil, isText && keepsText(cast):
		return value, true
	case sql.HasReference(text):
		return nil, false
	}
	return castValue(value, cast.Type)
}

// keepsText reports whether a cast of text means no more than the text would, which takes its column's type.
func keepsText(cast *sql.Cast) bool {
	switch cast.Type {
	case "timestamptz", "timestamp with time zone", "varchar", "text":
		return !cast.Try
	}
	return false
}

func castValue(value any, typeName string) (any, bool) {
	switch typeName {
	case "timestamp", "timestamp without time zone", "datetime":
		return castWall(value, "2006-01-02 15:04:05.999999")
	case "date":
		return castWall(value, time.DateOnly)
	case "boolean", "bool":
		return asBool(value)
	case "varchar", "text":
		return numberText(value)
	case "double", "double precision":
		number, ok := asFloat(value)
		return json.Number(formatFloat(number)), ok
	case "bigint", "integer", "int", "smallint", "tinyint":
		number, ok := asNumber(value)
		if !ok {
			return nil, false
		}
		return asNumber(exactValue(number).FloatString(0))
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

func textOf(value any) (string, bool) {
	switch v := value.(type) {
	case string:
		return v, true
	case bareVariable:
		return string(v), true
	}
	return "", false
}

func asCount(clause string, number float64) (int, error) {
	if number < 0 || number != math.Trunc(number) {
		return 0, table.Invalidf("%s must be a whole number from 0 up, not %v", clause, number)
	}
	return int(min(number, math.MaxInt32)), nil
}

func asNumber(value any) (json.Number, bool) {
	if text, isText := value.(string); isText {
		value = json.Number(text)
	}
	text, ok := numberText(value)
	return json.Number(text), ok
}

func asFloat(given any) (float64, bool) {
	number, ok := asNumber(given)
	value, _ := number.Float64()
	if value == 0 {
		return 0, ok // never −0
	}
	return value, ok
}

func asBool(given any) (value, ok bool) {
	switch strings.ToLower(fmt.Sprint(given)) {
	case "true", "t", "yes", "y", "1":
		return true, true
	case "false", "f", "no", "n", "0":
		return false, true
	}
	return false, false
}

// exactValue returns the value of a number from asNumber. As in SQL, one
// with an exponent is a float, which also keeps its size in check.
func exactValue(number json.Number) *big.Rat {
	if strings.Contains(string(number), "e") {
		rounded, _ := number.Float64()
		return new(big.Rat).SetFloat64(rounded)
	}
	value, _ := new(big.Rat).SetString(string(number))
	return value
}

func formatFloat(x float64) string {
	if text, ok := numberText(x); ok {
		return text
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
