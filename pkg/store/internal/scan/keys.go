package scan

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// key is a GROUP BY term of one column: the column itself, a bin of it, a calendar's
// bucket of it, or any other expression.
type key struct {
	column   *expr.Column
	result   table.Type
	bin      float64
	calendar table.Calendar
	computed expr.Expr
	shared   *sharedKey
	only     map[value]bool // nil keeps every value
	// wantedValues is the same in order.
	wantedValues []table.Value
	// listed is the length of the list that only was made from.
	listed int
}

func newKey(k access.Key) key {
	prepared := key{column: expr.Columns(k.Expr)[0], result: k.Type(), listed: len(k.Only)}
	switch e := k.Expr.(type) {
	case *expr.Column:
	case *expr.Bin:
		prepared.bin = e.Width
	case *expr.Bucket:
		prepared.calendar = e.Calendar
	default:
		prepared.computed = onFirstColumn(e)
	}
	if args := k.Args(); len(args) > 0 && len(args[0].Args()) > 0 {
		prepared.bin, prepared.calendar, prepared.computed = 0, nil, onFirstColumn(k.Expr)
	}
	if k.Only != nil {
		prepared.wantedValues = slices.Compact(slices.SortedFunc(slices.Values(k.Only), table.Compare))
		prepared.only = map[value]bool{}
		for _, v := range k.Only {
			prepared.only[pack(v)] = true
		}
	}
	return prepared
}

func (k *key) plain() bool         { return k.bin == 0 && k.calendar == nil && k.computed == nil }
func (k *key) wanted(v value) bool { return k.only == nil || k.only[v] }

// keyReader turns one segment's codes into a key's values.
type keyReader struct {
	*key
	decoder
	// The last calendar bucket, since times mostly come in order.
	bucket      value
	from, until table.Instant
	// entries has a computed key's value for each entry of the value counts, if there are any.
	entries *table.Vector
	counts  segment.ValueCounts
}

func newKeyReader(k *key, file *segment.File) keyReader {
	r := keyReader{key: k, decoder: newDecoder(file.Column(k.column.Name), k.column.Kind)}
	if r.Column != nil {
		r.counts = r.ValueCounts()
	}
	return r
}

// prepareEntries readies the reader to go through all the value counts.
func (r *keyReader) prepareEntries(w *worker, plan *prepared, file *segment.File) {
	n := len(r.counts.Counts)
	if r.calendar == nil && r.bin == 0 {
		r.declineLongList(n, plan, file)
	}
	if r.computed == nil || r.entries != nil {
		return
	}
	entries, err := w.evalCodes(r.computed, &r.decoder, n, r.counts.Code)
	if err != nil {
		segment.Abort(err)
	}
	r.entries = &entries
}

// listsWanted reports whether the key is limited to values whose codes can be looked up.
func (r *keyReader) listsWanted() bool {
	return r.only != nil && r.plain() && (r.kind != textValue || r.Sorted())
}

// wantedCodes returns, in order, the codes of each wanted value that is in a set.
func (r *keyReader) wantedCodes(set codeSet) (codes []segment.Zone) {
	for _, v := range r.wantedValues {
		z := segment.Zone{Low: r.NullCode(), High: r.LastCode()}
		if v != nil {
			z = r.equalTo(v)
		}
		if z.Low <= z.High && set.has(z.Low) {
			codes = append(codes, z)
		}
	}
	return codes
}

// surveyFrom is the number of values from which a survey is quicker than their list.
const surveyFrom = 1024

// smallSegment is the size up to which a segment's groups are listed whatever that costs.
const smallSegment = 1 << 16

// declineLongList ends the plan if listing so many groups of a segment costs more than reading its rows, or than a survey.
func (r *keyReader) declineLongList(groups int, plan *prepared, file *segment.File) {
	if file.Rows > smallSegment && (groups > max(file.Rows/32, 4096) || (plan.surveyable && groups > surveyFrom)) {
		segment.Abort(access.Declinef("%q has too many values to list its groups", r.column.Name))
	}
}

// constant reports whether the key is the same throughout the segment.
func (r *keyReader) constant() bool { return r.Column == nil || r.stretch(r.MinCode) == r.LastCode() }

