package loading

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

func TestParquetStructsAndMaps(t *testing.T) {
	db := duck.Open(t)
	db.Exec(t, `CREATE TABLE source AS SELECT
		CASE WHEN i % 5 > 0 THEN {'a': nullif(i % 3, 0), 'in': CASE WHEN i % 7 > 0 THEN {'b': 'x' || i} END, 'list': [i]} END AS s,
		CASE i % 4 WHEN 0 THEN MAP {'team': 't' || i % 9, 'env': NULL} WHEN 1 THEN MAP {'env': 'e', 'late' || i // 9000: 'y', 'team': 'u'} WHEN 2 THEN MAP {} END AS tags,
		{'sizes': MAP {1: i / 4}} AS deep, MAP {'u' || i: 1} AS crowded, MAP {'k': {'a': 1}} AS complex
		FROM range(12000) r(i)`)
	got, report := loadAll(t, ingest.Options{}, export(t, db, "FROM source", "a.parquet", "FORMAT parquet, ROW_GROUP_SIZE 5000"))
	want := db.Query(t, `SELECT s.a, s.in.b, tags['team'], tags['env'], deep.sizes[1] FROM source`)
	for i, name := range []string{"s.a", "s.in.b", "tags.team", "tags.env"} {
		requireColumn(t, want, i, got[name], name)
	}
	assert.Equal(t, want[11999][4], got["deep.sizes.1"][11999])
	assert.Contains(t, got["tags.late1"], "y")
	for _, skipped := range []string{"s.list", "crowded", "complex"} {
		assert.Contains(t, strings.Join(report.Notes, "\n"), fmt.Sprintf("skipped column %q", skipped))
	}
	assert.Len(t, report.Columns, 7)
}

func TestParquetTextThatHoldsTimes(t *testing.T) {
	db := duck.Open(t)
	source := `SELECT DATE '2024-05-06' AS date, TIME '10:15:00' AS time, '2024-05-06T10:00:00Z' AS seen,
		CASE WHEN i < 39999 THEN '2024-05-06' ELSE 'soon' END AS due, -999 AS v FROM range(40000) r(i)`
	got, _ := loadAll(t, ingest.Options{Null: []string{"-999"}}, export(t, db, source, "a.parquet", "FORMAT parquet"))
	assert.Equal(t, []table.Value{table.Instant(1714990500e6), table.Instant(1714989600e6), "2024-05-06", nil},
		[]table.Value{got["time"][39999], got["seen"][39999], got["due"][0], got["v"][0]})
}

func TestADeltaTableIsFollowedFromItsCheckpoint(t *testing.T) {
	db := duck.Open(t)
	add := func(name, region string) string {
		return fmt.Sprintf(`SELECT {'path': '%s.parquet', 'partitionValues': MAP {'region': %s::VARCHAR}} AS add`, name, region)
	}
	const (
		version = "_delta_log/00000000000000000010"
		union   = " UNION ALL BY NAME "
		rest    = `SELECT {'path': 'old.parquet'} AS remove` + union + `SELECT {'minReaderVersion': 3, 'readerFeatures': ['timestampNtz', 'v2Checkpoint']} AS protocol`
	)
	first, second := add("a", "'eu'")+union+add("b", "'us'"), add("c", "NULL")
	for name, c := range map[string]struct {
		log     map[string]string
		refusal string
	}{
		"one file": {log: map[string]string{version + ".checkpoint.parquet": first + union + second + union + rest}},
		"parts": {log: map[string]string{
			version + ".checkpoint.0000000001.0000000002.parquet": first, version + ".checkpoint.0000000002.0000000002.parquet": second + union + rest,
			"_delta_log/00000000000000000011.checkpoint.0000000001.0000000002.parquet": add("old", "NULL"), // never finished
		}},
		"sidecars": {log: map[string]string{
			version + ".checkpoint.80a0-b.parquet": rest + union + `SELECT {'path': 's.parquet'} AS sidecar`, "_delta_log/_sidecars/s.parquet": first + union + second,
		}},
		"deletion vectors": {refusal: "deletion vectors", log: map[string]string{
			version + ".checkpoint.parquet": `SELECT {'path': 'a.parquet', 'deletionVector': {'pathOrInlineDv': 'x'}} AS add`,
		}},
		"column mapping": {refusal: "column mapping", log: map[string]string{
			version + ".checkpoint.parquet": `SELECT {'configuration': MAP {'delta.columnMapping.mode': 'id'}} AS metaData`,
		}},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			require.NoError(t, os.MkdirAll(filepath.Join(dir, "_delta_log", "_sidecars"), 0o755))
			for i, name := range []string{"a", "b", "c", "d", "old"} {
				c.log[name+".parquet"] = fmt.Sprint("SELECT ", 1<<i, " AS n")
			}
			for name, source := range c.log {
				db.Exec(t, fmt.Sprintf("COPY (%s) TO %s (FORMAT parquet)", source, duck.Text(filepath.Join(dir, name))))
			}
			commit := `{"remove":{"path":"b.parquet"}}` + "\n" + `{"add":{"path":"d.parquet","partitionValues":{"region":"eu"}}}`
			require.NoError(t, os.WriteFile(filepath.Join(dir, "_delta_log", "00000000000000000011.json"), []byte(commit), 0o644))
			for _, path := range []string{dir, filepath.Join(dir, "*.parquet")} {
				store := t.TempDir()
				out, err := ifocus(t, "load", "--store", store, "t", path)
				if c.refusal != "" {
					require.Error(t, err)
					assert.Contains(t, out, c.refusal)
					continue
				}
				require.NoError(t, err, out)
				assert.ElementsMatch(t, [][]any{{"eu", 9.0}, {nil, 4.0}}, answer(t, store, "SELECT region, sum(n) FROM t GROUP BY 1"))
			}
		})
	}
}
