package query

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	defaultDelta       = 0.01
	alertDelta         = 1e-6
	defaultHeightPx    = 300
	defaultTolerancePx = 1
	defaultValueShare  = 0.02
	defaultAlgorithm   = "adaptive"
	// smallestDelta can still be split over every group and slab without underflow.
	smallestDelta = 1e-100
)

func (a Accuracy) check() error {
	positive := func(x float64) bool { return x > 0 }
	anything := func(float64) bool { return true }
	for _, field := range []struct {
		name   string
		value  *float64
		valid  func(float64) bool
		wanted string
	}{
		{"delta", a.Delta, func(x float64) bool { return x > 0 && x < 1 }, "between 0 and 1, such as 0.01"},
		{"delta", a.Delta, func(x float64) bool { return x >= smallestDelta }, "at least 1e-100 (for certainty ask for an exact answer)"},
		{"heightPx", a.HeightPx, positive, "above 0"},
		{"measuredPx", a.MeasuredPx, positive, "above 0"},
		{"tolerancePx", a.TolerancePx, func(x float64) bool { return x >= 0 }, "0 or more"},
		{"resolution", a.Resolution, func(x float64) bool { return x >= 0 }, "0 or more"},
		{"axisMin", a.AxisMin, anything, "a finite number"},
		{"axisMax", a.AxisMax, func(x float64) bool { return a.AxisMin == nil || x > *a.AxisMin }, "finite and above axisMin"},
		{"settledShare", a.SettledShare, func(x float64) bool { return x > 0 && x <= 1 }, "above 0 and at most 1"},
		{"valueShare", a.ValueShare, func(x float64) bool { return x >= 0 && x <= 1 }, "from 0 (off) to 1"},
		{"valueWithin", a.ValueWithin, positive, "above 0"},
	} {
		if field.value != nil && (!finite(*field.value) || !field.valid(*field.value)) {
			return table.Invalidf("%s must be %s, not %v", field.name, field.wanted, *field.value)
		}
	}
	switch {
	case a.MaxRows < 0 || a.MaxMillis < 0:
		return table.Invalidf("maxRows and maxMillis cannot be negative: use 0 for no budget")
	case !slices.Contains([]string{"", CompareAll, CompareNeighbours, CompareAdjacent}, a.Compare):
		return table.Invalidf("compare must be all, neighbours or adjacent, not %.60q", a.Compare)
	case !slices.Contains([]string{"", defaultAlgorithm, "ifocus", "irefine", "roundrobin", "scan"}, a.Algorithm):
		return table.Invalidf("algorithm must be adaptive, ifocus, irefine, roundrobin or scan, not %.60q", a.Algorithm)
	}
	return nil
}

func valueOr[T any](value *T, fallback T) T {
	if value != nil {
		return *value
	}
	return fallback
}

func (b *binder) bindGuarantee() error {
	a := b.query.Accuracy
	if err := a.check(); err != nil {
		return err
	}
	g := Guarantee{
		Exact:        a.Exact,
		Delta:        valueOr(a.Delta, defaultDelta),
		Resolution:   a.Resolution,
		AxisMin:      a.AxisMin,
		AxisMax:      a.AxisMax,
		SeriesOrder:  valueOr(a.SeriesOrder, true),
		SettledShare: valueOr(a.SettledShare, 1),
		ValueShare:   valueOr(a.ValueShare, defaultValueShare),
		ExactWinners: valueOr(a.ExactWinners, b.env.Alert || b.query.needsExactValues(a)),
		MaxRows:      a.MaxRows,
		MaxTime:      time.Duration(min(a.MaxMillis, math.MaxInt64/int64(time.Second))) * time.Millisecond,
		Algorithm:    cmp.Or(a.Algorithm, defaultAlgorithm),
	}
	if a.ValueWithin != nil {
		g.ValueShare, g.ValueWithin = 0, *a.ValueWithin
	}
	if b.env.Alert {
		// An alert has no picture, though its query may come from a panel.
		g.Delta, g.Resolution = valueOr(a.Delta, alertDelta), new(valueOr(a.Resolution, 0))
		g.AxisMin, g.AxisMax = nil, nil
	}
	if g.Resolution == nil {
		g.HeightPx, g.HeightSource = a.height()
		g.TolerancePx = valueOr(a.TolerancePx, defaultTolerancePx)
	}
	b.bound.Guarantee = g
	return b.bindComparison()
}

func (a Accuracy) height() (px float64, source string) {
	switch {
	case a.MeasuredPx != nil:
		return *a.MeasuredPx, "measured"
	case a.HeightPx != nil:
		return *a.HeightPx, "saved"
	default:
		return defaultHeightPx, "default"
	}
}

func (b *binder) bindComparison() error {
	a, g := b.query.Accuracy, &b.bound.Guarantee
	switch {
	case a.Compare != "":
		g.Compare = a.Compare
	case len(a.Adjacency) > 0:
		g.Compare = CompareAdjacent
	case b.isTrend():
		g.Compare = CompareNeighbours
	default:
		g.Compare = CompareAll
	}
	switch {
	case g.Compare != CompareAdjacent:
		if len(a.Adjacency) > 0 {
			b.notice("The adjacency list was not used, because compare is %q.", g.Compare)
		}
	case len(a.Adjacency) == 0:
		return table.Invalidf(`comparing adjacent regions needs an adjacency list, such as {"CA": ["NV", "OR"]}`)
	case len(b.query.GroupBy) != 1:
		return table.Invalidf("comparing adjacent regions needs exactly one GROUP BY term, the region, not %d", len(b.query.GroupBy))
	default:
		g.Adjacency = a.Adjacency
	}
	return nil
}
