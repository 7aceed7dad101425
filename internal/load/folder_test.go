package load

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

func TestWhichFilesOfAFolderAreData(t *testing.T) {
	const (
		csv, line = "k,v\na,1\n", "{\"v\":1}\n"
		access    = `192.0.2.1 - - [06/May/2024:10:00:00 +0000] "GET / HTTP/1.1" 200 5` + "\n"
		add       = `{"add":{"path":"%s","partitionValues":{"p":null}%s}}` + "\n"
		commit    = "d/_delta_log/0000000000000000000"
	)
	for name, c := range map[string]struct {
		files           map[string]string
		want, note, err string
	}{
		"logs": {files: map[string]string{
			"access.log": access, "access.log.1": access, "access_log-20240506": access, "part-00000": csv, "old.bak": csv, "README": "Logs, as they come.\nRead on\n",
			"error.log": strings.Repeat("2024/05/06 10:00:00 [error] 1#1: failed, client: a, server: b\n", 2),
		}, want: "access.log access.log.1 access_log-20240506 part-00000", note: "README, error.log, old.bak"},
		"logs beside data": {files: map[string]string{"a.csv": csv, "a.csv.1": csv, "b.log": access}, want: "a.csv", note: "a.csv.1, b.log"},
		"rotated JSON":     {files: map[string]string{"a.jsonl": line, "a.jsonl.1": line, "b.jsonl.1": line}, want: "a.jsonl a.jsonl.1", note: "b.jsonl.1"},
		"manifests": {files: map[string]string{
			"a.csv": csv, "cargo_manifest.csv": csv, "b.json": line, "manifest.json": "{}", "index.json": `{"files":["s3://b/a.csv"]}`, "a.schema.json": `{"k":"text"}`,
		}, want: "a.csv b.json cargo_manifest.csv", note: "a.schema.json, index.json, manifest.json"},
		"only a manifest": {files: map[string]string{"manifest.json": line}, want: "manifest.json"},
		"Delta": {files: map[string]string{
			commit + "0.json": fmt.Sprintf(add+add, "a%20b", "", "c", `,"deletionVector":{"pathOrInlineDv":"x"}`), "d/old.parquet": "",
			commit + "1.json": fmt.Sprintf(add, "c", "") + `{"remove":{"path":"c","deletionVector":{"pathOrInlineDv":"x"}}}`,
		}, want: "d/a b d/c"},
		"deletion vectors": {files: map[string]string{commit + "0.json": fmt.Sprintf(add, "a", `,"deletionVector":{}`)}, err: "deletion vectors"},
		"column mapping":   {files: map[string]string{commit + "0.json": `{"metaData":{"configuration":{"delta.columnMapping.mode":"name"}}}`}, err: "column mapping"},
		"a new feature":    {files: map[string]string{commit + "0.json": `{"protocol":{"readerFeatures":["timestampNtz","later"]}}`}, err: `"later"`},
		"a clone":          {files: map[string]string{commit + "0.json": fmt.Sprintf(add, "../other/a", "")}, err: "outside its folder"},
		"a gap in the log": {files: map[string]string{commit + "0.json": "", commit + "2.json": ""}, err: "lacks version 1"},
		"Iceberg":          {files: map[string]string{"t/data/a.parquet": "", "t/metadata/00001-ab.metadata.json": "{}"}, err: "Iceberg"},
		"Hudi":             {files: map[string]string{"a.parquet": "", ".hoodie/hoodie.properties": ""}, err: "Hudi"},
	} {
		t.Run(name, func(t *testing.T) {
			fsys := fstest.MapFS{}
			for name, content := range c.files {
				fsys[name] = &fstest.MapFile{Data: []byte(content)}
			}
			found, err := ListFolder(fsys, ".", ingest.Options{})
			if c.err != "" {
				require.ErrorContains(t, err, c.err)
				return
			}
			require.NoError(t, err)
			var names []string
			for _, file := range found.Files {
				names = append(names, file.Name)
			}
			assert.Equal(t, c.want, strings.Join(names, " "))
			assert.Contains(t, strings.Join(found.Notes, "\n"), c.note)
		})
	}
}

func TestOnlyATableOfThisReleaseGainsDerivedColumns(t *testing.T) {
	st := setUp(t, map[string]string{"plain.csv": "v\n1\n", "region=eu/a.csv": "v\n2\n"})
	columnsAfter := func(path string, replace bool) int {
		_, err := Files(t.Context(), st, "t", []string{path}, Options{Replace: replace})
		require.NoError(t, err)
		return len(infoOf(t, st).Columns)
	}
	// The first release left no note.
	w, err := st.Begin(t.Context(), "t", store.WriteOptions{})
	require.NoError(t, err)
	require.NoError(t, w.Append(&table.Batch{Rows: 1, Vectors: []table.Vector{{Column: table.Column{Name: "v", Type: table.Int}, Ints: []int64{1}}}}))
	require.NoError(t, w.Commit())
	assert.Equal(t, 1, columnsAfter("region=eu/a.csv", false))
	assert.Equal(t, 1, columnsAfter("region=eu/a.csv", false))
	assert.Equal(t, 1, columnsAfter("plain.csv", true))
	assert.Equal(t, 2, columnsAfter("region=eu/a.csv", false))
}

func TestATableRemembersItsUnits(t *testing.T) {
	st := setUp(t, map[string]string{"a.csv": "v\n250 ms\n", "b.csv": "v\n1.5 s\n"})
	for _, name := range []string{"a.csv", "b.csv"} {
		_, err := Files(t.Context(), st, "t", []string{name}, Options{})
		require.NoError(t, err)
		assert.Equal(t, "ms", infoOf(t, st).Traits["v"].Unit)
	}
}
