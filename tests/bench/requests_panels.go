package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/tests/workload"
)

// wideColumns are left out of a large log, so that it fits on a disk.
var wideColumns = []string{"trace_id", "referer", "user_id"}

// panel is a query on the request log.
type panel struct {
	name, sql string
	// target is how many times faster than the faster peer it should be at 100 million rows.
	target float64
	// extra keeps it out of the dashboard and its means.
	extra bool
}

var targets = map[string]float64{
	"rate": 50, "latency trend": 50, "bytes trend": 50, "errors trend": 40, "status trend": 50, "last day": 10,
	"by service": 50, "top hosts": 50, "bytes by region": 40, "by method": 50, "error rate": 50, "errors by service": 10,
	"api by service": 15, "uncached bytes": 8, "histogram": 100, "top agents": 40, "top paths": 30, "top clients": 30,
	"top users": 15, "top sections": 30, "heavy paths": 10, "slow paths": 10, "p95 by service": 20, "p99 trend": 8,
	"users by region": 2, "latest errors": 1,
}

func panelsOf(large bool) (panels []panel) {
	for _, p := range workload.Panels() {
		if large {
			p.SQL = strings.Replace(p.SQL, ", trace_id", "", 1)
		}
		if !large || !slices.ContainsFunc(wideColumns, func(column string) bool { return strings.Contains(p.SQL, column) }) {
			panels = append(panels, panel{name: p.Name, sql: p.SQL, target: targets[p.Name]})
		}
	}
	return append(panels, panel{name: "heavy services", extra: true,
		sql: "SELECT service, sum(bytes) FROM requests WHERE duration_ms > 20 GROUP BY 1 ORDER BY 2 DESC LIMIT 5"})
}

const timeLayout = "2006-01-02 15:04:05.999999"

// span is a dashboard's time range, with both ends included.
type span struct{ from, to time.Time }

// spanOf gives each run its own range, aligned with nothing and within half a day of the log's ends. Run 0 is the warm-up.
func spanOf(run int) span {
	shift := time.Duration(run) * (37*time.Minute + 11203*time.Millisecond) % (5 * time.Hour)
	return span{
		from: time.Date(2026, 3, 1, 5, 17, 23, 417e6, time.UTC).Add(shift),
		to:   time.Date(2026, 3, 30, 15, 41, 8, 659e6, time.UTC).Add(shift),
	}
}

// move makes the ranges that two panels have of their own follow the dashboard's.
func (s span) move(sql string) string {
	return strings.NewReplacer(
		"'2026-03-30'", "'"+s.to.AddDate(0, 0, -1).Format(timeLayout)+"'",
		" 07:13'", s.from.Format(" 15:04:05.999")+"'",
	).Replace(sql)
}

// filter writes the range into a peer's query. No panel has an OR.
func (s span) filter(sql string) string {
	head, tail, _ := strings.Cut(s.move(sql), "FROM requests")
	if conditions, found := strings.CutPrefix(tail, " WHERE"); found {
		tail = " AND" + conditions
	}
	return fmt.Sprintf("%sFROM requests WHERE ts >= '%s' AND ts <= '%s'%s", head, s.from.Format(timeLayout), s.to.Format(timeLayout), tail)
}

func (p panel) grouped() bool { return strings.Contains(p.sql, "GROUP BY") }

// trend says that the first key is a time or a bin, along which neighbours are compared.
func (p panel) trend() bool { return strings.Contains(p.sql, "ORDER BY 1") }

// top returns a grouped query without its limit, and the limit or 0.
func (p panel) top() (sql string, limit int) {
	sql, count, _ := strings.Cut(p.sql, " LIMIT ")
	if _, err := fmt.Sscan(count, &limit); err != nil || !p.grouped() {
		return p.sql, 0
	}
	return sql, limit
}

// truthSQL asks for far more groups than a top shows, since a near tie may take the last place.
func (p panel) truthSQL(run int) string {
	sql, limit := p.top()
	if limit > 0 {
		sql += " LIMIT 1000"
	}
	return spanOf(run).filter(sql)
}
