package scan

import (
	"slices"
	"sync"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// predicate is a filter in one segment's codes: a set of one column's codes, the AND
// or OR of other predicates, or a program for what codes cannot say.
type predicate struct {
	or   bool
	args []*predicate

	// A program is the whole filter or its last conjunct, so it knows which rows still count.
	program *program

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

// compile translates a filter, which may be nil, joining the conditions on one column into one set.
func (w *worker) compile(file *segment.File, filter expr.Expr) *predicate {
	if filter == nil {
		return always
	}
	all := &predicate{}
	var rest []expr.Expr
	for _, conjunct := range expr.Conjuncts(filter) {
		if p := w.byCodes(file, conjunct); p == nil {
			rest = append(rest, conjunct)
		} else if !all.add(p) {
			return never
		}
	}
	if len(rest) == 0 {
		return allOf(all.args)
	}
	code := w.newProgram(file, file.Rows, &expr.Logic{Terms: rest})
	switch r := code.bound(0, code.limits(all.args)); {
	case r.High < 1:
		return never
	case r.Low > 0 && !r.MayBeNull:
		return allOf(all.args)
	}
	return allOf(append(all.args, &predicate{program: code}))
}

// byCodes translates a condition into sets of codes, or returns nil.
func (w *worker) byCodes(file *segment.File, condition expr.Expr) *predicate {
	logic, isLogic := condition.(*expr.Logic)
	if !isLogic {
		return w.testByCodes(file, condition)
	}
	p := &predicate{or: logic.Or}
	for _, term := range logic.Terms {
		arg := w.byCodes(file, term)
		if arg == nil {
			return nil
		}
		if !p.add(arg) {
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

func (w *worker) testByCodes(file *segment.File, condition expr.Expr) *predicate {
	columns := expr.Columns(condition)
	if len(columns) != 1 {
		return nil
	}
	d := newDecoder(file.Column(columns[0].Name), columns[0].Kind)
	test := bareTest(condition)
	switch {
	case d.Column == nil && test != nil:
		return constant(test.Op == expr.IsNull)
	case d.Column == nil:
		return nil
	case test != nil && d.searches(test):
		return leaf(d.Column, d.codes(test))
	}
	// Where most values are distinct, a sample is better tested row by row.
	counts := d.ValueCounts()
	if n := len(counts.Counts); n == 0 || n > max(blockRows, file.Rows/rowsPerEntry) {
		return nil
	}
	passes, err := w.evalCodes(condition, &d, len(counts.Counts), counts.Code)
	if err != nil {
		return nil // the value that fails may be in no row that the rest of the filter keeps
	}
	var set codeSet
	for _, at := range access.AppendTrue(nil, &passes) {
		// Codes that no row has are taken in too, which leaves fewer ranges.
		z := segment.Zone{Low: counts.Code(int(at)), High: d.LastCode()}
		if int(at)+1 < len(counts.Counts) {
			z.High = counts.Code(int(at)+1) - 1
		}
		set = set.with(z)
	}
	return leaf(d.Column, set)
}

// bareTest returns the condition if it is a test of a column as it is, or else nil.
func bareTest(condition expr.Expr) *expr.Test {
	if test, ok := condition.(*expr.Test); ok {
		if _, isColumn := test.Arg.(*expr.Column); isColumn {
			return test
		}
	}
	return nil
}

func leaf(column *segment.Column, set codeSet) *predicate {
	if len(set) == 0 || set[0] == (segment.Zone{Low: column.MinCode, High: column.LastCode()}) {
		return constant(len(set) > 0)
	}
	p := &predicate{column: column, set: set}
	p.zones, p.nulls = column.NodeZones()
	p.byLookup = column.Level > 0 && len(set) > 1 && column.LastCode() < 8*uint64(len(p.zones))
	if p.byLookup {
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
	if p.column == nil && p.program == nil && !p.or {
		return slices.Clone(p.args)
	}
	return []*predicate{p}
}

// decidedByTree reports whether every cell passes or fails as a whole.
func (p *predicate) decidedByTree() bool {
	if p.column != nil {
		return p.column.Level > 0
	}
	return p.program == nil && !slices.ContainsFunc(p.args, func(arg *predicate) bool { return !arg.decidedByTree() })
}

// appendColumns adds the columns that selectRows reads.
func (p *predicate) appendColumns(columns []*segment.Column) []*segment.Column {
	if p.column != nil {
		return append(columns, p.column)
	}
	if p.program != nil {
		return p.program.appendColumns(columns)
	}
	for _, arg := range p.args {
		columns = arg.appendColumns(columns)
	}
	return columns
}

func (p *predicate) hasProgram() bool {
	return p.program != nil || slices.ContainsFunc(p.args, (*predicate).hasProgram)
}

// holds evaluates a predicate without a program on one code of each column.
func (p *predicate) holds(codeOf func(*segment.Column) uint64) bool {
	if p.column != nil {
		return p.set.has(codeOf(p.column))
	}
	for _, arg := range p.args {
		if arg.holds(codeOf) == p.or {
			return p.or
		}
	}
	return !p.or
}

// judge says what the zones of a node allow.
func (p *predicate) judge(node uint32) (v verdict) {
	if p.program != nil {
		return mayPass | mayFail
	}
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
		mask.Fill()
		if p.or {
			clear(mask)
		} else if p.program != nil {
			w.keepPassing(p.program, b, mask)
		}
		return mask
	}
	mask := p.args[0].selectRows(w, b, depth)
	for _, arg := range p.args[1:] {
		switch {
		case arg.program != nil:
			w.keepPassing(arg.program, b, mask)
		case p.or:
			mask.Or(arg.selectRows(w, b, depth+1))
		default:
			mask.And(arg.selectRows(w, b, depth+1))
		}
	}
	return mask
}

// keepPassing takes out of a mask the rows for which a condition is not true.
func (w *worker) keepPassing(condition *program, b block, mask kernel.Mask) {
	w.passing = mask.AppendRows(w.passing[:0])
	if len(w.passing) == 0 {
		return
	}
	passes, err := condition.roots[0].Eval(w.load(condition, b, someOf(w.passing, b)))
	if err != nil {
		segment.Abort(err)
	}
	for i, row := range w.passing {
		if vec.Null(&passes, i) || passes.Ints[i] == 0 {
			mask[row] = 0
		}
	}
	w.worked(4 * b.rows)
}

// someOf returns a list of a block's rows, or nil if it has them all.
func someOf(rows []uint32, b block) []uint32 {
	if len(rows) == b.rows {
		return nil
	}
	return rows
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
			mask[i] = 0
			if p.set.has(codes.At(i)) {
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

// rareRows returns a few rows among which are all that pass, or nil.
func (p *predicate) rareRows(file *segment.File) *roaring.Bitmap {
	for _, conjunct := range p.conjuncts() {
		if rows := conjunct.candidates(file.Rows); rows != nil {
			return rows
		}
	}
	return nil
}

// candidates returns the rows that pass a leaf, if bitmaps find them faster
// than a scan of the segment would; otherwise nil.
func (p *predicate) candidates(segmentRows int) *roaring.Bitmap {
	if p.column == nil {
		return nil
	}
	counts, budget := p.column.ValueCounts(), segmentRows
	var positions []int
	for _, z := range p.set {
		for i := counts.Search(z.Low); i < len(counts.Counts) && counts.Code(i) <= z.High; i++ {
			budget -= fetchCostFiltered * int(counts.Counts[i])
			if budget < 0 || !counts.Indexed(i) || len(positions) == maxCandidateBitmaps {
				return nil
			}
			positions = append(positions, i)
		}
	}
	if len(counts.Counts) == 0 {
		return nil
	}
	bitmaps := make([]*roaring.Bitmap, len(positions))
	for i, position := range positions {
		bitmaps[i] = counts.Rows(position)
	}
	return roaring.FastOr(bitmaps...)
}
