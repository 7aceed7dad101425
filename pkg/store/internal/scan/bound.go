package scan

import (
	"math"

	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// bound is the range of a measure in some rows, and whether they may have a null.
type bound struct {
	low, high float64
	nulls     bool
	// loose says that the ends need not be values of the rows.
	loose bool
}

var noRows = bound{low: math.Inf(1), high: math.Inf(-1)}

func (b *bound) include(o bound) {
	if o.low < b.low {
		b.low = o.low
	}
	if o.high > b.high {
		b.high = o.high
	}
	b.nulls, b.loose = b.nulls || o.nulls, b.loose || o.loose
}

// widen makes a group's sample allow for rows within the bound.
func (b bound) widen(m *ifocus.Measure, attained bool) {
	if b.low < m.Low {
		m.Low = b.low
	}
	if b.high > m.High {
		m.High = b.high
	}
	m.Attained, m.NoNulls = m.Attained && attained && !b.loose, m.NoNulls && !b.nulls
}

// limit is where a measure's bounds come from: its zones, and the filter on it.
type limit struct {
	column  *segment.Column // nil if all are null
	zones   []segment.Zone
	nulls   []uint8
	allowed segment.Zone
}

func newLimit(column *segment.Column, conjuncts []*predicate) limit {
	if column == nil {
		return limit{}
	}
	l := limit{column: column, allowed: segment.Zone{High: column.LastCode()}}
	l.zones, l.nulls = column.NodeZones()
	if at := leafOn(conjuncts, column); at >= 0 {
		set := conjuncts[at].set
		l.allowed = segment.Zone{Low: set[0].Low, High: set[len(set)-1].High}
	}
	return l
}

// of bounds the rows of a node that can pass the filter.
func (l *limit) of(node uint32) bound {
	b := noRows
	b.nulls = true
	if l.column == nil {
		return b
	}
	b.nulls = l.nulls[node] != 0 && l.allowed.High > l.column.MaxCode
	if low, high := max(l.zones[node].Low, l.allowed.Low), min(l.zones[node].High, l.allowed.High); low <= high {
		b.low, b.high = l.column.Float(low), l.column.Float(high)
	}
	return b
}
