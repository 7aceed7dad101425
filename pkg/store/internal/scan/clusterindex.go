package scan

import (
	"strings"
	"sync"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// ClusterIndex is an index, kept in memory, of the values of a table's first cluster
// column. It gives each an id that holds across segments, which spares a query
// from looking up every value of every segment. It holds nothing of any query.
//
// The zero ClusterIndex is empty. It grows as segments are used, and never forgets one.
type ClusterIndex struct {
	listings sync.Map // from *segment.File to *listing

	mu  sync.Mutex
	ids map[indexKey]int32
}

// indexKey has the column because a segment whose first cluster column is all
// null starts with the second.
type indexKey struct {
	column string
	value
}

// listing has the id and the piece of each node of a segment's first level.
type listing struct {
	ids    []int32
	pieces []piece
	// endID is above all the ids.
	endID int
}

// unitSpans has the span of each cell that a segment can have. A listing's pieces
// refer to it, so their endSpan is also their node.
var unitSpans = sync.OnceValue(func() []segment.Span {
	spans := make([]segment.Span, segment.MaxCells)
	for i := range spans {
		spans[i] = segment.Span{Lo: uint32(i), Hi: uint32(i + 1)}
	}
	return spans
})

func (r *ClusterIndex) listingOf(p *segmentPlan, k *treeKey) *listing {
	if known, ok := r.listings.Load(p.file); ok {
		return known.(*listing)
	}
	l := &listing{ids: make([]int32, p.tree.Cells), pieces: make([]piece, p.tree.Cells)}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ids == nil {
		r.ids = map[indexKey]int32{}
	}
	for cell := range uint32(p.tree.Cells) {
		key := indexKey{k.reader.Name, k.reader.value(k.code(cell + 1))}
		id, known := r.ids[key]
		if !known {
			id, key.text = int32(len(r.ids)), strings.Clone(key.text)
			r.ids[key] = id
		}
		l.ids[cell], l.pieces[cell] = id, piece{firstSpan: cell, endSpan: cell + 1, rows: p.tree.Nodes[cell+1].Rows}
	}
	l.endID = len(r.ids)
	r.listings.Store(p.file, l)
	return l
}
