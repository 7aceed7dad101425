package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/query"
)

// question is a query that puts one guarantee to the test.
type question struct {
	name string
	// keys and aggregates are SQL. The defaults are g and avg(x).
	keys, aggregates []string
	filtered         bool
	// where is a filter of the question's own.
	where string
	// having keeps the groups whose first aggregate is above a threshold set between the middle two.
	having bool
	// limit keeps the highest groups by the first aggregate, or the lowest.
	limit  int
	lowest bool
	// tiedFirst ranks first by an aggregate in which all groups tie, unknown to the index.
	tiedFirst bool
	// topSeries keeps the highest values of g over the whole range.
	topSeries int
	// accuracy changes the default: the table's resolution, and no claim on values.
	accuracy func(*query.Accuracy, recipe)
	// partial judges the state after each round too.
	partial bool
	// other adds the group of all the rest, alert asks as an alert does, and totals leaves the stored totals on.
	other, alert, totals bool
}

// cutRange ends within slices of time of any round width.
const cutRange = "t >= '2024-03-01 05:17:03' AND t < '2024-03-04 13:41:59'"

func rowBudget(rows int64) func(*query.Accuracy, recipe) {
	return func(a *query.Accuracy, _ recipe) { a.MaxRows = rows }
}

func noSlack(a *query.Accuracy, _ recipe) { a.Resolution = new(0.0) }

const day = "date_trunc('day', t)"

// A short panel lets sampling stop early on tables this small.
func shortPanel(a *query.Accuracy, _ recipe) { a.Resolution, a.HeightPx = nil, new(12.0) }

func algorithm(name string) func(*query.Accuracy, recipe) {
	return func(a *query.Accuracy, _ recipe) { a.Algorithm = name }
}

var questions = []question{
	{name: "order"},
	{name: "order at r = 0", accuracy: noSlack},
	{name: "the default panel", accuracy: func(a *query.Accuracy, _ recipe) { *a = query.Accuracy{} }},
	{name: "top 2", limit: 2},
	{name: "bottom 2 under a filter", limit: 2, lowest: true, filtered: true},
	{name: "top 2 after a tie", limit: 2, filtered: true, tiedFirst: true},
	{name: "SUM, sizes known", aggregates: []string{"sum(x)"}, accuracy: shortPanel},
	{name: "SUM, sizes unknown", aggregates: []string{"sum(x)"}, filtered: true, accuracy: shortPanel},
	{name: "COUNT under a filter", aggregates: []string{"count(*)", "count(x)"}, filtered: true, accuracy: shortPanel},
	{name: "several aggregates", aggregates: []string{"avg(x)", "avg(y)", "sum(y)"}, accuracy: shortPanel},
	{name: "MIN and MAX", aggregates: []string{"avg(x)", "min(x)", "max(x)"}},
	{name: "HAVING", having: true},
	{name: "bins without an index", keys: []string{"floor(u/34)*34"}},
	{name: "trend", keys: []string{day}},
	{name: "trend with series", keys: []string{day, "g"}},
	{name: "top series", keys: []string{day, "g"}, topSeries: 2},
	{name: "adjacent regions", accuracy: func(a *query.Accuracy, r recipe) {
		a.Adjacency = map[string][]string{}
		for g := range r.sizes {
			a.Adjacency[groupName(g)] = []string{groupName((g + 2) % len(r.sizes))}
		}
	}},
	{name: "allowed mistakes", accuracy: func(a *query.Accuracy, _ recipe) { a.SettledShare = new(0.7) }},
	{name: "values within d", accuracy: func(a *query.Accuracy, r recipe) {
		a.ValueShare, a.ValueWithin = nil, new(r.resolution/2)
	}},
	{name: "exact winners", limit: 1, accuracy: func(a *query.Accuracy, _ recipe) { a.ExactWinners = new(true) }},
	{name: "partial results", partial: true},
	{name: "a row budget", accuracy: rowBudget(7000)},
	{name: "the paper's IFocusR", accuracy: algorithm("ifocus")},
	{name: "the paper's IRefineR", accuracy: algorithm("irefine")},
	{name: "the paper's RoundRobinR", accuracy: algorithm("roundrobin")},

	{name: "a continuous percentile", aggregates: []string{"quantile_cont(x, 0.95)"}},
	{name: "a discrete percentile", aggregates: []string{"quantile_disc(x, 0.5)"}, filtered: true},
	{name: "several percentiles", aggregates: []string{"median(x)", "quantile_disc(x, 0.9)", "avg(y)"}, accuracy: shortPanel},
	{name: "top 2 by a percentile", aggregates: []string{"quantile_cont(x, 0.9)"}, limit: 2},
	{name: "trend of a percentile", keys: []string{day}, aggregates: []string{"quantile_cont(x, 0.75)"}},
	{name: "HAVING a percentile", aggregates: []string{"quantile_disc(x, 0.25)"}, having: true},
	{name: "partial percentiles on a budget", aggregates: []string{"median(x)"}, partial: true, accuracy: rowBudget(7000)},
	{name: "a percentile by the paper's IFocusR", aggregates: []string{"median(x)"}, accuracy: algorithm("ifocus")},
	{name: "a rate", aggregates: []string{"count(*) FILTER (WHERE u < 30) / count(*)"}, accuracy: shortPanel},
	{name: "a rare numerator", aggregates: []string{"count(*) FILTER (WHERE rare = 1) / count(*)"}, filtered: true, accuracy: shortPanel},
	{name: "a ratio of sums, partial", aggregates: []string{"sum(y) / nullif(sum(x), 0)"}, partial: true, accuracy: shortPanel},
	{name: "a rounded difference", aggregates: []string{"round(avg(y) - avg(u) / 10, 1)"}, limit: 2, lowest: true, accuracy: shortPanel},
	{
		name: "expressions", keys: []string{"u % 3"}, aggregates: []string{"avg(greatest(least(x, 5), -5) + y)"},
		where: "u + y < 70", accuracy: shortPanel,
	},
	{name: "winners first", aggregates: []string{"quantile_disc(x, 0.9)", "count(DISTINCT u)"}, limit: 1},
	{name: "winners first by an average", aggregates: []string{"avg(x)", "count(DISTINCT u)"}, limit: 1},
	{name: "Other", aggregates: []string{"avg(x)", "median(y)"}, limit: 2, other: true},
	{name: "Other series", keys: []string{day, "g"}, topSeries: 2, other: true},
	{name: "an alert on the worst rate", aggregates: []string{"count(*) FILTER (WHERE u >= 30) / count(*)"}, limit: 1, alert: true, accuracy: noSlack},
	{name: "an alert on the worst p99", aggregates: []string{"quantile_cont(x, 0.99)"}, limit: 1, alert: true},
	{name: "totals in a cut range", aggregates: []string{"avg(x)", "sum(y)", "count(*)"}, where: cutRange, totals: true, accuracy: shortPanel},
	{name: "totals in a cut trend", keys: []string{day, "g"}, where: cutRange, totals: true},

	{name: "top of many by COUNT", keys: []string{manyKeys}, aggregates: []string{"count(*)"}, limit: 2, accuracy: shortPanel},
	{name: "top of many at r = 0", keys: []string{manyKeys}, aggregates: []string{"count(*)"}, limit: 2, accuracy: noSlack},
	{name: "top of many by SUM, partial", keys: []string{manyKeys}, aggregates: []string{"sum(x)"}, limit: 2, partial: true, accuracy: shortPanel},
	{name: "top of many with Other", keys: []string{manyKeys}, aggregates: []string{"count(*)"}, limit: 2, other: true, accuracy: shortPanel},
	{name: "top of many on a budget", keys: []string{manyKeys}, aggregates: []string{"sum(x)"}, limit: 2, accuracy: rowBudget(7000)},
}

