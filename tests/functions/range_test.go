package functions

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// drawer nests the cases in each other at random.
type drawer struct {
	*rand.Rand
	byType map[table.Type][]string
}

func newDrawer(t *testing.T) *drawer {
	d := &drawer{byType: map[table.Type][]string{}}
	for _, c := range examples() {
		kind := must(newBinder("UTC").parse(c.ours)).Type()
		d.byType[kind] = append(d.byType[kind], c.ours)
	}
	return d
}

func pick[T any](r *rand.Rand, list []T) T { return list[r.IntN(len(list))] }

// expression returns nil if the types do not fit.
func (d *drawer) expression(b *binder, kind table.Type, depth int) expr.Expr {
	outer := b.replace
	defer func() { b.replace = outer }()
	b.replace = func(c column) expr.Expr {
		switch choice := d.IntN(6); {
		case choice == 0:
			return expr.Literal(d.value(c))
		case choice <= 3 && depth > 0 && c.kind != table.Text && c.kind != table.Unknown:
			return d.expression(b, c.kind, depth-1)
		}
		return nil
	}
	e, _ := b.parse(pick(d.Rand, d.byType[kind]))
	return e
}

func (d *drawer) value(c column) table.Value {
	value := pick(d.Rand, c.values)
	if d.IntN(2) == 0 || c.name == dateColumn {
		return value
	}
	return d.near(value)
}

func (d *drawer) near(value table.Value) table.Value {
	switch v := value.(type) {
	case int64:
		return v + d.Int64N(7) - 3
	case float64:
		return pick(d.Rand, []float64{math.Nextafter(v, math.Inf(1)), math.Nextafter(v, math.Inf(-1)), v + d.NormFloat64(), v * d.NormFloat64()})
	case table.Instant:
		return v + table.Instant(d.NormFloat64()*math.Pow10(d.IntN(14)))
	}
	return value
}

// values draws the few values of one column in a zone.
func (d *drawer) values(c column, most int) []table.Value {
	values := []table.Value{d.value(c)}
	for range d.IntN(most) {
		if d.IntN(2) == 0 && c.name != dateColumn {
			values = append(values, d.near(values[0]))
		} else {
			values = append(values, d.value(c))
		}
	}
	return values
}

var anything = expr.Interval{Low: math.Inf(-1), High: math.Inf(1)}

func zoneOf(values ...table.Value) expr.Interval {
	zone := expr.Interval{Low: math.Inf(1), High: math.Inf(-1)}
	for _, value := range values {
		x := math.NaN()
		switch v := value.(type) {
		case nil:
			zone.MayBeNull = true
			continue
		case float64:
			x = v
		case int64:
			x = float64(v)
		case table.Instant:
			x = float64(v)
		case bool:
			x = float64(table.BoolInt(v))
		}
		if math.IsNaN(x) {
			zone.Low, zone.High = anything.Low, anything.High
		} else {
			zone.Low, zone.High = min(zone.Low, x), max(zone.High, x)
		}
	}
	return zone
}

var boundedTypes = []table.Type{table.Int, table.Float, table.Float, table.Bool, table.Time}

func TestRangeHoldsEveryValue(t *testing.T) {
	const trials, mostColumns = 20_000, 4
	d, finite := newDrawer(t), 0
	for seed := range uint64(trials) {
		d.Rand = rand.New(rand.NewPCG(seed, 1))
		b := newBinder(pick(d.Rand, zones))
		e := d.expression(b, pick(d.Rand, boundedTypes), d.IntN(3))
		if e == nil || len(b.columns) > mostColumns {
			continue
		}
		e = expr.Output(e)
		values := map[int][]table.Value{}
		for _, at := range b.columns {
			values[at] = d.values(columns[at], 6-len(b.columns))
		}
		bound := e.Range(func(c *expr.Column) expr.Interval { return zoneOf(values[c.Index]...) })
		if !math.IsInf(bound.High-bound.Low, 0) {
			finite++
		}
		batch := combinations(b.columns, func(at int) []table.Value { return values[at] })
		together, togetherErr := e.Eval(batch)
		for row := range batch.Rows {
			value, err := evalRow(e, batch, row)
			if err != nil {
				require.ErrorIs(t, err, table.ErrInvalid)
				require.Error(t, togetherErr, "seed %d: %s", seed, e)
				continue
			}
			own := zoneOf(value)
			if holds := value == nil && bound.MayBeNull || value != nil && bound.Low <= own.Low && own.High <= bound.High; !holds {
				t.Fatalf("seed %d: %s is %v at %s, outside %v for the values %v", seed, e, value, spellRow(batch, b.columns, row), bound, values)
			}
			if togetherErr == nil && !same(together.Value(row), value, false) {
				t.Fatalf("seed %d: %s is %v alone and %v in a batch, at %s", seed, e, value, together.Value(row), spellRow(batch, b.columns, row))
			}
		}
	}
	assert.Greater(t, finite, trials/3)
}

