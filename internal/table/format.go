package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Format spells a value as plain text, with times in RFC 3339 UTC.
func Format(v Value) string {
	switch v := v.(type) {
	case nil:
		return "null"
	case string:
		return v
	case Instant:
		return v.Time().Format(time.RFC3339Nano)
	case float64:
		if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e21) {
			return strconv.FormatFloat(v, 'g', -1, 64)
		}
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return fmt.Sprint(v)
}

// QuoteText spells text as a literal of SQL.
func QuoteText(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
