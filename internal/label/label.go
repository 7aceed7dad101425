// Package label words keys and numbers for people, alike in panels and terminals.
// Different values of a column never get the same label.
package label

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Value spells a key so that different values of a column never look alike: the
// text "null" is quoted to tell it from a missing value.
func Value(v table.Value) string {
	if text, ok := v.(string); ok && strings.Trim(text, `"`) == "null" {
		return `"` + text + `"`
	}
	return table.Format(v)
}

// Identity is equal for two keys of one query exactly when the keys are.
func Identity(key []table.Value) string {
	var id []byte
	for _, v := range key {
		text := Value(v)
		id = append(strconv.AppendInt(id, int64(len(text)), 10), ':')
		id = append(id, text...)
	}
	return string(id)
}

// Heading names the labels that Rows returns.
func Heading(keys []query.ResultColumn) string {
	if len(keys) == 0 {
		return "group"
	}
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = key.Name
	}
	return strings.Join(names, ", ")
}

// Rows labels each row by its key, with times in zone and no finer than needed.
func Rows(rows []engine.Row, zone *time.Location) []string {
	layout := timeLayout(rows, zone)
	labels := make([]string, len(rows))
	for i, row := range rows {
		labels[i] = key(row.Key, zone, layout)
	}
	return labels
}

// Key labels one key, with times in UTC.
func Key(values []table.Value) string { return key(values, time.UTC, time.RFC3339Nano) }

func key(values []table.Value, zone *time.Location, layout string) string {
	if len(values) == 0 {
		return "all rows"
	}
	parts := make([]string, len(values))
	for i, v := range values {
		if instant, ok := v.(table.Instant); ok {
			parts[i] = instant.Time().In(zone).Format(layout)
		} else if v == "" {
			parts[i] = `""`
		} else {
			parts[i] = Value(v)
		}
	}
	return strings.Join(parts, ", ")
}

func timeLayout(rows []engine.Row, zone *time.Location) string {
	layout := time.DateOnly
	for _, row := range rows {
		for _, v := range row.Key {
			instant, ok := v.(table.Instant)
			if !ok {
				continue
			}
			t := instant.Time().In(zone)
			if t.Second() != 0 || t.Nanosecond() != 0 {
				return "2006-01-02 15:04:05.999999"
			}
			if t.Hour() != 0 || t.Minute() != 0 {
				layout = "2006-01-02 15:04"
			}
		}
	}
	return layout
}

// Precision is a number of decimal places.
type Precision int

// maxPrecision and maxPlain bound the numbers that are written without an exponent.
const (
	maxPrecision = 12
	maxPlain     = 1e18
)

// PrecisionOf picks the places that tell apart the values of one aggregate to
// about a thousandth of their spread. Whole numbers get none.
func PrecisionOf(rows []engine.Row, aggregate int) Precision {
	low, high, whole := math.Inf(1), math.Inf(-1), true
	for _, row := range rows {
		if e := row.Values[aggregate]; !e.Null {
			low, high = min(low, e.Value), max(high, e.Value)
			whole = whole && e.Value == math.Trunc(e.Value) && e.Lower == e.Upper
		}
	}
	spread := high - low
	if spread == 0 {
		spread = math.Abs(high)
	}
	if whole || !(spread > 0) || spread >= 1000 {
		return 0
	}
	return Precision(3 - math.Floor(math.Log10(spread)))
}

// Number writes x to the nearest last place.
func (p Precision) Number(x float64) string { return p.round(x, math.Round) }

// Interval writes an estimate's bounds rounded outward, so that the text holds
// whatever the interval holds.
func (p Precision) Interval(e engine.Estimate) string {
	switch {
	case e.Null:
		return ""
	case e.Lower == e.Upper:
		return "exact"
	}
	return p.round(e.Lower, math.Floor) + " to " + p.round(e.Upper, math.Ceil)
}

func (p Precision) round(x float64, toWhole func(float64) float64) string {
	if p > maxPrecision || !(math.Abs(x) < maxPlain) {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	scale := math.Pow10(int(p))
	rounded := toWhole(x*scale) / scale
	if rounded == 0 {
		rounded = math.Abs(rounded)
	}
	return strconv.FormatFloat(rounded, 'f', int(p), 64)
}

// Count writes n with thousands separators.
func Count(n int64) string {
	digits := strconv.FormatInt(n, 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Quantity writes 1 row or 3,000 rows.
func Quantity(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}

// Settled counts the groups about which no claim is open.
func Settled(rows []engine.Row) int {
	settled := 0
	for _, row := range rows {
		if row.Settled {
			settled++
		}
	}
	return settled
}

// Progress words the state of a query that is still running.
func Progress(partial *engine.Result) string {
	return fmt.Sprintf("Not certified yet: %d of %d groups are settled after %s rows.",
		Settled(partial.Rows), len(partial.Rows), Count(partial.RowsRead))
}

// Finite clamps x to what JSON can hold.
func Finite(x float64) float64 {
	if math.IsNaN(x) {
		return math.MaxFloat64
	}
	return max(-math.MaxFloat64, min(x, math.MaxFloat64))
}
