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
	// having keeps the groups above a threshold set between the middle two.
	having bool
	// limit keeps the highest groups, or the lowest.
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
}

const day = "date_trunc('day', t)"

// A short panel lets sampling stop early on tables this small.
func shortPanel(a *query.Accuracy, _ recipe) { a.Resolution, a.HeightPx = nil, new(12.0) }

func algorithm(name string) func(*query.Accuracy, recipe) {
	return func(a *query.Accuracy, _ recipe) { a.Algorithm = name }
}

var questions = []question{
	{name: "order"},
	{name: "order at r = 0", accuracy: func(a *query.Accuracy, _ recipe) { a.Resolution = new(0.0) }},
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
	{name: "a row budget", accuracy: func(a *query.Accuracy, _ recipe) { a.MaxRows = 7000 }},
	{name: "the paper's IFocusR", accuracy: algorithm("ifocus")},
	{name: "the paper's IRefineR", accuracy: algorithm("irefine")},
	{name: "the paper's RoundRobinR", accuracy: algorithm("roundrobin")},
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
	}
	return fmt.Sprintf("SELECT %s, %s FROM %s%s GROUP BY %[1]s", keys, strings.Join(q.aggregates, ", "), tableName, where)
}

func (q question) query(r recipe, threshold float64) (query.Query, error) {
	sql := q.grouping(r)
	if q.having {
		sql += " HAVING avg(x) > " + strconv.FormatFloat(threshold, 'f', -1, 64)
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
		sql += fmt.Sprintf("avg(x) %s LIMIT %d", direction, q.limit)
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
	accuracy.StoredTotals = new(false)
	return query.Query{Version: query.Version, Statement: statement, Accuracy: accuracy}, nil
}

func (q question) isTrend() bool { return slices.Contains(q.keys, day) }
