package ingest

import (
	"bytes"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
)

// pieceTokens bounds a piece's rows times its columns. Only rows that have a few
// keys out of many come near it.
const pieceTokens = 512 << 10

// consumeText takes a piece that proved to have too many tokens in parts. Their
// size follows from the text alone, so the rows do not depend on timing.
func (f *fileReader) consumeText(p *piece) error {
	if !p.Crowded {
		return f.consume(p)
	}
	text, rows, last := bytes.Clone(p.raw), p.format, p.Last
	size := len(text)
	for len(text) > 0 {
		if p.Crowded {
			size = min(size, int(p.Starts[len(p.Starts)-1])) * 7 / 8
		}
		end, divisible := cutRows(rows, text, size)
		p.Reset(append(p.Data[:0], text[:end]...))
		p.format, p.Last = rows, last && end == len(text)
		if divisible {
			p.TokenLimit = pieceTokens
		}
		f.prepareText(p)
		if p.Crowded {
			continue
		}
		if err := f.consume(p); err != nil {
			return err
		}
		text, rows = text[end:], after(rows, text[:end])
	}
	return nil
}

// cutRows returns the length of the rows in the first size bytes. If there is
// none, it takes about as few as there can be, which are then not divisible.
func cutRows(rows format.Format, text []byte, size int) (end int, divisible bool) {
	for divisible = true; size < len(text); size, divisible = size+size/4+1, false {
		if end := wholeRows(rows, text[:size]); end > 0 {
			return end, divisible
		}
	}
	return len(text), divisible
}

// wholeRows is Boundary for a text that goes on: a line feed may follow a final carriage return.
func wholeRows(rows format.Format, text []byte) int {
	return rows.Boundary(bytes.TrimSuffix(text, []byte{'\r'}))
}
