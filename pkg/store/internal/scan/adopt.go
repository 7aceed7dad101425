package scan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// adoption gives the pieces of drafts their groups, and the groups their frames and bounds.
type adoption struct {
	*Scan
	draft *draft
	// key is that of the piece being adopted, as numbered values.
	key []uint64
	// slotKeys has the numbered value of each slot of each row key.
	slotKeys [][]uint64
	listed   listedGroups
}

func newAdoption(s *Scan) *adoption {
	return &adoption{Scan: s, key: make([]uint64, len(s.plan.keys))}
}

func (a *adoption) adopt(d *draft) error {
	a.draft, a.slotKeys, a.rowsRead = d, a.slotKeys[:0], a.rowsRead+d.rowsRead
	switch {
	case !a.numberFixedKeys():
		return nil
	case d.listing != nil:
		a.linkListed()
	case len(d.rowKeys) == 0:
		a.linkPieces()
	default:
		a.linkGrids()
	}
	if len(d.pieces)+len(d.grids) > 0 {
		a.parts = append(a.parts, d.part)
	}
	return a.checkSize()
}

func (a *adoption) checkSize() error {
	switch {
	case len(a.groups) > table.MaxGroups:
		return table.ErrTooManyGroups
	case a.links > maxLinks:
		return errTooManyLinks
	}
	return nil
}

func (a *adoption) linkPieces() {
	d, width := a.draft, len(a.draft.limits)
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

func (a *adoption) linkGrids() {
	d, kept := a.draft, a.draft.grids[:0]
	for lane, g := range d.grids {
		if a.checkSize() != nil || !a.numberTreeKeys(lane) {
			continue
		}
		if a.linkGrid(g, lane); len(g.groups) > 1 {
			kept = append(kept, g)
		}
	}
	d.grids, a.grids = kept, append(a.grids, kept...)
	for _, k := range d.rowKeys {
		if k.slotter != nil {
			k.slotter.values = nil
		}
	}
}

func (a *adoption) set(index int, v value) bool {
	if !a.plan.keys[index].wanted(v) {
		return false
	}
	a.key[index] = a.keys.columns[index].number(&v)
	return true
}

func (a *adoption) numberFixedKeys() bool {
	d := a.draft
	for i, v := range d.fixed {
		varies := slices.ContainsFunc(d.treeKeys, func(k treeKey) bool { return k.index == i }) ||
			slices.ContainsFunc(d.rowKeys, func(k rowKey) bool { return k.index == i })
		if !varies && !a.set(i, v) {
			return false
		}
	}
	return true
}

func (a *adoption) numberTreeKeys(lane int) bool {
	d := a.draft
	for i := range d.treeKeys {
		if !a.set(d.treeKeys[i].index, d.laneKeys[lane*len(d.treeKeys)+i]) {
			return false
		}
	}
	return true
}

// presentGroup returns the group with the present key.
func (a *adoption) presentGroup() int32 {
	g, isNew := a.keys.add(a.key)
	if isNew {
		a.addGroup()
	}
	return int32(g)
}

// linkSlot adds some rows of a grid to the frame of the group with the present key.
func (a *adoption) linkSlot(lane int, rows uint32, whole bool) int32 {
	g, width := a.presentGroup(), len(a.draft.limits)
	a.links++
	group := &a.groups[g]
	group.Frame, group.Whole = group.Frame+int64(rows), group.Whole && whole
	for i, b := range a.draft.bounds[lane*width:][:width] {
		b.widen(&a.measures[int(g)*width+i], false)
	}
	return g
}

func (a *adoption) linkGrid(g *grid, lane int) {
	d := a.draft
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
		if slots *= k.slotter.size; len(a.slotKeys) == i {
			numbers := make([]uint64, k.slotter.size)
			for slot, v := range k.slotter.values {
				numbers[slot] = a.keys.columns[k.index].number(&v)
			}
			a.slotKeys = append(a.slotKeys, numbers)
		}
	}
	g.groups = slices.Grow(g.groups, slots)
	a.expectGroups(slots)
	for slot := range slots {
		rest := slot
		for i := len(d.rowKeys) - 1; i > 0; i-- {
			numbers := a.slotKeys[i]
			a.key[d.rowKeys[i].index], rest = numbers[rest%len(numbers)], rest/len(numbers)
		}
		a.key[d.rowKeys[0].index] = a.slotKeys[0][rest]
		rows := g.rows
		if g.counted {
			rows = d.rowKeys[0].slotter.census[slot].rows
		}
		g.groups = append(g.groups, a.linkSlot(lane, rows, g.counted))
	}
}
