package scan

import (
	"github.com/RoaringBitmap/roaring/v2"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// part is the plan for one segment.
type part struct {
	file *segment.File
	tree segment.Tree
	// A part has simple pieces if it has no row keys, and otherwise grids.
	pieces   []piece
	groups   []int32 // of each piece; apart, because every round goes through them all
	grids    []*grid
	spans    []segment.Span
	measures []*segment.Column // nil where all are null
	// residual is what the tree cannot decide, for the pieces that are filtered.
	residual *predicate
	// candidates, if set, holds every row that passes the residual.
	candidates *roaring.Bitmap
	// rowKeys are the keys that vary within a piece.
	rowKeys []rowKey
}

// rowKey is a key that has to be read row by row. Its slotter is nil if its
// values could not be listed beforehand.
type rowKey struct {
	index   int
	reader  keyReader
	slotter *slotter
}

// piece is the rows of some cells, in all slabs. A plan has many, so it holds no
// pointer for the garbage collector to follow.
type piece struct {
	firstSpan, endSpan uint32
	rows               uint32
	filtered           bool
}

func (p *part) spansOf(piece *piece) []segment.Span { return p.spans[piece.firstSpan:piece.endSpan] }

// grid is a piece that holds several groups.
type grid struct {
	piece
	part *part
	// groups has the group of each slot, or -1.
	groups []int32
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
}

// block is a few runs, of at most blockRows rows together.
type block struct {
	runs []kernel.Run
	rows int
}

const (
	blockRows = 4096
	// A run this long is read in place, not copied together with others.
	longRun = 512
)

// blocks cuts and joins runs into blocks.
func (w *worker) blocks(runs []kernel.Run, visit func(block)) {
	pending := block{runs: w.blockRuns[:0]}
	flush := func() {
		if pending.rows > 0 {
			visit(pending)
			w.worked(pending.rows)
		}
		pending = block{runs: pending.runs[:0]}
	}
	for _, r := range runs {
		for r.Lo < r.Hi && w.err == nil {
			n := min(int(r.Hi-r.Lo), blockRows)
			if n >= longRun || pending.rows+n > blockRows {
				flush()
			}
			pending.runs, pending.rows = append(pending.runs, kernel.Run{Lo: r.Lo, Hi: r.Lo + uint32(n)}), pending.rows+n
			if r.Lo += uint32(n); n >= longRun {
				flush()
			}
		}
	}
	flush()
	w.blockRuns = pending.runs
}

// restrict returns the rows of the runs, which are in order, that are in one of
// some disjoint bitmaps.
func (w *worker) restrict(runs []kernel.Run, bitmaps ...*roaring.Bitmap) []kernel.Run {
	kept := w.keptRuns[:0]
	var it roaring.IntIterator
	for _, rows := range bitmaps {
		it.Initialize(rows)
		for _, r := range runs {
			for it.AdvanceIfNeeded(r.Lo); it.HasNext() && it.PeekNext() < r.Hi; {
				if row, n := it.Next(), len(kept); n > 0 && kept[n-1].Hi == row {
					kept[n-1].Hi++
				} else {
					kept = append(kept, kernel.Run{Lo: row, Hi: row + 1})
				}
			}
		}
	}
	w.keptRuns = kept
	return kept
}

func countRows(runs []kernel.Run) (rows int64) {
	for _, r := range runs {
		rows += int64(r.Hi - r.Lo)
	}
	return rows
}
