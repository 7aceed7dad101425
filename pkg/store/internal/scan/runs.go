package scan

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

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
			w.blocksSeen++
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
			r.Lo += uint32(n)
			if n >= longRun {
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
	w.keptRuns = w.keptRuns[:0]
	for _, rows := range bitmaps {
		// Unpacking is much faster than stepping, but cannot skip.
		if len(runs) == 1 && runs[0].Lo/4 <= runs[0].Hi-runs[0].Lo {
			w.keepByUnpacking(runs[0], rows)
		} else {
			w.keepByStepping(runs, rows)
		}
	}
	return w.keptRuns
}

func (w *worker) keepByStepping(runs []kernel.Run, rows *roaring.Bitmap) {
	var it roaring.IntIterator
	it.Initialize(rows)
	for _, r := range runs {
		for it.AdvanceIfNeeded(r.Lo); it.HasNext() && it.PeekNext() < r.Hi; {
			w.keptRuns = appendRow(w.keptRuns, it.Next())
		}
	}
}

func (w *worker) keepByUnpacking(r kernel.Run, rows *roaring.Bitmap) {
	var it roaring.ManyIntIterator
	it.Initialize(rows)
	some := w.slots[0][:256]
	for n := it.NextMany(some); n > 0 && some[0] < r.Hi; n = it.NextMany(some) {
		for _, row := range some[:n] {
			if r.Lo <= row && row < r.Hi {
				w.keptRuns = appendRow(w.keptRuns, row)
			}
		}
	}
}

// keepListed returns the rows of the runs that are in a sorted list.
func (w *worker) keepListed(runs []kernel.Run, rows []uint32) []kernel.Run {
	w.keptRuns = w.keptRuns[:0]
	for _, r := range runs {
		at, _ := slices.BinarySearch(rows, r.Lo)
		for ; at < len(rows) && rows[at] < r.Hi; at++ {
			w.keptRuns = appendRow(w.keptRuns, rows[at])
		}
	}
	return w.keptRuns
}

// appendRow adds a row to some runs, extending the last if it can.
func appendRow(runs []kernel.Run, row uint32) []kernel.Run {
	if n := len(runs); n > 0 && runs[n-1].Hi == row {
		runs[n-1].Hi++
		return runs
	}
	return append(runs, kernel.Run{Lo: row, Hi: row + 1})
}

func countRows(runs []kernel.Run) (rows int64) {
	for _, r := range runs {
		rows += int64(r.Hi - r.Lo)
	}
	return rows
}
