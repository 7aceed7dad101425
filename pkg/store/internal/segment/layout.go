package segment

import "slices"

// layout is the order of a segment's rows.
type layout struct {
	cluster []string
	nodes   []Node
	cells   int
	starts  []uint32
	// cellOf and places give each row's cell and its row number in the file.
	cellOf, places []uint32
}

// A tree has a cell for so many rows at most, which keeps it to about half a byte a row.
const rowsPerCell = 256

// MaxCells is the most cells that a segment has.
const MaxCells = MaxRows / rowsPerCell

// Each column has a zone for each cell, so a cell needs so many values per column too.
const valuesPerZone = 32

func (b *Buffer) maxCells(rows []uint32) int {
	values, columns := 0, 0
	for _, c := range b.columns {
		if filled := c.filledAmong(rows); filled > 0 {
			values, columns = values+filled, columns+1
		}
	}
	return max(32, min(len(rows)/rowsPerCell, values/max(columns, 1)/valuesPerZone))
}

// arrange splits the rows on as many of the cluster columns as leave few enough
// cells, and sorts them by slab and cell.
func (b *Buffer) arrange(rows []uint32, cluster []string) *layout {
	s := &b.scratch
	s.cells, s.places = resize(s.cells, len(rows)), resize(s.places, len(rows))
	clear(s.cells)
	s.workers[0].codes = resize(s.workers[0].codes, len(rows))
	l := &layout{nodes: []Node{{Rows: uint32(len(rows))}}, cells: 1, cellOf: s.cells, places: s.places}
	limit := b.maxCells(rows)
	for _, name := range cluster {
		c := b.denseColumn(name)
		if c == nil {
			continue
		}
		if e := c.encode(rows, s.workers[0].codes); e != nil {
			if !l.split(e, limit) {
				break
			}
			l.cluster = append(l.cluster, name)
		}
	}
	l.numberCells()

	l.starts = make([]uint32, Slabs*l.cells+1)
	for i, row := range rows {
		l.places[i] = uint32(b.slabs[row])*uint32(l.cells) + l.cellOf[i]
		l.starts[l.places[i]+1]++
	}
	for i := 1; i < len(l.starts); i++ {
		l.starts[i] += l.starts[i-1]
	}
	next := slices.Clone(l.starts)
	for i, run := range l.places {
		l.places[i] = next[run]
		next[run]++
	}
	return l
}

// split adds a level to the tree, unless that makes too many cells. Common values
// come first, so the rare ones, which are read deepest, share their pages.
func (l *layout) split(e *encoded, limit int) bool {
	values := e.count(limit)
	if values == nil {
		return false
	}
	rank := make([]uint64, len(values.counts))
	for r, position := range values.commonestFirst() {
		rank[position] = uint64(r)
	}
	base := uint64(len(rank))
	for i, code := range e.codes {
		e.codes[i] = uint64(l.cellOf[i])*base + rank[values.position(code)]
	}
	e.Nulls, e.MaxCode = 0, uint64(l.cells)*base-1
	cells := e.count(limit)
	if cells == nil {
		return false
	}
	parents := len(l.nodes) - l.cells
	for i, code := range cells.codes {
		parent := &l.nodes[parents+int(code/base)]
		parent.Children++
		if parent.Children == 1 {
			parent.FirstChild = uint32(len(l.nodes))
		}
		l.nodes = append(l.nodes, Node{Rows: cells.counts[i]})
	}
	for i, code := range e.codes {
		l.cellOf[i] = cells.position(code)
	}
	l.cells = len(cells.codes)
	return true
}

func (l *layout) numberCells() {
	firstCell := len(l.nodes) - l.cells
	for i := len(l.nodes) - 1; i >= 0; i-- {
		if n := &l.nodes[i]; i >= firstCell {
			n.FirstCell, n.EndCell = uint32(i-firstCell), uint32(i-firstCell+1)
		} else {
			n.FirstCell, n.EndCell = l.nodes[n.FirstChild].FirstCell, l.nodes[n.FirstChild+n.Children-1].EndCell
		}
	}
}

// zones works out each node's zone.
func (l *layout) zones(e *encoded) (zones []Zone, nulls []uint8) {
	zones, nulls = slices.Repeat([]Zone{NoZone}, len(l.nodes)), make([]uint8, len(l.nodes))
	firstCell := len(l.nodes) - l.cells
	cellOf := l.cellOf
	if e.at != nil {
		cellOf = pick(l.cellOf, e.at)
		l.markNulls(nulls[firstCell:], cellOf)
	}
	for i, code := range e.codes {
		if node := firstCell + int(cellOf[i]); code > e.MaxCode {
			nulls[node] = 1
		} else {
			zones[node] = zones[node].Union(Zone{code, code})
		}
	}
	for i, n := range slices.Backward(l.nodes) {
		for child := n.FirstChild; child < n.FirstChild+n.Children; child++ {
			zones[i], nulls[i] = zones[i].Union(zones[child]), nulls[i]|nulls[child]
		}
	}
	return zones, nulls
}

// markNulls marks the cells that have more rows than values, given the cell of each value.
func (l *layout) markNulls(nulls []uint8, cellOf []uint32) {
	filled := make([]uint32, l.cells)
	for _, cell := range cellOf {
		filled[cell]++
	}
	for cell, node := range l.nodes[len(l.nodes)-l.cells:] {
		if filled[cell] < node.Rows {
			nulls[cell] = 1
		}
	}
}
