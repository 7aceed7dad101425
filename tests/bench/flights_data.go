package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	_ "github.com/duckdb/duckdb-go/v2"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
	"github.com/ifocus/ifocus-datasource/tests/flights"
)

// dataset is a table made by repeating each stretch of three million base rows.
type dataset struct {
	name string
	// base selects the rows from the real flights, with a column "stretch" first.
	base    string
	columns []table.Column
	// types gives DuckDB's narrowest type for each column; text becomes an enum.
	types   []string
	time    string
	cluster []string
	queries []benchQuery
}

const flightsByDay = `SELECT datediff('day', DATE '2001-01-01', date::DATE) AS stretch, %s FROM real ORDER BY date`

// mixtureRows follows the paper: each of ten groups is a mixture of one to five
// normals, with means in [0, 100] and variances in [1, 10], cut off at 0 and 100.
// "tie" has exactly the same values in every group, and "many" has 50,000 values.
const mixtureRows = `
WITH picks AS (
	SELECT i, i % 10 AS g, hash(i, 'part') % (1 + hash(i % 10, 'parts') % 5) AS part,
		(hash(i, 'u') % 1000000007 + 1) / 1000000008 AS u, hash(i, 'v') % 1000000007 / 1000000007 AS v
	FROM range(3000000) t(i))
SELECT i // 20000 AS stretch, 'g' || g AS grp,
	least(100, greatest(0, hash(g, part, 'mean') % 10000 / 100
		+ sqrt(1 + hash(g, part, 'variance') % 900 / 100) * sqrt(-2 * ln(u)) * cos(2 * pi() * v))) AS value,
	(hash(i // 10, 'tie') % 101)::BIGINT AS tie, (hash(i, 'many') % 50000)::BIGINT AS many
FROM picks ORDER BY i`

var datasets = []dataset{
	{
		name: "flights",
		base: fmt.Sprintf(flightsByDay, "epoch_us(date) AS date, delay, distance, origin, destination"),
		columns: []table.Column{{Name: "date", Type: table.Time}, {Name: "delay", Type: table.Int}, {Name: "distance", Type: table.Int},
			{Name: "origin", Type: table.Text}, {Name: "destination", Type: table.Text}},
		types: []string{"TIMESTAMP", "SMALLINT", "USMALLINT", "", ""},
		time:  "date", cluster: []string{"origin", "destination"},
		queries: flightQueries,
	},
	{
		name: "derived",
		base: fmt.Sprintf(flightsByDay, "origin, hour(date) AS hour, delay, delay / 60 AS hours_late"),
		columns: []table.Column{{Name: "origin", Type: table.Text}, {Name: "hour", Type: table.Int},
			{Name: "delay", Type: table.Int}, {Name: "hours_late", Type: table.Float}},
		types:   []string{"", "UTINYINT", "SMALLINT", "DOUBLE"},
		cluster: []string{"origin"},
		queries: derivedQueries,
	},
	{
		name: "mixture",
		base: mixtureRows,
		columns: []table.Column{{Name: "grp", Type: table.Text}, {Name: "value", Type: table.Float},
			{Name: "tie", Type: table.Int}, {Name: "many", Type: table.Int}},
		types:   []string{"", "DOUBLE", "UTINYINT", "USMALLINT"},
		cluster: []string{"grp"},
		queries: mixtureQueries,
	},
}

