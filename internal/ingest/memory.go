package ingest

import (
	"maps"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Memory is what reading more rows of the same files later needs to know.
type Memory struct {
	Conventions map[string]notation.Convention `json:"conventions,omitempty"`
	// Marked lists columns of unknown type in which NA or the like became null.
	Marked []string `json:"marked,omitempty"`
	// Tallies lets rows that come one by one decide a column's type as they would all at once.
	Tallies map[string]Tally `json:"tallies,omitempty"`
}

// Tally counts how the values of a column have fitted its type.
type Tally struct {
	Good      int64 `json:"good"`
	Misfits   int64 `json:"misfits,omitempty"`
	GoodSince int64 `json:"goodSince,omitempty"`
	// Spellings has the starts of the first few different misfits.
	Spellings []string `json:"spellings,omitempty"`
	// Wide is an integer that a float would change.
	Wide string `json:"wide,omitempty"`
}

// recall gives a stored column its tally. Without one, its rows count as many.
func (m *Memory) recall(c *column) {
	t, known := m.Tallies[c.Name]
	if !known {
		t.Good = inferredValues
	}
	c.good, c.wide = t.Good, t.Wide
	c.misfits.earlier, c.misfits.count, c.misfits.goodSince = t.Misfits, t.Misfits, t.GoodSince
	for _, spelling := range t.Spellings {
		c.misfits.addSpelling([]byte(spelling))
	}
}

func (m *Memory) remember(c *column, decided notation.Convention) {
	if conventions := c.shows | decided; conventions != 0 {
		m.Conventions[c.Name] = conventions
	}
	if c.marked && c.Type == table.Unknown {
		m.Marked = append(m.Marked, c.Name)
	}
	if c.Type == table.Text || c.Type == table.Unknown {
		return
	}
	t := Tally{Good: c.good, Misfits: c.misfits.count, GoodSince: c.misfits.goodSince, Wide: c.wide}
	for _, spelling := range slices.Sorted(maps.Keys(c.misfits.distinct)) {
		t.Spellings = append(t.Spellings, strings.ToValidUTF8(spelling, ""))
	}
	m.Tallies[c.Name] = t
}

// mayRetype reports whether a column can still become text: it is new, or its table follows files.
func (r *Reader) mayRetype(c *column) bool {
	return !c.forced && (!c.stored || r.memory != nil && !r.FirstRelease)
}

// Retyped returns what a stored column is to be in the next pass, after NeedsRebuild.
func (r *Reader) Retyped(stored table.Field) table.Field {
	typ, forced := r.types[fold(stored.Name)]
	if _, proved := r.texts[stored.Name]; proved && !forced {
		typ = table.Text
	}
	if wider, fits := table.Widen(stored.Type, typ); typ == "" || typ == skipped || fits && wider == stored.Type {
		return stored
	}
	return table.Field{Column: table.Column{Name: stored.Name, Type: typ}}
}
