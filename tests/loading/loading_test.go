// Package loading reads files that DuckDB wrote, and holds every value against DuckDB's.
package loading

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
	"github.com/ifocus/ifocus-datasource/tests/duck"
	"github.com/ifocus/ifocus-datasource/tests/flights"
)

// memorySink keeps each column's values in the order of the files.
type memorySink struct{ columns map[string][]table.Value }

func (*memorySink) Info() (table.Info, bool)         { return table.Info{}, false }
func (*memorySink) SetLayout(string, []string) error { return nil }
func (*memorySink) Commit() error                    { return nil }
func (*memorySink) Abort()                           {}

func (s *memorySink) Append(batch *table.Batch) error {
	for _, v := range batch.Vectors {
		for row := range batch.Rows {
			s.columns[v.Name] = append(s.columns[v.Name], v.Value(row))
		}
	}
	return nil
}

func loadAll(t *testing.T, options ingest.Options, paths ...string) (map[string][]table.Value, load.Report) {
	var sink memorySink
	report, err := load.Into(t.Context(), func(context.Context) (load.Sink, error) {
		sink.columns = map[string][]table.Value{}
		return &sink, nil
	}, paths, load.Options{Options: options})
	require.NoError(t, err)
	return sink.columns, report
}

func export(t *testing.T, db *duck.DB, source, name, options string) string {
	path := filepath.Join(t.TempDir(), name)
	db.Exec(t, fmt.Sprintf("COPY (%s) TO %s (%s)", source, duck.Text(path), options))
	return path
}

func requireColumn(t *testing.T, want [][]table.Value, column int, got []table.Value, name string) {
	require.Len(t, got, len(want), name)
	for row := range want {
		if want[row][column] != got[row] {
			require.Equal(t, want[row][column], got[row], "%s, row %d", name, row+1)
		}
	}
}

func TestEveryFormatGivesTheSameValues(t *testing.T) {
	db := duck.Open(t)
	db.Exec(t, `CREATE TABLE source AS SELECT
		make_timestamp(1700000000000000 + (hash(i) % 100000000000000)::BIGINT) AS moment,
		CASE WHEN i % 7 > 0 THEN (hash(i, 1) >> 1)::BIGINT * (1 - i % 2 * 2) END AS whole,
		CASE WHEN i % 5 > 0 THEN (hash(i, 2) % 1000003)::DOUBLE / 7 * pow(10, i % 40 - 20) END AS fraction,
		CASE WHEN i % 3 > 0 THEN i % 2 = 0 END AS flag,
		['plain', 'NA', 'a,b;c|d', 'say "hi"', e'two\r\nlines', e'tab\there', 'Zürich 東京 😀', NULL][i % 8 + 1] AS label,
		lpad(i::VARCHAR, 8, '0') AS code
		FROM range(20000) r(i)`)
	want := db.Query(t, "FROM source")
	formats := map[string]string{
		"a.csv": "FORMAT csv", "a.csv.gz": "FORMAT csv, DELIMITER ';', FORCE_QUOTE *", "a.tsv.zst": "FORMAT csv, DELIMITER '\t'",
		"a.jsonl": "FORMAT json", "a.json.gz": "FORMAT json, ARRAY true", "v2.parquet": "FORMAT parquet, PARQUET_VERSION v2",
	}
	for _, codec := range []string{"uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4_raw"} {
		formats[codec+".parquet"] = "FORMAT parquet, ROW_GROUP_SIZE 6000, COMPRESSION " + codec
	}
	for name, options := range formats {
		t.Run(name, func(t *testing.T) {
			got, report := loadAll(t, ingest.Options{}, export(t, db, "FROM source", name, options))
			require.Len(t, report.Columns, 6)
			for i, c := range report.Columns {
				requireColumn(t, want, i, got[c.Name], c.Name)
			}
		})
	}
}

