package format

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// envelope reads the objects of an array that lies inside a JSON document, such
// as {"Records": [...]}. The document may be of any size.
type envelope struct {
	objects
	path string
	// guessed says that the user did not name the path, so that a second array is an error.
	guessed bool
	outline outline
}

// outline is the objects and arrays that are open at some place in a document.
type outline []level

type level struct {
	array bool
	// path leads here by keys alone, and key is an object's latest one.
	path, key string
}

// nextBracket returns the position of the next bracket, or -1, and notes the keys before it.
func (o outline) nextBracket(text []byte, at int) int {
	for ; at < len(text); at++ {
		switch text[at] {
		case '{', '}', '[', ']':
			return at
		case '"':
			closing, _ := closingJSONQuote(text, at)
			if closing < 0 {
				return -1
			}
			if len(o) > 0 && bytes.HasPrefix(bytes.TrimLeft(text[closing+1:], " \t\r\n"), []byte{':'}) {
				o[len(o)-1].key = string(text[at+1 : closing])
			}
			at = closing
		}
	}
	return -1
}

// past returns the outline after a bracket.
func (o outline) past(bracket byte) outline {
	if bracket == '}' || bracket == ']' {
		return o[:max(len(o)-1, 0)]
	}
	next := level{array: bracket == '['}
	if len(o) > 0 && len(o) <= MaxJSONDepth {
		top := o[len(o)-1]
		next.path = top.path
		if !top.array {
			next.path = strings.TrimPrefix(top.path+"."+top.key, ".")
		}
	}
	return append(o, next)
}

// walk calls row for each whole row, until it returns false. It returns where
// the last bracket that it dealt with ends, and the outline there.
func (e envelope) walk(text []byte, row func(start, end int, path string) bool) (int, outline) {
	o, done := slices.Clone(e.outline), 0
	for {
		at := o.nextBracket(text, done)
		if at < 0 {
			return done, o
		}
		top := len(o) - 1
		if text[at] != '{' || top < 0 || !o[top].array || !e.guessed && o[top].path != e.path {
			o, done = o.past(text[at]), at+1
			continue
		}
		length := objectEnd(text[at:])
		if length < 0 || row != nil && !row(at, at+length, o[top].path) {
			return done, o
		}
		done = at + length
	}
}

func (e envelope) Boundary(text []byte) int {
	if e.lines {
		return LastLineEnd(text)
	}
	end, _ := e.walk(text, nil)
	return end
}

func (envelope) Header() string { return "" }

func (e envelope) After(text []byte) Stateful {
	if !e.lines {
		_, e.outline = e.walk(text, nil)
	}
	return e
}

func (e envelope) Parse(g *Grid) {
	p := e.newParser(g)
	defer p.finish()
	if !e.lines {
		g.Brackets = len(e.read(p, 0, g.Data[:g.Size])) - len(e.outline)
		return
	}
	for start, text := range nonBlankLines(g.Data[:g.Size]) {
		if !isObjectLine(text) {
			p.fault(start, fmt.Errorf("expected a whole JSON object but found %s", Excerpt(text)), false)
			continue
		}
		e.read(p, start, text)
	}
}

// read takes the rows of the text that lies at offset.
func (e envelope) read(p *jsonParser, offset int, text []byte) outline {
	_, after := e.walk(text, func(start, end int, path string) bool {
		if path != e.path {
			return p.fault(offset+start, fmt.Errorf("the file has more than one array of objects: choose the rows with --rows-at %s or --rows-at %s",
				ShellWord(e.path), ShellWord(path)), true)
		}
		p.source, p.at = p.Data[:offset+end], offset+start
		err := p.row()
		return err == nil || p.fault(p.at, err, !e.lines)
	})
	return after
}

// survey is what the first object of a file holds, as far as the text goes.
type survey struct {
	// end is 0 if the object goes on after the text.
	end int
	// tables has the paths of the outermost arrays of objects, and arrays those of all arrays.
	tables, arrays []string
	// filled says that some array has an item, and scalars that the object has other values than arrays and objects.
	filled, scalars bool
	keys            int
}

func takeSurvey(text []byte) survey {
	var s survey
	var o outline
	for done := 0; ; {
		at := o.nextBracket(text, done)
		if at < 0 || len(o) > MaxJSONDepth {
			return s
		}
		between := bytes.TrimSpace(text[done:at])
		if top := len(o) - 1; top >= 0 && o[top].array {
			s.filled = s.filled || len(between) > 0 || text[at] != ']'
			if len(s.arrays) < MaxColumns && !slices.Contains(s.arrays, o[top].path) {
				s.arrays = append(s.arrays, o[top].path)
			}
			nested := slices.ContainsFunc(s.tables, func(path string) bool { return strings.HasPrefix(o[top].path+".", path+".") })
			if text[at] == '{' && !nested && len(s.tables) < sniffedRows {
				s.tables = append(s.tables, o[top].path)
			}
		} else if top == 0 {
			opened := text[at] == '{' || text[at] == '['
			keys := bytes.Count(between, []byte{':'})
			s.keys += keys
			s.scalars = s.scalars || keys > 1 || keys == 1 && !opened
		}
		o, done = o.past(text[at]), at+1
		if len(o) == 0 {
			s.end = done
			return s
		}
	}
}

// namedEnvelope accepts the path as jq and JSONPath write it too.
func namedEnvelope(src *Source, rows objects, head []byte) (Layout, error) {
	path := strings.Trim(strings.NewReplacer("[]", "", "[*]", "", "$.", "").Replace(src.RowsAt), ".")
	s := takeSurvey(head)
	alone := s.end > 0 && len(bytes.TrimSpace(head[s.end:])) == 0
	if alone && len(s.tables) > 0 && !slices.Contains(s.arrays, path) {
		return Layout{}, fmt.Errorf("there is no array at %q: --rows-at %s names one of objects", path, ShellWord(s.tables[0]))
	}
	rows.lines = rows.lines && (src.namesLog() || s.end > 0 && !alone)
	return Layout{Format: envelope{objects: rows, path: path}, Signature: fmt.Sprint("envelope ", rows.lines), Keyed: true, Document: !rows.lines}, nil
}

func guessedEnvelope(rows objects, path string) Layout {
	rows.lines = false
	return Layout{
		Format: envelope{objects: rows, path: path, guessed: true}, Signature: "envelope", Keyed: true, Document: true,
		Notes: []string{fmt.Sprintf("took the rows from the array %q; --format jsonl reads the whole object as one row", path)},
	}
}
