package scan

import (
	"slices"
	"sync"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// planner makes the plan of one segment, whose pieces have keys but no groups yet.
// Segments are planned in parallel, and then merged in order.
type planner struct {
	*segmentPlan
	plan *prepared
	// filter is what the tree is tested with: all but what the mappers drop.
	filter *predicate

	known knownPart
	// fixed has the value of each key that is the same throughout the segment.
	fixed    []value
	treeKeys []treeKey
	keyLevel int
	// listing is set if the pieces are from the cluster index, and so may not be changed.
	listing *listing
	// deepest is the lowest level that a piece takes a node from.
	deepest int
	// zonesHelp says that the filter is on a cluster column, or that zones have decided it for some node.
	zonesHelp bool
	judged    int
	// lanes numbers the pieces by their tree keys and whether they are filtered.
	lanes tuples
	tuple []uint64
	// laneKeys has an entry per piece and tree key; bounds one per piece and measure.
	laneKeys []value
	bounds   []bound
	placed   []placedSpan

	// discovered has an entry per piece when its slots come from the rows.
	discovered []discovery
	rowsRead   int64
}

type treeKey struct {
	index  int
	reader keyReader
	zones  []segment.Zone
}

type placedSpan struct {
	segment.Span
	// top is the same span in nodes of the first level, if it is made of them.
	top   segment.Span
	piece int
}

var planners = sync.Pool{New: func() any { return new(planner) }}

func (d *planner) release() {
	*d = planner{known: d.known.emptied(), fixed: d.fixed, treeKeys: d.treeKeys[:0], lanes: d.lanes, tuple: d.tuple, laneKeys: d.laneKeys[:0],
		bounds: d.bounds[:0], placed: d.placed[:0]}
	planners.Put(d)
}

// planSegment plans one segment. It returns nil if no row of it can match.
func (w *worker) planSegment(file *segment.File, plan *prepared) (*planner, error) {
	filter := w.compile(file, plan.filter)
	if filter == never {
		return nil, nil
	}
	d := planners.Get().(*planner)
	d.segmentPlan, d.plan = &segmentPlan{file: file, tree: file.Tree()}, plan
	conjuncts := filter.conjuncts()
	for _, m := range plan.measures {
		d.measures = append(d.measures, w.newMeasure(m, file, conjuncts))
	}
	readers := make([]keyReader, len(plan.keys))
	for i := range readers {
		readers[i] = newKeyReader(&plan.keys[i], file)
	}
	if !plan.noTotals {
		filter = w.useTotals(d, readers, filter)
		conjuncts = filter.conjuncts()
	}
	if filter == never {
		return d, nil
	}
	for i := 0; i < len(d.measures) && plan.splits && d.edge == nil; i++ {
		if exact := d.measures[i].split(plan.measures[i], file); exact != nil {
			d.exact = append(d.exact, exactMeasure{i, *exact})
		}
	}
	conjuncts = d.placeKeys(w, readers, conjuncts)
	d.filter = allOf(conjuncts)
	d.residual = allOf(slices.DeleteFunc(slices.Clone(conjuncts), (*predicate).decidedByTree))
	if d.byFirstLevel(conjuncts) {
		w.listFirstLevel(d)
	} else {
		w.walk(d)
	}
	if d.residual != always && slices.ContainsFunc(d.pieces, func(p piece) bool { return p.filtered }) {
		d.candidates = d.residual.rareRows(file)
	}
	if len(d.rowKeys) > 0 {
		return d, w.planGrids(d)
	}
	return d, nil
}

func leafOn(conjuncts []*predicate, column *segment.Column) int {
	return slices.IndexFunc(conjuncts, func(p *predicate) bool { return p.column == column })
}

// placeKeys sorts the keys into fixed, tree and row keys. A mapper takes over
// the conjunct on its column, so that values which fail it are no candidates;
// the other conjuncts are returned.
func (d *planner) placeKeys(w *worker, readers []keyReader, conjuncts []*predicate) []*predicate {
	d.fixed = zeroed(d.fixed, len(d.plan.keys))
	var taken []*predicate
	for i, reader := range readers {
		switch column := reader.Column; {
		case column == nil:
			d.fixed[i] = reader.keyOfNull()
		case reader.constant():
			d.fixed[i] = reader.keyOf(column.MinCode)
		case column.Level > 0 && !reader.hasShortRuns(d.file):
			if reader.computed != nil && len(reader.counts.Counts) > 0 {
				reader.prepareEntries(w, &prepared{}, d.file)
			}
			zones, _ := column.NodeZones()
			d.treeKeys, d.keyLevel = append(d.treeKeys, treeKey{i, reader, zones}), max(d.keyLevel, column.Level)
		default:
			set, at := codeSet{{Low: column.MinCode, High: column.LastCode()}}, leafOn(conjuncts, column)
			if at >= 0 {
				set = conjuncts[at].set
			}
			s := w.newKeyMapper(reader, set, d.plan, d.file)
			d.rowKeys = append(d.rowKeys, rowKey{i, reader, s})
			if s != nil && at >= 0 {
				taken = append(taken, conjuncts[at])
			}
		}
	}
	return slices.DeleteFunc(conjuncts, func(p *predicate) bool { return slices.Contains(taken, p) })
}

// walk finds the pieces by going through the tree.
func (w *worker) walk(d *planner) {
	d.lanes.reset(len(d.treeKeys) + 1)
	d.tuple, d.pieces = resize(d.tuple, len(d.treeKeys)+1), w.pieces[:0]
	d.zonesHelp = slices.ContainsFunc(d.filter.appendColumns(nil), func(c *segment.Column) bool { return c != nil && c.Level > 0 })
	d.visit(0, 0, false)
	d.collectSpans()
	w.pieces, d.pieces = d.pieces, slices.Clone(d.pieces)
}

// mostFruitless is how many nodes' zones may leave the filter open before no more are tried.
const mostFruitless = 64

// visit goes down the tree as far as the keys or the filter need.
func (d *planner) visit(index uint32, level int, passes bool) {
	if !passes {
		v := d.filter.judge(index)
		d.judged, d.zonesHelp = d.judged+1, d.zonesHelp || v != mayPass|mayFail
		if v&mayPass == 0 {
			return
		}
		passes = v == mayPass
	}
	node, filterEnds := &d.tree.Nodes[index], passes || (!d.zonesHelp && d.judged > mostFruitless)
	if node.Children == 0 || (filterEnds && level >= d.keyLevel) || level >= len(d.file.Cluster) {
		d.deepest = max(d.deepest, level)
		d.take(index, node, !passes)
		return
	}
	for child := range node.Children {
		d.visit(node.FirstChild+child, level+1, passes)
	}
}

// take adds a node to the piece of its keys.
func (d *planner) take(index uint32, node *segment.Node, filtered bool) {
	for i := range d.treeKeys {
		k := &d.treeKeys[i]
		d.tuple[i] = k.reader.identity(k.code(index))
	}
	d.tuple[len(d.treeKeys)] = uint64(table.BoolInt(filtered))
	lane, isNew := d.lanes.add(d.tuple)
	if isNew {
		d.pieces = append(d.pieces, piece{filtered: filtered})
		for i := range d.treeKeys {
			k := &d.treeKeys[i]
			d.laneKeys = append(d.laneKeys, k.reader.keyOf(k.code(index)))
		}
		for range d.measures {
			d.bounds = append(d.bounds, noRows)
		}
	}
	p := &d.pieces[lane]
	p.rows += node.Rows
	for i := range d.measures {
		d.bounds[lane*len(d.measures)+i].include(d.measures[i].bound(index))
	}
	// Until collectSpans, firstSpan is the piece's latest span and endSpan their number.
	if !isNew && d.placed[p.firstSpan].Hi == node.FirstCell {
		d.placed[p.firstSpan].Hi, d.placed[p.firstSpan].top.Hi = node.EndCell, index
		return
	}
	p.firstSpan, p.endSpan = uint32(len(d.placed)), p.endSpan+1
	d.placed = append(d.placed, placedSpan{segment.Span{Lo: node.FirstCell, Hi: node.EndCell}, segment.Span{Lo: index - 1, Hi: index}, lane})
}

// code returns the key's one code in a node. An empty zone means null.
func (k *treeKey) code(node uint32) uint64 { return min(k.zones[node].Low, k.reader.LastCode()) }

// collectSpans puts each piece's spans together.
func (d *planner) collectSpans() {
	var next uint32
	for i := range d.pieces {
		p := &d.pieces[i]
		p.firstSpan, p.endSpan, next = next, next, next+p.endSpan
	}
	d.spans = make([]segment.Span, next)
	useTop := d.deepest == 1 && len(d.file.Cluster) > 1
	if useTop {
		d.tree = d.file.TopTree()
	}
	for _, s := range d.placed {
		p := &d.pieces[s.piece]
		d.spans[p.endSpan] = s.Span
		if useTop {
			d.spans[p.endSpan] = s.top
		}
		p.endSpan++
	}
}