// keyOfNull is the key of a row without a value.
func (r *keyReader) keyOfNull() value {
	if r.computed == nil {
		return value{}
	}
	b := expr.Batch{Rows: 1}
	b.Columns = []table.Vector{nullVector(&b, r.columnType)}
	return evalKey(r.computed, &b)
}

func (r *keyReader) keyOf(code uint64) value {
	switch {
	case r.entries != nil:
		return keyValue(r.entries.Value(r.counts.Search(code)))
	case r.computed != nil:
		return r.eval(r.computed, code)
	case code > r.MaxCode || r.plain():
		return r.value(code)
	case r.bin > 0:
		return value{bits: kernel.FloatCode(math.Floor(r.Float(code)/r.bin) * r.bin), kind: floatValue}
	}
	if t := table.Instant(r.Int(code)); t < r.from || t >= r.until {
		bucket, until := r.calendar.Bucket(t)
		r.bucket, r.from, r.until = pack(bucket), t, until
	}
	return r.bucket
}

func (r *keyReader) eval(e expr.Expr, code uint64) value {
	b := expr.Batch{Rows: 1}
	b.Columns = []table.Vector{r.vector(&b, []uint64{code})}
	return evalKey(e, &b)
}

func evalKey(e expr.Expr, b *expr.Batch) value {
	v, err := e.Eval(b)
	if err != nil {
		segment.Abort(err)
	}
	return keyValue(v.Value(0))
}

func keyValue(v table.Value) value {
	if x, ok := v.(float64); ok && math.IsNaN(x) {
		segment.Abort(access.Declinef("a key is not a number"))
	}
	return pack(v)
}

// identity is a number that is the same for two codes only if their keys are.
func (r *keyReader) identity(code uint64) uint64 {
	if r.computed != nil || (r.plain() && r.kind != floatValue) {
		return code
	}
	return r.keyOf(code).bits // a null's 0 is no float's, bucket's or hour's bits
}

// stretch returns the last code up to which the key is sure to stay that of the given one.
func (r *keyReader) stretch(code uint64) uint64 {
	switch {
	case code > r.MaxCode || r.plain() || (r.computed != nil && len(r.counts.Counts) > 0):
		return code
	case r.computed != nil:
		return r.steady(r.computed, code)
	}
	v := r.keyOf(code)
	if r.calendar != nil {
		return r.lastBefore(code, r.until)
	}
	return r.lastUnchanged(code, func(c uint64) bool { return r.keyOf(c) != v })
}

// steady is stretch for a part of a computed key.
func (r *keyReader) steady(e expr.Expr, code uint64) uint64 {
	if test := bareTest(e); test != nil && r.searches(test) {
		return min(r.codes(test).stretch(code), r.MaxCode)
	}
	if _, isColumn := e.(*expr.Column); isColumn {
		return code
	}
	if bucket, ok := e.(*expr.Bucket); ok && len(bucket.Arg.Args()) == 0 {
		_, until := bucket.Calendar.Bucket(table.Instant(r.Int(code)))
		return r.lastBefore(code, until)
	}
	if storable(e.Type()) && expr.Monotone(e) {
		v := r.eval(e, code)
		return r.lastUnchanged(code, func(c uint64) bool { return r.eval(e, c) != v })
	}
	last := r.MaxCode
	for _, arg := range e.Args() {
		last = min(last, r.steady(arg, code))
	}
	return last
}

func (r *keyReader) lastBefore(code uint64, until table.Instant) uint64 {
	return r.lastUnchanged(code, func(c uint64) bool { return table.Instant(r.Int(c)) >= until })
}

func (r *keyReader) lastUnchanged(code uint64, changed func(uint64) bool) uint64 {
	next, found := r.search(code, changed)
	if !found {
		return r.MaxCode
	}
	return max(next, code+1) - 1
}

// hasShortRuns reports whether a cluster column's few values are so finely interleaved that
// it is quicker to sort each row into a slot than to gather the runs of each value.
func (r *keyReader) hasShortRuns(file *segment.File) bool {
	const fewValues, shortCell = 32, 2048
	values := len(r.counts.Counts)
	return r.Level > 1 && r.Level == len(file.Cluster) && 0 < values && values <= fewValues &&
		file.Cells >= 64*values && file.Rows < shortCell*file.Cells
}
