package notation

import (
	"bytes"
	"net/netip"
	"strconv"
	"unicode/utf8"
)

// Number is a parsed number.
type Number struct {
	Int   int64
	Float float64
	// Whole says that the number was written as an integer and that Int holds it.
	Whole bool
	// Code marks digits that a number would not keep: a leading zero, the plus
	// of a telephone number, or more than fit in 64 bits.
	Code bool
	Clue
}

// Up to this many digits are exact in a float64, as are these powers of ten,
// so one division rounds correctly.
const exactDigits = 15

var powersOfTen = [exactDigits + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// ParseInt reads the commonest kind of value: up to 18 digits, perhaps after a
// minus, that are not a code.
func ParseInt(b []byte) (int64, bool) {
	negative := len(b) > 0 && b[0] == '-'
	if negative {
		b = b[1:]
	}
	if len(b) == 0 || len(b) > 18 || b[0] == '0' && len(b) > 1 {
		return 0, false
	}
	var n int64
	for _, c := range b {
		if !isDigit(c) {
			return 0, false
		}
		n = n*10 + int64(c-'0')
	}
	if negative {
		n = -n
	}
	return n, true
}

// ParseNumber reads a finite number with either decimal mark, thousands
// separators, an exponent, and any of the ways to write a minus. An ambiguous
// number has a decimal comma if assume holds Comma, and else a decimal point.
func ParseNumber(b []byte, assume Convention) (Number, bool) {
	if n, ok := parseShortFraction(b, assume); ok {
		return n, true
	}
	const longest = 400
	if len(b) == 0 || len(b) > longest {
		return Number{}, false
	}
	var buffer [48]byte
	body, negative := cutSign(toASCII(buffer[:0], b))
	mantissa, exponent := body, body[len(body):]
	if at := bytes.IndexAny(body, "eE"); at >= 0 {
		mantissa, exponent = body[:at], body[at:]
	}
	mark, clue := findDecimalMark(mantissa, assume, len(exponent) > 0)
	whole, fraction, fractional := bytes.Cut(mantissa, []byte{mark})
	if len(whole)+len(fraction) == 0 || !allDigits(fraction) || !wellGrouped(whole) || isAddress(b, assume) {
		return Number{}, false
	}

	var plain [32]byte
	text := plain[:0]
	if negative {
		text = append(text, '-')
	}
	for _, c := range whole {
		if isDigit(c) {
			text = append(text, c)
		}
	}
	n := Number{Clue: clue}
	if !fractional && len(exponent) == 0 {
		var err error
		n.Int, err = strconv.ParseInt(string(text), 10, 64)
		n.Whole = err == nil
		const telephoneLength = 9
		n.Code = !n.Whole || len(whole) > 1 && whole[0] == '0' || b[0] == '+' && len(b) >= telephoneLength
	}
	text = append(append(append(text, '.'), fraction...), exponent...)
	var err error
	n.Float, err = strconv.ParseFloat(string(text), 64)
	return n, err == nil && bytes.IndexByte(exponent, '_') < 0
}

// parseShortFraction is the fast path for digits around one decimal mark.
func parseShortFraction(b []byte, assume Convention) (Number, bool) {
	sign := 1.0
	if len(b) > 0 && b[0] == '-' {
		sign, b = -1, b[1:]
	}
	if len(b) < 2 || len(b) > exactDigits+1 {
		return Number{}, false
	}
	digits, at := int64(0), -1
	for i, c := range b {
		switch {
		case isDigit(c):
			digits = digits*10 + int64(c-'0')
		case at < 0 && (c == '.' || c == ','):
			at = i
		default:
			return Number{}, false
		}
	}
	if at < 0 {
		return Number{}, false
	}
	mark, clue := readLoneMark(b, at, assume)
	return Number{Float: sign * float64(digits) / powersOfTen[len(b)-at-1], Clue: clue}, mark == b[at]
}

// readLoneMark says what the decimal mark is when b[at] is the only punctuation.
func readLoneMark(b []byte, at int, assume Convention) (byte, Clue) {
	if at == 0 || at > 3 || len(b)-at != 4 || b[0] == '0' {
		return b[at], Clue{Shows: conventionOf(b[at])}
	}
	clue := Clue{Leans: conventionOf(b[at])}
	if assume&Comma != 0 {
		return ',', clue
	}
	return '.', clue
}

func findDecimalMark(b []byte, assume Convention, scientific bool) (byte, Clue) {
	last := bytes.LastIndexAny(b, ".,")
	switch {
	case last < 0:
		return '.', Clue{}
	case bytes.IndexByte(b, b[last]) < last: // a repeated mark separates thousands
		other := '.' + ',' - b[last]
		return other, Clue{Shows: conventionOf(other)}
	case scientific || !allDigits(b[:last]):
		return b[last], Clue{Shows: conventionOf(b[last])}
	}
	return readLoneMark(b, last, assume)
}

func conventionOf(mark byte) Convention {
	if mark == ',' {
		return Comma
	}
	return Point
}

// wellGrouped accepts digits alone, in threes, or in the Indian 12,34,567.
func wellGrouped(b []byte) bool {
	first := 0
	for first < len(b) && isDigit(b[first]) {
		first++
	}
	if first == len(b) {
		return true
	}
	separator := b[first : first+1]
	if first == 0 || first > 3 || b[0] == '0' || !bytes.ContainsAny(separator, ",. '") {
		return false
	}
	rest, width := b[first+1:], 0
	for {
		group, after, more := bytes.Cut(rest, separator)
		if !more {
			return len(group) == 3 && allDigits(group)
		}
		indian := len(group) == 2 && first <= 2 && separator[0] == ','
		if !allDigits(group) || len(group) != 3 && !indian || width != 0 && len(group) != width {
			return false
		}
		rest, width = after, len(group)
	}
}

// isAddress keeps 192.168.100.200 from being read as billions.
func isAddress(b []byte, assume Convention) bool {
	if assume&Comma != 0 || bytes.Count(b, []byte{'.'}) != 3 {
		return false
	}
	_, err := netip.ParseAddr(string(b))
	return err == nil
}

func cutSign(b []byte) (body []byte, negative bool) {
	last := len(b) - 1
	switch {
	case b[0] == '-' || b[0] == '+':
		return b[1:], b[0] == '-'
	case b[last] == '-':
		return b[:last], true
	case b[0] == '(' && b[last] == ')':
		return b[1:last], true
	}
	return b, false
}

// toASCII replaces typographic spaces, signs and digits by the plain ones.
func toASCII(out, b []byte) []byte {
	for len(b) > 0 {
		r, size := utf8.DecodeRune(b)
		b = b[size:]
		switch {
		case r == '\u00a0' || r == '\u202f' || r == '\u2009':
			r = ' '
		case r == '\u2212':
			r = '-'
		case r == '\u2019':
			r = '\''
		case r >= '！' && r <= '～':
			r -= '！' - '!'
		}
		out = utf8.AppendRune(out, r)
	}
	return out
}

func allDigits(b []byte) bool {
	for _, c := range b {
		if !isDigit(c) {
			return false
		}
	}
	return true
}
