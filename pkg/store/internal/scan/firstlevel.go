package scan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// The commonest query groups by the first cluster column and filters on no other.
// Its pieces are just the nodes of the tree's first level, which the roster lists.

func (d *draft) byFirstLevel(conjuncts []*predicate) bool {
	return len(d.treeKeys) == 1 && d.keyLevel == 1 && len(d.rowKeys) == 0 && d.treeKeys[0].reader.plain() &&
		!slices.ContainsFunc(conjuncts, func(p *predicate) bool { return p.column != d.treeKeys[0].reader.Column })
}

func (w *worker) listFirstLevel(d *draft) {
	if d.spans = unitSpans; len(d.file.Cluster) > 1 {
		d.tree = d.file.TopTree()
	}
	for i := range d.limits {
		if l := &d.limits[i]; l.column != nil {
			kernel.Warm(l.zones[:1+d.tree.Cells])
			kernel.Warm(l.nulls[:1+d.tree.Cells])
		}
	}
	d.listing = d.plan.roster.listingOf(d.part, &d.treeKeys[0])
	if d.pieces = d.listing.pieces; d.filter != always {
		w.pieces = w.pieces[:0]
		for cell := range d.pieces {
			if d.filter.judge(uint32(cell+1)) == mayPass {
				w.pieces = append(w.pieces, d.pieces[cell])
			}
		}
		d.pieces = slices.Clone(w.pieces)
	}
	width := len(d.limits)
	d.bounds = resize(d.bounds, len(d.pieces)*width)
	for i := range d.limits {
		for lane := range d.pieces {
			d.bounds[lane*width+i] = d.limits[i].of(d.pieces[lane].endSpan)
		}
	}
}

func (a *adoption) expectListed() {
	if key := a.draft.treeKeys[0].index; key != a.listedFor {
		a.listed, a.listedFor = a.listed[:0], key
	}
	a.listed = append(a.listed, make([]listedNumber, max(0, a.draft.listing.endID-len(a.listed)))...)
}

// numberListedKey is numberTreeKeys for a piece of a listing.
func (a *adoption) numberListedKey(lane int) bool {
	d := a.draft
	k, node := &d.treeKeys[0], d.pieces[lane].endSpan
	known := &a.listed[d.listing.ids[node-1]]
	if *known == unnumbered {
		if *known = unwanted; a.set(k.index, k.reader.value(k.code(node))) {
			*known = listedNumber(a.key[k.index]) + firstNumber
		}
	}
	a.key[k.index] = uint64(*known - firstNumber)
	return *known != unwanted
}

// listedNumber is what a scan knows of a value of the roster.
type listedNumber uint32

const (
	unnumbered listedNumber = iota
	unwanted
	firstNumber
)

// knownGroup is a short cut to the group of a lone key's value that has been seen, or -1.
func (a *adoption) knownGroup(p *piece) int32 {
	if known := a.listed[a.draft.listing.ids[p.firstSpan]]; known >= firstNumber {
		return a.keys.loneGroup(uint64(known - firstNumber))
	}
	return -1
}
