package scan

import (
	"slices"
	"sync"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// predicate is a filter in one segment's codes: a leaf, or the AND or OR of others.
type predicate struct {
	or   bool
	args []*predicate

	column *segment.Column
	set    codeSet
	zones  []segment.Zone
	nulls  []uint8
	// lookup is a mask byte per code, for sets of many ranges.
	lookup     []byte
	lookupOnce sync.Once
	// byLookup says that lookup also judges the nodes that have one code.
	byLookup bool
}

var (
	always = &predicate{}
	never  = &predicate{or: true}
)

func constant(holds bool) *predicate {
	if holds {
		return always
	}
	return never
}

func allOf(conjuncts []*predicate) *predicate {
	switch len(conjuncts) {
	case 0:
		return always
	case 1:
		return conjuncts[0]
	}
	return &predicate{args: conjuncts}
}

// compile translates a condition, joining those on one column into one leaf.
func (c *condition) compile(file *segment.File) *predicate {
	if c.Op != table.And && c.Op != table.Or {
		column := file.Column(c.Column)
		if column == nil {
			return constant(c.Op == table.IsNull)
		}
		return leaf(column, c.codes(column))
	}
	p := &predicate{or: c.Op == table.Or}
	for _, arg := range c.args {
		if !p.add(arg.compile(file)) {
			return constant(p.or)
		}
	}
	switch len(p.args) {
	case 0:
		return constant(!p.or)
	case 1:
		return p.args[0]
	}
	return p
}

func leaf(column *segment.Column, set codeSet) *predicate {
	if len(set) == 0 || set[0] == (segment.Zone{Low: column.MinCode, High: column.LastCode()}) {
		return constant(len(set) > 0)
	}
	p := &predicate{column: column, set: set}
	p.zones, p.nulls = column.NodeZones()
	if p.byLookup = column.Level > 0 && len(set) > 1 && column.LastCode() < 8*uint64(len(p.zones)); p.byLookup {
		p.lookupOnce.Do(p.buildLookup)
	}
	return p
}

// add takes in an argument. It returns false if that decides the whole.
func (p *predicate) add(arg *predicate) bool {
	if arg.column == nil && arg.or == p.or {
		return !slices.ContainsFunc(arg.args, func(inner *predicate) bool { return !p.add(inner) })
	}
	if arg == constant(p.or) {
		return false
	}
	twin := slices.IndexFunc(p.args, func(o *predicate) bool { return o.column != nil && o.column == arg.column })
	if twin < 0 {
		p.args = append(p.args, arg)
		return true
	}
	join := codeSet.intersect
	if p.or {
		join = codeSet.union
	}
	set := join(p.args[twin].set, arg.set)
	p.args = slices.Delete(p.args, twin, twin+1)
	return p.add(leaf(arg.column, set))
}

// conjuncts returns the predicates that must all hold, in a new slice.
func (p *predicate) conjuncts() []*predicate {
	if p.column == nil && !p.or {
		return slices.Clone(p.args)
	}
	return []*predicate{p}
}

// decidedByTree reports whether every cell passes or fails as a whole.
func (p *predicate) decidedByTree() bool {
	if p.column != nil {
		return p.column.Level > 0
	}
	return !slices.ContainsFunc(p.args, func(arg *predicate) bool { return !arg.decidedByTree() })
}

// appendColumns adds the columns that selectRows reads.
func (p *predicate) appendColumns(columns []*segment.Column) []*segment.Column {
	if p.column != nil {
		return append(columns, p.column)
	}
	for _, arg := range p.args {
		columns = arg.appendColumns(columns)
	}
	return columns
}

// judge says what the zones of a node allow.
func (p *predicate) judge(node uint32) (v verdict) {
	if p.column != nil {
		if z := p.zones[node]; z.Low == z.High && p.byLookup {
			v = mayFail - verdict(p.lookup[z.Low]&1)
		} else if z.Low <= z.High {
			v = p.set.judge(z)
		}
		if p.nulls[node] != 0 {
			v |= p.set.judge(segment.Zone{Low: p.column.NullCode(), High: p.column.NullCode()})
		}
		return v
	}
	decisive, neutral := mayFail, mayPass
	if p.or {
		decisive, neutral = mayPass, mayFail
	}
	v = neutral
	for _, arg := range p.args {
		own := arg.judge(node)
		if own == decisive {
			return decisive
		}
		v |= own
	}
	return v
}

// selectRows evaluates the predicate on a block, into the worker's mask of that depth.
func (p *predicate) selectRows(w *worker, b block, depth int) kernel.Mask {
	if p.column != nil {
		return p.selectCodes(w, p.column.Read(b.runs, w.codes.Bytes), b.rows, depth)
	}
	if len(p.args) == 0 {
		mask := w.mask(depth, b.rows)
		if mask.Fill(); p.or {
			clear(mask)
		}
		return mask
	}
	mask := p.args[0].selectRows(w, b, depth)
	for _, arg := range p.args[1:] {
		if other := arg.selectRows(w, b, depth+1); p.or {
			mask.Or(other)
		} else {
			mask.And(other)
		}
	}
	return mask
}

// fewRanges is the most range tests that beat a look-up per row.
const fewRanges = 6

func (p *predicate) selectCodes(w *worker, codes kernel.Codes, rows, depth int) kernel.Mask {
	mask := w.mask(depth, rows)
	switch {
	case len(p.set) <= fewRanges:
		mask.SelectRange(codes, p.set[0].Low, p.set[0].High)
		for _, z := range p.set[1:] {
			other := w.mask(depth+1, rows)
			other.SelectRange(codes, z.Low, z.High)
			mask.Or(other)
		}
	case codes.Width <= 2 || p.column.Encoding == segment.Dictionary:
		p.lookupOnce.Do(p.buildLookup)
		kernel.Lookup(mask, codes, p.lookup)
	default:
		for i := range mask {
			if mask[i] = 0; p.set.has(codes.At(i)) {
				mask[i] = kernel.Selected
			}
		}
	}
	return mask
}

func (p *predicate) buildLookup() {
	p.lookup = make([]byte, p.column.LastCode()+1)
	for _, z := range p.set {
		for code := z.Low; code <= z.High; code++ {
			p.lookup[code] = kernel.Selected
		}
	}
}

// Fetching a row through a bitmap costs about as much as filtering or slotting
// this many in a run.
const (
	fetchCostFiltered = 128
	fetchCost         = 48
)

// bitmapCost is what opening a bitmap costs in the same unit. It has a part for
// each 65,536 rows of the segment.
func bitmapCost(file *segment.File) float64 { return 4096 + float64(file.Rows)/256 }

// maxCandidateBitmaps bounds the cost of their union.
const maxCandidateBitmaps = 16

// candidates returns the rows that pass a leaf, if bitmaps find them faster
// than a scan of the segment would; otherwise nil.
func (p *predicate) candidates(segmentRows int) *roaring.Bitmap {
	if p.column == nil {
		return nil
	}
	census, budget := p.column.Census(), segmentRows
	var positions []int
	for _, z := range p.set {
		for i := census.Search(z.Low); i < len(census.Counts) && census.Code(i) <= z.High; i++ {
			if budget -= fetchCostFiltered * int(census.Counts[i]); budget < 0 || !census.Indexed(i) || len(positions) == maxCandidateBitmaps {
				return nil
			}
			positions = append(positions, i)
		}
	}
	if len(census.Counts) == 0 {
		return nil
	}
	bitmaps := make([]*roaring.Bitmap, len(positions))
	for i, position := range positions {
		bitmaps[i] = census.Rows(position)
	}
	return roaring.FastOr(bitmaps...)
}
