package segment

import (
	"strings"
	"unsafe"
)

// Trace ids, UUIDs and hashes have one shape, in which x stands for a hexadecimal digit in
// lower case, X for one in upper case, and a dash for itself. Only the digits are stored.

const (
	lowerDigits = "0123456789abcdef"
	upperDigits = "0123456789ABCDEF"
	// minHexTexts is the fewest texts that are worth spelling out again at every read.
	minHexTexts = 1024
)

// digitValues has each digit's value, and above 15 for other bytes: in lower case, and in upper case.
var digitValues = func() (values [2][256]byte) {
	for i, digits := range []string{lowerDigits, upperDigits} {
		for b := range values[i] {
			values[i][b] = byte(strings.IndexByte(digits, byte(b)))
		}
	}
	return values
}()

func hexBytes(shape string) int { return (len(shape) - strings.Count(shape, "-") + 1) / 2 }

// packHex returns the shape and digits of some texts, or "" if they have no common shape.
func packHex(texts []string) (shape string, packed []byte) {
	if len(texts) < minHexTexts || len(texts[0]) < 8 {
		return "", nil
	}
	for letterCase, digit := range "xX" {
		shape = strings.Map(func(r rune) rune {
			if r == '-' {
				return r
			}
			return digit
		}, texts[0])
		packed = packShape(texts, shape, &digitValues[letterCase])
		if packed != nil {
			return shape, packed
		}
	}
	return "", nil
}

func packShape(texts []string, shape string, values *[256]byte) (packed []byte) {
	size := hexBytes(shape)
	for t, text := range texts {
		if len(text) != len(shape) {
			return nil
		}
		if t == 1 { // the first has shown that it is worth the room
			packed = append(make([]byte, 0, size*len(texts)), packed...)
		}
		packed = append(packed, make([]byte, size)...)
		own, digits := packed[t*size:], 0
		for i := range len(shape) {
			value := values[text[i]]
			switch {
			case shape[i] == '-' && text[i] == '-':
				continue
			case shape[i] == '-' || value > 15:
				return nil
			}
			own[digits/2] |= value << (4 * (1 - digits%2))
			digits++
		}
	}
	return packed
}

func spellHex(shape string, packed []byte) string {
	text, digits := []byte(shape), 0
	for i, place := range text {
		if place == '-' {
			continue
		}
		value := packed[digits/2] >> (4 * (1 - digits%2)) & 15
		text[i] = lowerDigits[value]
		if place == 'X' {
			text[i] = upperDigits[value]
		}
		digits++
	}
	return unsafe.String(&text[0], len(text))
}
