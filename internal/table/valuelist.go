package table

import (
	"maps"
	"slices"
	"strings"
)

// ValueList gathers the first few of the distinct values whose text contains a
// search in any letter case. A value that is the search itself always has a place.
type ValueList struct {
	search string
	limit  int
	// kept says of each value whether it is the search itself.
	kept  map[Value]bool
	exact bool
	// last, once set, is a value above which only the search itself can get in.
	last Value
}

// NewValueList returns an empty list with room for limit values.
func NewValueList(search string, limit int) *ValueList {
	return &ValueList{search: strings.ToLower(search), limit: max(limit, 0), kept: map[Value]bool{}}
}

// Add offers a value that is not null.
func (l *ValueList) Add(v Value) {
	text := strings.ToLower(Format(v))
	exact := text == l.search
	if !strings.Contains(text, l.search) || (!exact && l.last != nil && Compare(v, l.last) > 0) {
		return
	}
	l.kept[v], l.exact = exact, l.exact || exact
	if len(l.kept)/2 > l.limit {
		l.trim()
	}
}

// Full reports whether further values could only take the places of others that are as good.
func (l *ValueList) Full() bool { return len(l.kept) >= l.limit && (l.exact || l.search == "") }

// Sorted returns the list.
func (l *ValueList) Sorted() []Value {
	l.trim()
	return slices.SortedFunc(maps.Keys(l.kept), Compare)
}

func (l *ValueList) trim() {
	sorted := slices.SortedFunc(maps.Keys(l.kept), Compare)
	for _, dropExact := range []bool{false, true} {
		for _, v := range slices.Backward(sorted) {
			if len(l.kept) > l.limit && (dropExact || !l.kept[v]) {
				delete(l.kept, v)
				l.last = v
			}
		}
	}
}
