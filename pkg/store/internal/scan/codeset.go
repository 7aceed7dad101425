package scan

import (
	"cmp"
	"math"
	"regexp"
	"regexp/syntax"
	"slices"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/expr"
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

// stretch returns the last code up to which all are in the set, or all out of it, as the given one is.
func (s codeSet) stretch(code uint64) uint64 {
	for _, z := range s {
		if code < z.Low {
			return z.Low - 1
		}
		if code <= z.High {
			return z.High
		}
	}
	return math.MaxUint64
}

func (s codeSet) has(code uint64) bool {
	return s.judge(segment.Zone{Low: code, High: code}) == mayPass
}

// searches reports whether the codes that pass a test can be found without trying each.
func (d *decoder) searches(test *expr.Test) bool {
	switch test.Op {
	case expr.IsNull, expr.NotNull:
		return true
	case expr.Match, expr.NotMatch:
		_, isPrefix := prefixOf(test.Pattern)
		return isPrefix && d.Sorted()
	default:
		return d.kind != textValue || d.Sorted()
	}
}

// codes returns the codes that pass a test for which searches holds.
func (d *decoder) codes(test *expr.Test) codeSet {
	values := segment.Zone{Low: d.MinCode, High: d.MaxCode}
	switch {
	case test.Op == expr.IsNull && d.Nulls > 0:
		return codeSet{{Low: d.NullCode(), High: d.NullCode()}}
	case test.Op == expr.IsNull:
		return nil
	case test.Op == expr.NotNull:
		return codeSet{values}
	case test.Op == expr.Match:
		return d.startingWith(test.Pattern)
	case test.Op == expr.NotMatch:
		return d.startingWith(test.Pattern).complement(values)
	case test.Op == expr.Between:
		return codeSet{}.with(d.between(test.Low, test.High))
	}
	ranges := make([]segment.Zone, len(test.Values))
	for i, v := range test.Values {
		ranges[i] = d.equalTo(v)
	}
	if test.Op == expr.NotIn {
		return newCodeSet(ranges).complement(values)
	}
	return newCodeSet(ranges)
}

// prefixOf returns the text that a pattern asks texts to start with, if it asks nothing else.
func prefixOf(pattern *regexp.Regexp) (string, bool) {
	parsed, err := syntax.Parse(pattern.String(), syntax.Perl)
	if err != nil || parsed.Op != syntax.OpConcat || len(parsed.Sub) != 2 {
		return "", false
	}
	start, literal := parsed.Sub[0], parsed.Sub[1]
	// The replacement character also matches any bytes that are not UTF-8.
	plain := literal.Op == syntax.OpLiteral && literal.Flags&syntax.FoldCase == 0 && !slices.Contains(literal.Rune, utf8.RuneError)
	return string(literal.Rune), start.Op == syntax.OpBeginText && plain
}

func (d *decoder) startingWith(pattern *regexp.Regexp) codeSet {
	prefix, _ := prefixOf(pattern)
	end := []byte(prefix)
	end[len(end)-1]++ // no byte of UTF-8 is 0xFF
	return codeSet{}.with(d.between(expr.Bound{Value: prefix}, expr.Bound{Value: string(end), Exclusive: true}))
}

func (d *decoder) between(low, high expr.Bound) segment.Zone {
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
		z.Low, found = after(low.Value, !low.Exclusive)
		if !found {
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
		return d.between(expr.Bound{Value: v}, expr.Bound{Value: v})
	}
	if code, found := d.texts.Find(text); found {
		return segment.Zone{Low: code, High: code}
	}
	return segment.NoZone
}
