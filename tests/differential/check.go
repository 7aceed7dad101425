package differential

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// checker holds a result to the promise. An exact result is held to the same
// promise with resolution 0 and intervals of no width.
type checker struct {
	*question
	accuracy query.Accuracy
	result   *engine.Result
	// groups is the truth, and series the same without the time bucket.
	groups, series []group

	// drawn is the truth of each row of the result.
	drawn []group
}

func (c *checker) check() error {
	steps := []func() error{c.checkSeries, c.matchRows, c.checkValues, c.checkRanking, c.checkOmitted, c.checkPicture}
	switch budget := c.accuracy.MaxRows; {
	case budget > 0 && c.result.RowsRead > budget:
		return fmt.Errorf("%d rows were read on a budget of %d", c.result.RowsRead, budget)
	case !c.result.Certified && budget == 0:
		return errors.New("the answer is not certified, though it had no budget")
	case !c.result.Certified:
		// The intervals hold even so.
		steps = []func() error{c.matchRows, c.checkValues}
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// span is the most that the axis of an aggregate can span when it shows these groups.
func span(groups []group, aggregate int, fromZero bool) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	if fromZero {
		low, high = 0, 0
	}
	for _, g := range groups {
		if v := g.values[aggregate]; !v.null {
			low, high = min(low, v.value-v.slack), max(high, v.value+v.slack)
		}
	}
	return max(high-low, 0)
}

// pixel is the resolution that was asked for, worked out from the truth.
func (c *checker) pixel(span float64) float64 {
	switch {
	case c.accuracy.Exact:
		return 0
	case c.accuracy.Resolution != nil:
		return *c.accuracy.Resolution
	}
	return span / *c.accuracy.HeightPx * (1 + 1e-9)
}

func (c *checker) isTrend() bool {
	return c.timeKey() >= 0 && (len(c.order) == 0 || c.order[0].key >= 0)
}

func (c *checker) span(aggregate int) float64 { return span(c.drawn, aggregate, !c.isTrend()) }

// resolution is the reported one, which checkValues holds to the pixel. A hidden aggregate
// has no pixels, unless it only repeats a shown one.
func (c *checker) resolution(position int) float64 {
	if position >= c.shown {
		position = slices.IndexFunc(c.aggregates, c.aggregates[position].sameAs)
	}
	if position < c.shown {
		return c.result.Resolution[position]
	}
	return 0
}

func (c *checker) seriesOf(key []table.Value) string {
	return identity(slices.Delete(slices.Clone(key), c.timeKey(), c.timeKey()+1))
}

// checkSeries checks the choice of top series, and then forgets the groups of the others.
func (c *checker) checkSeries() error {
	if c.top == nil || c.limit == 0 {
		return nil
	}
	picked := map[string]bool{}
	for _, key := range c.result.Series {
		picked[identity(key)] = true
	}
	var chosen, omitted []group
	for _, s := range c.series {
		if picked[identity(s.key)] {
			chosen = append(chosen, s)
		} else {
			omitted = append(omitted, s)
		}
	}
	if want := min(c.top.limit, len(c.series)); len(chosen) != want || len(c.result.Series) != want {
		return fmt.Errorf("the series are %v, but there should be %d real ones", c.result.Series, want)
	}
	for _, winner := range chosen {
		for _, loser := range omitted {
			if order, _ := compareValues(winner, loser, c.top.sortTerm, 0); order > 0 {
				return fmt.Errorf("the omitted series %v beats %v", loser, winner)
			}
		}
	}
	c.groups = slices.DeleteFunc(slices.Clone(c.groups), func(g group) bool { return !picked[c.seriesOf(g.key)] })
	return nil
}

// matchRows finds each row's true group, and leaves the omitted ones in groups.
func (c *checker) matchRows() error {
	positions := map[string]int{}
	for i, g := range c.groups {
		positions[identity(g.key)] = i
	}
	for _, row := range c.result.Rows {
		i, found := positions[identity(row.Key)]
		if !found {
			return fmt.Errorf("the group %s is repeated, or DuckDB does not have it", identity(row.Key))
		}
		if _, possibly := c.passes(c.groups[i]); !possibly {
			return fmt.Errorf("the group %v fails HAVING", c.groups[i])
		}
		c.drawn = append(c.drawn, c.groups[i])
		delete(positions, identity(row.Key))
	}
	c.groups = slices.DeleteFunc(slices.Clone(c.groups), func(g group) bool {
		_, omitted := positions[identity(g.key)]
		return !omitted
	})
	return nil
}

func (c *checker) checkValues() error {
	if len(c.result.Resolution) != c.shown || (c.accuracy.Exact && !c.result.Exact) {
		return fmt.Errorf("the resolution is %v and exact is %t", c.result.Resolution, c.result.Exact)
	}
	for a, aggregate := range c.aggregates[:c.shown] {
		axis := c.span(a)
		if c.result.Certified && !c.accuracy.Exact && c.resolution(a) > c.pixel(axis) {
			return fmt.Errorf("the resolution of %s is %v, above one pixel, %v", aggregate.sql(), c.resolution(a), c.pixel(axis))
		}
		within := c.allowedError(aggregate, axis)
		for i, row := range c.result.Rows {
			if err := checkEstimate(row.Values[a], c.drawn[i].values[a], within); err != nil {
				return fmt.Errorf("%s of %s: %w", aggregate.sql(), identity(row.Key), err)
			}
		}
	}
	return nil
}

func (c *checker) allowedError(a aggregate, axis float64) float64 {
	const defaultShare = 0.02
	switch winners := c.accuracy.ExactWinners; {
	case !c.result.Certified:
		return math.Inf(1)
	case c.result.Exact || a.fn == "min" || a.fn == "max" || (winners != nil && *winners):
		return 0
	case c.accuracy.ValueShare == nil:
		return max(defaultShare*axis, c.pixel(axis))
	case *c.accuracy.ValueShare == 0:
		return math.Inf(1)
	}
	return max(*c.accuracy.ValueShare*axis, c.pixel(axis))
}

func checkEstimate(got engine.Estimate, want trueValue, within float64) error {
	switch {
	case got.Null != want.null:
	case got.Null:
		return nil
	case !(got.Lower <= got.Value && got.Value <= got.Upper):
	case want.value < got.Lower-want.slack || want.value > got.Upper+want.slack:
	case max(got.Upper-got.Value, got.Value-got.Lower) > within*(1+1e-9):
	default:
		return nil
	}
	return fmt.Errorf("got %+v, but the truth is %+v and the error allowed is %v", got, want, within)
}

// compareValues orders two groups by an aggregate, nulls last. Within the
// resolution the order is 0, and tied says that they are surely equal.
func compareValues(g, h group, term sortTerm, resolution float64) (order int, tied bool) {
	x, y := g.values[term.aggregate], h.values[term.aggregate]
	if x.null || y.null {
		return cmp.Compare(table.BoolInt(x.null), table.BoolInt(y.null)), x.null == y.null
	}
	if math.Abs(x.value-y.value) <= resolution+x.slack+y.slack {
		return 0, x.value == y.value && x.slack+y.slack == 0
	}
	if term.desc {
		x, y = y, x
	}
	return cmp.Compare(x.value, y.value), false
}

// ranking is ORDER BY with the documented defaults: bars by their first aggregate, and ties by key.
func (c *checker) ranking() []sortTerm {
	terms := slices.Clone(c.order)
	if len(terms) == 0 && !slices.ContainsFunc(c.keys, func(k key) bool { return k.derived }) {
		terms = append(terms, sortTerm{key: -1, desc: true})
	}
	for i := range c.keys {
		terms = append(terms, sortTerm{key: i})
	}
	return terms
}

// comparer returns a test of whether h must come before g.
func (c *checker) comparer() func(g, h group) bool {
	terms, last := c.ranking(), -1
	for i, term := range terms {
		if term.key < 0 {
			last = i
		}
	}
	return func(g, h group) bool {
		for i, term := range terms {
			if term.key < 0 {
				// Only the last aggregate has pixels to spare. Its equal values need not
				// have equal estimates, so only exact mode goes on from it to the keys.
				resolution := 0.0
				if i == last && !c.accuracy.Exact {
					resolution = c.resolution(term.aggregate)
				}
				if order, tied := compareValues(g, h, term, resolution); !tied || (i == last && !c.result.Exact) {
					return order > 0
				}
			} else if order := compareKeys(g.key[term.key], h.key[term.key], term.desc); order != 0 {
				return order > 0
			}
		}
		return false
	}
}

func compareKeys(a, b table.Value, desc bool) int {
	if desc && a != nil && b != nil {
		a, b = b, a
	}
	return table.Compare(a, b)
}

// nearby is how many rows each row is compared with, which keeps long results affordable.
const nearby = 100

func (c *checker) checkRanking() error {
	inverted := c.comparer()
	for i, g := range c.drawn {
		for _, h := range c.drawn[i+1 : min(i+nearby, len(c.drawn))] {
			if inverted(g, h) {
				return fmt.Errorf("%v comes before %v; the resolution is %v", g, h, c.result.Resolution)
			}
		}
	}
	return nil
}

func (c *checker) checkOmitted() error {
	if c.limit >= 0 && len(c.drawn) > c.limit {
		return fmt.Errorf("there are %d rows", len(c.drawn))
	}
	inverted := c.comparer()
	for _, omitted := range c.groups {
		if surely, _ := c.passes(omitted); !surely {
			continue
		}
		if len(c.drawn) != c.limit {
			return fmt.Errorf("the group %v is missing", omitted)
		}
		for _, g := range c.drawn[max(len(c.drawn)-nearby, 0):] {
			if inverted(g, omitted) {
				return fmt.Errorf("the omitted %v beats %v; the resolution is %v", omitted, g, c.result.Resolution)
			}
		}
	}
	return nil
}

// checkPicture checks that the estimates of each aggregate compare as the true values do.
func (c *checker) checkPicture() error {
	for a := range c.shown {
		for _, rows := range c.compared(a) {
			if err := c.checkCompared(rows, a); err != nil {
				return err
			}
		}
	}
	return nil
}

// compared lists sets of rows: all of them, or in a trend each bucket's, and each point with the next of its line.
func (c *checker) compared(aggregate int) [][]int {
	var all []int
	for i, g := range c.drawn {
		if !g.values[aggregate].null && (!c.isTrend() || g.key[c.timeKey()] != nil) {
			all = append(all, i)
		}
	}
	if !c.isTrend() {
		return [][]int{all}
	}
	bucket := func(row int) table.Value { return c.drawn[row].key[c.timeKey()] }
	slices.SortStableFunc(all, func(i, j int) int { return table.Compare(bucket(i), bucket(j)) })
	var sets [][]int
	previous, start := map[string]int{}, 0
	for at, row := range all {
		series := c.seriesOf(c.drawn[row].key)
		if before, ok := previous[series]; ok {
			sets = append(sets, []int{before, row})
		}
		previous[series] = row
		if at+1 == len(all) || bucket(all[at+1]) != bucket(row) {
			sets, start = append(sets, slices.Clone(all[start:at+1])), at+1
		}
	}
	return sets
}

// checkCompared goes up the true values, keeping the highest estimate of those that are clearly lower.
func (c *checker) checkCompared(rows []int, aggregate int) error {
	truth := func(row int) trueValue { return c.drawn[row].values[aggregate] }
	estimate := func(row int) float64 { return c.result.Rows[row].Values[aggregate].Value }
	slices.SortFunc(rows, func(i, j int) int { return cmp.Compare(truth(i).value, truth(j).value) })
	highest, passed := -1, 0
	for _, row := range rows {
		for ; truth(rows[passed]).value+truth(rows[passed]).slack+c.resolution(aggregate) < truth(row).value-truth(row).slack; passed++ {
			if highest < 0 || estimate(rows[passed]) > estimate(highest) {
				highest = rows[passed]
			}
		}
		if highest >= 0 && estimate(highest) >= estimate(row) && truth(highest).value+truth(highest).slack < truth(row).value-truth(row).slack {
			return fmt.Errorf("%v is drawn at %v, not below %v at %v; the resolution is %v",
				c.drawn[highest], estimate(highest), c.drawn[row], estimate(row), c.resolution(aggregate))
		}
	}
	return nil
}
