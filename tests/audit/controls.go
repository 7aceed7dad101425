package main

import (
	"context"
	"errors"
	"math"
	"reflect"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// The controls are wrong on purpose. An audit that they passed would show nothing.

// copies is how often the narrow control counts each row, which makes the
// product's intervals at least its square root, 8, times too narrow.
const copies = 64

// answerTooNarrowly runs the real engine on a store that overstates its samples.
func answerTooNarrowly(ctx context.Context, backend access.Backend, asked question, q query.Query, onRound func(*engine.Result)) (*engine.Result, error) {
	var onCopiedRound func(*engine.Result)
	if onRound != nil {
		onCopiedRound = func(round *engine.Result) { onRound(uncopy(round, asked)) }
	}
	result, err := answerForReal(ctx, wrappedBackend{backend, func(t access.Table) access.Table { return copyingTable{hastyTable{t}} }}, asked, q, onCopiedRound)
	if err != nil {
		return nil, err
	}
	return uncopy(result, asked), nil
}

var additive = regexp.MustCompile(`^(sum|count)\([*a-z]\)$`)

// uncopy scales the sums and counts back, so that only the widths are wrong.
func uncopy(result *engine.Result, asked question) *engine.Result {
	for a, aggregate := range asked.aggregates {
		if !additive.MatchString(aggregate) {
			continue
		}
		result.Resolution[a] /= copies
		for _, row := range result.Rows {
			e := &row.Values[a]
			e.Value, e.Lower, e.Upper = e.Value/copies, e.Lower/copies, e.Upper/copies
		}
	}
	return result
}

type wrappedBackend struct {
	access.Backend
	wrap func(access.Table) access.Table
}

func (b wrappedBackend) Open(ctx context.Context, name string) (access.Table, error) {
	t, err := b.Backend.Open(ctx, name)
	return b.wrap(t), err
}

type copyingTable struct{ hastyTable }

func (t copyingTable) Scan(ctx context.Context, plan access.Plan) (access.Scan, error) {
	scan, err := t.Table.Scan(ctx, plan)
	if err != nil {
		return nil, err
	}
	s := &copyingScan{scan, make([]ifocus.Group, len(scan.Groups())), map[*ifocus.Window]*copiedWindow{}}
	s.copy()
	return s, nil
}

// hastyTable narrows a survey as much as the copies would, by dividing its L, which is ln(rows × slabs / δ).
type hastyTable struct{ access.Table }

func (t hastyTable) Survey(ctx context.Context, asked access.Survey) (*access.Contenders, error) {
	looks := 20 * float64(t.Info().Rows)
	asked.Delta = looks * math.Pow(asked.Delta/looks, 1.0/copies)
	return t.Table.(access.Surveyor).Survey(ctx, asked)
}

// copiedWindow has the copies of the first so many values of a window of the store's.
type copiedWindow struct {
	*ifocus.Window
	taken int
}

// copyOf can see every value read, as nothing narrows the store's own window.
func (s *copyingScan) copyOf(w *ifocus.Window) *ifocus.Window {
	if s.windows[w] == nil {
		s.windows[w] = &copiedWindow{Window: ifocus.NewWindow()}
	}
	copied, values := s.windows[w], reflect.ValueOf(w).Elem().FieldByName("inside")
	for ; copied.taken < values.Len(); copied.taken++ {
		copied.Add(values.Index(copied.taken).Float(), copies)
	}
	return copied.Window
}

type copyingScan struct {
	access.Scan
	groups  []ifocus.Group
	windows map[*ifocus.Window]*copiedWindow
}

func (s *copyingScan) Groups() []ifocus.Group { return s.groups }

func (s *copyingScan) Read(ctx context.Context, depths []int, maxRows int64) error {
	defer s.copy()
	return s.Scan.Read(ctx, depths, maxRows)
}

func (s *copyingScan) copy() {
	for i, g := range s.Scan.Groups() {
		g.Frame, g.Drawn, g.Rows, g.KnownRows = g.Frame*copies, g.Drawn*copies, g.Rows*copies, g.KnownRows*copies
		g.Measures = slices.Clone(g.Measures)
		for j := range g.Measures {
			m := &g.Measures[j]
			m.Count, m.Sum, m.Squares, m.Residue = m.Count*copies, m.Sum*copies, m.Squares*copies, m.Residue*copies
			m.Known.Count, m.Known.Sum, m.Known.Residue = m.Known.Count*copies, m.Known.Sum*copies, m.Known.Residue*copies
			if m.Window != nil {
				m.Window = s.copyOf(m.Window)
			}
		}
		s.groups[i] = g
	}
}

// answerNormally orders one average with textbook normal intervals, given
// every fair chance: 500 values or more per group, and δ split over the groups,
// the looks and both sides.
func answerNormally(ctx context.Context, backend access.Backend, _ question, q query.Query, _ func(*engine.Result)) (result *engine.Result, err error) {
	t, err := backend.Open(ctx, q.Table)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, t.Close()) }()
	column := func(name string) *expr.Column {
		c, _ := t.Info().Column(name)
		return &expr.Column{Name: name, Kind: c.Type}
	}
	scan, err := t.Scan(ctx, access.Plan{Keys: []access.Key{{Expr: column("g")}}, Measures: []access.Measure{{Arg: column("x")}}, NoTotals: true})
	if err != nil {
		return nil, err
	}
	groups, slabs := scan.Groups(), len(scan.Fractions())
	z := -distuv.UnitNormal.Quantile(valueOr(q.Accuracy.Delta, defaultDelta) / float64(2*len(groups)*slabs))
	result = &engine.Result{
		Certified: true, Resolution: []float64{*q.Accuracy.Resolution},
		Rows: make([]engine.Row, len(groups)), RowsTotal: t.Info().Rows,
	}
	for depths := make([]int, len(groups)); ; {
		for i := range groups {
			result.Rows[i] = engine.Row{Key: scan.Key(i), Values: []engine.Estimate{normalInterval(&groups[i], z)}}
		}
		open := false
		for i, g := range groups {
			if g.Drawn < g.Frame && disputed(result, i) {
				depths[i], open = g.Depth+1, true
			}
		}
		if !open {
			result.RowsRead = scan.RowsRead()
			return result, nil
		}
		if err := scan.Read(ctx, depths, 0); err != nil {
			return nil, err
		}
	}
}

