package format

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// objects reads JSON objects, each of which is a row.
type objects struct {
	// lines says that no object spans lines, so reading can go on after a bad one.
	lines  bool
	wanted func(name string) bool
	// noArrays skips even an array of one value.
	noArrays bool
}

func detectJSON(src *Source, named bool) (Layout, error) {
	if src.EarlierHeader == linesHeader && src.RowsAt == "" && mayBeTornLines(src.Head) {
		rows := objects{lines: true, wanted: src.Wanted, noArrays: src.FirstRelease}
		return Layout{Format: rows, Signature: "json true", Header: linesHeader, Borrowed: true, Keyed: true}, nil
	}
	first := 0
	if src.mayBeLog() && !startsWithRow(src.Head) {
		first = afterBanner(src, named || strings.Contains(src.Extension, "json"))
	}
	head := src.Head[first:]
	if !named && !LooksLikeJSON(head) && !strings.Contains(src.Extension, "json") {
		return Layout{}, nil
	}
	rows := objects{lines: isJSONLines(head), wanted: src.Wanted, noArrays: src.FirstRelease}
	layout := Layout{Format: rows, Signature: fmt.Sprint("json ", rows.lines), Keyed: true, Document: !rows.lines}
	if rows.lines {
		layout.Header = linesHeader
	}
	var err error
	if src.RowsAt != "" {
		layout, err = namedEnvelope(src, rows, head)
	} else if src.Format != "jsonl" && src.Format != "ndjson" && bytes.HasPrefix(bytes.TrimSpace(head), []byte{'{'}) {
		layout, err = lookInside(src, first, rows, layout)
	}
	layout.skipBanner(src, first)
	return layout, err
}

// afterBanner returns where JSON starts below other text, or 0.
func afterBanner(src *Source, expected bool) int {
	for start := range nonBlankLines(src.Head) {
		if rest := src.Head[start:]; LooksLikeJSON(rest) {
			if start > 0 && !isJSONLines(rest) {
				return start
			}
			break
		}
		if !expected {
			break
		}
	}
	first, _ := firstRow(src, isObjectLine)
	return first
}

// linesHeader stands for the header that JSON Lines lacks.
const linesHeader = "{}\n"

// mayBeTornLines reports a text that does not start with a whole line of JSON, and is no other format either.
func mayBeTornLines(head []byte) bool {
	head = bytes.TrimSpace(head)
	if isObjectLine(firstLine(head)) || head[0] == '[' {
		return false
	}
	if end := objectEnd(head); end > 0 && json.Valid(head[:end]) {
		return false
	}
	return head[0] == '{' || bytes.ContainsAny(firstLine(head), "}") || CountLines(head) == 0
}

// startsWithRow tells JSON from a banner, and from a log whose first line is torn.
func startsWithRow(head []byte) bool {
	line := firstLine(head)
	return LooksLikeJSON(head) && (isObjectLine(line) || !isJSONLines(head) && objectEnd(line) < 0 || line[0] == '[' || len(line) == len(bytes.TrimSpace(head)))
}

func isObjectLine(line []byte) bool {
	line = bytes.TrimRight(line, ", \t")
	return LooksLikeJSON(line) && line[0] == '{' && line[len(line)-1] == '}' && objects{}.Boundary(line) == len(line)
}

func (src *Source) namesLog() bool {
	return slices.Contains([]string{".jsonl", ".ndjson", ".log"}, src.Extension)
}

var (
	levelKey   = regexp.MustCompile(`"(level|lvl|severity|log\.level|levelname)"\s*:`)
	messageKey = regexp.MustCompile(`"(msg|message)"\s*:`)
	rowsKey    = regexp.MustCompile(`(?i)^(data|results?|records|rows)\b`)
	timeKey    = regexp.MustCompile(`"(ts|t|@?time(stamp)?|date(time)?)"\s*:\s*["\d]`)
)

