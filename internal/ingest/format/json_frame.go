package format

import (
	"errors"
	"regexp"
	"slices"
)

// frame reads a whole table that is written as one JSON object, as pandas does:
//
//	{"city": {"0": "Oslo"}}    {"0": {"city": "Oslo"}}    {"city": ["Oslo", "Rome"]}
type frame struct {
	objects
	// byColumn says that the outer keys name columns rather than rows.
	byColumn bool
}

// member is a key of an object, or an item of an array, and where its value starts.
type member struct {
	key Span
	at  int
}

// members lists the content of the object or array at an offset.
func (p *jsonParser) members(at int) ([]member, error) {
	var found []member
	p.at = at
	closing := map[byte]byte{'{': '}', '[': ']'}[p.peek()]
	if closing == 0 {
		return nil, p.expected("an object or an array")
	}
	err := p.items(closing, 1, func() (err error) {
		var m member
		if closing == '}' {
			if m.key, err = p.key(); err != nil {
				return err
			}
		}
		p.skipSpace()
		m.at = p.at
		found = append(found, m)
		return p.value(1, false)
	})
	return found, err
}

// matrix lists the outer members and the members of each, which must have the same keys.
func (p *jsonParser) matrix() (outer []member, inner [][]member, ok bool) {
	p.source = p.Data[:p.Size]
	outer, err := p.members(0)
	sameKey := func(a, b member) bool { return string(p.Text(a.key)) == string(p.Text(b.key)) }
	for i := 0; err == nil && i < len(outer); i++ {
		var tokens []member
		tokens, err = p.members(outer[i].at)
		if i > 0 && !slices.EqualFunc(tokens, inner[0], sameKey) {
			return nil, nil, false
		}
		inner = append(inner, tokens)
	}
	return outer, inner, err == nil && len(outer) > 0 && len(inner[0]) > 0
}

// indexLabel matches the row numbers and times that pandas labels rows with.
var indexLabel = regexp.MustCompile(`^(-?\d+|\d{4}-\d\d-\d\d\S*)$`)

var errFrameOrRow = errors.New("the file is one object of objects, and it is unknown which of its keys name rows: " +
	"write it as an array of rows, as pandas does with orient='records'; --format jsonl reads it as one row")

// detectFrame returns no Format for an object that is no table.
func detectFrame(rows objects, text []byte) (Layout, error) {
	p := rows.newParser(&Grid{Data: slices.Clip(text), Size: len(text)})
	outer, inner, ok := p.matrix()
	if !ok {
		return Layout{}, nil
	}
	isIndex := func(members []member) bool {
		return !slices.ContainsFunc(members, func(m member) bool { return !indexLabel.Match(p.Text(m.key)) })
	}
	kind := func(m member) byte { // of a value: text, a number and so on
		if c := text[m.at]; c == '"' || c == '{' || c == '[' {
			return c
		}
		return '0'
	}
	mixed := func(tokens []member) bool {
		return slices.ContainsFunc(tokens, func(m member) bool {
			return text[m.at] != 'n' && kind(m) != kind(tokens[0]) && text[tokens[0].at] != 'n'
		})
	}
	var across []member
	for _, tokens := range inner {
		across = append(across, tokens[0])
	}
	f := frame{objects: rows}
	switch lists := text[outer[0].at] == '['; {
	case lists && (len(inner[0]) < 2 || slices.ContainsFunc(across, func(m member) bool { return kind(m) == '[' || kind(m) == '{' })):
		return Layout{}, nil
	case lists, isIndex(inner[0]):
		f.byColumn = true
	case isIndex(outer):
	case len(outer) < 2 || len(inner[0]) < 2:
		return Layout{}, nil
	case slices.ContainsFunc(inner, mixed) == mixed(across):
		return Layout{}, errFrameOrRow
	default:
		f.byColumn = mixed(across)
	}
	return Layout{Format: f, Signature: "frame", Keyed: true, Document: true,
		Notes: []string{"read the one JSON object as a table; --format jsonl reads it as one row"}}, nil
}

func (frame) Boundary([]byte) int { return 0 }

func (f frame) Parse(g *Grid) {
	p := f.newParser(g)
	defer p.finish()
	outer, inner, ok := p.matrix()
	if !ok {
		p.fault(0, errors.New("the JSON object is no table"), true)
		return
	}
	labels, names, at := outer, inner[0], func(row, column int) int { return inner[row][column].at }
	if f.byColumn {
		labels, names, at = inner[0], outer, func(row, column int) int { return inner[column][row].at }
	}
	labelName := indexName(p, labels, names)
	for row, label := range labels {
		if labelName != "" {
			p.set(labelName, label.key)
		}
		var err error
		for column := 0; column < len(names) && err == nil; column++ {
			p.at, p.path = at(row, column), append(p.path[:0], p.Text(names[column].key)...)
			err = p.value(1, true)
		}
		if err = p.endRow(at(row, 0), err); err != nil {
			p.fault(p.at, err, true)
			return
		}
	}
}

// epochLabel is how pandas writes an index of times: in milliseconds.
var epochLabel = regexp.MustCompile(`^1\d{12}$`)

// indexName names the column of row labels, or none if they only count the rows.
func indexName(p *jsonParser, labels, names []member) string {
	name := "index"
	switch first := p.Text(labels[0].key); {
	case len(first) == 0 || string(first) == "0":
		return ""
	case epochLabel.Match(first):
		name = "timestamp"
	}
	for slices.ContainsFunc(names, func(m member) bool { return string(p.Text(m.key)) == name }) {
		name = "_" + name
	}
	return name
}
