package main

import "fmt"

// benchQuery is one panel.
type benchQuery struct {
	name string
	sql  string
	// peer lists other spellings for DuckDB, of which the fastest counts.
	peer []string
	// truth selects the keys and value of every group, if sql leaves some out.
	truth string
	// accuracy holds options beyond δ = 0.05 and 300 px.
	accuracy map[string]any
	// target is how many times faster than DuckDB it should be at 999 million rows.
	target float64
}

const (
	busiest = `('ORD','DFW','ATL','LAX','PHX','STL','DTW','MSP','DEN','LAS','IAH','EWR','CLT','SFO','PHL')`
	june    = `date >= '2001-06-01' AND date < '2001-07-01'`
)

// among spells a GROUP BY over the busiest airports. DuckDB is faster at
// filtering after the grouping, or by a join on the enum, than with IN.
func among(name, from, key, value string, target float64) benchQuery {
	grouped := fmt.Sprintf("SELECT %s, avg(%s) AS v FROM %s", key, value, from)
	return benchQuery{name: name, target: target,
		sql: fmt.Sprintf("%s WHERE %s IN %s GROUP BY 1 ORDER BY 2 DESC", grouped, key, busiest),
		peer: []string{
			fmt.Sprintf("WITH g AS MATERIALIZED (%s GROUP BY 1) FROM g WHERE %s::VARCHAR || '' IN %s OR v IS NULL ORDER BY 2 DESC", grouped, key, busiest),
			fmt.Sprintf("%s SEMI JOIN (SELECT unnest([%s])::%s_enum AS k) ON k = %[3]s GROUP BY 1 ORDER BY 2 DESC", grouped, busiest[1:len(busiest)-1], key),
		}}
}

func topTen(name, grouped string, target float64) benchQuery {
	return benchQuery{name: name, sql: grouped + " ORDER BY 2 DESC LIMIT 10", truth: grouped, target: target}
}

const topOrigins = "SELECT origin FROM flights WHERE " + june + " GROUP BY origin ORDER BY avg(delay) DESC LIMIT 5"

var flightQueries = []benchQuery{
	among("bars", "flights", "origin", "delay", 100),
	topTen("top", "SELECT origin, avg(delay) FROM flights GROUP BY 1", 60),
	among("dest", "flights", "destination", "delay", 20),
	topTen("sum", "SELECT origin, sum(distance) FROM flights GROUP BY 1", 400),
	topTen("filter", "SELECT origin, avg(delay) FROM flights WHERE distance > 1000 GROUP BY 1", 30),
	{name: "trend", target: 100,
		sql:  "SELECT date_trunc('day', date), avg(delay) FROM flights GROUP BY 1 ORDER BY 1",
		peer: []string{"SELECT date::DATE, avg(delay) FROM flights GROUP BY 1 ORDER BY 1"}},
	{name: "top 5 per day", target: 20,
		sql: "SELECT date_trunc('day', date), origin, avg(delay) FROM flights WHERE " + june + " AND origin IN (" + topOrigins + ") GROUP BY 1, 2 ORDER BY 1",
		peer: []string{`WITH g AS MATERIALIZED (SELECT date::DATE AS d, origin, sum(delay) AS s, count(*) AS n FROM flights WHERE ` + june + ` GROUP BY 1, 2)
			SELECT d, origin, s / n FROM g WHERE origin IN (SELECT origin FROM g GROUP BY 1 ORDER BY sum(s) / sum(n) DESC LIMIT 5) ORDER BY 1`}},
	{name: "exact, all groups", target: 5, accuracy: map[string]any{"exact": true},
		sql: "SELECT origin, avg(delay) FROM flights GROUP BY 1 ORDER BY 2 DESC"},
}

var derivedQueries = []benchQuery{
	{name: "outside the sort key", target: 10, sql: "SELECT hour, avg(delay) FROM derived GROUP BY 1 ORDER BY 2 DESC"},
	among("float64 measure", "derived", "origin", "hours_late", 10),
}

var mixtureQueries = []benchQuery{
	{name: "mixture", target: 1000, sql: "SELECT grp, avg(value) FROM mixture GROUP BY 1 ORDER BY 2 DESC"},
	{name: "ties at resolution 0", accuracy: map[string]any{"resolution": 0},
		sql: "SELECT grp, avg(tie) FROM mixture GROUP BY 1 ORDER BY 2 DESC"},
	topTen("top 10 of 50,000", "SELECT many, avg(tie) FROM mixture GROUP BY 1", 0),
	{name: "all of 50,000", sql: "SELECT many, avg(tie) FROM mixture GROUP BY 1 ORDER BY 2 DESC"},
}

// json is the panel's query JSON, with some more accuracy options.
func (q *benchQuery) json(more map[string]any) map[string]any {
	accuracy := map[string]any{"delta": 0.05, "heightPx": 300}
	for _, options := range []map[string]any{q.accuracy, more} {
		for name, value := range options {
			accuracy[name] = value
		}
	}
	return map[string]any{"version": 1, "sql": q.sql, "accuracy": accuracy}
}
