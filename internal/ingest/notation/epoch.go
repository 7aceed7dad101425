package notation

import (
	"bytes"
	"math"
	"strconv"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// epochUnits gives the nanoseconds in one unit of each named layout.
var epochUnits = map[string]int64{"unix": 1e9, "unix_ms": 1e6, "unix_us": 1e3, "unix_ns": 1}

// The instants of the years 1 to 9999.
const (
	firstInstant = -62135596800 * table.Second
	lastInstant  = 253402300800*table.Second - 1
)

// parseNumeric reads a count since 1970, whose unit its size tells, a date
// such as 20240131, or a number in the unit that the layout names.
func (p *TimeParser) parseNumeric(b []byte) (int64, Clue, bool) {
	whole, billionths, ok := splitDecimal(b)
	if !ok {
		return 0, Clue{}, false
	}
	if p.Layout == "excel" {
		const daysBefore1970, lastSerial = 25569, 2958465
		const milli = table.Second / 1000
		wall := (whole-daysBefore1970)*table.Day + int64(math.Round(float64(billionths)/1e9*float64(table.Day/milli)))*milli
		instant, clue := p.local(wall, billionths != 0)
		return instant, clue, whole > 60 && whole <= lastSerial
	}
	unit, named := epochUnits[p.Layout]
	if !named {
		if s, ok := scanCompact(b); ok {
			instant, clue := p.local(s.wall(), s.clocked)
			return instant, clue, true
		}
		unit = unitBySize(whole)
		if unit == 0 {
			return 0, Clue{}, whole == 0 && billionths == 0
		}
	}
	if unit == 1 {
		return whole / 1000, Clue{}, true
	}
	micros := unit / 1000
	return whole*micros + billionths*micros/1e9, Clue{}, whole >= firstInstant/micros && whole < lastInstant/micros
}

// unitBySize refuses small numbers: they are more likely years or durations.
func unitBySize(n int64) int64 {
	switch size := max(n, -n); {
	case size < 1e8:
		return 0
	case size < 1e11:
		return 1e9
	case size < 1e14:
		return 1e6
	case size < 1e17:
		return 1e3
	}
	return 1
}

// scanCompact reads yyyymmdd, perhaps followed by hhmm or hhmmss.
func scanCompact(b []byte) (scanner, bool) {
	if len(b) != 8 && len(b) != 12 && len(b) != 14 || !allDigits(b) || string(b[:2]) != "19" && string(b[:2]) != "20" {
		return scanner{}, false
	}
	s := scanner{rest: b}
	ok := s.compact() && s.valid()
	return s, ok
}

// splitDecimal keeps the digits of a fraction that a float64 would round.
func splitDecimal(b []byte) (whole, billionths int64, ok bool) {
	whole, ok = ParseInt(b)
	if ok {
		return whole, 0, true
	}
	if len(b) == 0 || len(b) > 40 || bytes.IndexByte(b, ':') >= 0 {
		return 0, 0, false
	}
	if bytes.ContainsAny(b, "eE") {
		f, err := strconv.ParseFloat(string(b), 64)
		if err != nil {
			return 0, 0, false
		}
		b = strconv.AppendFloat(nil, f, 'f', -1, 64)
	}
	var fraction []byte
	if at := bytes.IndexAny(b, ".,"); at >= 0 {
		b, fraction = b[:at], b[at+1:]
	}
	whole, err := strconv.ParseInt(string(b), 10, 64)
	if err != nil || !allDigits(fraction) {
		return 0, 0, false
	}
	billionths = scaleFraction(fraction, 9)
	if b[0] == '-' {
		billionths = -billionths
	}
	return whole, billionths, true
}

// scaleFraction reads the first places digits after a decimal mark.
func scaleFraction(digits []byte, places int) int64 {
	var n int64
	for i := range places {
		n *= 10
		if i < len(digits) {
			n += int64(digits[i] - '0')
		}
	}
	return n
}
