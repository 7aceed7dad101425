package engine

import (
	"context"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// series is the outcome of ranking the series over the whole time range.
type series struct {
	timeKey int
	// keys is sorted, and lacks the time key.
	keys [][]table.Value
	// candidates is how many groups the second stage shares its δ among.
	candidates int
}

func (c *series) withoutTime(key []table.Value) []table.Value {
	if c.timeKey < 0 {
		return key
	}
	return slices.Concat(key[:c.timeKey], key[c.timeKey+1:])
}

func (c *series) has(key []table.Value) bool {
	_, found := slices.BinarySearchFunc(c.keys, c.withoutTime(key), compareKeys)
	return found
}

// restrict limits a plan to the chosen series. Repeats stay in the lists, so that
// their length does not depend on which series won.
func (c *series) restrict(plan table.Plan) table.Plan {
	plan.Keys = slices.Clone(plan.Keys)
	position := 0
	for i := range plan.Keys {
		if i == c.timeKey {
			continue
		}
		plan.Keys[i].Only = make([]table.Value, len(c.keys))
		for j, key := range c.keys {
			plan.Keys[i].Only[j] = key[position]
		}
		position++
	}
	return plan
}

// chooseSeries is the first stage of a query with TopSeries. The total that ranks
// them is on no axis, so it is settled at resolution 0.
func (r *run) chooseSeries(ctx context.Context) (*series, error) {
	b, top := r.bound, r.bound.TopSeries
	by := b.Aggregates[top.Aggregate]
	aggregate := ifocus.Aggregate{Func: funcs[by.Func], Measure: min(by.Measure, 0)}
	plan := table.Plan{Filter: b.Plan.Filter, Keys: slices.Clone(b.Plan.Keys)}
	if by.Measure >= 0 {
		plan.Measures = b.Plan.Measures[by.Measure:][:1]
	}
	if b.TimeKey >= 0 {
		plan.Keys = slices.Delete(plan.Keys, b.TimeKey, b.TimeKey+1)
	}
	s, err := r.scan(ctx, plan)
	if err != nil {
		return nil, err
	}
	answer, err := r.solve(ctx, s, ifocus.Problem{
		Aggregates: []ifocus.Aggregate{aggregate},
		Groups:     s.inKeyOrder(),
		Order:      []ifocus.SortTerm{{Desc: top.Desc}},
		Limit:      top.Limit,
	})
	if err != nil {
		return nil, err
	}
	r.sofar.add(s, answer, func(int) string { return by.Name })
	for _, row := range answer.Rows {
		r.sofar.Series = append(r.sofar.Series, s.keys[row.Group])
	}
	chosen := &series{timeKey: b.TimeKey, keys: slices.SortedFunc(slices.Values(r.sofar.Series), compareKeys)}
	// The second stage reads the slabs that chose the series, so its δ must cover
	// every point of every series that might have won, under either of the two
	// ways in which a store may list groups.
	chosen.candidates = int(min(2*float64(len(s.keys))*r.possibleBuckets(), math.MaxInt>>1))
	return chosen, nil
}

// possibleBuckets bounds the number of time buckets, whichever series are chosen.
func (r *run) possibleBuckets() float64 {
	b, info := r.bound, r.table.Info()
	// A series has no more points than the table has rows.
	most := float64(max(info.Rows, 1))
	if b.TimeKey < 0 {
		return 1
	}
	key := b.Plan.Keys[b.TimeKey]
	if key.Column != info.Time || info.From.IsZero() {
		return most
	}
	buckets, last := 1.0, table.Instant(info.To.UnixMicro()) // one for null
	for t := table.Instant(info.From.UnixMicro()); t <= last; buckets++ {
		if buckets > 2000 {
			return most
		}
		_, t = key.Calendar.Bucket(t)
	}
	return min(buckets, most)
}
