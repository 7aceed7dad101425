package format

import (
	"errors"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// ByteOrderMark may start a file, and each part of files that were joined.
const ByteOrderMark = "\ufeff"

// ErrUnknownEncoding is for text that Repair cannot read.
var ErrUnknownEncoding = errors.New("the text is neither UTF-8 nor Windows-1252: " +
	"name its encoding, as with --encoding windows-1251, --encoding shift_jis or --encoding gbk")

// Repair reads the bytes that are not UTF-8 as Windows-1252. Western text
// has few accented letters in a row, so a run of them is another code page, as is
// the ƒ that starts Japanese katakana: it then returns where that is, and else -1.
func Repair(text []byte) (repaired []byte, foreignAt int) {
	const longestRun = 3
	repaired = make([]byte, 0, len(text)+len(text)/8)
	run := 0
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRune(text[i:])
		switch {
		case r == utf8.RuneError && size == 1:
			r = charmap.Windows1252.DecodeByte(text[i])
			run++
			if run > longestRun || r == utf8.RuneError || r == 'ƒ' {
				return nil, i
			}
		case size == 1:
			run = 0
		}
		repaired = utf8.AppendRune(repaired, r)
		i += size
	}
	return repaired, -1
}
