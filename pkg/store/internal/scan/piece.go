package scan

import (
	"github.com/RoaringBitmap/roaring/v2"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// segmentPlan is the plan for one segment.
type segmentPlan struct {
	file *segment.File
	tree segment.Tree
	// A part has simple pieces if it has no row keys, and otherwise grids.
	pieces   []piece
	groups   []int32 // of each piece; apart, because every round goes through them all
	grids    []*grid
	spans    []segment.Span
	measures []measure
	// edge, if set, passes the times at the ends of a range. Totals have answered for all others.
	edge *predicate
	// listed, if set, has all the rows of each piece that can count, as deal returns them.
	listed [][]kernel.Run
	// exact has what was split off the measures.
	exact []exactMeasure
	// residual is what the tree cannot decide, for the pieces that are filtered.
	residual *predicate
	// candidates, if set, holds every row that passes the residual.
	candidates *roaring.Bitmap
	// rowKeys are the keys that vary within a piece.
	rowKeys []rowKey
}

// rowKey is a key that has to be read row by row. Its mapper is nil if its
// values could not be listed beforehand.
type rowKey struct {
	index  int
	reader keyReader
	mapper *keyMapper
}

// piece is the rows of some cells, in all slabs. A plan has many, so it holds no
// pointer for the garbage collector to follow.
type piece struct {
	firstSpan, endSpan uint32
	rows               uint32
	filtered           bool
}

func (p *segmentPlan) spansOf(piece *piece) []segment.Span {
	return p.spans[piece.firstSpan:piece.endSpan]
}

func (p *segmentPlan) allPieces(yield func(*piece) bool) {
	for i := range p.pieces {
		if !yield(&p.pieces[i]) {
			return
		}
	}
	for _, g := range p.grids {
		if !yield(&g.piece) {
			return
		}
	}
}

// grid is a piece that holds several groups.
type grid struct {
	piece
	segment *segmentPlan
	// groups has the group of each slot, or -1.
	groups []int32
	// members lists the groups once each, where several slots may have the same.
	members []int32
	// found numbers the slots if they were discovered from the rows.
	found *tuples
	// counted says that the size of each slot is known, so that it is its own
	// frame. Otherwise the frame is the piece, with before[j] rows in j slabs.
	counted bool
	before  *[segment.Slabs + 1]uint32

	// depth is the number of slabs read for all slots.
	depth int
	// The plan for the present read: the new depth, where to cut the way there
	// into separate results, and the slots to fetch further through bitmaps.
	next    int
	cuts    uint64
	fetches []uint32
	// What the rows fetched so far have cost, and what the present read adds.
	fetched, fetching float64
}
