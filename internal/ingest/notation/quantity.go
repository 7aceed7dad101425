package notation

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Quantity is a number with a unit, such as $1,200.50, 45% or 12.5 ms.
type Quantity struct {
	Number
	Unit string
	// Clock says that it is written like 00:01:30, which may also be a time of day.
	Clock bool
}

// scale is a unit's size among the units that convert into one base.
type scale struct {
	base string
	size float64
}

var scales = map[string]scale{
	"ns": {"s", 1}, "us": {"s", 1e3}, "ms": {"s", 1e6}, "s": {"s", 1e9}, "m": {"s", 60e9}, "min": {"s", 60e9},
	"h": {"s", 3600e9}, "d": {"s", 86400e9}, "week": {"s", 7 * 86400e9},
	"B": {"B", 1}, "kB": {"B", 1e3}, "MB": {"B", 1e6}, "GB": {"B", 1e9}, "TB": {"B", 1e12}, "PB": {"B", 1e15},
	"KiB": {"B", 1 << 10}, "MiB": {"B", 1 << 20}, "GiB": {"B", 1 << 30}, "TiB": {"B", 1 << 40}, "PiB": {"B", 1 << 50},
	"B/s": {"B/s", 1}, "kB/s": {"B/s", 1e3}, "MB/s": {"B/s", 1e6}, "GB/s": {"B/s", 1e9},
	"KiB/s": {"B/s", 1 << 10}, "MiB/s": {"B/s", 1 << 20}, "GiB/s": {"B/s", 1 << 30},
	"b/s": {"b/s", 1}, "kb/s": {"b/s", 1e3}, "Mb/s": {"b/s", 1e6}, "Gb/s": {"b/s", 1e9},
	"mW": {"W", 1}, "W": {"W", 1e3}, "kW": {"W", 1e6}, "MW": {"W", 1e9}, "Wh": {"Wh", 1}, "kWh": {"Wh", 1e3}, "MWh": {"Wh", 1e6},
	Count: {Count, 1}, "K": {Count, 1e3}, "Mil": {Count, 1e6}, "Bil": {Count, 1e9}, "Tri": {Count, 1e12},
}

// Count is the unit of plain numbers among ones such as 1.2 K and 3 Mil. It is Grafana's name for that style.
const Count = "short"

// magnitudes may stand between a number and its unit, as in $1.2M and 3K req/s.
var magnitudes = map[string]string{"K": "K", "k": "K", "M": "Mil", "Mil": "Mil", "B": "Bil", "Bil": "Bil", "T": "Tri"}

const (
	currencies = "$ € £ ¥ ₹ ₩ ₽ ₺ ₪ ₫ ฿ ₴ ₦ ₱ R$ US$ A$ C$ CA$ AU$ NZ$ HK$ S$ MX$ zł Kč kr " +
		"USD EUR GBP JPY CNY CHF CAD AUD NZD SEK NOK DKK PLN CZK HUF INR BRL MXN ZAR KRW SGD HKD"
	otherUnits = "% ‰ ° °C °F mm cm km ft mi m² m³ mg kg lb lbs oz ml mL mV kV mA Hz kHz MHz GHz Pa hPa kPa bar mbar psi " +
		"dB dBm ppm rpm px lx mph km/h m/s bps kbps Mbps Gbps req/s ops/s io/s rps"
	// Without a space, 12A is a seat and 4K a screen.
	spacedUnits = "A V W J K N L l g t"
	// unitAliases has a unit, then its other spellings.
	unitAliases = "us µs μs usec,ms msec millis milliseconds,s sec secs second seconds,min mins minute minutes,h hr hrs hour hours," +
		"d day days,week weeks,B byte bytes,kB KB,°C ℃ degC,°F ℉ degF,% ％ percent,¥ ￥"
)

var units, currencySet = listUnits()

func listUnits() (spellings map[string]string, money map[string]bool) {
	spellings, money = map[string]string{}, map[string]bool{}
	for unit := range scales {
		spellings[unit] = unit
	}
	for unit := range strings.FieldsSeq(currencies) {
		spellings[unit], money[unit] = unit, true
	}
	for unit := range strings.FieldsSeq(otherUnits + " " + spacedUnits) {
		spellings[unit] = unit
	}
	for group := range strings.SplitSeq(unitAliases, ",") {
		names := strings.Fields(group)
		for _, name := range names {
			spellings[name] = names[0]
		}
	}
	return spellings, money
}

// UnitNamed returns the usual spelling of a unit.
func UnitNamed(text string) (unit string, known bool) {
	unit, known = units[text]
	return unit, known
}

// IsCurrency reports a unit of money.
func IsCurrency(unit string) bool { return currencySet[unit] }

// MayBeLeftOut reports a unit that a bare number beside it can be taken to have. A 0.5 among percentages could be a half.
func MayBeLeftOut(unit string) bool { return IsCurrency(unit) || unit == Count }

