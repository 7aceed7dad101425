package scan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// The commonest query groups by the first cluster column and filters on no other.
// Its pieces are just the nodes of the tree's first level, which the cluster index lists.

func (d *planner) byFirstLevel(conjuncts []*predicate) bool {
	return len(d.treeKeys) == 1 && d.keyLevel == 1 && len(d.rowKeys) == 0 && d.treeKeys[0].reader.plain() &&
		!slices.ContainsFunc(conjuncts, func(p *predicate) bool { return p.column != d.treeKeys[0].reader.Column })
}

func (w *worker) listFirstLevel(d *planner) {
	d.spans = unitSpans()
	if len(d.file.Cluster) > 1 {
		d.tree = d.file.TopTree()
	}
	d.listing = d.plan.index.listingOf(d.segmentPlan, &d.treeKeys[0])
	d.pieces = d.listing.pieces
	if d.filter != always {
		w.pieces = w.pieces[:0]
		for cell := range d.pieces {
			if d.filter.judge(uint32(cell+1)) == mayPass {
				w.pieces = append(w.pieces, d.pieces[cell])
			}
		}
		d.pieces = slices.Clone(w.pieces)
	}
}

// listedGroups remembers the group of each id of the cluster index, for as long as the
// segments' other keys stay the same.
type listedGroups struct {
	byID []listedGroup
	// era counts the changes of the other keys, and of which key is listed.
	era       int32
	otherKeys []uint64
	listedKey int
}

// listedGroup is -1 for a value that the query does not want.
type listedGroup struct{ group, era int32 }

func (l *listedGroups) prepare(ids, listedKey int, key []uint64) {
	l.byID = append(l.byID, make([]listedGroup, max(0, ids-len(l.byID)))...)
	key[listedKey] = 0
	if listedKey != l.listedKey || !slices.Equal(key, l.otherKeys) {
		l.era, l.listedKey, l.otherKeys = l.era+1, listedKey, append(l.otherKeys[:0], key...)
	}
}

// linkListed is linkPieces for the pieces of a listing. It runs for each group in
// each segment while the other cores wait, so its loops are kept tight.
func (a *merger) linkListed() {
	d, k := a.planner, &a.planner.treeKeys[0]
	for i := range d.measures {
		zones := d.measures[i].limit.zones
		kernel.Warm(zones[:min(len(zones), 1+d.tree.Cells)])
	}
	a.listed.prepare(d.listing.endID, k.index, a.key)
	pieces, groups := d.pieces, make([]int32, len(d.pieces))
	ids, byID, era, dropped := d.listing.ids, a.listed.byID, a.listed.era, false
	for i := range pieces {
		known := &byID[ids[pieces[i].firstSpan]]
		if known.era != era {
			if *known = (listedGroup{-1, era}); a.set(k.index, k.reader.value(k.code(pieces[i].endSpan))) {
				known.group = a.presentGroup()
			}
		}
		groups[i] = known.group
		if known.group < 0 {
			dropped = true
			continue
		}
		a.addSimple(known.group, pieces[i].rows)
	}
	d.groups = groups
	if dropped {
		d.dropPieces()
	}
	for i := range d.measures {
		d.measures[i].widenListed(a.measures[min(i, len(a.measures)):], len(d.measures), d.pieces, d.groups)
	}
	a.links += len(d.pieces)
}

// dropPieces keeps those that have a group, leaving the listing's as they are.
func (p *segmentPlan) dropPieces() {
	var pieces []piece
	var groups []int32
	for i, g := range p.groups {
		if g >= 0 {
			pieces, groups = append(pieces, p.pieces[i]), append(groups, g)
		}
	}
	p.pieces, p.groups = pieces, groups
}

// widenListed widens every stride-th sample by its group's piece, all of whose rows pass.
func (m *measure) widenListed(samples []ifocus.Measure, stride int, pieces []piece, groups []int32) {
	column, zones := m.Column, m.limit.zones
	if column == nil || !m.dense() {
		for i, g := range groups {
			m.bound(pieces[i].endSpan).widen(&samples[int(g)*stride], true)
		}
		return
	}
	for i, g := range groups {
		zone, m := zones[pieces[i].endSpan], &samples[int(g)*stride]
		if low := column.Float(zone.Low); low < m.Low {
			m.Low = low
		}
		if high := column.Float(zone.High); high > m.High {
			m.High = high
		}
	}
}
