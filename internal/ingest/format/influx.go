package format

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// influx reads InfluxDB's annotated CSV: blocks of annotations, a header and rows.
type influx struct {
	// block has the current block's annotations and header, as written.
	block                  string
	names, types, defaults []string
}

var (
	annotation = regexp.MustCompile(`^#(group,(true|false)|datatype[, ]|default[, ])`)
	influxCSV  = &delimited{delimiter: ',', quotes: true}
)

func detectInflux(src *Source, named bool) (Layout, error) {
	if !named && (!src.mayBeLog() || !annotation.Match(firstLine(src.Lines))) {
		return Layout{}, nil
	}
	return Layout{Format: influx{}, Signature: "influx", Keyed: true}, nil
}

func (f influx) Header() string { return f.block }

func (f influx) After(text []byte) Stateful {
	if f.names == nil || bytes.IndexByte(text, '#') >= 0 {
		for _, line := range nonBlankLines(text) {
			f.follow(line)
		}
	}
	return f
}

// follow reports whether a line is an annotation or a header, and obeys it.
func (f *influx) follow(line []byte) bool {
	isAnnotation := line[0] == '#' && annotation.Match(line)
	if !isAnnotation && f.names != nil {
		return false
	}
	if f.names != nil {
		*f = influx{}
	}
	line = bytes.ToValidUTF8(line, []byte("\ufffd"))
	rows := sniffRows(line, influxCSV)
	if len(rows) == 0 {
		return true
	}
	f.block += string(line) + "\n"
	tokens := rows[0].tokens
	if line[0] != '#' {
		f.names = tokens
		return true
	}
	// Files for `influx write` have the first column's annotation after a space.
	var name string
	switch name, tokens[0], _ = strings.Cut(tokens[0], " "); name {
	case "#datatype":
		f.types = tokens
	case "#default":
		f.defaults = tokens
	}
	return true
}

func (influx) Boundary(text []byte) int { return influxCSV.Boundary(text) }

func (f influx) Parse(g *Grid) {
	rows, text := newKeyedRows(g), g.Data[:g.Size]
	g.Hints = map[string]Hint{}
	f.addHints(g.Hints)
	var fields []Span
	for at, next := 0, 0; at < len(text); at = next {
		line, length := CutLine(text[at:])
		line = bytes.TrimSpace(line)
		if len(line) == 0 || f.follow(line) {
			f.addHints(g.Hints)
			next = at + length
			continue
		}
		var err error
		if fields, next, err = influxCSV.record(g, text, at, fields[:0]); err == nil {
			if filledWidth(fields) == 0 || f.repeatsHeader(g, fields) {
				continue
			}
			err = f.read(&rows, fields)
		}
		err = rows.endRow(at, err)
		if err != nil && !rows.fault(at, err, next > at+length) {
			break
		}
	}
	rows.finish()
}

func (f *influx) repeatsHeader(g *Grid, fields []Span) bool {
	return (&delimited{header: f.names}).repeatsHeader(g, fields)
}

func (f *influx) read(rows *keyedRows, fields []Span) error {
	if len(fields) != len(f.names) {
		return fmt.Errorf("expected %d fields but found %d", len(f.names), len(fields))
	}
	for i, name := range f.names {
		value := fields[i]
		if value.Kind == Absent && i < len(f.defaults) {
			value = rows.Add(f.defaults[i], Written)
		}
		if isJSONNumber(rows.Text(value)) {
			value.Kind = Literal
		}
		if name != "" {
			rows.set(name, value)
		}
	}
	return nil
}

// addHints leaves out _value, whose type differs from block to block.
func (f *influx) addHints(hints map[string]Hint) {
	for i, name := range f.names[:min(len(f.names), len(f.types))] {
		switch typ, _, _ := strings.Cut(f.types[i], ":"); {
		case name == "_value":
		case typ == "string" || typ == "tag" || typ == "measurement":
			hints[name] = asText
		case typ == "dateTime":
			hints[name] = asTime
		case typ == "double":
			hints[name] = Hint{Type: table.Float}
		}
	}
}
