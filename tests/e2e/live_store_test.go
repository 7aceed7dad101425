package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/pkg/store"
	"github.com/ifocus/ifocus-datasource/tests/host"
)

func TestTheCLIsChangesAreSeenWithoutARestart(t *testing.T) {
	t.Parallel()
	path, dir := folder(t)
	source, dir := save(t, shared, object{"path": path + "/store"}), filepath.Join(dir, "store")
	assert.Contains(t, total(t, source), "ifocus load")

	loadCSV(t, dir, "k,v\na,1\n")
	assert.Equal(t, 1.0, total(t, source))
	loadCSV(t, dir, "k,v\nb,2\n")
	assert.Equal(t, 3.0, total(t, source))
	cli(t, "compact", "--store", dir, "t")
	assert.Equal(t, 3.0, total(t, source))

	_, _, err := tryCLI(nil, "load", "--store", dir, "t", write(t, filepath.Join(t.TempDir(), "bad.csv"), "k,v\nc,5\nd,five\n"))
	require.Error(t, err)
	assert.Equal(t, 3.0, total(t, source), "a failed load leaves the table as it was")

	loadCSV(t, dir, "k,v\nb,7\n", "--replace")
	assert.Equal(t, 7.0, total(t, source))

	loadCSV(t, dir+".new", "k,v\nb,9\n")
	require.NoError(t, os.Rename(dir, dir+".old"))
	require.NoError(t, os.Rename(dir+".new", dir))
	assert.Equal(t, 9.0, total(t, source), "a store replaced by renaming")

	cli(t, "drop", "--store", dir, "t")
	assert.Contains(t, total(t, source), "unknown table")
}

// lockTable keeps every other writer of a table waiting until the function it returns is called.
func lockTable(t *testing.T, dir, name string) func() {
	st, err := store.Create(dir)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, st.Close()) })
	writer, err := st.Begin(t.Context(), name, store.WriteOptions{})
	require.NoError(t, err)
	t.Cleanup(writer.Abort)
	return writer.Abort
}

func awaitInstances(t *testing.T, plugin *host.Plugin, created, active float64) {
	t.Helper()
	require.Eventually(t, func() bool {
		return metric(t, plugin, "plugins_datasource_instances_total") == created && metric(t, plugin, "plugins_active_instances") == active
	}, patience, poll)
}

func TestAQueryOutlivesItsInstance(t *testing.T) {
	t.Parallel()
	cache := t.TempDir()
	unlock := lockTable(t, filepath.Join(cache, "ifocus", "grafana-demo"), "flights")
	plugin := startPlugin(t, host.Options{Root: root, Env: []string{"XDG_CACHE_HOME=" + cache}})
	old := save(t, plugin, object{"backend": "demo"})
	finished := make(chan backend.DataResponse, 1)
	go func() {
		frames, err := old.Query(t.Context(), sql(topSQL))
		finished <- backend.DataResponse{Frames: frames, Error: err}
	}()
	awaitInstances(t, plugin, 1, 1)

	ask(t, save(t, plugin, object{"path": "real"}), sql(topSQL))
	awaitInstances(t, plugin, 2, 1)
	require.Empty(t, finished, "the query must still be in flight")
	unlock()
	_, meta := answered(t, <-finished)
	assert.True(t, meta.Certified)
}

func watching(path string, globs ...string) object {
	return object{"path": path, "watch": []any{object{"table": "t", "globs": globs}}}
}

func awaitTotal(t *testing.T, source *host.DataSource, want float64) {
	t.Helper()
	require.EventuallyWithT(t, func(c *assert.CollectT) { assert.Equal(c, want, total(t, source)) }, patience, poll)
}

func TestAWatchedTableMirrorsItsFiles(t *testing.T) {
	t.Parallel()
	path, dir := folder(t)
	first := write(t, filepath.Join(dir, "logs", "1.csv"), "k,v\na,1\n")
	unlock := lockTable(t, filepath.Join(dir, "store"), "t")
	source := save(t, shared, watching(path+"/store", path+"/logs/*.csv"))
	refused(t, try(t, source, sql("SELECT sum(v) FROM t")), "% done")
	unlock()
	awaitTotal(t, source, 1)

	write(t, filepath.Join(dir, "logs", "2.csv"), "k,v\nb,10\n")
	awaitTotal(t, source, 11)
	require.NoError(t, os.Remove(first))
	awaitTotal(t, source, 10)

	write(t, filepath.Join(dir, "logs", "3.csv"), "k,v\nc,100\nd,1,2,3\n")
	require.Eventually(t, func() bool { return health(t, source).Status == backend.HealthStatusError }, patience, poll)
	assert.Contains(t, health(t, source).Message, "3.csv")
	assert.Contains(t, get(t, source, "tables")["watch"].([]any)[0].(object)["error"], "3.csv")
	frame, _ := ask(t, source, sql("SELECT sum(v) FROM t"))
	assert.Contains(t, fmt.Sprint(frame.Meta.Notices), "3.csv", "the panel says that its rows are incomplete")
	refused(t, send(t, source, host.Request{Alert: true, Queries: []any{sql("SELECT sum(v) FROM t")}})["A"], "3.csv")
}