func normalInterval(g *ifocus.Group, z float64) engine.Estimate {
	const fewest = 500
	m, complete := g.Measures[0], g.Drawn >= g.Frame
	if !complete && m.Count < fewest {
		return engine.Estimate{Lower: math.Inf(-1), Upper: math.Inf(1)}
	}
	if m.Count == 0 {
		return engine.Estimate{Null: true}
	}
	count := float64(m.Count)
	offset, margin := m.Sum/count, 0.0
	if !complete {
		variance := max(0, m.Squares-m.Sum*offset) / (count - 1)
		margin = z * math.Sqrt(variance/count*(1-float64(g.Drawn)/float64(g.Frame)))
	}
	mean := m.Shift + offset
	return engine.Estimate{Value: mean, Lower: mean - margin, Upper: mean + margin}
}

// disputed reports whether a row has no interval yet, or an open pair with one that has.
func disputed(result *engine.Result, i int) bool {
	for j, other := range result.Rows {
		above, below := result.Rows[i].Values[0], other.Values[0]
		if math.IsInf(above.Upper, 1) {
			return true
		}
		if j == i || above.Null || below.Null || math.IsInf(below.Upper, 1) {
			continue
		}
		if above.Value < below.Value {
			above, below = below, above
		}
		if above.Lower+result.Resolution[0] < below.Upper {
			return true
		}
	}
	return false
}