func (q question) withDefaults() question {
	if q.keys == nil {
		q.keys = []string{"g"}
	}
	if q.aggregates == nil {
		q.aggregates = []string{"avg(x)"}
	}
	return q
}

// grouping is the SQL of every group, before HAVING and limits.
func (q question) grouping(r recipe) string {
	keys, where := strings.Join(q.keys, ", "), ""
	if q.filtered {
		where = fmt.Sprintf(" WHERE u < %d", cmp.Or(r.keep, 40))
	} else if q.where != "" {
		where = " WHERE " + q.where
	}
	return fmt.Sprintf("SELECT %s, %s FROM %s%s GROUP BY %[1]s", keys, strings.Join(q.aggregates, ", "), tableName, where)
}

func (q question) query(r recipe, threshold float64) (query.Query, error) {
	sql := q.grouping(r)
	if q.having {
		sql += " HAVING " + q.aggregates[0] + " > " + strconv.FormatFloat(threshold, 'f', -1, 64)
	}
	if q.limit > 0 {
		direction := "DESC"
		if q.lowest {
			direction = "ASC"
		}
		sql += " ORDER BY "
		if q.tiedFirst {
			sql += "avg(z) DESC, "
		}
		sql += fmt.Sprintf("%s %s LIMIT %d", q.aggregates[0], direction, q.limit)
	}
	statement, err := query.ParseSQL(sql)
	if err != nil {
		return query.Query{}, fmt.Errorf("%s: %w", sql, err)
	}
	if q.topSeries > 0 {
		statement.TopSeries = &query.TopSeries{By: statement.Aggregates[0], Desc: true, Limit: q.topSeries}
	}
	accuracy := query.Accuracy{Resolution: &r.resolution, ValueShare: new(0.0)}
	if q.accuracy != nil {
		q.accuracy(&accuracy, r)
	}
	accuracy.StoredTotals = &q.totals
	return query.Query{Version: query.Version, Statement: statement, Accuracy: accuracy, Other: q.other}, nil
}

func (q question) isTrend() bool { return slices.Contains(q.keys, day) }

// surveys reports whether the question is one for the tables of many keys, which get no others.
func (q question) surveys() bool { return slices.Contains(q.keys, manyKeys) }
