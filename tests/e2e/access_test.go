package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

func TestWithoutARootOnlyTheDemoWorks(t *testing.T) {
	t.Parallel()
	plugin := startPlugin(t, host.Options{})
	source := save(t, plugin, object{"path": flightsStore})
	const line = "`root = /path/to/data` under [plugin.ifocus-datasource]"
	refused(t, try(t, source, sql(topSQL)), line)
	assert.Contains(t, health(t, source).Message, line)
	_, body := call(t, source, http.MethodGet, "tables", nil)
	assert.Contains(t, body["error"], line)

	demo := save(t, plugin, object{})
	now := time.Now()
	frame, _ := answered(t, send(t, demo, host.Request{From: now.Add(-6 * time.Hour), To: now, Queries: []any{sql(topSQL)}})["A"])
	assert.Equal(t, 10, frame.Rows())
	assert.Contains(t, health(t, demo).Message, "synthetic")
}

func TestNothingReachesOutsideTheRoot(t *testing.T) {
	t.Parallel()
	top := t.TempDir()
	allowed, outside := filepath.Join(top, "allowed"), filepath.Join(top, "outside")
	loadCSV(t, filepath.Join(allowed, "own"), "k,v\na,1\n")
	loadCSV(t, outside, "k,v\na,42\n")
	write(t, filepath.Join(outside, "private.csv"), "k,v\na,42\n")
	require.NoError(t, os.Mkdir(filepath.Join(allowed, "linked"), 0o755))
	for link, target := range map[string]string{
		"relative": "../outside", "absolute": outside, "inward": "own", "linked/t": "../../outside/t", "link.csv": "../outside/private.csv",
	} {
		require.NoError(t, os.Symlink(target, filepath.Join(allowed, link)))
	}
	plugin := startPlugin(t, host.Options{Root: allowed})

	for _, path := range []string{"own", "inward", "linked/../own", filepath.Join(allowed, "own")} {
		assert.Equal(t, 1.0, total(t, save(t, plugin, object{"path": path})), path)
	}
	for _, path := range []string{"../outside", "own/../../outside", outside, "relative", "absolute", "linked"} {
		refused(t, try(t, save(t, plugin, object{"path": path}), sql("SELECT sum(v) FROM t")), "")
	}
	own := save(t, plugin, object{"path": "own"})
	for _, name := range []string{"../../outside/t", filepath.Join(outside, "t"), "../linked/t"} {
		refused(t, try(t, own, sql(fmt.Sprintf(`SELECT sum(v) FROM "%s"`, name))), "unknown table")
	}
	for i, glob := range []string{"../outside/*.csv", filepath.Join(outside, "*.csv"), "relative/*.csv", "**/private.csv", "link.csv"} {
		source := save(t, plugin, watching(fmt.Sprint("mirror", i), glob))
		refused(t, try(t, source, sql("SELECT sum(v) FROM t")), "")
	}
	for _, path := range []string{"../outside/new", "relative/new"} {
		assert.Equal(t, backend.HealthStatusError, health(t, save(t, plugin, watching(path, "*.csv"))).Status)
		assert.NoDirExists(t, filepath.Join(outside, "new"))
	}
}

// listing names every file under dir with its size and time of change.
func listing(t *testing.T, dir string) (files []string) {
	require.NoError(t, filepath.Walk(dir, func(path string, info os.FileInfo, err error) error {
		if err == nil {
			files = append(files, fmt.Sprint(path, info.Size(), info.ModTime()))
		}
		return err
	}))
	return files
}

func TestAViewersCallsWriteNothing(t *testing.T) {
	t.Parallel()
	path, dir := folder(t)
	loadCSV(t, dir, "k,v\na,1\n")
	before := listing(t, dir)
	source := save(t, shared, object{"path": path})
	assert.Equal(t, 1.0, total(t, source))
	refused(t, try(t, source, sql("SELECT count(*) FROM absent")), "absent")
	health(t, source)
	get(t, source, "tables")
	get(t, source, "values?table=t&column=k")
	health(t, save(t, shared, object{"path": path + "/absent"}))
	assert.Equal(t, before, listing(t, dir))
}

func TestTheClickHousePasswordIsSentAndNeverShown(t *testing.T) {
	t.Parallel()
	const password = "s3cret-for-this-test"
	seen := make(chan string, 100)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		user, given, _ := r.BasicAuth()
		credentials := user + r.Header.Get("X-ClickHouse-User") + ":" + given + r.Header.Get("X-ClickHouse-Key")
		seen <- credentials
		http.Error(w, "refused "+credentials, http.StatusUnauthorized)
	}))
	defer server.Close()
	var log strings.Builder
	plugin := startPlugin(t, host.Options{Log: &log})
	source, err := plugin.DataSource("ch", object{"backend": "clickhouse", "clickhouse": object{"url": server.URL, "user": "ann"}},
		map[string]string{"password": password})
	require.NoError(t, err)

	response := try(t, source, sql(topSQL))
	refused(t, response, "check the user and password")
	assert.Equal(t, "ann:"+password, <-seen)
	message := health(t, source).Message
	plugin.Close()
	require.Contains(t, log.String(), "refused")
	assert.NotContains(t, response.Error.Error()+message+log.String(), password)
}
