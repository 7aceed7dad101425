package watch

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
)

// testdata/release1 has some files, and the store that commit 7022586 made of them
// with the settings below. It is never written again.
func TestAWatchOfTheFirstReleaseGoesOn(t *testing.T) {
	for _, keep := range []bool{false, true} {
		f := newFixture(t, Config{
			Globs: []string{"logs"}, TimeColumn: "time", Cluster: []string{"k"}, Retention: "30d", Keep: keep,
			Options: ingest.Options{TimeZone: "Europe/Berlin", Types: map[string]string{"zip": "text"}, SkipBadRows: true},
		})
		require.NoError(t, os.CopyFS(f.root.Name(), os.DirFS("testdata/release1/files")))
		require.NoError(t, os.CopyFS(f.storeDir, os.DirFS("testdata/release1/store")))
		want := sums{"json": 3, "csv": 30, "gzip": 300, "array": 3000}
		require.Equal(t, want, f.sums())
		before, err := readStored(t.Context(), f.store, "t")
		require.NoError(t, err)
		require.Equal(t, 1, before.Version)

		f.extend("logs/app.jsonl", "4}\n")
		f.rename("logs/app.jsonl", "logs/app.jsonl.2")
		f.extend("logs/sales.csv", "2024-06-30 10:00,csv,40,01234\n")
		want["json"], want["csv"] = 7, 70
		status := f.expect(want)
		assert.EqualValues(t, 1, status.Skipped)
		assert.Equal(t, before.info.Fields(), status.Info.Fields())
		assert.Equal(t, before.LastOrigin, f.mirror.current.LastOrigin, "no file was read from its start")

		f.write("logs/app.jsonl", f.lines("new", 1))
		f.restart()
		want["new"] = 1
		f.expect(want)
	}
}
