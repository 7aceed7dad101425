package scan

import (
	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// discovery is the slots that a piece's rows turned out to have.
type discovery struct {
	rows []uint32
	// codes has, per slot and row key, a code with that key.
	codes []uint64
}

// planGrids makes a grid of each piece. Its slots are every combination of the row keys'
// values if those are few, and otherwise the ones that its rows have.
func (w *worker) planGrids(d *planner) error {
	counts := len(d.rowKeys) == 1 && len(d.treeKeys) == 0 && d.filter == always &&
		d.rowKeys[0].mapper != nil && d.rowKeys[0].mapper.counts != nil && (!d.plan.noTotals || d.rowKeys[0].reader.only == nil)
	if counts && len(d.measures) == 0 && !d.plan.noTotals {
		d.knowCounts()
		return nil
	}
	listed := counts || (!d.plan.discover && d.combinations() <= float64(max(256, min(d.file.Rows/8, 1<<17))))
	if !listed && d.file.Rows > smallSegment {
		return access.Declinef("its groups cannot be listed without reading their keys")
	}
	for _, p := range d.pieces {
		g := &grid{piece: p, segment: d.segmentPlan, counted: counts || !listed}
		d.grids = append(d.grids, g)
		if !listed {
			if err := w.discover(d, g); err != nil {
				return err
			}
		} else if !counts {
			g.before = new([segment.Slabs + 1]uint32)
			for slab := range segment.Slabs {
				w.runs = d.tree.AppendRuns(w.runs[:0], d.spansOf(&p), slab, slab+1)
				g.before[slab+1] = g.before[slab] + uint32(countRows(w.runs))
			}
		}
	}
	d.pieces = nil
	return nil
}

// combinations counts the candidate groups. Of an Only list it uses just the
// length, so that what the list holds has no say in anyone's frame.
func (d *planner) combinations() float64 {
	n := float64(len(d.pieces))
	for _, k := range d.rowKeys {
		if k.mapper == nil {
			return table.MaxGroups
		}
		size := k.mapper.possible
		if k.reader.only != nil {
			size = min(size, k.reader.listed)
		}
		n *= float64(size)
	}
	return n
}

// discover reads the keys of all the piece's rows.
func (w *worker) discover(d *planner, g *grid) error {
	p, width := &g.piece, len(d.rowKeys)
	found, result := &tuples{width: width}, discovery{}
	w.runs = d.tree.AppendRuns(w.runs[:0], d.spansOf(p), 0, segment.Slabs)
	runs := w.runs
	if p.filtered && d.candidates != nil {
		runs = w.restrict(runs, d.candidates)
	}
	d.rowsRead += countRows(runs)
	w.fetchedBlocks(d.appendColumns(nil, p.filtered), runs, func(b block) {
		mask := w.identify(d.segmentPlan, p, b)
		for row, selected := range mask {
			if selected == 0 {
				continue
			}
			slot, isNew := found.add(w.identities[row*width:][:width])
			if isNew {
				result.rows = append(result.rows, 0)
				result.codes = append(result.codes, w.keyCodes[row*width:][:width]...)
			}
			result.rows[slot]++
		}
		if found.count > table.MaxGroups {
			w.err = table.ErrTooManyGroups
		}
	})
	g.found, d.discovered = found, append(d.discovered, result)
	return w.err
}

// identify fills the worker's identities and keyCodes for a block, row by row,
// and returns the rows that count.
func (w *worker) identify(p *segmentPlan, piece *piece, b block) kernel.Mask {
	width := len(p.rowKeys)
	mask := w.selectRows(p, piece, b)
	w.identities, w.keyCodes = resize(w.identities, b.rows*width), resize(w.keyCodes, b.rows*width)
	for i, k := range p.rowKeys { // a copy, as its reader remembers a bucket
		codes, slots := k.reader.Read(b.runs, w.codes.Bytes), w.slots[1][:b.rows]
		if k.mapper != nil {
			k.mapper.assign(slots, codes)
		}
		codes.Unpack(w.wide[:b.rows])
		for row, code := range w.wide[:b.rows] {
			at := row*width + i
			switch w.keyCodes[at] = code; {
			case mask[row] == 0:
			case k.mapper != nil && slots[row] != 0:
				w.identities[at] = uint64(slots[row])
			case k.mapper == nil && (k.reader.only == nil || k.reader.wanted(k.reader.keyOf(code))):
				w.identities[at] = k.reader.identity(code)
			default:
				mask[row] = 0
			}
		}
	}
	return mask
}

// selectRows returns the rows of a block that pass the residual filter.
func (w *worker) selectRows(p *segmentPlan, piece *piece, b block) kernel.Mask {
	if piece.filtered {
		return p.residual.selectRows(w, b, filterMask)
	}
	return always.selectRows(w, b, filterMask)
}

// assign returns the slot of each row of a block of a grid.
func (w *worker) assign(g *grid, b block) []uint32 {
	p, piece := g.segment, &g.piece
	slots, width := w.slots[0][:b.rows], len(p.rowKeys)
	if found := g.found; found != nil {
		for row, selected := range w.identify(p, piece, b) {
			slots[row] = 0
			if selected != 0 {
				slots[row] = uint32(found.find(w.identities[row*width:][:width]) + 1)
			}
		}
		return slots
	}
	for i := range p.rowKeys {
		s, own := p.rowKeys[i].mapper, w.slots[min(i, 1)][:b.rows]
		s.assign(own, s.reader.Read(b.runs, w.codes.Bytes))
		if i == 0 {
			continue
		}
		for row, inner := range own {
			combined := (slots[row]-1)*uint32(s.size) + inner
			if slots[row] == 0 || inner == 0 {
				combined = 0
			}
			slots[row] = combined
		}
	}
	return slots
}
