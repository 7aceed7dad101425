package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
)

// clickHousePeer is the current ClickHouse engine, in a process of its own.
type clickHousePeer struct {
	url  string
	stop func()
}

func openClickHouse(dir string) (*clickHousePeer, error) {
	server, err := servers.StartCurrent(dir)
	if err != nil {
		return nil, err
	}
	return &clickHousePeer{url: server.URL + "/", stop: server.Stop}, nil
}

func (c *clickHousePeer) close() { c.stop() }

// Paths are too many for LowCardinality, which makes grouping by them slower.
var clickHouseColumns = []string{
	"ts DateTime64(6, 'UTC')", "service LowCardinality(String)", "host LowCardinality(String)", "region LowCardinality(String)",
	"method LowCardinality(String)", "path String", "status UInt16", "duration_ms Float64", "bytes UInt32",
	"user_id Nullable(UInt64)", "client_ip IPv4", "user_agent LowCardinality(String)", "referer Nullable(String)",
	"cached Bool", "trace_id FixedString(32)",
}

// load ends with one part a day, so that no merge runs beside the queries.
func (c *clickHousePeer) load(ctx context.Context, parquet string, without []string) error {
	columns := slices.DeleteFunc(slices.Clone(clickHouseColumns), func(column string) bool {
		return slices.Contains(without, strings.Fields(column)[0])
	})
	// The file's addresses are text, and must not be read as four bytes.
	structure := strings.Replace(strings.Join(columns, ", "), "IPv4", "String", 1)
	quote := strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace
	for _, statement := range []string{
		"CREATE TABLE requests (" + strings.Join(columns, ", ") + ") ENGINE = MergeTree PARTITION BY toDate(ts) ORDER BY (service, ts)" +
			" SETTINGS old_parts_lifetime = 0",
		fmt.Sprintf("INSERT INTO requests SELECT * FROM file('%s', Parquet, '%s')", quote(parquet), quote(structure)),
		"OPTIMIZE TABLE requests FINAL SETTINGS optimize_skip_merged_partitions = 1",
	} {
		if _, _, err := c.ask(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// bytes leaves out merged parts that are still waiting to be deleted.
func (c *clickHousePeer) bytes(ctx context.Context) (float64, error) {
	rows, _, err := c.ask(ctx, "SELECT sum(bytes_on_disk) FROM system.parts WHERE active AND table = 'requests'")
	if err != nil {
		return 0, err
	}
	return number(rows[0][0]), nil
}

var toClickHouse = strings.NewReplacer(
	"date_trunc('hour', ts)", "toStartOfHour(ts)",
	"time_bucket(INTERVAL '2 minutes', ts)", "toStartOfInterval(ts, INTERVAL 2 MINUTE)",
	"split_part(path, '/', 2)", "splitByChar('/', path)[2]",
	"quantile_cont(duration_ms, 0.95)", "quantileExactInclusive(0.95)(duration_ms)",
	"quantile_cont(duration_ms, 0.99)", "quantileExactInclusive(0.99)(duration_ms)",
	"count(*) FILTER (WHERE status >= 500)", "countIf(status >= 500)",
	"count(DISTINCT user_id)", "uniqExact(user_id)",
)

func (c *clickHousePeer) spellings(p panel) []string {
	sql := toClickHouse.Replace(p.sql)
	switch p.name {
	case "top sections":
		return []string{sql, "SELECT splitByChar('/', path)[2], sum(n) FROM (SELECT path, count() AS n FROM requests GROUP BY 1) GROUP BY 1 ORDER BY 2 DESC LIMIT 10"}
	case "top users":
		return []string{sql, strings.Replace(sql, "SELECT user_id", "SELECT assumeNotNull(user_id)", 1)}
	case "histogram":
		return []string{sql, strings.Replace(sql, "floor(duration_ms / 50) * 50", "toUInt8(duration_ms / 50) * 50", 1)}
	}
	return []string{sql}
}

func (c *clickHousePeer) ask(ctx context.Context, query string) ([][]string, time.Duration, error) {
	if strings.HasPrefix(query, "SELECT") {
		query += fmt.Sprintf(" SETTINGS max_threads = %d", runtime.GOMAXPROCS(0))
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url, strings.NewReader(query))
	if err != nil {
		return nil, 0, err
	}
	request.Close = true // the server drops idle connections, and a POST is not retried
	start := time.Now()
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, 0, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	took := time.Since(start)
	if response.StatusCode != http.StatusOK {
		return nil, 0, fmt.Errorf("%s: %s", query, body)
	}
	var rows [][]string
	for line := range strings.Lines(string(body)) {
		rows = append(rows, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return textRows(rows), took, err
}
