package main

import (
	"context"
	"database/sql"
	"fmt"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// duckPeer is DuckDB, in this process.
type duckPeer struct{ db *sql.DB }

func openDuckDB(dir string) (*duckPeer, error) {
	db, err := sql.Open("duckdb", fmt.Sprintf("%s?threads=%d", filepath.Join(dir, "log.duckdb"), runtime.GOMAXPROCS(0)))
	return &duckPeer{db}, err
}

func (d *duckPeer) close() { _ = d.db.Close() }

func (d *duckPeer) memory(ctx context.Context) (bytes float64, err error) {
	err = d.db.QueryRowContext(ctx, "SELECT sum(memory_usage_bytes)::DOUBLE FROM duckdb_memory()").Scan(&bytes)
	return bytes, err
}

// load keeps the log's order, which is by time. Unless plain, each text that is grouped by becomes an enum.
func (d *duckPeer) load(ctx context.Context, parquet string, plain bool) (peakBytes float64, err error) {
	source := "read_parquet(" + duck.Text(parquet) + ")"
	script := "CREATE TABLE requests AS FROM " + source
	if !plain {
		types, casts := "", "status::USMALLINT AS status, bytes::UINTEGER AS bytes"
		for _, column := range []string{"service", "host", "region", "method", "path", "client_ip", "user_agent"} {
			types += fmt.Sprintf("CREATE TYPE %[1]s_enum AS ENUM (SELECT DISTINCT %[1]s FROM %[2]s ORDER BY 1);", column, source)
			casts += fmt.Sprintf(", %[1]s::%[1]s_enum AS %[1]s", column)
		}
		// With its default limit, this load of 100 million rows takes all of a machine's 24 GiB.
		script = fmt.Sprintf("SET memory_limit = '6GB'; %s CREATE TABLE requests AS SELECT * REPLACE (%s) FROM %s", types, casts, source)
	}
	return peak(ctx, d.memory, 100*time.Millisecond, func() error {
		_, err := d.db.ExecContext(ctx, script+"; CHECKPOINT")
		return err
	})
}

func (d *duckPeer) spellings(p panel) []string {
	const hour = "date_trunc('hour', ts)"
	switch {
	case p.name == "top sections":
		return []string{"SELECT split_part(path, '/', 2), sum(n) FROM (SELECT path, count(*) AS n FROM requests GROUP BY 1) GROUP BY 1 ORDER BY 2 DESC LIMIT 10"}
	case p.name == "uncached bytes":
		return []string{p.sql, strings.Replace(p.sql, "'GET'", "'GET'::method_enum", 1)}
	case strings.Contains(p.sql, hour):
		// Whole hours as integers, made into times only after the grouping.
		inner, order, _ := strings.Cut(strings.Replace(p.sql, hour, "epoch_us(ts) // 3600000000 AS h", 1), " ORDER BY")
		return []string{p.sql, "SELECT * REPLACE (make_timestamp(h * 3600000000) AS h) FROM (" + inner + ") ORDER BY" + order}
	}
	return []string{p.sql}
}

var largeEnum = regexp.MustCompile(` (path|client_ip),`)

func (d *duckPeer) ask(ctx context.Context, query string) ([][]string, time.Duration, error) {
	// The driver copies all of an enum's values for each result that has one.
	if head, _, _ := strings.Cut(query, " FROM "); largeEnum.MatchString(head) {
		query = fmt.Sprintf("SELECT * REPLACE (%[1]s::VARCHAR AS %[1]s) FROM (%[2]s)", largeEnum.FindStringSubmatch(head)[1], query)
	}
	start := time.Now()
	rows, err := queryAll(ctx, d.db, query)
	took := time.Since(start)
	return textRows(rows), took, err
}
