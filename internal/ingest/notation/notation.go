// Package notation reads numbers, times and booleans as people write them.
//
// It never settles an ambiguity itself: a value such as 1,378 or 03/04/2024 is
// read by the convention the caller assumes, and comes with a Clue that says so.
package notation

import "bytes"

// Convention is a set of ways to write numbers or dates.
type Convention uint8

// The conventions. Their values are kept in the notes of watched tables.
const (
	Point Convention = 1 << iota
	Comma
	MonthFirst
	DayFirst
)

// Rival returns the convention that contradicts c.
func (c Convention) Rival() Convention {
	return c&(Point|MonthFirst)<<1 | c&(Comma|DayFirst)>>1
}

// Single reports whether c is exactly one convention.
func (c Convention) Single() bool { return c != 0 && c&(c-1) == 0 }

// String describes a single convention.
func (c Convention) String() string {
	return map[Convention]string{
		Point: "a decimal point", Comma: "a decimal comma", MonthFirst: "the month first", DayFirst: "the day first",
	}[c]
}

// Clue is what one value says about the convention of its column.
type Clue struct {
	// Shows is the only convention under which the value makes sense.
	Shows Convention
	// Leans is set when two conventions give different values. It is the one
	// that the punctuation suggests.
	Leans Convention
	// Date says that the value is a day without a clock.
	Date bool
}

// Trim removes the spaces, tabs and no-break spaces around a value.
func Trim(b []byte) []byte {
	if n := len(b); n == 0 || b[0]-'!' < 0x5e && b[n-1]-'!' < 0x5e {
		return b
	}
	return bytes.TrimSpace(b)
}

// Missing reports whether b is a common way to write that there is no number or time.
func Missing(b []byte) bool {
	return oneOf(b, "", "n/a", "#n/a", "<na>", "null", "(null)", "nil", "nat", `\n`, "-",
		"0000-00-00", "0000-00-00 00:00:00") || MissingWord(b)
}

// MissingWord reports the marks of a missing value that could also be a name or a state.
func MissingWord(b []byte) bool { return oneOf(b, "na", "none", "unknown", "unavailable", "undefined") }

// NonFinite reports whether b spells NaN or an infinity.
func NonFinite(b []byte) bool {
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		b = b[1:]
	}
	return oneOf(b, "nan", "inf", "infinity", "∞")
}

// ParseBool reads true and false in any case. In a column that is known to
// hold booleans, loose also admits their other spellings.
func ParseBool(b []byte, loose bool) (value, ok bool) {
	if oneOf(b, "true") || loose && oneOf(b, "t", "yes", "y", "1") {
		return true, true
	}
	return false, oneOf(b, "false") || loose && oneOf(b, "f", "no", "n", "0")
}

// oneOf compares b, in any ASCII letter case, with lower-case words.
func oneOf(b []byte, words ...string) bool {
	for _, word := range words {
		if len(word) == len(b) && startsWord(word, b) {
			return true
		}
	}
	return false
}

// startsWord reports whether the lower-case word starts with b in any case.
func startsWord(word string, b []byte) bool {
	if len(b) > len(word) {
		return false
	}
	for i, c := range b {
		if c != word[i] && (!isLetter(c) || c|0x20 != word[i]) {
			return false
		}
	}
	return true
}

func isDigit(c byte) bool  { return c-'0' < 10 }
func isLetter(c byte) bool { return c|0x20-'a' < 26 }
