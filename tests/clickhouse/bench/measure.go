package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// workload is a query with one key and one aggregate.
type workload struct {
	name, sql string
	// exact is the same in ClickHouse's own words, if they differ.
	exact string
	env   query.Env
	// target is the least speed-up over the exact query that later queries must show.
	target float64
}

const noSlower = 1 / 1.3

func (c cluster) workloads() ([]workload, error) {
	busiest := func(column string) (string, error) {
		return c[0].Exec(fmt.Sprintf("SELECT groupArray(%s) FROM (SELECT %[1]s FROM flights GROUP BY %[1]s ORDER BY count() DESC LIMIT 15)", column))
	}
	origins, originErr := busiest("origin")
	destinations, destinationErr := busiest("destination")
	const (
		bars = "SELECT %[1]s, avg(delay) FROM flights WHERE %[1]s IN (%s) GROUP BY %[1]s ORDER BY avg(delay) DESC"
		top  = "SELECT origin, avg(delay) FROM flights %sGROUP BY origin ORDER BY avg(delay) DESC LIMIT 10"
	)
	from, to := time.Date(2001, 2, 10, 6, 30, 0, 0, time.UTC), time.Date(2001, 5, 11, 6, 30, 0, 0, time.UTC)
	during := fmt.Sprintf("WHERE date BETWEEN toDateTime(%d) AND toDateTime(%d) ", from.Unix(), to.Unix())
	return []workload{
		{name: "sum", sql: "SELECT origin, sum(distance) FROM flights GROUP BY origin ORDER BY sum(distance) DESC LIMIT 10", target: 10},
		{name: "mixture", sql: "SELECT category, avg(value) FROM mixture GROUP BY category ORDER BY avg(value) DESC", target: 10},
		{name: "bars", sql: fmt.Sprintf(bars, "origin", strings.Trim(origins, "[]")), target: 1},
		{name: "top", sql: fmt.Sprintf(top, ""), target: 1},
		{name: "dest", sql: fmt.Sprintf(bars, "destination", strings.Trim(destinations, "[]")), target: noSlower},
		{name: "filter", sql: fmt.Sprintf(top, "WHERE distance > 1000 "), target: noSlower},
		{name: "range", sql: fmt.Sprintf(top, ""), exact: fmt.Sprintf(top, during), env: query.Env{From: from, To: to}, target: noSlower},
		{
			name: "trend", sql: "SELECT date_trunc('day', date), avg(delay) FROM flights GROUP BY 1",
			exact: "SELECT toDate(date, 'UTC') AS day, avg(delay) FROM flights GROUP BY day ORDER BY day", target: noSlower,
		},
		{
			name: "long-haul trend", sql: "SELECT date_trunc('day', date), avg(delay) FROM flights WHERE distance > 1000 GROUP BY 1",
			exact: "SELECT toDate(date, 'UTC') AS day, avg(delay) FROM flights WHERE distance > 1000 GROUP BY day ORDER BY day", target: noSlower,
		},
	}, errors.Join(originErr, destinationErr)
}

// cost is what one run took: time on the clock, and of the servers, processor time and bytes decompressed.
type cost struct {
	wall, cpu time.Duration
	bytes     int64
}

type measurement struct {
	workload
	exact, first, later cost
	// sampled is a later query that may not use cached totals.
	sampled                    cost
	laterResult, sampledResult *engine.Result
}

func (c cluster) measure(ctx context.Context, w workload, runs int, cacheDir string) (m measurement, err error) {
	m.workload = w
	// The folder passes the first query's census on to the second back end.
	config := clickhouse.Config{URL: c[0].URL, Timeout: time.Hour, CacheDir: filepath.Join(cacheDir, w.name)}
	usual, usualErr := clickhouse.New(config)
	config.AlwaysSample = true
	sampling, samplingErr := clickhouse.New(config)
	if err := errors.Join(usualErr, samplingErr); err != nil {
		return m, err
	}
	defer usual.Close()
	defer sampling.Close()
	ask := func(backend access.Backend, result **engine.Result) (cost, error) {
		return c.costOf(func() (err error) {
			*result, err = engine.Run(ctx, backend, query.Query{SQL: w.sql}, w.env, nil)
			return err
		})
	}
	exactSQL := cmp.Or(w.exact, w.sql)
	// This also brings the columns into the page cache, for both.
	truth, err := c[0].Exec(strings.TrimSuffix(exactSQL, " LIMIT 10"))
	if err != nil {
		return m, err
	}
	if m.first, err = ask(usual, &m.laterResult); err != nil {
		return m, err
	}
	exacts, laters, samples := make([]cost, runs), make([]cost, runs), make([]cost, runs)
	for i := range runs { // in turns, so that all meet the same noise
		var errs [3]error
		exacts[i], errs[0] = c.costOf(func() error {
			_, err := c[0].Exec(exactSQL)
			return err
		})
		laters[i], errs[1] = ask(usual, &m.laterResult)
		samples[i], errs[2] = ask(sampling, &m.sampledResult)
		if err := errors.Join(errs[:]...); err != nil {
			return m, err
		}
	}
	m.exact, m.later, m.sampled = median(exacts), median(laters), median(samples)
	return m, errors.Join(check(m.laterResult, truth), check(m.sampledResult, truth))
}

func median(costs []cost) cost {
	slices.SortFunc(costs, func(a, b cost) int { return cmp.Compare(a.wall, b.wall) })
	return costs[len(costs)/2]
}

func (c cluster) costOf(action func() error) (cost, error) {
	before, err := c.used()
	if err != nil {
		return cost{}, err
	}
	started := time.Now()
	if err := action(); err != nil {
		return cost{}, err
	}
	wall := time.Since(started)
	after, err := c.used()
	return cost{wall, after.cpu - before.cpu, after.bytes - before.bytes}, err
}

// used totals what the servers have done since they started.
func (c cluster) used() (total cost, err error) {
	const clockTick = 10 * time.Millisecond // USER_HZ on Linux
	for _, shard := range c {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", shard.PID()))
		if err != nil {
			return total, err
		}
		decompressed, err := shard.Exec("SELECT sum(value) FROM system.events WHERE event = 'CompressedReadBufferBytes'")
		if err != nil {
			return total, err
		}
		_, afterName, _ := strings.Cut(string(stat), ") ")
		var user, system, bytes int64
		if _, err := fmt.Sscan(strings.Join(strings.Fields(afterName)[11:13], " ")+" "+decompressed, &user, &system, &bytes); err != nil {
			return total, err
		}
		total.cpu += time.Duration(user+system) * clockTick
		total.bytes += bytes
	}
	return total, nil
}

// check holds each interval against the exact value, so that a fast wrong answer cannot pass.
func check(result *engine.Result, truth string) error {
	values := map[string]float64{}
	for line := range strings.Lines(truth) {
		key, text, _ := strings.Cut(strings.TrimSpace(line), "\t")
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return err
		}
		values[key] = value
	}
	if !result.Certified || len(result.Rows) < min(len(values), 10) {
		return fmt.Errorf("the answer has %d rows, and certified is %t", len(result.Rows), result.Certified)
	}
	for _, row := range result.Rows {
		key := strings.TrimSuffix(table.Format(row.Key[0]), "T00:00:00Z")
		want, found := values[key]
		if got, slack := row.Values[0], 1e-9*math.Abs(want); !found || want < got.Lower-slack || want > got.Upper+slack {
			return fmt.Errorf("%s is %v, outside %+v", key, want, got)
		}
	}
	return nil
}
