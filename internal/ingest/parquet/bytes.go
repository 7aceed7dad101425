package parquet

import (
	"fmt"
	"math/bits"
	"slices"
	"unicode/utf8"
	"unsafe"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// longText is the length from which a text is looked up, lest its repeats fill memory.
const longText = 128

// recentText is a value of the page in hand, known by where it lies.
type recentText struct {
	start        *byte
	length, code uint32
}

// byteTexts makes a decoder of byte arrays that does not hash them, since whoever takes the
// batch will. The repeats of a page that has a dictionary are known by their address.
func byteTexts[T ~[]byte]() decoder {
	const recentBits = 12
	var recent []recentText
	return withBinaryEscaped(paged(table.Text, func(c *column, values []T, out *Column) error {
		size := 1 << min(recentBits, bits.Len(uint(len(values))))
		recent = slices.Grow(recent[:0], size)[:size]
		clear(recent)
		for _, v := range values {
			if len(v) == 0 || len(v) >= longText {
				out.Codes = append(out.Codes, c.texts.Code(v))
				continue
			}
			hash := uint64(uintptr(unsafe.Pointer(&v[0]))) * 0x9E3779B97F4A7C15 >> (64 - recentBits)
			r := &recent[hash&uint64(size-1)]
			if r.start != &v[0] || r.length != uint32(len(v)) {
				*r = recentText{&v[0], uint32(len(v)), c.texts.Add(v)}
			}
			out.Codes = append(out.Codes, r.code)
		}
		return nil
	}))
}

// withBinaryEscaped spells bytes that are not UTF-8 as \xNN. It runs once for
// each entry of the dictionary rather than for each row.
func withBinaryEscaped(decode decoder) decoder {
	return func(c *column, rows int, out *Column) error {
		if err := decode(c, rows, out); err != nil {
			return err
		}
		out.Dict = c.texts.Strings(out.Dict)
		c.texts.Reset()
		for i, text := range out.Dict {
			if !utf8.ValidString(text) {
				out.Dict[i] = escapeBinary(text)
			}
		}
		return nil
	}
}

func escapeBinary(text string) string {
	var out []byte
	for _, c := range []byte(text) {
		if c < ' ' || c > '~' || c == '\\' {
			out = fmt.Appendf(out, `\x%02X`, c)
		} else {
			out = append(out, c)
		}
	}
	return string(out)
}
