package scan

import (
	"math"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// key is a GROUP BY term.
type key struct {
	table.Key
	columnType table.Type
	only       map[value]bool // nil keeps every value
}

func newKey(k table.Key, columnType table.Type) key {
	prepared := key{Key: k, columnType: columnType}
	if k.Only != nil {
		prepared.only = map[value]bool{}
		for _, v := range k.Only {
			prepared.only[pack(v)] = true
		}
	}
	return prepared
}

func (k *key) plain() bool         { return k.Bin <= 0 && k.Calendar == nil }
func (k *key) wanted(v value) bool { return k.only == nil || k.only[v] }

// keyReader turns one segment's codes into a key's values.
type keyReader struct {
	*key
	decoder
	// The last calendar bucket, since times mostly come in order.
	bucket      value
	from, until table.Instant
}

func (r *keyReader) keyOf(code uint64) value {
	switch {
	case code > r.MaxCode || r.plain():
		return r.value(code)
	case r.Bin > 0:
		return value{bits: kernel.FloatCode(math.Floor(r.Float(code)/r.Bin) * r.Bin), kind: floatValue}
	}
	if t := table.Instant(r.Int(code)); t < r.from || t >= r.until {
		bucket, until := r.Calendar.Bucket(t)
		r.bucket, r.from, r.until = pack(bucket), t, until
	}
	return r.bucket
}

// identity is a number that is the same for two codes just when their keys are.
func (r *keyReader) identity(code uint64) uint64 {
	if r.columnType == table.Text {
		return code
	}
	if r.plain() && r.columnType != table.Float {
		return code
	}
	return r.keyOf(code).bits // a null's 0 is no float's, bucket's or hour's bits
}

// stretch returns the last code up to which the key is sure to stay that of the given one.
func (r *keyReader) stretch(code uint64) uint64 {
	if code > r.MaxCode || r.plain() {
		return code
	}
	v := r.keyOf(code)
	changed := func(c uint64) bool { return r.keyOf(c) != v }
	if r.Calendar != nil {
		until := r.until
		changed = func(c uint64) bool { return table.Instant(r.Int(c)) >= until }
	}
	if next, found := r.search(code, changed); found && next > code {
		return next - 1
	} else if found {
		return code
	}
	return r.MaxCode
}

// groupKeys numbers the combinations of key values across segments.
type groupKeys struct {
	columns []keyValues
	groups  tuples
	// byNumber has the group of each value of a lone key, or -1.
	byNumber []int32
}

// keyValues numbers the values of one key. Null is 0.
type keyValues struct {
	byText map[string]uint64
	// byBits has linear probing and is at most a quarter full. It is looked up once
	// for each group in each segment, in a fraction of the time that a map takes.
	byBits []numberedBits
	values []table.Value
}

type numberedBits struct{ bits, number uint64 }

func newGroupKeys(p *prepared) groupKeys {
	k := groupKeys{columns: make([]keyValues, len(p.keys)), groups: tuples{width: len(p.keys)}}
	for i := range k.columns {
		k.columns[i] = keyValues{map[string]uint64{}, make([]numberedBits, 64), []table.Value{nil}}
	}
	return k
}

func (k *keyValues) probe(key uint64) *numberedBits {
	for at := (key ^ key>>32) * 0x9E3779B97F4A7C15 >> 32; ; at++ {
		if entry := &k.byBits[at&uint64(len(k.byBits)-1)]; entry.bits == key || entry.number == 0 {
			return entry
		}
	}
}

func (k *keyValues) number(v *value) uint64 {
	switch {
	case v.kind == nullValue:
		return 0
	case v.kind == textValue && v.bits == 0:
		n := k.byText[v.text]
		if n == 0 {
			n = k.append(*v)
			k.byText[k.values[n].(string)] = n
		}
		return n
	}
	entry := k.probe(v.bits)
	if entry.number != 0 {
		return entry.number
	}
	*entry = numberedBits{v.bits, k.append(*v)}
	if old := k.byBits; 4*(len(k.values)-len(k.byText)) > len(old) {
		k.byBits = make([]numberedBits, 2*len(old))
		for _, moved := range old {
			if moved.number != 0 {
				*k.probe(moved.bits) = moved
			}
		}
	}
	return entry.number
}

func (k *keyValues) append(v value) uint64 {
	k.values = append(k.values, v.unpack())
	return uint64(len(k.values) - 1)
}

// add returns the group of a key, given as numbered values, and whether it is new.
func (k *groupKeys) add(key []uint64) (int, bool) {
	if len(key) != 1 {
		return k.groups.add(key)
	}
	for uint64(len(k.byNumber)) <= key[0] {
		k.byNumber = append(k.byNumber, -1)
	}
	if known := k.byNumber[key[0]]; known >= 0 {
		return int(known), false
	}
	group, _ := k.groups.add(key)
	k.byNumber[key[0]] = int32(group)
	return group, true
}

func (k *groupKeys) of(group int) []table.Value {
	key := make([]table.Value, len(k.columns))
	for i, n := range k.groups.at(group) {
		key[i] = k.columns[i].values[n]
	}
	return key
}
