package ingest

import (
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
)

// Recognizes reports whether a file's content shows it to be a table or a log, whatever its name.
func (r *Reader) Recognizes(in Input) bool {
	scout := &Reader{settings: r.settings, pass: pass{noted: map[string]bool{}}}
	f := newFileReader(scout, in, nil)
	if f.isParquet(in) {
		return true
	}
	stream, err := openStream(in, r.encoding)
	if err != nil {
		return false
	}
	defer stream.close()
	s := &splitter{stream: stream}
	if f.sniff(s, in) != nil || f.layout.Format == nil || f.layout.Plain {
		return false
	}
	text, err := s.next(f.layout.Format, nil)
	if err != nil {
		return false
	}
	g := format.Grid{Data: text, Size: len(text), Last: s.ended}
	f.layout.Format.Parse(&g)
	if !f.layout.Sheet {
		return len(g.Starts) >= len(g.Faults)
	}
	return len(g.Starts) > 10*len(g.Faults) && !slices.ContainsFunc(g.Names, isProse)
}

// isProse tells a sentence or a log's line that has a comma from a column's name.
func isProse(name string) bool {
	const mostWords = 5
	return len(strings.Fields(name)) > mostWords || strings.Contains(name, ": ") || dateLike.MatchString(name) && strings.Contains(name, ":")
}