// CommonUnit returns the unit that holds values of both: a base such as seconds if they differ.
func CommonUnit(a, b string) (string, bool) {
	if a == b {
		return a, true
	}
	return scales[a].base, scales[a].base != "" && scales[a].base == scales[b].base
}

// In converts to a unit that has a CommonUnit with the quantity's own.
func (q Quantity) In(unit string) Number {
	from, to, n := scales[q.Unit].size, scales[unit].size, q.Number
	if from == to {
		return n
	}
	// Scaling the decimal spelling makes 1.1 s exactly 1100 ms.
	n.Float, _ = strconv.ParseFloat(strconv.FormatFloat(n.Float*from/to, 'e', exactDigits-1, 64), 64)
	n.Int, n.Whole = int64(n.Float), n.Float == math.Trunc(n.Float) && math.Abs(n.Float) < 1<<53
	return n
}

// ParseQuantity reads a number with a currency before it or a unit after it, or a duration in several parts.
func ParseQuantity(b []byte, assume Convention) (Quantity, bool) {
	const longest = 48
	if len(b) < 2 || len(b) > longest || !bytes.ContainsAny(b, "0123456789") {
		return Quantity{}, false
	}
	body, negative := cutSign(bytes.Replace(b, []byte("\u2212"), []byte{'-'}, 1))
	q, ok := parseWithUnit(body, assume)
	if !ok {
		q, ok = parseDuration(body)
	}
	if negative {
		ok = ok && q.Float >= 0
		q.Int, q.Float = -q.Int, -q.Float
	}
	return q, ok
}

func parseWithUnit(b []byte, assume Convention) (Quantity, bool) {
	inNumber := func(r rune) bool { return r < utf8.RuneSelf && isDigit(byte(r)) || strings.ContainsRune("-+(.", r) }
	first := bytes.IndexFunc(b, inNumber)
	last := bytes.LastIndexAny(b, "0123456789)")
	if first < 0 || last < first {
		return Quantity{}, false
	}
	before, number, after := bytes.TrimSpace(b[:first]), b[first:last+1], bytes.TrimSpace(b[last+1:])
	magnitude := ""
	if word, rest, _ := bytes.Cut(after, []byte{' '}); len(before)+len(rest) > 0 && magnitudes[string(word)] != "" {
		magnitude, after = magnitudes[string(word)], rest
	}
	unit := units[string(after)]
	next, _ := utf8.DecodeRune(b[last+1:])
	if len(before) > 0 {
		// EUR123 and USD-5 are as likely references.
		isCode := isLetter(b[first-1])
		unit = units[string(before)]
		if len(after) > 0 || !IsCurrency(unit) || isCode {
			return Quantity{}, false
		}
	} else if len(after) == 1 && magnitude == "" && !unicode.IsSpace(next) && strings.Contains(spacedUnits+"B", string(after)) {
		return Quantity{}, false
	}
	pointed := unit == "$" || unit == "£" || unit == "¥" || unit == "₹" || unit == "US$"
	if pointed && len(before) > 0 {
		assume = Point
	}
	n, ok := ParseNumber(number, assume)
	switch {
	case pointed && len(before) > 0:
		n.Leans = 0
	case IsCurrency(unit) && n.Leans != 0:
		n.Leans = Comma // €1.200 is no likelier a fraction than €1,200
	}
	if magnitude != "" {
		n = Quantity{Number: n, Unit: magnitude}.In(Count)
	}
	return Quantity{Number: n, Unit: unit}, ok && unit != "" && !n.Code
}

var (
	clockDuration = regexp.MustCompile(`^(?:(\d+)(?: days?,? |\.))?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$`)
	isoDuration   = regexp.MustCompile(`^P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?$`)
	partsDuration = regexp.MustCompile(`^(?:(\d+) ?d(?:ays?)? ?)?(?:(\d+) ?h(?:rs?|ours?)? ?)?(?:(\d+) ?m(?:ins?|inutes?)? ?)?(?:(\d+(?:\.\d+)?) ?s(?:ecs?|econds?)? ?)?(?:(\d+) ?ms)?$`)
)

// parseDuration reads 00:01:30, 1 day 02:00:00, PT1M30S and 1m30s as seconds.
func parseDuration(b []byte) (Quantity, bool) {
	for _, pattern := range []*regexp.Regexp{clockDuration, partsDuration, isoDuration} {
		parts := pattern.FindSubmatch(b)
		if parts == nil || len(b) == 0 {
			continue
		}
		nanos := 0.0
		for i, part := range parts[1:] {
			n, _ := strconv.ParseFloat(string(part), 64) // 0 for a part that is left out
			nanos += math.Round(n * [...]float64{86400e9, 3600e9, 60e9, 1e9, 1e6}[i])
		}
		seconds := nanos / 1e9
		q := Quantity{Number: Number{Float: seconds, Int: int64(seconds), Whole: seconds == math.Trunc(seconds) && seconds < 1<<53}, Unit: "s"}
		q.Clock = pattern == clockDuration && len(parts[1]) == 0 && seconds < 86400
		return q, true
	}
	return Quantity{}, false
}