func TestAnEditedWatchTakesOverAtOnce(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	write(t, filepath.Join(dir, "a.csv"), "k,v\na,1\n")
	write(t, filepath.Join(dir, "b.csv"), "k,v\nb,10\n")
	plugin := startPlugin(t, host.Options{Root: dir})
	awaitTotal(t, save(t, plugin, watching("store", "a.csv")), 1)

	edited := save(t, plugin, watching("store", "b.csv"))
	awaitTotal(t, edited, 10)
	for metric(t, plugin, "plugins_active_instances") == 2 {
		require.Equal(t, 10.0, total(t, edited), "the old instance must not mirror its own files again")
	}
	write(t, filepath.Join(dir, "b.csv"), "k,v\nb,10\nc,20\n")
	awaitTotal(t, edited, 30)
}

func TestTwoDataSourcesDoNotFightOverATable(t *testing.T) {
	t.Parallel()
	path, dir := folder(t)
	write(t, filepath.Join(dir, "a.csv"), "k,v\na,1\n")
	write(t, filepath.Join(dir, "b.csv"), "k,v\nb,10\n")
	older, err := shared.DataSource("older", watching(path+"/store", path+"/a.csv"), nil)
	require.NoError(t, err)
	awaitTotal(t, older, 1)
	awaitTotal(t, save(t, shared, watching(path+"/store", path+"/b.csv")), 10)
	assert.Contains(t, health(t, older).Message, "another data source")

	health(t, save(t, shared, object{"path": path + "/store"}))
	awaitTotal(t, older, 1)
}

func TestOneDamagedTableHidesNoOther(t *testing.T) {
	t.Parallel()
	path, dir := folder(t)
	loadCSV(t, dir, "k,v\na,1\n")
	write(t, filepath.Join(dir, "broken", "manifest"), "not a manifest")
	source := save(t, shared, object{"path": path})
	result := health(t, source)
	assert.Equal(t, backend.HealthStatusError, result.Status)
	assert.Contains(t, result.Message, filepath.Join("broken", "manifest"))
	assert.Len(t, get(t, source, "tables")["tables"], 2)
	assert.Equal(t, 1.0, total(t, source))

	stdout, stderr, err := tryCLI(nil, "tables", "--store", dir)
	require.Error(t, err)
	assert.Contains(t, stdout, "t: 1 row,")
	assert.Contains(t, stderr, filepath.Join("broken", "manifest"))
}

func TestDamageUnderALivePluginIsAnError(t *testing.T) {
	t.Parallel()
	var rows strings.Builder
	rows.WriteString("k,v\n")
	for i := range 50_000 {
		fmt.Fprintf(&rows, "a,%d\n", i)
	}
	flip := func(t *testing.T, path string, size int64) {
		file, err := os.OpenFile(path, os.O_RDWR, 0)
		require.NoError(t, err)
		defer file.Close()
		one := make([]byte, 1)
		_, err = file.ReadAt(one, size/2)
		require.NoError(t, err)
		_, err = file.WriteAt([]byte{^one[0]}, size/2)
		require.NoError(t, err)
	}
	truncate := func(t *testing.T, path string, size int64) { require.NoError(t, os.Truncate(path, size/4)) }

	for name, c := range map[string]struct {
		files     string
		damage    func(*testing.T, string, int64)
		readFirst bool
	}{
		"a flipped byte":              {"*.seg", flip, false},
		"a flipped byte after a read": {"*.seg", flip, true},
		"a short segment":             {"*.seg", truncate, false},
		"a short segment once mapped": {"*.seg", truncate, true},
		"a short manifest":            {"manifest", truncate, true},
	} {
		t.Run(name, func(t *testing.T) {
			path, dir := folder(t)
			loadCSV(t, dir, rows.String())
			source := save(t, shared, object{"path": path})
			if c.readFirst {
				require.Equal(t, 49_999*25_000.0, total(t, source))
			}
			files, err := filepath.Glob(filepath.Join(dir, "t", c.files))
			require.NoError(t, err)
			require.Len(t, files, 1)
			info, err := os.Stat(files[0])
			require.NoError(t, err)
			c.damage(t, files[0], info.Size())

			// No totals answer this filter, so the damaged rows are read.
			query := with(sql("SELECT k, sum(v) FROM t WHERE v > 0 GROUP BY k"), "accuracy", object{"exact": true})
			refused(t, try(t, source, query), filepath.Base(files[0]))
			_, stderr, err := tryCLI(nil, "query", "--store", dir, "--exact", query["sql"].(string))
			require.Error(t, err)
			assert.Contains(t, stderr, filepath.Base(files[0]))

			loadCSV(t, dir, "k,v\na,5\n", "--replace")
			assert.Equal(t, 5.0, total(t, source), "loading again mends it")
		})
	}
}
