package query

import (
	"cmp"
	"fmt"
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

// guarantee fills in the defaults of a query's accuracy, for a result with so many keys
// that may be drawn along time. The notice, if any, tells of an option that was not used.
func (q Query) guarantee(env Env, keys int, trend bool) (g Guarantee, notice string, err error) {
	a := q.Accuracy
	if err := a.check(); err != nil {
		return g, "", err
	}
	g = Guarantee{
		Exact:        a.Exact,
		Delta:        valueOr(a.Delta, defaultDelta),
		Resolution:   a.Resolution,
		AxisMin:      a.AxisMin,
		AxisMax:      a.AxisMax,
		SeriesOrder:  valueOr(a.SeriesOrder, true),
		SettledShare: valueOr(a.SettledShare, 1),
		ValueShare:   valueOr(a.ValueShare, defaultValueShare),
		ExactWinners: valueOr(a.ExactWinners, env.Alert || q.needsExactValues(a)),
		MaxRows:      a.MaxRows,
		MaxTime:      a.TimeBudget(),
		Algorithm:    cmp.Or(a.Algorithm, defaultAlgorithm),
	}
	if a.ValueWithin != nil {
		g.ValueShare, g.ValueWithin = 0, *a.ValueWithin
	}
	if env.Alert {
		// An alert has no picture, though its query may come from a panel.
		g.Delta, g.Resolution = valueOr(a.Delta, alertDelta), new(valueOr(a.Resolution, 0))
		g.AxisMin, g.AxisMax = nil, nil
	}
	if g.Resolution == nil {
		g.HeightPx, g.HeightSource = a.height()
		g.TolerancePx = valueOr(a.TolerancePx, defaultTolerancePx)
	}
	notice, err = g.chooseComparison(a, keys, trend)
	return g, notice, err
}

// TimeBudget is MaxMillis, or 0 if there is none.
func (a Accuracy) TimeBudget() time.Duration {
	return time.Duration(min(max(a.MaxMillis, 0), math.MaxInt64/int64(time.Second))) * time.Millisecond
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

func (g *Guarantee) chooseComparison(a Accuracy, keys int, trend bool) (notice string, err error) {
	switch {
	case a.Compare != "":
		g.Compare = a.Compare
	case len(a.Adjacency) > 0:
		g.Compare = CompareAdjacent
	case trend:
		g.Compare = CompareNeighbours
	default:
		g.Compare = CompareAll
	}
	switch {
	case g.Compare != CompareAdjacent:
		if len(a.Adjacency) > 0 {
			notice = fmt.Sprintf("The adjacency list was not used, because compare is %q.", g.Compare)
		}
	case len(a.Adjacency) == 0:
		return "", table.Invalidf(`comparing adjacent regions needs an adjacency list, such as {"CA": ["NV", "OR"]}`)
	case keys != 1:
		return "", table.Invalidf("comparing adjacent regions needs exactly one GROUP BY term, the region, not %d", keys)
	default:
		g.Adjacency = a.Adjacency
	}
	return notice, nil
}

// UsesTotals reports whether stored totals may answer. Unless asked to, they leave
// the rows to any algorithm but the default, since the point of choosing one is to see it read.
func (a Accuracy) UsesTotals() bool {
	if a.StoredTotals != nil {
		return *a.StoredTotals
	}
	return a.Algorithm == "" || a.Algorithm == defaultAlgorithm
}
