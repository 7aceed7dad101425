package scan

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// adoption gives the pieces of drafts their groups, and the groups their frames and bounds.
type adoption struct {
	*Scan
	draft *draft
	// key, as numbered values, and limits are those of the piece being adopted.
	key    []uint64
	limits []valueBound
	// slotKeys has the numbered value of each slot of each row key.
	slotKeys [][]uint64
}

func newAdoption(s *Scan) *adoption {
	return &adoption{Scan: s, key: make([]uint64, len(s.plan.keys)), limits: make([]valueBound, len(s.plan.measures))}
}

func (a *adoption) adopt(d *draft) error {
	a.draft, a.slotKeys, a.rowsRead = d, a.slotKeys[:0], a.rowsRead+d.rowsRead
	switch {
	case !a.numberFixedKeys():
		return nil
	case d.firstLevel:
		a.linkFirstLevel()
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
	d, kept := a.draft, a.draft.pieces[:0]
	for lane, p := range d.pieces {
		if a.numberTreeKeys(lane) {
			a.decodeBounds(lane)
			p.group = a.link(p.rows, !p.filtered, !p.filtered)
			a.simpleRows[p.group] += int64(p.rows)
			kept = append(kept, p)
		}
	}
	d.pieces = kept
}

func (a *adoption) linkGrids() {
	d, kept := a.draft, a.draft.grids[:0]
	for lane, g := range d.grids {
		if a.checkSize() != nil || !a.numberTreeKeys(lane) {
			continue
		}
		a.decodeBounds(lane)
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

type valueBound struct {
	low, high float64
	nulls     bool
}

func (a *adoption) set(index int, v value) bool {
	if !a.plan.keys[index].wanted(v) {
		return false
	}
	a.key[index] = a.keys.columns[index].number(v)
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

func (a *adoption) decodeBounds(lane int) {
	d := a.draft
	for i := range d.limits {
		a.limits[i] = d.limits[i].decode(d.bounds[lane*len(d.limits)+i])
	}
}

func (l *limit) decode(b bound) valueBound {
	if l.column == nil {
		return valueBound{math.Inf(1), math.Inf(-1), true}
	}
	nulls := b.nulls && l.allowed.High > l.column.MaxCode
	if low, high := max(b.zone.Low, l.allowed.Low), min(b.zone.High, l.allowed.High); low <= high {
		return valueBound{l.column.Float(low), l.column.Float(high), nulls}
	}
	return valueBound{math.Inf(1), math.Inf(-1), nulls}
}

func (b valueBound) widen(m *table.Sample, attained bool) {
	if b.low < m.Low {
		m.Low = b.low
	}
	if b.high > m.High {
		m.High = b.high
	}
	m.Attained, m.NoNulls = m.Attained && attained, m.NoNulls && !b.nulls
}

// join adds some rows to the frame of the group with the present key.
func (a *adoption) join(rows uint32, whole bool) int32 {
	g, isNew := a.keys.add(a.key)
	if isNew {
		a.addGroup()
	}
	a.links++
	group := &a.groups[g]
	group.Frame, group.Whole = group.Frame+int64(rows), group.Whole && whole
	return int32(g)
}

// link is join for rows within the present limits.
func (a *adoption) link(rows uint32, whole, attained bool) int32 {
	g := a.join(rows, whole)
	for i, b := range a.limits {
		b.widen(&a.measures[int(g)*len(a.limits)+i], attained)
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
			g.groups = append(g.groups, a.link(rows, true, false))
		}
		return
	}
	slots := 1
	for i, k := range d.rowKeys {
		if slots *= k.slotter.size; len(a.slotKeys) == i {
			numbers := make([]uint64, k.slotter.size)
			for slot, v := range k.slotter.values {
				numbers[slot] = a.keys.columns[k.index].number(v)
			}
			a.slotKeys = append(a.slotKeys, numbers)
		}
	}
	g.groups = slices.Grow(g.groups, slots)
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
		g.groups = append(g.groups, a.link(rows, g.counted, false))
	}
}
