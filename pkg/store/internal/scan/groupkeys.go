package scan

import (
	"math/bits"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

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

func newGroupKeys(width int) groupKeys {
	k := groupKeys{columns: make([]keyValues, width), groups: tuples{width: width}}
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
	number := k.append(*v)
	*entry = numberedBits{v.bits, number}
	k.expect(len(k.values) - len(k.byText))
	return number
}

// expect makes room for so many values in byBits.
func (k *keyValues) expect(values int) {
	old := k.byBits
	if 4*values <= len(old) {
		return
	}
	k.byBits = make([]numberedBits, 1<<bits.Len(uint(4*values)))
	for _, moved := range old {
		if moved.number != 0 {
			*k.probe(moved.bits) = moved
		}
	}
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
	k.byNumber[key[0]] = int32(k.groups.count)
	k.groups.flat, k.groups.count = append(k.groups.flat, key[0]), k.groups.count+1 // its index is not needed
	return k.groups.count - 1, true
}

func (k *groupKeys) of(group int) []table.Value {
	key := make([]table.Value, len(k.columns))
	for i, n := range k.groups.at(group) {
		key[i] = k.columns[i].values[n]
	}
	return key
}

// composer turns the keys of single columns into those that the plan asks for.
type composer struct {
	exprs []expr.Expr
	keys  groupKeys
	// groups has the group of each combination of the parts.
	groups []int32
	key    []uint64
}

// add returns the group of a new combination of parts, and whether it is new too.
func (c *composer) add(parts []key, values []table.Value) (int, bool) {
	batch := expr.Batch{Rows: 1}
	for i, v := range values {
		column := vec.NewBuilder(parts[i].result)
		column.AppendValue(v)
		batch.Columns = append(batch.Columns, column.Vector)
	}
	c.key = resize(c.key, len(c.exprs))
	for i, e := range c.exprs {
		c.key[i] = c.keys.columns[i].number(new(evalKey(e, &batch)))
	}
	group, isNew := c.keys.add(c.key)
	c.groups = append(c.groups, int32(group))
	return group, isNew
}
