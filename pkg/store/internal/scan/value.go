package scan

import (
	"cmp"
	"math"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

type valueKind uint8

const (
	nullValue valueKind = iota
	intValue
	floatValue
	textValue
	boolValue
	timeValue
)

// value is a table.Value that needs no allocation. Its text may point into a mapping.
type value struct {
	text string
	// bits has the order of the value. Of a text it is shortText.
	bits uint64
	kind valueKind
}

func kindOf(t table.Type) valueKind {
	switch t {
	case table.Int:
		return intValue
	case table.Float:
		return floatValue
	case table.Text:
		return textValue
	case table.Bool:
		return boolValue
	case table.Time:
		return timeValue
	default:
		return nullValue
	}
}

func intBits(n int64) uint64 { return uint64(n) ^ 1<<63 }
func (v value) int() int64   { return int64(v.bits ^ 1<<63) }

// shortText packs a text of under eight bytes, such as a code, into a number that
// is faster to look up. It is 0 for a longer one.
func shortText(text string) uint64 {
	if len(text) >= 8 {
		return 0
	}
	bits := uint64(1)
	for i := range len(text) {
		bits = bits<<8 | uint64(text[i])
	}
	return bits
}

func textOf(text string) value { return value{text, shortText(text), textValue} }

func pack(v table.Value) value {
	switch v := v.(type) {
	case int64:
		return value{bits: intBits(v), kind: intValue}
	case float64:
		return value{bits: kernel.FloatCode(v), kind: floatValue}
	case string:
		return textOf(v)
	case bool:
		return value{bits: intBits(table.BoolInt(v)), kind: boolValue}
	case table.Instant:
		return value{bits: intBits(int64(v)), kind: timeValue}
	}
	return value{}
}

func (v value) unpack() table.Value {
	switch v.kind {
	case intValue:
		return v.int()
	case floatValue:
		return kernel.CodeFloat(v.bits)
	case textValue:
		return strings.Clone(v.text)
	case boolValue:
		return v.int() != 0
	case timeValue:
		return table.Instant(v.int())
	default:
		return nil
	}
}

// decoder reads a segment's column as the table's type, which may be wider than
// it was when the segment was written.
type decoder struct {
	*segment.Column
	columnType table.Type
	kind       valueKind
	texts      segment.Texts
	// dictionary, if set, has every text, for vectors to share.
	dictionary []string
}

// newDecoder takes nil for a column of nulls, of which it can only make vectors.
func newDecoder(c *segment.Column, t table.Type) decoder {
	d := decoder{Column: c, columnType: t, kind: kindOf(t)}
	if c != nil {
		d.texts = c.Texts()
	}
	return d
}

// keepShortDictionary lets so many rows share one dictionary, if that is shorter than one per block.
func (d *decoder) keepShortDictionary(rows int) {
	if d.Column == nil || d.kind != textValue || d.MaxCode >= uint64(min(rows, blockRows/2)) {
		return
	}
	d.dictionary = make([]string, d.MaxCode+1)
	for code := range d.dictionary {
		d.dictionary[code] = d.texts.At(uint64(code))
	}
}

// vector decodes some codes into a batch's scratch memory. Its texts point into the mapping.
func (d *decoder) vector(b *expr.Batch, codes []uint64) table.Vector {
	v := vec.Of(d.columnType)
	if d.Column == nil {
		return nullVector(b, d.columnType)
	}
	v.Nulls = d.nulls(b, codes)
	switch d.kind {
	case textValue:
		d.decodeTexts(b, &v, codes)
	case floatValue:
		v.Floats = b.Floats(len(codes))
		for i, code := range codes {
			v.Floats[i] = d.Float(code)
		}
	default:
		v.Ints = b.Ints(len(codes))
		base, step := d.Base, d.Step
		for i, code := range codes {
			v.Ints[i] = base + int64(step*code)
		}
	}
	return v
}

func (d *decoder) nulls(b *expr.Batch, codes []uint64) []bool {
	if d.Nulls == 0 {
		return nil
	}
	nulls := b.Bools(len(codes))
	for i, code := range codes {
		nulls[i] = code > d.MaxCode
	}
	return nulls
}

func nullVector(b *expr.Batch, kind table.Type) table.Vector {
	nulls, _ := (&expr.Const{Kind: kind}).Eval(b) // a constant cannot fail
	return nulls
}

func (d *decoder) decodeTexts(b *expr.Batch, v *table.Vector, codes []uint64) {
	v.Codes, v.Dict = b.Codes(len(codes)), d.dictionary
	if v.Dict != nil {
		for i, code := range codes {
			v.Codes[i] = uint32(min(code, d.MaxCode))
		}
		return
	}
	v.Dict = b.Strings(len(codes))
	const ahead = 8
	for i, code := range codes {
		d.texts.Prefetch(min(codes[min(i+ahead, len(codes)-1)], d.MaxCode))
		v.Codes[i], v.Dict[i] = uint32(i), d.texts.At(min(code, d.MaxCode))
	}
}

func (d *decoder) value(code uint64) value {
	switch {
	case code > d.MaxCode:
		return value{}
	case d.kind == textValue:
		return textOf(d.texts.At(code))
	case d.kind == floatValue:
		return value{bits: kernel.FloatCode(d.Float(code)), kind: floatValue}
	}
	return value{bits: intBits(d.Int(code)), kind: d.kind}
}

// compare orders the value of a code that is not null against another of its type.
func (d *decoder) compare(code uint64, v value) int {
	if d.kind == textValue {
		return strings.Compare(d.texts.At(code), v.text)
	}
	return cmp.Compare(d.value(code).bits, v.bits)
}

// search returns the first non-null code, from the given one on, that passes a
// test which all later ones pass too.
func (d *decoder) search(from uint64, test func(code uint64) bool) (code uint64, found bool) {
	if from > d.MaxCode || !test(d.MaxCode) {
		return math.MaxUint64, false
	}
	if test(from) {
		return from, true
	}
	for low, high := from, d.MaxCode; ; {
		middle := low + (high-low)/2
		switch {
		case middle == low:
			return high, true
		case test(middle):
			high = middle
		default:
			low = middle
		}
	}
}