func TestMonotoneIsTrueToItsWord(t *testing.T) {
	const trials = 10_000
	d, claimed := newDrawer(t), 0
	for seed := range uint64(trials) {
		d.Rand = rand.New(rand.NewPCG(seed, 2))
		b := newBinder(pick(d.Rand, zones))
		e := d.expression(b, pick(d.Rand, boundedTypes), d.IntN(3))
		if e == nil || !expr.Monotone(e) {
			continue
		}
		claimed++
		used := expr.Columns(e)
		require.Len(t, used, 1, "seed %d: %s", seed, e)
		values := slices.DeleteFunc(d.values(columns[used[0].Index], 60), func(v table.Value) bool {
			x, isFloat := v.(float64)
			return v == nil || isFloat && math.IsNaN(x)
		})
		slices.SortFunc(values, table.Compare)
		batch := combinations([]int{used[0].Index}, func(int) []table.Value { return append(values, nil) })
		var results []table.Value
		for row := range values {
			if value, err := evalRow(e, batch, row); err == nil {
				require.NotNil(t, value, "seed %d: %s", seed, e)
				results = append(results, value)
			}
		}
		falling := func(a, b table.Value) int { return table.Compare(b, a) }
		require.True(t, slices.IsSortedFunc(results, table.Compare) || slices.IsSortedFunc(results, falling), "seed %d: %s of %v is %v", seed, e, values, results)
	}
	assert.Greater(t, claimed, trials/20)
}

func TestRangesAreTight(t *testing.T) {
	known := map[string]expr.Interval{
		"i": {Low: 7, High: 7}, "x": {Low: 2.5, High: 2.5}, "j": {Low: -5, High: 10}, "n": {Low: 0, High: 4}, "y": {Low: 10, High: 20, MayBeNull: true},
		"t": {Low: 0, High: 7200e6}, "s": anything,
	}
	for text, want := range map[string]expr.Interval{
		"(i + 1) * x - i / 2":                         {Low: 16.5, High: 16.5},
		"i // 2 + i % 4 + round(x / 3, 1) + floor(x)": {Low: 8.8, High: 8.8},
		"CASE WHEN i > x THEN pow(i, 2) ELSE j END":   {Low: 49, High: 49},
		"100 / nullif(j, 0)":                          {Low: -100, High: 100, MayBeNull: true},
		"100 / nullif(n, 0)":                          {Low: 25, High: 100, MayBeNull: true},
		"CASE WHEN n > 0 THEN 100 / n ELSE 0 END":     {Low: 0, High: 100},
		"100 / j":                   anything,
		"coalesce(y, 0)":            {Low: 0, High: 20},
		"greatest(j, n)":            {Low: 0, High: 10},
		"abs(j)":                    {Low: 0, High: 10},
		"floor(j / 4) * 4":          {Low: -8, High: 8},
		"n < 5 AND i IN (7, 8)":     {Low: 1, High: 1},
		"y > 20":                    {MayBeNull: true},
		"j > n":                     {High: 1},
		"(s LIKE 'a%')::INT * 100":  {High: 100},
		"hour(t)":                   {High: 2},
		"epoch(t + INTERVAL 1 DAY)": {Low: 86400, High: 93600},
	} {
		got := must(newBinder("UTC").parse(text)).Range(func(c *expr.Column) expr.Interval { return known[c.Name] })
		assert.Equal(t, want, got, text)
	}
}
