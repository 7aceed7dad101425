// Package duck gives tests their truth: an in-memory DuckDB that takes and
// returns this project's values.
package duck

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/duckdb/duckdb-go/v2"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// T is the part of testing.TB that a DB needs. A *rapid.T has it too.
type T interface {
	require.TestingT
	Helper()
	Cleanup(func())
	Context() context.Context
}

// DB is one connection to a private database. Its time zone starts as UTC.
type DB struct {
	conn *sql.Conn
}

// Open starts a database that is closed when the test ends. It has one thread,
// so that its sums of floats are the same in every run.
func Open(t T) *DB {
	t.Helper()
	pool, err := sql.Open("duckdb", "?autoinstall_known_extensions=false&threads=1")
	require.NoError(t, err)
	conn, err := pool.Conn(t.Context())
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, errors.Join(conn.Close(), pool.Close())) })
	db := &DB{conn: conn}
	db.SetZone(t, "UTC")
	return db
}

// SetZone sets the IANA zone of calendar functions and zoneless times.
func (db *DB) SetZone(t T, zone string) {
	t.Helper()
	db.Exec(t, "SET TimeZone = "+Text(zone))
}

// Exec runs a statement that must succeed.
func (db *DB) Exec(t T, statement string, args ...any) {
	t.Helper()
	_, err := db.conn.ExecContext(t.Context(), statement, args...)
	require.NoError(t, err, statement)
}

// Query runs a query that must succeed. Times come back as table.Instant,
// decimals as float64, and integers as int64, or as float64 if they do not fit.
func (db *DB) Query(t T, query string, args ...any) [][]table.Value {
	t.Helper()
	rows, err := db.TryQuery(t.Context(), query, args...)
	require.NoError(t, err, query)
	return rows
}

// TryQuery is Query for SQL that DuckDB may refuse.
func (db *DB) TryQuery(ctx context.Context, query string, args ...any) (out [][]table.Value, err error) {
	rows, err := db.conn.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	names, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	targets := make([]any, len(names))
	for rows.Next() {
		row := make([]table.Value, len(names))
		for i := range row {
			targets[i] = &row[i]
		}
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		for i := range row {
			row[i] = fromDriver(row[i])
		}
		out = append(out, row)
	}
	return out, rows.Err()
}

func fromDriver(value any) table.Value {
	switch v := value.(type) {
	case time.Time:
		return table.Instant(v.UnixMicro())
	case duckdb.Decimal:
		return v.Float64()
	case float32:
		return float64(v)
	case int8, int16, int32:
		return reflect.ValueOf(v).Int()
	case uint8, uint16, uint32, uint64:
		return fromDriver(new(big.Int).SetUint64(reflect.ValueOf(v).Uint()))
	case *big.Int:
		if v.IsInt64() {
			return v.Int64()
		}
		rounded, _ := v.Float64()
		return rounded
	}
	return value
}

var sqlTypes = map[table.Type]string{
	table.Unknown: "BIGINT", table.Int: "BIGINT", table.Float: "DOUBLE",
	table.Text: "VARCHAR", table.Bool: "BOOLEAN", table.Time: "TIMESTAMPTZ",
}

// Load creates or replaces a table with the rows of the batches, as a store
// holds them: types widen, and missing columns, NaN and infinities are null.
func (db *DB) Load(t T, name string, batches ...*table.Batch) {
	t.Helper()
	columns := Columns(t, batches...)
	definitions := make([]string, len(columns))
	for i, c := range columns {
		definitions[i] = Name(c.Name) + " " + sqlTypes[c.Type]
	}
	db.Exec(t, fmt.Sprintf("CREATE OR REPLACE TABLE %s (%s)", Name(name), strings.Join(definitions, ", ")))
	require.NoError(t, db.conn.Raw(func(conn any) error {
		appender, err := duckdb.NewAppenderFromConn(conn.(driver.Conn), "", name)
		if err != nil {
			return err
		}
		for _, batch := range batches {
			err = errors.Join(err, appendBatch(appender, columns, batch))
		}
		return errors.Join(err, appender.Close())
	}))
}

// Columns returns the columns of a table made of the batches.
func Columns(t T, batches ...*table.Batch) []table.Column {
	t.Helper()
	var columns []table.Column
	for _, batch := range batches {
		for _, vector := range batch.Vectors {
			i := slices.IndexFunc(columns, func(c table.Column) bool { return c.Name == vector.Name })
			if i < 0 {
				columns = append(columns, vector.Column)
				continue
			}
			widened, ok := table.Widen(columns[i].Type, vector.Type)
			require.True(t, ok, "column %q changes its type", vector.Name)
			columns[i].Type = widened
		}
	}
	return columns
}

func appendBatch(appender *duckdb.Appender, columns []table.Column, batch *table.Batch) error {
	positions := make([]int, len(batch.Vectors))
	for i, vector := range batch.Vectors {
		positions[i] = slices.IndexFunc(columns, func(c table.Column) bool { return c.Name == vector.Name })
	}
	values := make([]driver.Value, len(columns))
	for row := range batch.Rows {
		for i, position := range positions {
			values[position] = toDriver(batch.Vectors[i].Value(row), columns[position].Type)
		}
		if err := appender.AppendRow(values...); err != nil {
			return err
		}
	}
	return nil
}

func toDriver(value table.Value, columnType table.Type) driver.Value {
	switch v := value.(type) {
	case table.Instant:
		return v.Time()
	case int64:
		if columnType == table.Float {
			return float64(v)
		}
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
	}
	return value
}

// Name quotes a table's or column's name.
func Name(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// Text quotes a string literal.
func Text(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
