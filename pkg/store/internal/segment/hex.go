package segment

import (
	"math/bits"
	"sort"
	"strings"
	"unsafe"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// Trace ids, UUIDs and hashes have one shape, in which x stands for a hexadecimal digit in
// lower case, X for one in upper case, and a dash for itself. Only the digits are stored, two
// to a byte. The texts are sorted, so their first byte or two, their head, is stored only as
// the number of texts up to each head.

const (
	lowerDigits = "0123456789abcdef"
	upperDigits = "0123456789ABCDEF"
	// minHexTexts is the fewest texts that are worth spelling out again at every read.
	minHexTexts = 1024
	// minHexBytes leaves each text something beyond its head.
	minHexBytes = 4
	// From longHeadTexts on, a second byte of head saves more than its table takes.
	longHeadTexts = 1 << 18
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

// headBytes is the length of a head, given the number of heads.
func headBytes(heads int) int { return bits.TrailingZeros(uint(heads)) / 8 }

// hexTexts is a dictionary of texts of one shape.
type hexTexts struct {
	shape    string
	headEnds []uint32
	rests    []byte
}

// packHex returns nil if some sorted texts have no common shape.
func packHex(texts []string) *hexTexts {
	if len(texts) < minHexTexts || hexBytes(texts[0]) < minHexBytes {
		return nil
	}
	for letterCase, digit := range []byte("xX") {
		p := hexPacker{shape: []byte(texts[0]), values: &digitValues[letterCase]}
		for at, b := range p.shape {
			if b == '-' {
				p.dashes = append(p.dashes, at)
			} else {
				p.shape[at], p.digits = digit, append(p.digits, at)
			}
		}
		if packed := p.packAll(texts); packed != nil {
			return packed
		}
	}
	return nil
}

// hexPacker knows where a shape has its digits and its dashes.
type hexPacker struct {
	shape          []byte
	digits, dashes []int
	values         *[256]byte
}

func (p *hexPacker) packAll(texts []string) *hexTexts {
	packed := make([]byte, (len(p.digits)+1)/2)
	for _, text := range texts[:minHexTexts] { // before taking room for all
		if !p.pack(packed, text) {
			return nil
		}
	}
	head := 1
	if len(texts) >= longHeadTexts {
		head = 2
	}
	h := &hexTexts{string(p.shape), make([]uint32, 1<<(8*head)), make([]byte, 0, (len(packed)-head)*len(texts))}
	for i, text := range texts {
		warmAhead(texts, i)
		if !p.pack(packed, text) {
			return nil
		}
		h.headEnds[(int(packed[0])<<8|int(packed[1]))>>(16-8*head)]++
		h.rests = append(h.rests, packed[head:]...)
	}
	for i := 1; i < len(h.headEnds); i++ {
		h.headEnds[i] += h.headEnds[i-1]
	}
	return h
}

// warmAhead asks for a text that is soon due, since sorted texts lie anywhere in memory.
func warmAhead(texts []string, i int) {
	const ahead = 16
	if i+ahead < len(texts) {
		kernel.Warm(unsafe.Slice(unsafe.StringData(texts[i+ahead]), len(texts[i+ahead])))
	}
}

// pack reports whether a text has the shape.
func (p *hexPacker) pack(dst []byte, text string) bool {
	if len(text) != len(p.shape) {
		return false
	}
	for _, at := range p.dashes {
		if text[at] != '-' {
			return false
		}
	}
	var seen byte
	values, digits := p.values, p.digits
	for i := 0; len(digits) >= 2; i, digits = i+1, digits[2:] {
		high, low := values[text[digits[0]]], values[text[digits[1]]]
		dst[i], seen = high<<4|low, seen|high|low
	}
	if len(digits) == 1 {
		last := values[text[digits[0]]]
		dst[len(dst)-1], seen = last<<4, seen|last
	}
	return seen <= 15
}

func (c *Column) validateHex() {
	heads := c.HexHeads[1] / 4
	if (heads != 1<<8 && heads != 1<<16) || hexBytes(c.Hex) < minHexBytes || c.Encoding != Dictionary {
		c.file.fail("column %q has an impossible shape", c.Name)
	}
	c.file.expect(c.HexHeads, 4*heads)
	c.file.expect(c.Text, (hexBytes(c.Hex)-headBytes(heads))*int(c.MaxCode+1))
}

// spellHex checks only the pages near the text: few queries want more than a few of millions of ids.
func (c *Column) spellHex(headEnds []uint32, code uint64) string {
	const nearby = 8 * pageSize
	f, size := c.file, c.Text[1]/int(c.MaxCode+1)
	start := c.Text[0] + int(code)*size
	f.check(start/nearby*nearby, min((start+size+nearby-1)/nearby*nearby, f.Body))
	head := sort.Search(len(headEnds), func(i int) bool { return uint64(headEnds[i]) > code })
	packed := append(make([]byte, 0, 64), byte(head>>8), byte(head))[2-headBytes(len(headEnds)):]
	packed = append(packed, f.data[start:start+size]...)

	text, digits := []byte(c.Hex), uint(0)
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
