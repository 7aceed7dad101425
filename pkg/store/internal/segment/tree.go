package segment

import (
	"sort"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// Tree says where a segment's cells are in each slab.
type Tree struct {
	Nodes []Node
	Cells int
	// starts[slab*Cells+cell] is the first row of a cell in a slab.
	starts []uint32
}

// Tree returns the segment's tree.
func (f *File) Tree() Tree {
	return Tree{read[Node](f, f.Nodes), f.Cells, read[uint32](f, f.Starts)}
}

// TopTree returns the tree cut off below its first level, whose nodes become its
// cells. Its starts are few enough to stay in the processor's caches.
func (f *File) TopTree() Tree {
	if top := f.top.Load(); top != nil {
		return *top
	}
	full := f.Tree()
	cells := int(full.Nodes[0].Children)
	top := Tree{Nodes: full.Nodes[:1+cells], Cells: cells, starts: make([]uint32, 0, Slabs*cells+1)}
	for slab := range Slabs {
		for _, node := range top.Nodes[1:] {
			top.starts = append(top.starts, full.starts[slab*full.Cells+int(node.FirstCell)])
		}
	}
	top.starts = append(top.starts, full.starts[Slabs*full.Cells])
	f.top.Store(&top)
	return top
}

// Span is the cells from Lo up to Hi.
type Span struct{ Lo, Hi uint32 }

// AppendRuns adds the rows of some spans in the slabs from and up to to.
func (t *Tree) AppendRuns(runs []kernel.Run, spans []Span, from, to int) []kernel.Run {
	if len(spans) == 1 && int(spans[0].Hi-spans[0].Lo) == t.Cells {
		return append(runs, kernel.Run{Lo: t.starts[from*t.Cells], Hi: t.starts[to*t.Cells]})
	}
	for slab := from; slab < to; slab++ {
		starts := t.starts[slab*t.Cells:]
		for _, s := range spans {
			runs = append(runs, kernel.Run{Lo: starts[s.Lo], Hi: starts[s.Hi]})
		}
	}
	return runs
}

// SlabStart returns the first row of a slab, or for Slabs the number of rows.
func (t *Tree) SlabStart(slab int) uint32 { return t.starts[slab*t.Cells] }

// locate finds the position in starts of the run that has a row.
func (t *Tree) locate(row uint32) int {
	return sort.Search(len(t.starts), func(i int) bool { return t.starts[i] > row }) - 1
}

// EachCell visits some rows, which are in order, in stretches that have one cell.
func (t *Tree) EachCell(rows []uint32, visit func(cell int, rows []uint32)) {
	for at := 0; len(rows) > 0; {
		for t.starts[at+1] <= rows[0] {
			at++
		}
		n := 1
		for n < len(rows) && rows[n] < t.starts[at+1] {
			n++
		}
		visit(at%t.Cells, rows[:n])
		rows = rows[n:]
	}
}

// AppendSlabs adds the slab of each row of some runs, which are in order.
func (t *Tree) AppendSlabs(slabs []uint8, runs []kernel.Run) []uint8 {
	slab := 0
	for _, r := range runs {
		for row := r.Lo; row < r.Hi; row++ {
			for row >= t.starts[(slab+1)*t.Cells] {
				slab++
			}
			slabs = append(slabs, uint8(slab))
		}
	}
	return slabs
}
