package engine

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// series is the keys that an earlier sample chose: the top series, or the contenders of a survey.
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

// restrict limits some keys to the chosen series. Repeats stay in the lists, so that
// their length does not depend on which series won.
func (c *series) restrict(keys []access.Key) {
	position := 0
	for i := range keys {
		if i == c.timeKey {
			continue
		}
		keys[i].Only = make([]table.Value, len(c.keys))
		for j, key := range c.keys {
			keys[i].Only[j] = key[position]
		}
		position++
	}
}

// chooseSeries ranks the series, and narrows the query's own question to the best. The
// total that ranks them is on no axis, so it is settled at resolution 0.
func (r *run) chooseSeries(q *question) error {
	first := choice(new(*r.plan.Series))
	q.share /= 2
	first.share = q.share
	best, err := r.ask(first, "the top series")
	if err != nil {
		return err
	}
	r.earlier, r.series = best, best.keys()
	timeKey := r.plan.Bound.TimeKey
	if best.candidates == 0 { // no sample had a say, so they are a filter like any other
		q.Select = q.Only(timeKey, r.series)
		return nil
	}
	// The second question reads the slabs that chose the series, so its δ must cover
	// every point of every series that might have won, under either of the two
	// ways in which a store may list groups.
	q.chosen = &series{
		timeKey: timeKey, keys: slices.SortedFunc(slices.Values(r.series), compareKeys),
		candidates: int(min(2*float64(best.candidates)*r.possibleBuckets(), math.MaxInt>>1)),
	}
	return nil
}

// possibleBuckets bounds the number of time buckets, whichever series are chosen.
func (r *run) possibleBuckets() float64 {
	b := r.plan.Bound
	info, key := r.tables.open[r.plan.Select.From.Table].Info(), b.Keys[b.TimeKey]
	// A series has no more points than the table has rows.
	most := float64(max(info.Rows, 1))
	if key.Source != info.Time || key.Calendar == nil || info.From.IsZero() {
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
