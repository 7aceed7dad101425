package main

import "fmt"

// question is a query, with the same in ClickHouse's own words.
type question struct {
	name, sql, plain string
	// wins says that at the largest size it must be leastGain times faster than the plain statement.
	wins bool
}

// alike is a query that both dialects spell the same. The format has a verb for the table.
func alike(name, table, format string) question {
	return question{name: name, sql: fmt.Sprintf(format, table), plain: fmt.Sprintf(format, table+"_plain")}
}

func winning(q question) question {
	q.wins = true
	return q
}

const busiest = "'ORD', 'DFW', 'ATL', 'LAX', 'PHX', 'STL', 'DTW', 'MSP', 'LAS', 'DEN', 'BOS', 'IAH', 'CLT', 'SFO', 'EWR'"

var flightQueries = []question{
	winning(alike("sum", "flights", "SELECT origin, sum(distance) FROM %s GROUP BY 1 ORDER BY 2 DESC LIMIT 10")),
	winning(alike("top", "flights", "SELECT origin, avg(delay) FROM %s GROUP BY 1 ORDER BY 2 DESC LIMIT 10")),
	winning(alike("filter", "flights", "SELECT origin, avg(delay) FROM %s WHERE distance > 1000 GROUP BY 1 ORDER BY 2 DESC LIMIT 10")),
	winning(question{
		name:  "top by p95",
		sql:   "SELECT origin, quantile_cont(delay, 0.95) FROM flights GROUP BY 1 ORDER BY 2 DESC LIMIT 10",
		plain: "SELECT origin, quantileExactInclusive(0.95)(delay) FROM flights_plain GROUP BY 1 ORDER BY 2 DESC LIMIT 10",
	}),
	alike("bars", "flights", "SELECT origin, avg(delay) FROM %s WHERE origin IN ("+busiest+") GROUP BY 1 ORDER BY 2 DESC"),
	alike("range", "flights", "SELECT origin, avg(delay) FROM %s WHERE date >= '2001-02-10 06:30:00' AND date < '2001-05-11 06:30:00' "+
		"GROUP BY 1 ORDER BY 2 DESC LIMIT 10"),
	alike("trend", "flights", "SELECT date_trunc('day', date), avg(delay) FROM %s GROUP BY 1 ORDER BY 1"),
	alike("monthly long-haul", "flights", "SELECT date_trunc('month', date), avg(delay) FROM %s WHERE distance > 1000 GROUP BY 1 ORDER BY 1"),
}

var requestQueries = []question{
	winning(alike("top clients", "requests", "SELECT client_ip, count(*) FROM %s GROUP BY 1 ORDER BY 2 DESC LIMIT 10")),
	alike("recent top clients", "requests", "SELECT client_ip, count(*) FROM %s WHERE ts >= '2026-03-19 06:30:00' GROUP BY 1 ORDER BY 2 DESC LIMIT 10"),
	alike("recent by service", "requests", "SELECT service, avg(duration_ms) FROM %s WHERE ts >= '2026-03-19 06:30:00' GROUP BY 1 ORDER BY 2 DESC"),
	alike("last day", "requests", "SELECT service, avg(duration_ms) FROM %s WHERE ts >= '2026-03-30 00:00:00' GROUP BY 1 ORDER BY 2 DESC"),
	alike("top users", "requests", "SELECT user_id, count(*) FROM %s WHERE user_id IS NOT NULL GROUP BY 1 ORDER BY 2 DESC LIMIT 10"),
	alike("by service", "requests", "SELECT service, avg(duration_ms) FROM %s GROUP BY 1 ORDER BY 2 DESC"),
	alike("api by service", "requests", "SELECT service, avg(duration_ms) FROM %s WHERE path LIKE '/api/%%' GROUP BY 1 ORDER BY 2 DESC"),
	alike("bytes trend", "requests", "SELECT date_trunc('hour', ts), sum(bytes) FROM %s GROUP BY 1 ORDER BY 1"),
	alike("error rate", "requests", "SELECT date_trunc('hour', ts), countIf(status >= 500) / count(*) FROM %s GROUP BY 1 ORDER BY 1"),
	alike("users by region", "requests", "SELECT region, count(DISTINCT user_id) FROM %s GROUP BY 1 ORDER BY 2 DESC"),
	alike("latest errors", "requests", "SELECT ts, service, path, status FROM %s WHERE status >= 500 ORDER BY ts DESC LIMIT 100"),
	{
		name:  "p95 by service",
		sql:   "SELECT service, quantile_cont(duration_ms, 0.95) FROM requests GROUP BY 1",
		plain: "SELECT service, quantileExactInclusive(0.95)(duration_ms) FROM requests_plain GROUP BY 1 ORDER BY 2 DESC",
	},
}
