package clickhouse

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// groupList is the part of a scan that exact and sampled ones share.
type groupList struct {
	groups    []ifocus.Group
	keys      [][]table.Value
	positions map[string]int
	notices   []string
	rowsRead  int64
}

func (l *groupList) Groups() []ifocus.Group      { return l.groups }
func (l *groupList) Key(group int) []table.Value { return l.keys[group] }
func (l *groupList) Notices() []string           { return l.notices }
func (l *groupList) RowsRead() int64             { return l.rowsRead }

// group finds a group, or adds it with an empty frame. The pointer is good until the next call.
func (l *groupList) group(id string, key []table.Value, measures int) *ifocus.Group {
	at, known := l.positions[id]
	if !known {
		if l.positions == nil {
			l.positions = map[string]int{}
		}
		at = len(l.groups)
		l.positions[id] = at
		l.keys = append(l.keys, key)
		none := ifocus.Measure{Low: math.Inf(1), High: math.Inf(-1), NoNulls: true}
		l.groups = append(l.groups, ifocus.Group{Whole: true, Measures: slices.Repeat([]ifocus.Measure{none}, measures)})
	}
	return &l.groups[at]
}

// arrange keeps some of the groups, sorted by key: the server's order varies,
// and the same rows should draw the same picture.
func (l *groupList) arrange(keep func(group int) bool) error {
	var order []int
	for g := range l.groups {
		if keep(g) {
			order = append(order, g)
		}
	}
	if len(order) > table.MaxGroups {
		return table.ErrTooManyGroups
	}
	slices.SortFunc(order, func(a, b int) int { return slices.CompareFunc(l.keys[a], l.keys[b], table.Compare) })
	groups, keys := make([]ifocus.Group, len(order)), make([][]table.Value, len(order))
	clear(l.positions)
	for at, g := range order {
		groups[at], keys[at] = l.groups[g], l.keys[g]
		l.positions[groupID(keys[at])] = at
	}
	l.groups, l.keys = groups, keys
	return nil
}