// lookInside tells an object that is a row from one that holds the rows.
func lookInside(src *Source, first int, rows objects, asRow Layout) (Layout, error) {
	text := src.Head[first:]
	s := takeSurvey(text)
	if s.end == 0 && len(s.tables) == 0 && !src.namesLog() {
		text = src.Whole()
		text = text[min(first, len(text)):]
		s = takeSurvey(text)
	}
	followed := s.end > 0 && len(bytes.TrimSpace(text[s.end:])) > 0
	outside := text[:outsideArrays(text)]
	isRemark := messageKey.Match(outside) && len(s.tables) > 0 && !rowsKey.MatchString(s.tables[0])
	isRow := followed || src.namesLog() || rows.lines && (levelKey.Match(outside) || timeKey.Match(outside) && (len(s.tables) == 0 || isRemark))
	switch {
	case src.FirstRelease:
		isRow = followed || src.Format != "" || src.Extension == ".jsonl" || src.Extension == ".ndjson"
	case len(s.tables) > 0 && (!isRow || !s.scalars && !followed || s.onlyArrays(text)):
		return guessedEnvelope(rows, s.tables[0]), nil
	case isRow || s.end == 0:
		return asRow, nil
	case len(s.arrays) == 1 && !s.filled:
		return guessedEnvelope(rows, s.arrays[0]), nil
	default:
		if layout, err := detectFrame(rows, text); err != nil || layout.Format != nil {
			return layout, err
		}
		isRow = src.Format != ""
	}
	switch {
	case isRow || !s.filled:
		return asRow, nil
	case len(s.tables) > 0:
		return Layout{}, fmt.Errorf("the file is one object, not an array of rows: --rows-at %s takes the rows out of it", ShellWord(s.tables[0]))
	}
	return Layout{}, errors.New("the file is one object with arrays in it, not an array of rows: " +
		"write an object for each row, or use --format jsonl if it really is one row")
}

// outsideArrays is the length of the text before the first array of objects.
func outsideArrays(text []byte) int {
	if at := tableOpening.FindIndex(text[:min(len(text), 4<<10)]); at != nil {
		return at[0]
	}
	return min(len(text), 4<<10)
}

var (
	tableOpening = regexp.MustCompile(`\[\s*\{`)
	bareEnvelope = regexp.MustCompile(`^\s*\{\s*"[^"]*"\s*:\s*\[`)
)

// onlyArrays reports an object such as {"Records": [...]}, which would be a row without values.
func (s survey) onlyArrays(text []byte) bool {
	return !s.scalars && s.keys == 1 && bareEnvelope.Match(text)
}

// LooksLikeJSON tells {"a": 1} and [{...}] from CSV headers such as [id],[name].
func LooksLikeJSON(head []byte) bool {
	head = bytes.TrimSpace(head)
	if len(head) == 0 {
		return false
	}
	rest := bytes.TrimSpace(head[1:])
	return len(rest) > 0 && (head[0] == '{' && (rest[0] == '"' || rest[0] == '}') || head[0] == '[' && (rest[0] == '{' || rest[0] == ']'))
}

// isJSONLines reports whether the first line is a whole object, the only line,
// or a broken object with another one on the next line.
func isJSONLines(head []byte) bool {
	head = bytes.TrimSpace(head)
	line, length := CutLine(head)
	switch {
	case len(line) == 0 || line[0] == '[':
		return false
	case new(objects).Boundary(line) > 0:
		return new(objects).Boundary(line) == len(bytes.TrimRight(line, ", \t"))
	case length == len(head):
		return len(head) > 1
	}
	return head[length] == '{' && !bytes.ContainsAny(line[len(line)-1:], ",[")
}

func (j objects) Boundary(text []byte) int {
	if j.lines {
		return LastLineEnd(text)
	}
	end := 0
	for {
		length := objectEnd(text[end:])
		if length < 0 {
			return end
		}
		end += length
	}
}

// objectEnd returns the position after the first whole object, or -1.
func objectEnd(text []byte) int {
	depth := 0
	for at := 0; at < len(text); at++ {
		switch text[at] {
		case '"':
			at, _ = closingJSONQuote(text, at)
			if at < 0 {
				return -1
			}
		case '{':
			depth++
		case '}':
			depth--
			if depth <= 0 {
				return at + 1
			}
		}
	}
	return -1
}

// closingJSONQuote returns -1 if the string that starts at open has no end.
func closingJSONQuote(text []byte, open int) (at int, escapes bool) {
	for at = open + 1; at < len(text); at++ {
		switch text[at] {
		case '"':
			return at, escapes
		case '\\':
			at, escapes = at+1, true
		}
	}
	return -1, escapes
}

func (j objects) Parse(g *Grid) {
	p := j.newParser(g)
	for p.at < g.Size {
		p.source = g.Data[:g.Size]
		if j.lines {
			line, _ := CutLine(p.source[p.at:])
			p.source = p.source[:p.at+len(line)]
		}
		if start, err := p.rows(j.lines); err != nil && !p.fault(start, err, !j.lines) {
			break
		}
		p.at = afterLineEnd(g.Data[:g.Size], len(p.source))
	}
	p.finish()
}