func TestParquetTypes(t *testing.T) {
	db := duck.Open(t)
	db.SetZone(t, "America/New_York")
	// Each column is written by the first expression and must read as the second.
	columns := [][2]string{
		{"(i - 100)::TINYINT", "%s"},
		{"(4294967295 - i)::UINTEGER", "%s"},
		{"i::UBIGINT", "%s"},
		{"(9223372036854775800::UBIGINT + i::UBIGINT)", "%s::VARCHAR"},
		{"(i / 7)::FLOAT", "%s::VARCHAR::DOUBLE"},
		{"(i * 590.31)::DECIMAL(38, 18)", "%s::VARCHAR::DOUBLE"},
		{"((i - 100) / 8)::DECIMAL(9, 3)", "%s::DOUBLE"},
		{"((i - 100) * 1234567.89)::DECIMAL(18, 2)", "%s::DOUBLE"},
		{"((i - 100) * 1234.56)::DECIMAL(38, 4)", "%s::DOUBLE"},
		{"(i - 100)::DECIMAL(38, 0)", "%s::BIGINT"},
		{"DATE '1969-10-01' + i::INTEGER", "%s::TIMESTAMP"},
		{"(TIMESTAMP '2024-01-01 10:00:00.123' + to_days(i))::TIMESTAMP_MS", "%s::TIMESTAMP::TIMESTAMPTZ"},
		{"(TIMESTAMP '2024-01-01 10:00:00.123456' + to_days(i))::TIMESTAMP_NS", "%s::TIMESTAMP::TIMESTAMPTZ"},
		{"TIMESTAMPTZ '2024-01-01 10:00:00+00' + to_hours(i)", "%s"},
		{"TIME '10:00:00.5' + to_seconds(i)", "%s::VARCHAR"},
		{"md5(i::VARCHAR)::UUID", "%s::VARCHAR"},
		{"'b'::ENUM('a', 'b')", "%s::VARCHAR"},
	}
	var written, wanted []string
	for i, c := range columns {
		name := fmt.Sprint("c", i)
		written = append(written, fmt.Sprintf("CASE WHEN i %% 9 > 0 THEN %s END AS %s", c[0], name))
		wanted = append(wanted, fmt.Sprintf(c[1], name))
	}
	source := "SELECT [i] AS list, {'a': i, 'b': i} AS struct, 'infinity'::DATE AS endless, " + strings.Join(written, ", ") + " FROM range(200) r(i)"
	got, report := loadAll(t, ingest.Options{TimeZone: "America/New_York"}, export(t, db, source, "a.parquet", "FORMAT parquet"))
	want := db.Query(t, "SELECT "+strings.Join(wanted, ", ")+" FROM ("+source+")")
	for i, c := range columns {
		requireColumn(t, want, i, got[fmt.Sprint("c", i)], c[0])
	}
	assert.Equal(t, slices.Repeat([]table.Value{nil}, 200), got["endless"])
	assert.Equal(t, int64(199), got["struct.b"][199])
	for _, note := range []string{`skipped column "list"`, `"endless": read 200 NaN or infinite`} {
		assert.Contains(t, strings.Join(report.Notes, "\n"), note)
	}
}

func TestParquetFollowsTheSameRulesAsText(t *testing.T) {
	db := duck.Open(t)
	first := export(t, db, "SELECT 1706709900123 AS ts, '2024-01-31' AS day, 7 AS code, 1 AS v, NULL AS later", "1.parquet", "FORMAT parquet")
	second := export(t, db, "SELECT 1706709901000 AS ts, '2024-02-01' AS day, '007' AS code, 2.5 AS v, 'x' AS later", "2.parquet", "FORMAT parquet")
	got, _ := loadAll(t, ingest.Options{Types: map[string]string{"day": "time"}}, first, second)
	assert.Equal(t, map[string][]table.Value{
		"ts":    {table.Instant(1706709900123000), table.Instant(1706709901000000)},
		"day":   {table.Instant(1706659200e6), table.Instant(1706745600e6)},
		"code":  {"7", "007"},
		"v":     {int64(1), 2.5},
		"later": {nil, "x"},
	}, got)
}

func TestTheRealFlightsGetTheirLayoutAndTenBytesARow(t *testing.T) {
	path, err := flights.Path()
	require.NoError(t, err)
	st, err := store.Create(t.TempDir())
	require.NoError(t, err)
	defer st.Close()
	report, err := load.Files(t.Context(), st, "flights", []string{path}, load.Options{})
	require.NoError(t, err)
	assert.Equal(t, load.Layout{Time: "date", Cluster: []string{"origin", "destination"}}, report.Layout)
	snapshot, err := st.Snapshot("flights")
	require.NoError(t, err)
	defer snapshot.Close()
	assert.EqualValues(t, flights.Rows, snapshot.Info().Rows)
	assert.LessOrEqual(t, snapshot.Info().Bytes, int64(10*flights.Rows))
}
