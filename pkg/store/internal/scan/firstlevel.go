package scan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// The commonest query groups by the first cluster column and filters on no other.
// Its pieces are just the nodes of the tree's first level, so it needs no walk,
// and adoption takes keys and bounds straight from the zones.

func (d *draft) byFirstLevel(conjuncts []*predicate) bool {
	return len(d.treeKeys) == 1 && d.keyLevel == 1 && len(d.rowKeys) == 0 && d.treeKeys[0].reader.plain() &&
		!slices.ContainsFunc(conjuncts, func(p *predicate) bool { return p.column != d.treeKeys[0].reader.Column })
}

// unitSpans has the span of each cell that a segment can have. A piece of the
// first level refers to it, so its firstSpan is also its cell.
var unitSpans = func() []segment.Span {
	spans := make([]segment.Span, segment.MaxCells)
	for i := range spans {
		spans[i] = segment.Span{Lo: uint32(i), Hi: uint32(i + 1)}
	}
	return spans
}()

func (d *draft) listFirstLevel(w *worker) {
	if d.firstLevel, d.spans = true, unitSpans; len(d.file.Cluster) > 1 {
		d.tree = d.file.TopTree()
	}
	nodes, all := d.tree.Nodes[1:][:d.tree.Cells], d.filter == always
	pieces := resize(w.pieces, len(nodes))[:0]
	for i := range nodes {
		if cell := uint32(i); all || d.filter.judge(cell+1) == mayPass {
			pieces = append(pieces, piece{firstSpan: cell, endSpan: cell + 1, rows: nodes[i].Rows})
		}
	}
	w.pieces, d.pieces = pieces, slices.Clone(pieces)
}

func (a *adoption) linkFirstLevel() {
	d := a.draft
	k, kept := &d.treeKeys[0], d.pieces[:0]
	for _, p := range d.pieces {
		if a.set(k.index, k.reader.value(k.code(p.firstSpan+1))) {
			p.group = a.join(p.rows, true)
			a.simpleRows[p.group] += int64(p.rows)
			kept = append(kept, p)
		}
	}
	d.pieces = kept
	for i := range d.limits {
		l, width := &d.limits[i], len(d.limits)
		for _, p := range kept {
			var b bound
			if node := p.firstSpan + 1; l.column != nil {
				b = bound{l.zones[node], l.nulls[node] != 0}
			}
			l.decode(b).widen(&a.measures[int(p.group)*width+i], true)
		}
	}
}
