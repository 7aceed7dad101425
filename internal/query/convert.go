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
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// place is where a literal falls among the values that a column can hold: the
// greatest that is not above it, and the least that is not below it. They are
// equal if the column can hold the literal, and nil where there is none.
type place struct {
	floor, ceiling table.Value
}

func (p place) exact() bool { return p.floor == p.ceiling }

// locate converts a literal that is not null to a column's type.
func locate(literal any, column table.Field, zone *time.Location) (place, error) {
	var value table.Value
	var ok bool
	advice := ""
	switch column.Type {
	case table.Int:
		if number, ok := asNumber(literal); ok {
			return amongIntegers(number), nil
		}
	case table.Float:
		value, ok = asFloat(literal)
	case table.Bool:
		value, ok = asBool(literal)
	case table.Time:
		if text, isText := literal.(string); isText {
			instant, err := asInstant(text, zone)
			if err != nil {
				return place{}, fmt.Errorf("in the filter on %q: %w", column.Name, err)
			}
			if column.Date {
				before, after := calendar.DatesAround(instant, zone)
				return place{before, after}, nil
			}
			return place{instant, instant}, nil
		}
		advice = ": write a time in single quotes, such as '2024-03-01'"
	default:
		value, ok = literal.(string)
		advice = ": put the value in single quotes"
	}
	if !ok {
		return place{}, table.Invalidf("the %s column %q cannot be compared with %.60q%s", column.Type, column.Name, fmt.Sprint(literal), advice)
	}
	return place{value, value}, nil
}

func asNumber(literal any) (json.Number, bool) {
	if text, ok := literal.(string); ok {
		return parseNumber(text)
	}
	text, ok := numberText(literal)
	return json.Number(text), ok
}

func asFloat(literal any) (float64, bool) {
	number, ok := asNumber(literal)
	value, _ := number.Float64()
	if value == 0 {
		return 0, ok // never −0
	}
	return value, ok
}

func asBool(literal any) (value, ok bool) {
	switch strings.ToLower(fmt.Sprint(literal)) {
	case "true", "t", "yes", "y", "1":
		return true, true
	case "false", "f", "no", "n", "0":
		return false, true
	}
	return false, false
}

func asInstant(text string, zone *time.Location) (table.Instant, error) {
	// Grafana passes times around as epoch milliseconds. Fewer digits are more likely a mistake.
	const fewestDigits, mostDigits = 11, 15
	if millis, err := strconv.ParseInt(text, 10, 64); err == nil && len(text) >= fewestDigits && len(text) <= mostDigits {
		return table.Instant(millis * 1000), nil
	}
	return calendar.ParseTime(text, zone)
}

// exactValue returns the value of a number from parseNumber. As in SQL, one
// with an exponent is a float, which also keeps its size in check.
func exactValue(number json.Number) *big.Rat {
	if strings.Contains(string(number), "e") {
		rounded, _ := number.Float64()
		return new(big.Rat).SetFloat64(rounded)
	}
	value, _ := new(big.Rat).SetString(string(number))
	return value
}

func amongIntegers(number json.Number) place {
	if whole, err := number.Int64(); err == nil {
		return place{whole, whole}
	}
	value := exactValue(number)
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
