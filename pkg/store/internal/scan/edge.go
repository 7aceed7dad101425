package scan

import (
	"context"
	"slices"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// An edge is the rows that totals leave out at the ends of a time range. They are few, and
// strewn over all slabs and cells. One straight pass over the times finds them much sooner
// than a pass over each part's short runs would.

// findEdges lists the rows of each segment's edge, so that reads go straight to them.
func (s *Scan) findEdges(ctx context.Context) error {
	type stretch struct {
		*segmentPlan
		run   kernel.Run
		found []uint32
	}
	var stretches []*stretch
	for _, p := range s.segments {
		if !p.hasStrewnEdge() {
			continue
		}
		for first := 0; first < p.file.Rows; first += chunkRows {
			stretches = append(stretches, &stretch{segmentPlan: p, run: kernel.Run{Lo: uint32(first), Hi: uint32(min(first+chunkRows, p.file.Rows))}})
		}
	}
	var edged []*stretch // the first of each segment, with the rows of all
	err := inOrder(ctx, len(stretches), func(w *worker, i int) (*stretch, error) {
		t := stretches[i]
		return t, t.file.Guard(func() error {
			w.fetchedBlocks([]*segment.Column{t.edge.column}, []kernel.Run{t.run}, func(b block) {
				first := len(t.found)
				t.found = t.edge.selectRows(w, b, filterMask).AppendRows(t.found)
				for at := first; at < len(t.found); at++ {
					t.found[at] += b.runs[0].Lo
				}
			})
			return w.err
		})
	}, func(t *stretch) error {
		if t.run.Lo == 0 {
			edged, s.rowsRead = append(edged, t), s.rowsRead+int64(t.file.Rows)
		} else {
			first := edged[len(edged)-1]
			first.found = append(first.found, t.found...)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return inOrder(ctx, len(edged), func(_ *worker, i int) (struct{}, error) {
		t := edged[i]
		return struct{}{}, t.file.Guard(func() error {
			t.listed = t.deal(t.found)
			return nil
		})
	}, func(struct{}) error { return nil })
}

// hasStrewnEdge reports whether a segment has an edge that neither the tree nor a bitmap narrows much.
func (p *segmentPlan) hasStrewnEdge() bool {
	if p.edge == nil || p.edge.column == nil || p.candidates != nil {
		return false
	}
	rows := 0
	for piece := range p.allPieces {
		rows += int(piece.rows)
	}
	return rows > p.file.Rows/8
}

// deal gives each of some rows, which are in order, to the piece that has its cell.
// A piece's runs are at the position of its first span.
func (p *segmentPlan) deal(rows []uint32) [][]kernel.Run {
	owners := slices.Repeat([]int32{-1}, p.tree.Cells)
	var last uint32
	for piece := range p.allPieces {
		last = max(last, piece.firstSpan)
		for _, span := range p.spansOf(piece) {
			for cell := span.Lo; cell < span.Hi; cell++ {
				owners[cell] = int32(piece.firstSpan)
			}
		}
	}
	rowOwners, counts := make([]int32, 0, len(rows)), make([]int, last+1)
	p.tree.EachCell(rows, func(cell int, rows []uint32) {
		for range rows {
			rowOwners = append(rowOwners, owners[cell])
		}
		if owners[cell] >= 0 {
			counts[owners[cell]] += len(rows)
		}
	})
	dealt, room := make([][]kernel.Run, last+1), make([]kernel.Run, len(rows))
	for owner, count := range counts {
		dealt[owner], room = room[:0:count], room[count:]
	}
	for i, owner := range rowOwners {
		if owner >= 0 {
			dealt[owner] = appendRow(dealt[owner], rows[i])
		}
	}
	return dealt
}

// listedRuns returns a job's share of the rows that were dealt to its piece.
func (w *worker) listedRuns(p *segmentPlan, j *job) []kernel.Run {
	first, end := p.tree.SlabStart(int(j.from)), p.tree.SlabStart(int(j.to))
	w.keptRuns = clip(append(w.keptRuns[:0], p.listed[j.piece.firstSpan]...), first, end)
	if j.portions == 0 {
		return w.keptRuns
	}
	n, portion, portions := len(w.keptRuns), int(j.portion), int(j.portions)
	return w.keptRuns[n*portion/portions : n*(portion+1)/portions]
}
