package scan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// The commonest query groups by the first cluster column and filters on no other.
// Its pieces are just the nodes of the tree's first level, so it needs no walk.

func (d *draft) byFirstLevel(conjuncts []*predicate) bool {
	return len(d.treeKeys) == 1 && d.keyLevel == 1 && d.treeKeys[0].reader.plain() &&
		!slices.ContainsFunc(conjuncts, func(p *predicate) bool { return p.column != d.treeKeys[0].reader.Column })
}

// unitSpans has the span of each cell that a segment can have. A piece of the
// first level refers to it, so its endSpan is also its node.
var unitSpans = func() []segment.Span {
	spans := make([]segment.Span, segment.MaxCells)
	for i := range spans {
		spans[i] = segment.Span{Lo: uint32(i), Hi: uint32(i + 1)}
	}
	return spans
}()

func (d *draft) listFirstLevel() {
	if d.spans = unitSpans; len(d.file.Cluster) > 1 {
		d.tree = d.file.TopTree()
	}
	k, end := &d.treeKeys[0], 1+d.tree.Cells
	// These few kilobytes are in several places, and waiting for each in turn would be most of the work.
	kernel.Warm(d.tree.Nodes[:end])
	kernel.Warm(k.zones[:end])
	k.reader.texts.Warm()
	for i := range d.limits {
		if l := &d.limits[i]; l.column != nil {
			kernel.Warm(l.zones[:end])
			kernel.Warm(l.nulls[:end])
		}
	}
	for node := uint32(1); node < uint32(end); node++ {
		if d.filter == always || d.filter.judge(node) == mayPass {
			d.pieces = append(d.pieces, piece{firstSpan: node - 1, endSpan: node, rows: d.tree.Nodes[node].Rows})
		}
	}
	d.laneKeys, d.bounds = resize(d.laneKeys, len(d.pieces)), resize(d.bounds, len(d.pieces)*len(d.limits))
	for lane, p := range d.pieces {
		d.laneKeys[lane] = k.reader.value(k.code(p.endSpan))
	}
	for i := range d.limits {
		for lane, p := range d.pieces {
			d.bounds[lane*len(d.limits)+i] = d.limits[i].of(p.endSpan)
		}
	}
}
