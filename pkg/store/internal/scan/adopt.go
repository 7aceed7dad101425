package scan

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// adopt gives the pieces of a draft their groups, and the groups their frames and bounds.
func (s *Scan) adopt(d *draft) error {
	s.rowsRead += d.rowsRead
	a := adoption{Scan: s, draft: d, key: make([]uint64, len(d.fixed)), limits: make([]valueBound, len(d.measures))}
	if !a.numberFixedKeys() {
		return nil
	}
	kept := 0
	for i := range d.pieces {
		p := &d.pieces[i]
		if !a.numberTreeKeys(i) {
			continue
		}
		a.decodeBounds(i)
		if p.grid == nil {
			p.group = a.link(p.rows, !p.filtered, !p.filtered)
			s.simpleRows[p.group] += int64(p.rows)
		} else if a.linkGrid(i); len(p.grid.groups) == 1 {
			continue
		}
		if len(s.groups) > table.MaxGroups {
			return table.ErrTooManyGroups
		}
		if s.links > maxLinks {
			return errTooManyLinks
		}
		d.pieces[kept] = *p
		if kept++; p.grid != nil {
			s.grids = append(s.grids, &d.pieces[kept-1])
		}
	}
	if d.pieces = d.pieces[:kept]; kept > 0 {
		s.parts = append(s.parts, d.part)
	}
	for _, k := range d.rowKeys {
		if k.slotter != nil {
			k.slotter.values = nil
		}
	}
	return nil
}

// adoption is the piece being adopted: its key, as numbered values, and its bounds.
type adoption struct {
	*Scan
	draft  *draft
	key    []uint64
	limits []valueBound
	// slotKeys has the numbered value of each slot of each row key.
	slotKeys [][]uint64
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

func (a *adoption) numberTreeKeys(piece int) bool {
	d := a.draft
	for i := range d.treeKeys {
		if !a.set(d.treeKeys[i].index, d.laneKeys[piece*len(d.treeKeys)+i]) {
			return false
		}
	}
	return true
}

func (a *adoption) decodeBounds(piece int) {
	d := a.draft
	for i, column := range d.measures {
		a.limits[i] = valueBound{math.Inf(1), math.Inf(-1), true}
		if column == nil {
			continue
		}
		b, allowed := d.bounds[piece*len(d.measures)+i], d.limits[i].allowed
		a.limits[i].nulls = b.nulls && allowed.High > column.MaxCode
		if low, high := max(b.zone.Low, allowed.Low), min(b.zone.High, allowed.High); low <= high {
			a.limits[i].low, a.limits[i].high = column.Float(low), column.Float(high)
		}
	}
}

// link adds some rows to the frame of the group with the present key.
func (a *adoption) link(rows uint32, whole, attained bool) int32 {
	g, isNew := a.keys.add(a.key)
	if isNew {
		a.addGroup()
	}
	a.links++
	group := &a.groups[g]
	group.Frame, group.Whole = group.Frame+int64(rows), group.Whole && whole
	for i, b := range a.limits {
		m := &a.measures[g*len(a.limits)+i]
		if b.low < m.Low {
			m.Low = b.low
		}
		if b.high > m.High {
			m.High = b.high
		}
		m.Attained, m.NoNulls = m.Attained && attained, m.NoNulls && !b.nulls
	}
	return int32(g)
}

func (a *adoption) linkGrid(piece int) {
	d := a.draft
	p := &d.pieces[piece]
	p.grid.groups = []int32{-1}
	if p.grid.found != nil {
		found := d.discovered[piece]
		for slot, rows := range found.rows {
			for i := range d.rowKeys {
				k := &d.rowKeys[i]
				a.set(k.index, k.reader.keyOf(found.codes[slot*len(d.rowKeys)+i]))
			}
			p.grid.groups = append(p.grid.groups, a.link(rows, true, false))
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
	p.grid.groups = slices.Grow(p.grid.groups, slots)
	for slot := range slots {
		rest := slot
		for i := len(d.rowKeys) - 1; i > 0; i-- {
			numbers := a.slotKeys[i]
			a.key[d.rowKeys[i].index], rest = numbers[rest%len(numbers)], rest/len(numbers)
		}
		a.key[d.rowKeys[0].index] = a.slotKeys[0][rest]
		rows := p.rows
		if p.grid.counted {
			rows = d.rowKeys[0].slotter.census[slot].rows
		}
		p.grid.groups = append(p.grid.groups, a.link(rows, p.grid.counted, false))
	}
}
