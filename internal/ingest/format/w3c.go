package format

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// w3c reads logs whose columns a #Fields line names: CloudFront's, IIS's and
// Zeek's. A server that restarts writes that line again, perhaps with other fields.
type w3c struct {
	// fields and types are the last such directives, as written.
	fields, types string
	names         []string
	hints         map[string]Hint
}

var (
	fieldsDirective = regexp.MustCompile(`^#(?:[Ff]ields:[ \t]*|fields\t)(\S.*)`)
	errNoFields     = errors.New("expected a #Fields line before the first row")
)

func detectW3C(src *Source, named bool) (Layout, error) {
	layout := Layout{Format: w3c{}, Signature: "w3c", Keyed: true, UTC: true}
	if !named && !src.mayBeLog() {
		return Layout{}, nil
	}
	earlier := w3c{}.After([]byte(src.EarlierHeader)).(w3c)
	directives := 0
	for _, text := range nonBlankLines(src.Lines) {
		if text[0] != '#' {
			directives = 0
			break
		}
		if match := fieldsDirective.FindSubmatch(text); match != nil && (named || !bytes.Contains(match[1], []byte(", "))) {
			return layout, nil
		}
		directives++
	}
	if earlier.names != nil {
		layout.Format, layout.Borrowed = earlier, true
	} else if !named && (directives == 0 || !w3cOpening.Match(firstLine(src.Lines))) {
		return Layout{}, nil
	}
	return layout, nil
}

// w3cOpening recognises a log that has been written only up to its #Fields.
var w3cOpening = regexp.MustCompile(`^#(Software:|Version:|separator )`)

func (w w3c) Header() string {
	if w.fields == "" {
		return ""
	}
	return w.fields + "\n" + w.types + "\n"
}

func (w w3c) After(text []byte) Stateful {
	if bytes.IndexByte(text, '#') >= 0 {
		for _, line := range nonBlankLines(text) {
			w.follow(line)
		}
	}
	return w
}

// follow reports whether a line is a directive, and obeys it.
func (w *w3c) follow(line []byte) bool {
	if line[0] != '#' {
		return false
	}
	if match := fieldsDirective.FindSubmatch(line); match != nil {
		w.fields, w.types = strings.ToValidUTF8(string(line), "\ufffd"), ""
		w.names = strings.FieldsFunc(strings.ToValidUTF8(string(match[1]), "\ufffd"), func(r rune) bool { return r == ' ' || r == '\t' || r == ',' })
		w.hints = w3cHints(w.names)
	} else if bytes.HasPrefix(line, []byte("#types\t")) {
		w.types, w.hints = string(line), map[string]Hint{}
		for i, name := range strings.Fields(w.types)[1:] {
			if hint, known := zeekTypes[name]; i < len(w.names) && known {
				w.hints[w.names[i]] = hint
			} else if i < len(w.names) {
				w.hints[w.names[i]] = asText
			}
		}
	}
	return true
}

var zeekTypes = map[string]Hint{
	"time": asTime, "interval": asSeconds, "count": asInteger, "int": asInteger, "port": asInteger,
	"double": {Type: table.Float}, "bool": {Type: table.Bool},
}

var w3cText = regexp.MustCompile(`\(|-uri|-ip$|-version$|-username$|-id$|-method$`)

func w3cHints(names []string) map[string]Hint {
	hints := map[string]Hint{"sc-status": asInteger, "sc-bytes": asBytes, "cs-bytes": asBytes}
	for _, name := range names {
		switch {
		case w3cText.MatchString(name):
			hints[name] = asText
		case name == "x-edge-location": // CloudFront
			hints["time-taken"], hints["time-to-first-byte"] = asSeconds, asSeconds
		case name == "sc-win32-status": // IIS
			hints["time-taken"] = Hint{Type: table.Int, Unit: "ms"}
		}
	}
	return hints
}

func (w3c) Boundary(text []byte) int { return LastLineEnd(text) }

func (w w3c) Parse(g *Grid) {
	hints := map[string]Hint{}
	maps.Copy(hints, w.hints)
	lineLog{hints: hints, read: func(l *line) error {
		if w.follow(l.rest()) {
			maps.Copy(hints, w.hints)
			return errNoRow
		}
		return w.read(l)
	}}.Parse(g)
}

func (w *w3c) read(l *line) error {
	if w.names == nil {
		return errNoFields
	}
	var err error
	switch {
	case bytes.IndexByte(l.rest(), '\t') >= 0:
		l.words, _, err = (&delimited{delimiter: '\t'}).record(l.Grid, l.Data[:l.end], l.at, l.words[:0])
	case strings.Contains(w.fields, ","): // Exchange
		l.words, _, err = (&delimited{delimiter: ',', quotes: true}).record(l.Grid, l.Data[:l.end], l.at, l.words[:0])
	default:
		if words, _ := l.split(); len(words) != len(w.names) { // IIS leaves stray quotes as they are
			for l.at, l.words = l.start, l.words[:0]; l.more(); {
				l.words = append(l.words, l.bare())
			}
		}
	}
	if err != nil || len(l.words) < len(w.names) || filledWidth(l.words) > len(w.names) {
		return fmt.Errorf("expected the %d fields that #Fields names", len(w.names))
	}
	for i, name := range w.names {
		if string(l.Text(l.words[i])) == "(empty)" { // Zeek's empty set
			l.words[i] = Span{}
		}
		l.setLogged(name, l.words[i])
	}
	return nil
}
