package format

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"unicode"
	"unicode/utf8"
)

// lineLog is a Format with one row on each line.
type lineLog struct {
	// read fills the row from the line, which is not blank.
	read  func(l *line) error
	hints map[string]Hint
}

// errNoRow is how read passes over a line such as a comment.
var errNoRow = errors.New("the line is no row")

func (lineLog) Boundary(text []byte) int { return LastLineEnd(text) }

func (f lineLog) Parse(g *Grid) {
	l := line{keyedRows: newKeyedRows(g)}
	g.Hints = f.hints
	for start, text := range nonBlankLines(g.Data[:g.Size]) {
		l.start, l.at, l.end = start, start, start+len(text)
		err := f.read(&l)
		if !errors.Is(err, errNoRow) && l.endRow(start, err) != nil && !l.fault(start, l.explain(err), false) {
			break
		}
	}
	l.finish()
}

// layout recognises a log by its lines.
func (f lineLog) layout(src *Source, name string, named bool) Layout {
	if !named && !src.mayBeLog() {
		return Layout{}
	}
	first, found := firstRow(src, func(text []byte) bool {
		g := Grid{Data: slices.Clip(text), Size: len(text)}
		f.Parse(&g)
		return len(g.Starts) == 1
	})
	if !found && !named {
		return Layout{}
	}
	layout := Layout{Format: f, Signature: name, Keyed: true}
	layout.skipBanner(src, first)
	return layout
}

// firstRow finds the first line that is a row, if at least half of those from there on are.
func firstRow(src *Source, isRow func(line []byte) bool) (offset int, found bool) {
	seen, rows, others := 0, 0, 0
	for start, text := range nonBlankLines(src.Lines) {
		switch {
		case isRow(text):
			rows++
			if rows == 1 {
				offset = start
			}
		case rows > 0:
			others++
		case src.Extension == ".csv" || src.Extension == ".tsv":
			return 0, false
		}
		seen++
		if seen == sniffedRows {
			break
		}
	}
	if rows == 0 || rows < others {
		return 0, false
	}
	return offset, true
}

// skipBanner passes over what a program printed before its log, or the torn rest of a line.
func (l *Layout) skipBanner(src *Source, firstRow int) {
	if banner := bytes.TrimSpace(src.Head[:firstRow]); len(banner) > 0 && (!src.SkipBadRows || l.Document) {
		l.Body = firstRow
		l.Notes = append(l.Notes, "skipped what is above the first row: "+Excerpt(banner))
	}
}

// line is a cursor on one line of a log, and the row that it fills.
type line struct {
	keyedRows
	start, at, end int
	// words is scratch.
	words []Span
}

func (l *line) rest() []byte { return l.Data[l.at:l.end] }

func (l *line) explain(err error) error {
	if l.full {
		return TooManyKeys(l.Names)
	}
	return fmt.Errorf("%w but found %s", err, Excerpt(l.Data[l.start:l.end]))
}

// more skips blanks, and reports whether anything follows.
func (l *line) more() bool {
	for l.at < l.end && isBlank(l.Data[l.at]) {
		l.at++
	}
	return l.at < l.end
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// bare reads up to the next blank.
func (l *line) bare() Span {
	start := l.at
	for l.at < l.end && !isBlank(l.Data[l.at]) {
		l.at++
	}
	return written(start, l.at)
}

// word reads a bare or a quoted word. It fails on a quote that is never closed.
func (l *line) word() (_ Span, ok bool) {
	if l.at == l.end || l.Data[l.at] != '"' {
		return l.bare(), true
	}
	open := l.at
	for from := open; ; {
		closing, _ := closingJSONQuote(l.Data[:l.end], from)
		if closing < 0 {
			return Span{}, false
		}
		// Some servers leave the quotes in a value as they are.
		from = closing
		if closing+1 == l.end || isBlank(l.Data[closing+1]) {
			l.at = closing + 1
			return l.unescaped(written(open+1, closing)), true
		}
	}
}

// split reads the remaining words.
func (l *line) split() (_ []Span, ok bool) {
	l.words = l.words[:0]
	for l.more() {
		word, ok := l.word()
		if !ok {
			return nil, false
		}
		l.words = append(l.words, word)
	}
	return l.words, true
}

// unescaped reads C's escapes. A value that would not be text stays as it is written.
func (g *Grid) unescaped(s Span) Span {
	if bytes.IndexByte(g.Text(s), '\\') < 0 {
		return s
	}
	start := len(g.Data)
	for rest := string(g.Text(s)); rest != ""; {
		r, multibyte, tail, err := strconv.UnquoteChar(rest, '"')
		switch {
		case err != nil:
			g.Data, tail = append(g.Data, rest[0]), rest[1:]
		case multibyte:
			g.Data = utf8.AppendRune(g.Data, r)
		default:
			g.Data = append(g.Data, byte(r))
		}
		rest = tail
	}
	isBinary := func(r rune) bool { return r < ' ' && !unicode.IsSpace(r) }
	if text := g.Data[start:]; !utf8.Valid(text) || bytes.ContainsFunc(text, isBinary) {
		g.Data = g.Data[:start]
		return s
	}
	return g.SpanFrom(start, Written)
}

// logged reads a value as programs write it: a dash is no value, and a point is a decimal point.
func (g *Grid) logged(s Span) Span {
	switch text := g.Text(s); {
	case len(text) == 0 || len(text) == 1 && text[0] == '-':
		return Span{}
	case isJSONNumber(text):
		s.Kind = Literal
	}
	return s
}

func (l *line) setLogged(name string, value Span) { l.set(name, l.logged(value)) }

// cut splits a token around the n bytes at an offset into it.
func (s Span) cut(at, n int) (before, after Span) {
	return Span{s.Start, s.Start + uint32(at), s.Kind}, Span{s.Start + uint32(at+n), s.End, s.Kind}
}

// request is the first line of an HTTP request.
type request struct{ method, target, protocol Span }

// splitRequest fails on what is no HTTP, such as a TLS handshake sent to the wrong port.
func (g *Grid) splitRequest(s Span) (r request, ok bool) {
	text := g.Text(s)
	space := bytes.IndexByte(text, ' ')
	isNoLetter := func(c rune) bool { return c|0x20 < 'a' && c != '-' || c|0x20 > 'z' && c != '_' }
	if space < 1 || bytes.ContainsFunc(text[:space], isNoLetter) {
		return r, false
	}
	r.method, r.target = s.cut(space, 1)
	target := bytes.TrimRight(g.Text(r.target), " ")
	if last := bytes.LastIndexByte(target, ' '); last >= 0 && (bytes.HasPrefix(target[last+1:], []byte("HTTP/")) || string(target[last:]) == " -") {
		r.target.End = r.target.Start + uint32(len(target))
		r.target, r.protocol = r.target.cut(last, 1)
	}
	return r, true
}

// setRequest adds an endpoint, the path without its query, which is what panels group by.
func (l *line) setRequest(r request) {
	endpoint := r.target
	if at := bytes.IndexByte(l.Text(endpoint), '?'); at >= 0 {
		endpoint, _ = endpoint.cut(at, 1)
	}
	l.setLogged("method", r.method)
	l.setLogged("path", r.target)
	l.setLogged("endpoint", endpoint)
	l.setLogged("protocol", r.protocol)
}

// withTexts adds columns of text to hints.
func withTexts(hints map[string]Hint, names ...string) map[string]Hint {
	for _, name := range names {
		hints[name] = asText
	}
	return hints
}
