package main

import (
	"context"
	"database/sql"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/tests/duck"
	"github.com/ifocus/ifocus-datasource/tests/workload"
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

// load keeps the log's order, which is by time.
func (d *duckPeer) load(ctx context.Context, parquet string, plain bool) (peakBytes float64, err error) {
	source := "read_parquet(" + duck.Text(parquet) + ")"
	script := "CREATE TABLE requests AS FROM " + source + "; CHECKPOINT"
	if !plain {
		script = loadWithBestTypes(source)
	}
	return peak(ctx, d.memory, 100*time.Millisecond, func() error {
		_, err := d.db.ExecContext(ctx, script)
		return err
	})
}

// loadWithBestTypes makes an integer of an address, and an enum of any other text that is grouped by.
// It goes two days at a time, since a commit holds a copy of each enum for each of its row groups.
func loadWithBestTypes(source string) (script string) {
	casts := "status::USMALLINT AS status, bytes::UINTEGER AS bytes, " +
		"(ip[1]::UINTEGER * 16777216 + ip[2]::UINTEGER * 65536 + ip[3]::UINTEGER * 256 + ip[4]::UINTEGER) AS client_ip"
	for _, column := range []string{"service", "host", "region", "method", "path", "user_agent"} {
		script += fmt.Sprintf("CREATE TYPE %[1]s_enum AS ENUM (SELECT DISTINCT %[1]s FROM %[2]s ORDER BY 1);", column, source)
		casts += fmt.Sprintf(", %[1]s::%[1]s_enum AS %[1]s", column)
	}
	rows := fmt.Sprintf("SELECT * EXCLUDE (ip) REPLACE (%s) FROM (SELECT *, string_split(client_ip, '.') AS ip FROM %s)", casts, source)
	script += "SET memory_limit = '4GB'; CREATE TABLE requests AS " + rows + " LIMIT 0;"
	for day := 0; day < workload.Days; day += 2 {
		from, to := workload.Start.AddDate(0, 0, day), workload.Start.AddDate(0, 0, day+2)
		script += fmt.Sprintf("INSERT INTO requests %s WHERE ts >= '%s' AND ts < '%s'; CHECKPOINT;", rows, from.Format(timeLayout), to.Format(timeLayout))
	}
	return script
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

// asText has the way back from the type of a key. The driver would copy all of an enum's values for each result that has one.
var asText = map[string]string{
	"path":      "path::VARCHAR",
	"client_ip": "concat_ws('.', client_ip >> 24, client_ip >> 16 & 255, client_ip >> 8 & 255, client_ip & 255)",
}

func (d *duckPeer) ask(ctx context.Context, query string) ([][]string, time.Duration, error) {
	head, _, _ := strings.Cut(query, " FROM ")
	for column, text := range asText {
		if strings.Contains(head, " "+column+",") {
			query = fmt.Sprintf("SELECT * REPLACE (%s AS %s) FROM (%s)", text, column, query)
		}
	}
	start := time.Now()
	rows, err := queryAll(ctx, d.db, query)
	took := time.Since(start)
	return textRows(rows), took, err
}
