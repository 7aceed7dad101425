package scan

import (
	"cmp"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// codeSet is a set of one column's codes, as ordered ranges with gaps between them.
type codeSet []segment.Zone

// with adds a range that starts no earlier than the last.
func (s codeSet) with(z segment.Zone) codeSet {
	if z.Low > z.High {
		return s
	}
	if n := len(s); n > 0 && (z.Low <= s[n-1].High || z.Low-1 == s[n-1].High) {
		s[n-1].High = max(s[n-1].High, z.High)
		return s
	}
	return append(s, z)
}

func newCodeSet(ranges []segment.Zone) (s codeSet) {
	slices.SortFunc(ranges, func(a, b segment.Zone) int { return cmp.Compare(a.Low, b.Low) })
	for _, z := range ranges {
		s = s.with(z)
	}
	return s
}

func (s codeSet) union(o codeSet) codeSet { return newCodeSet(slices.Concat(s, o)) }

func (s codeSet) intersect(o codeSet) (both codeSet) {
	for len(s) > 0 && len(o) > 0 {
		both = both.with(segment.Zone{Low: max(s[0].Low, o[0].Low), High: min(s[0].High, o[0].High)})
		if s[0].High < o[0].High {
			s = s[1:]
		} else {
			o = o[1:]
		}
	}
	return both
}

// complement returns the codes of all, which holds the set, that are not in it.
func (s codeSet) complement(all segment.Zone) (rest codeSet) {
	for _, z := range s {
		if z.Low > all.Low {
			rest = append(rest, segment.Zone{Low: all.Low, High: z.Low - 1})
		}
		if z.High == all.High {
			return rest
		}
		all.Low = z.High + 1
	}
	return append(rest, all)
}

// verdict says what may happen to the rows of a node under a filter.
type verdict uint8

const (
	mayPass verdict = 1 << iota
	mayFail
)

// judge compares a zone that is not empty with the set.
func (s codeSet) judge(z segment.Zone) verdict {
	low, high := 0, len(s)
	for low < high {
		if middle := (low + high) / 2; s[middle].High < z.Low {
			low = middle + 1
		} else {
			high = middle
		}
	}
	switch {
	case low == len(s) || s[low].Low > z.High:
		return mayFail
	case s[low].Low <= z.Low && z.High <= s[low].High:
		return mayPass
	}
	return mayPass | mayFail
}

func (s codeSet) has(code uint64) bool {
	return s.judge(segment.Zone{Low: code, High: code}) == mayPass
}

// codes returns the codes of a column that pass a leaf condition.
func (c *condition) codes(column *segment.Column) codeSet {
	values := segment.Zone{Low: column.MinCode, High: column.MaxCode}
	d := newDecoder(column, c.kind)
	switch {
	case c.Op == table.IsNull && column.Nulls > 0:
		return codeSet{{Low: column.NullCode(), High: column.NullCode()}}
	case c.Op == table.IsNull:
		return nil
	case c.Op == table.NotNull:
		return codeSet{values}
	case c.kind == table.Text && !c.searches(column):
		return c.textCodes(&d)
	case c.Op == table.Between:
		return codeSet{}.with(d.between(c.Low, c.High))
	}
	ranges := make([]segment.Zone, 0, len(c.Values))
	for _, v := range c.Values {
		if v != nil {
			ranges = append(ranges, d.equalTo(v))
		}
	}
	if c.Op == table.NotIn {
		return newCodeSet(ranges).complement(values)
	}
	return newCodeSet(ranges)
}

func (d *decoder) between(low, high table.Bound) segment.Zone {
	// after finds the first code above a value, or also at it.
	after := func(v table.Value, orAt bool) (uint64, bool) {
		packed := pack(v)
		return d.search(d.MinCode, func(code uint64) bool {
			order := d.compare(code, packed)
			return order > 0 || (orAt && order == 0)
		})
	}
	z := segment.Zone{Low: d.MinCode, High: d.MaxCode}
	if low.Value != nil {
		var found bool
		if z.Low, found = after(low.Value, !low.Exclusive); !found {
			return segment.NoZone
		}
	}
	if high.Value != nil {
		if end, found := after(high.Value, high.Exclusive); found && end == d.MinCode {
			return segment.NoZone
		} else if found {
			z.High = end - 1
		}
	}
	return z
}

// equalTo returns the codes of a value. Large integers read as floats may share one.
func (d *decoder) equalTo(v table.Value) segment.Zone {
	text, isText := v.(string)
	if !isText {
		return d.between(table.Bound{Value: v}, table.Bound{Value: v})
	}
	if code, found := d.texts.Find(text); found {
		return segment.Zone{Low: code, High: code}
	}
	return segment.NoZone
}

// searches reports whether to search a dictionary rather than test all its texts.
func (c *condition) searches(column *segment.Column) bool {
	const testsPerSearch = 6
	return c.Op != table.Match && c.Op != table.NotMatch && testsPerSearch*uint64(len(c.Values)) <= column.MaxCode && column.Sorted()
}

func (c *condition) textCodes(d *decoder) (s codeSet) {
	for code := range d.MaxCode + 1 {
		if c.passesText(d.texts.At(code)) {
			s = s.with(segment.Zone{Low: code, High: code})
		}
	}
	return s
}

func (c *condition) passesText(text string) bool {
	switch c.Op {
	case table.In, table.NotIn:
		return c.texts[text] == (c.Op == table.In)
	case table.Match, table.NotMatch:
		return c.Pattern.MatchString(text) == (c.Op == table.Match)
	default:
		low, hasLow := c.Low.Value.(string)
		high, hasHigh := c.High.Value.(string)
		return (!hasLow || text > low || (text == low && !c.Low.Exclusive)) &&
			(!hasHigh || text < high || (text == high && !c.High.Exclusive))
	}
}
