package scan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// merger gives the pieces of planners their groups, and the groups their frames and bounds.
type merger struct {
	*Scan
	planner *planner
	// key is that of the piece being merged, as numbered values.
	key []uint64
	// slotKeys has the numbered value of each slot of each row key.
	slotKeys [][]uint64
	listed   listedGroups
}

func newMerger(s *Scan) *merger {
	return &merger{Scan: s, key: make([]uint64, len(s.plan.keys))}
}

func (a *merger) merge(d *planner) error {
	a.planner, a.slotKeys, a.rowsRead = d, a.slotKeys[:0], a.rowsRead+d.rowsRead
	a.mergeKnown(&d.known)
	switch {
	case len(d.pieces)+len(d.grids) == 0 || !a.numberFixedKeys():
		return a.checkSize()
	case d.listing != nil:
		a.linkListed()
	case len(d.rowKeys) == 0:
		a.linkPieces()
	default:
		a.linkGrids()
	}
	if len(d.pieces)+len(d.grids) > 0 {
		a.segments = append(a.segments, d.segmentPlan)
	}
	return a.checkSize()
}

func (a *merger) checkSize() error {
	switch {
	case a.keys.groups.count > table.MaxGroups:
		return table.ErrTooManyGroups
	case a.links > maxLinks:
		return errTooManyLinks
	}
	return nil
}

func (a *merger) linkPieces() {
	d, width := a.planner, len(a.planner.measures)
	kept, groups := d.pieces[:0], make([]int32, 0, len(d.pieces))
	for lane, p := range d.pieces {
		if !a.numberTreeKeys(lane) {
			continue
		}
		g := a.presentGroup()
		a.addSimple(g, p.rows)
		a.groups[g].Whole = a.groups[g].Whole && !p.filtered
		for i, b := range d.bounds[lane*width:][:width] {
			b.widen(&a.measures[int(g)*width+i], !p.filtered)
		}
		kept, groups = append(kept, p), append(groups, g)
	}
	d.pieces, d.groups, a.links = kept, groups, a.links+len(kept)
}

// addSimple adds a simple piece's rows to the frame of its group.
func (s *Scan) addSimple(group int32, rows uint32) {
	s.groups[group].Frame += int64(rows)
	s.simple[group].pieces++
	s.simple[group].rows += int64(rows)
}

func (a *merger) linkGrids() {
	d, kept := a.planner, a.planner.grids[:0]
	for lane, g := range d.grids {
		if a.checkSize() != nil || !a.numberTreeKeys(lane) {
			continue
		}
		a.linkGrid(g, lane)
		if len(g.groups) > 1 {
			kept = append(kept, g)
		}
	}
	d.grids, a.grids = kept, append(a.grids, kept...)
	for _, k := range d.rowKeys {
		if k.mapper != nil {
			k.mapper.values = nil
		}
	}
}

func (a *merger) set(index int, v value) bool {
	if !a.plan.keys[index].wanted(v) {
		return false
	}
	a.key[index] = a.keys.columns[index].number(&v)
	return true
}

func (a *merger) numberFixedKeys() bool {
	d := a.planner
	for i, v := range d.fixed {
		varies := slices.ContainsFunc(d.treeKeys, func(k treeKey) bool { return k.index == i }) ||
			slices.ContainsFunc(d.rowKeys, func(k rowKey) bool { return k.index == i })
		if !varies && !a.set(i, v) {
			return false
		}
	}
	return true
}

func (a *merger) numberTreeKeys(lane int) bool {
	d := a.planner
	for i := range d.treeKeys {
		if !a.set(d.treeKeys[i].index, d.laneKeys[lane*len(d.treeKeys)+i]) {
			return false
		}
	}
	return true
}

// presentGroup returns the group with the present key.
func (a *merger) presentGroup() int32 {
	g, isNew := a.keys.add(a.key)
	if c := a.composer; c != nil && isNew {
		g, isNew = c.add(a.plan.keys, a.keys.of(g))
	} else if c != nil {
		g = int(c.groups[g])
	}
	if isNew {
		a.addGroup()
	}
	return int32(g)
}

// linkSlot adds some rows of a grid to the frame of the group with the present key.
func (a *merger) linkSlot(lane int, rows uint32, whole bool) int32 {
	g, width := a.presentGroup(), len(a.planner.measures)
	a.links++
	group := &a.groups[g]
	group.Frame, group.Whole = group.Frame+int64(rows), group.Whole && whole
	for i, b := range a.planner.bounds[lane*width:][:width] {
		b.widen(&a.measures[int(g)*width+i], false)
	}
	return g
}

func (a *merger) linkGrid(g *grid, lane int) {
	d := a.planner
	g.groups = []int32{-1}
	if g.found != nil {
		found := d.discovered[lane]
		for slot, rows := range found.rows {
			for i := range d.rowKeys {
				k := &d.rowKeys[i]
				a.set(k.index, k.reader.keyOf(found.codes[slot*len(d.rowKeys)+i]))
			}
			g.groups = append(g.groups, a.linkSlot(lane, rows, true))
		}
		return
	}
	slots := 1
	for i, k := range d.rowKeys {
		slots *= k.mapper.size
		if len(a.slotKeys) == i {
			numbers := make([]uint64, k.mapper.size)
			a.keys.columns[k.index].expect(len(numbers))
			for slot, v := range k.mapper.values {
				numbers[slot] = a.keys.columns[k.index].number(&v)
			}
			a.slotKeys = append(a.slotKeys, numbers)
		}
	}
	g.groups = slices.Grow(g.groups, slots)
	a.expectGroups(slots)
	linked := map[int32]bool{}
	for slot := range slots {
		rest := slot
		for i := len(d.rowKeys) - 1; i > 0; i-- {
			numbers := a.slotKeys[i]
			a.key[d.rowKeys[i].index], rest = numbers[rest%len(numbers)], rest/len(numbers)
		}
		a.key[d.rowKeys[0].index] = a.slotKeys[0][rest]
		rows := g.rows
		if g.counted {
			rows = d.rowKeys[0].mapper.counts[slot].rows
		}
		if a.composer != nil && !g.counted { // the piece is in a group's frame once, however many slots it has
			group := a.presentGroup()
			if linked[group] {
				rows = 0
			} else {
				linked[group], g.members = true, append(g.members, group)
			}
		}
		g.groups = append(g.groups, a.linkSlot(lane, rows, g.counted))
	}
	if g.members == nil {
		g.members = g.groups[1:]
	}
}