// prepare builds the dataset in a store and in DuckDB, unless an earlier run has.
func (d *dataset) prepare(ctx context.Context, dir string, repeats int) (*sql.DB, error) {
	path, err := flights.Path()
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	db, err := sql.Open("duckdb", fmt.Sprintf("%s?threads=%d", filepath.Join(dir, d.name+"_peer.duckdb"), runtime.GOMAXPROCS(0)))
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1) // temporary tables belong to a connection
	_, err = db.ExecContext(ctx, fmt.Sprintf("CREATE TEMP VIEW real AS FROM read_parquet('%s'); CREATE TEMP TABLE base AS %s",
		strings.ReplaceAll(path, "'", "''"), d.base))
	if err == nil {
		err = d.loadStore(ctx, db, dir, repeats)
	}
	if err == nil {
		err = d.loadDuckDB(ctx, db, repeats)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func (d *dataset) loadStore(ctx context.Context, db *sql.DB, dir string, repeats int) error {
	s, err := store.Create(filepath.Join(dir, storeFolder))
	if err != nil {
		return err
	}
	defer s.Close()
	seed := uint64(1)
	w, err := s.Begin(ctx, d.name, store.WriteOptions{Time: d.time, Cluster: d.cluster, Seed: &seed})
	if err != nil {
		return err
	}
	defer w.Abort()
	if _, exists := w.Info(); exists {
		return nil
	}
	log.Printf("loading %s into the store", d.name)
	stretches, err := d.stretches(ctx, db)
	if err != nil {
		return err
	}
	for _, batch := range stretches {
		for range repeats {
			if err := w.Append(batch); err != nil {
				return err
			}
		}
	}
	return w.Commit()
}

func (d *dataset) stretches(ctx context.Context, db *sql.DB) ([]*table.Batch, error) {
	rows, err := queryAll(ctx, db, "FROM base")
	if err != nil {
		return nil, err
	}
	var batches []*table.Batch
	var codes []map[string]uint32
	for i, row := range rows {
		if i == 0 || row[0] != rows[i-1][0] {
			batches, codes = append(batches, &table.Batch{}), nil
			for _, c := range d.columns {
				last := batches[len(batches)-1]
				last.Vectors, codes = append(last.Vectors, table.Vector{Column: c}), append(codes, map[string]uint32{})
			}
		}
		batch := batches[len(batches)-1]
		batch.Rows++
		for c, value := range row[1:] {
			switch v := &batch.Vectors[c]; value := value.(type) {
			case int64:
				v.Ints = append(v.Ints, value)
			case float64:
				v.Floats = append(v.Floats, value)
			case string:
				if _, known := codes[c][value]; !known {
					codes[c][value], v.Dict = uint32(len(v.Dict)), append(v.Dict, value)
				}
				v.Codes = append(v.Codes, codes[c][value])
			default:
				return nil, fmt.Errorf("column %s has a %T", v.Name, value)
			}
		}
	}
	return batches, nil
}

func (d *dataset) loadDuckDB(ctx context.Context, db *sql.DB, repeats int) error {
	if _, err := db.ExecContext(ctx, "SELECT 1 FROM "+d.name+" LIMIT 1"); err == nil {
		return nil
	}
	log.Printf("loading %s into DuckDB", d.name)
	statements := []string{"DROP TABLE IF EXISTS loading"}
	var values []string
	for i, c := range d.columns {
		value := c.Name + "::" + d.types[i]
		switch c.Type {
		case table.Text:
			statements = append(statements, fmt.Sprintf("CREATE TYPE IF NOT EXISTS %[1]s_enum AS ENUM (SELECT DISTINCT %[1]s FROM base ORDER BY 1)", c.Name))
			value = fmt.Sprintf("%[1]s::%[1]s_enum", c.Name)
		case table.Time:
			value = "make_timestamp(" + c.Name + ")"
		default:
		}
		values = append(values, value+" AS "+c.Name)
	}
	statements = append(statements,
		"CREATE TEMP TABLE narrow AS SELECT stretch, "+strings.Join(values, ", ")+" FROM base",
		"CREATE TABLE loading AS SELECT * EXCLUDE (stretch) FROM narrow LIMIT 0")
	stretches, err := queryAll(ctx, db, "SELECT DISTINCT stretch FROM base ORDER BY 1")
	if err != nil {
		return err
	}
	for _, s := range stretches {
		statements = append(statements, fmt.Sprintf(
			"INSERT INTO loading SELECT n.* EXCLUDE (stretch) FROM (FROM narrow WHERE stretch = %d) n, range(%d)", s[0], repeats))
	}
	for _, statement := range append(statements, "ALTER TABLE loading RENAME TO "+d.name, "CHECKPOINT") {
		if _, err := db.ExecContext(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}

func queryAll(ctx context.Context, db *sql.DB, query string) (all [][]any, err error) {
	rows, err := db.QueryContext(ctx, query)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", query, err)
	}
	defer rows.Close()
	columns, err := rows.Columns()
	for err == nil && rows.Next() {
		row, targets := make([]any, len(columns)), make([]any, len(columns))
		for i := range row {
			targets[i] = &row[i]
		}
		err, all = rows.Scan(targets...), append(all, row)
	}
	return all, errors.Join(err, rows.Err())
}
