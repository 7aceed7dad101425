package ingest

import (
	"fmt"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/parquet"
)

// maxMapKeys tells a map of tags from one whose keys are data.
const maxMapKeys = 1000

// mapColumns makes a column of each key of a Parquet file's maps, as of a JSON object's.
type mapColumns struct {
	names     []string
	positions map[[2]string]int
	keys      map[string]int
}

// add gives the piece the columns of all keys so far, so that each keeps its position.
func (m *mapColumns) add(p *piece, entries []parquet.Entry, wanted func(string) bool) {
	if m.positions == nil {
		m.positions, m.keys = map[[2]string]int{}, map[string]int{}
	}
	first := len(p.Names)
	addColumn := func(name string) {
		i := p.AddColumn(name)
		p.Columns[i] = append(p.Columns[i], slices.Repeat([]format.Span{{}}, p.rows)...)
	}
	for _, name := range m.names {
		addColumn(name)
	}
	for _, e := range entries {
		at, known := m.positions[[2]string{e.Column, e.Key}]
		if !known && !wanted(e.Column+"."+e.Key) {
			continue
		}
		if !known {
			m.keys[e.Column]++
			if m.keys[e.Column] > maxMapKeys {
				p.crowdedMap = e.Column
				return
			}
			at = len(m.names)
			m.names, m.positions[[2]string{e.Column, e.Key}] = append(m.names, e.Column+"."+e.Key), at
			addColumn(m.names[at])
		}
		p.Columns[first+at][e.Row] = p.spellValue(e.Values, e.At)
	}
}

// leaveOutMap asks for another pass without a map.
func (r *Reader) leaveOutMap(name string) error {
	r.crowdedMaps[name], r.restart = true, true
	return ErrRestart
}

func crowdedMapNote(name string) string {
	return fmt.Sprintf("skipped column %q, a map with more than %d different keys", name, maxMapKeys)
}
