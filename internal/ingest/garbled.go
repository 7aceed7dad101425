package ingest

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
)

var errGarbled = errors.New("the line has bytes that are not text, or is too long")

// isLive reports a log that is being written, in which no line may hold up the rest.
func (f *fileReader) isLive() bool { return f.reader.SkipBadRows && f.reader.memory != nil }

// blankGarbledLines blanks, in a copy of the text, the lines that a crash filled
// with zeros or other bytes, and returns their numbers.
func (f *fileReader) blankGarbledLines(p *piece) (numbers []int64) {
	if bytes.IndexByte(p.Data, 0) < 0 && utf8.Valid(p.Data) {
		return nil
	}
	p.Data = bytes.Clone(p.Data)
	text := p.Data
	for number := int64(0); len(text) > 0; number++ {
		line, length := format.CutLine(text)
		garbled := bytes.IndexByte(line, 0) >= 0
		if !garbled && !utf8.Valid(line) {
			_, foreignAt := format.Repair(line)
			garbled = foreignAt >= 0 || f.reader.encoding == unicode.UTF8
		}
		if garbled {
			copy(line, bytes.Repeat([]byte{' '}, len(line)))
			numbers = append(numbers, number)
		}
		text = text[length:]
	}
	return numbers
}

// reportGarbled makes faults of lines by their numbers, which outlast a repair of the text.
func (p *piece) reportGarbled(numbers []int64) {
	at, number := 0, int64(0)
	for _, garbled := range numbers {
		for ; number < garbled; number++ {
			_, length := format.CutLine(p.Data[at:p.Size])
			at += length
		}
		p.Faults = append(p.Faults, format.Fault{Offset: at, Err: errGarbled})
	}
	slices.SortStableFunc(p.Faults, func(a, b format.Fault) int { return cmp.Compare(a.Offset, b.Offset) })
}
