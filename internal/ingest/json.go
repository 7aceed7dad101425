package ingest

import (
	"bytes"
	"errors"
	"fmt"
)

// jsonSyntax reads objects, each of which is a row.
type jsonSyntax struct {
	// lines says that no object spans lines, so reading can go on after a bad one.
	lines  bool
	wanted func(name string) bool
}

func (j *jsonSyntax) signature() string { return fmt.Sprint("json ", j.lines) }

// looksLikeJSON tells {"a": 1} and [{...}] from CSV headers such as [id],[name].
func looksLikeJSON(head []byte) bool {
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
	line, length := cutLine(head)
	switch {
	case len(line) == 0 || line[0] == '[':
		return false
	case new(jsonSyntax).boundary(line) > 0:
		return new(jsonSyntax).boundary(line) == len(bytes.TrimRight(line, ", \t"))
	case length == len(head):
		return len(head) > 1
	}
	return head[length] == '{' && !bytes.ContainsAny(line[len(line)-1:], ",[")
}

func (j *jsonSyntax) boundary(text []byte) int {
	if j.lines {
		return lastLineEnd(text)
	}
	end, depth := 0, 0
	for at := 0; at < len(text); at++ {
		switch text[at] {
		case '"':
			if at, _ = closingJSONQuote(text, at); at < 0 {
				return end
			}
		case '{':
			depth++
		case '}':
			if depth--; depth <= 0 {
				end, depth = at+1, 0
			}
		}
	}
	return end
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

var errSparse = errors.New("the objects have too many different keys: leave out an object whose keys are data with --type NAME=skip")

func (j *jsonSyntax) parse(g *grid) {
	p := jsonParser{grid: g, wanted: j.wanted, indexes: map[string]int{}, arrays: map[string]bool{}}
	for p.at < g.size {
		p.source = g.data[:g.size]
		if j.lines {
			line, _ := cutLine(p.source[p.at:])
			p.source = p.source[:p.at+len(line)]
		}
		if start, err := p.rows(j.lines); err != nil {
			fatal := !j.lines || errors.Is(err, errSparse)
			if g.faults = append(g.faults, fault{offset: start, err: err, fatal: fatal}); fatal {
				break
			}
		}
		p.at = afterLineEnd(g.data[:g.size], len(p.source))
	}
	for i := range g.columns {
		p.pad(i, len(g.starts))
	}
}
