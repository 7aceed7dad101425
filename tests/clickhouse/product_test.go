package clickhouse_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
	"github.com/ifocus/ifocus-datasource/tests/host"
)

func TestPluginAnswersFromTheCluster(t *testing.T) {
	s := onCluster(t)
	s.events(goodLayout)
	logPath := filepath.Join(t.TempDir(), "log")
	log, err := os.Create(logPath)
	require.NoError(t, err)
	defer log.Close()
	plugin, err := host.Start(host.Options{Log: log})
	require.NoError(t, err)
	defer plugin.Close()
	source := func(uid, address, user string) *host.DataSource {
		settings := map[string]any{"backend": "clickhouse", "clickhouse": map[string]any{"url": address, "database": s.database, "user": user}}
		ds, err := plugin.DataSource(uid, settings, map[string]string{"password": servers.Password, "tlsCACert": shards[0].Certificate})
		require.NoError(t, err)
		return ds
	}

	good := source("good", shards[0].SecureURL, "reader")
	health, err := good.Health(t.Context())
	require.NoError(t, err)
	require.Equal(t, backend.HealthStatusOk, health.Status, health.Message)
	frames, err := good.Query(t.Context(), map[string]any{"sql": "SELECT g, avg(x) FROM events WHERE x > 1 GROUP BY g", "accuracy": strict})
	require.NoError(t, err)
	meta, err := host.MetaOf(frames)
	require.NoError(t, err)
	require.True(t, meta.Certified && meta.Exact, meta)
	require.EqualValues(t, 400_000, meta.RowsTotal)
	for i, want := range []string{"g3", "g2", "g1", "g0"} {
		label, _ := frames[0].ConcreteAt(0, i)
		require.Equal(t, want, label)
	}
	values, err := good.Resource(t.Context(), "GET", "values?table=events&column=g&search=2", nil)
	require.NoError(t, err)
	require.JSONEq(t, `{"values":["g2"],"truncated":false}`, string(values.Body))
	seen, err := json.Marshal([]any{health, frames})
	require.NoError(t, err)
	requireNoPassword(t, string(seen))

	withPassword := strings.Replace(shards[0].URL, "//", "//"+url.UserPassword("reader", servers.Password).String()+"@", 1)
	for want, ds := range map[string]*host.DataSource{
		"refused the login": source("login", shards[0].URL, "nobody"),
		"TLS":               source("tls", shards[1].SecureURL, "reader"),
		"not in the URL":    source("url", withPassword, "reader"),
	} {
		health, err := ds.Health(t.Context())
		require.NoError(t, err)
		require.Equal(t, backend.HealthStatusError, health.Status)
		require.Contains(t, health.Message, want)
		_, err = ds.Query(t.Context(), map[string]any{"sql": averages})
		require.ErrorContains(t, err, want)
		requireNoPassword(t, fmt.Sprint(health.Message, string(health.JSONDetails), err))
	}
	plugin.Close()
	logged, err := os.ReadFile(logPath)
	require.NoError(t, err)
	require.NotEmpty(t, logged)
	requireNoPassword(t, string(logged))
}

func TestCommandLineLoadsListsAndQueries(t *testing.T) {
	binary, err := host.CLIBinary()
	require.NoError(t, err)
	var csv strings.Builder
	csv.WriteString("day,shop,sales\n")
	for i := range 600_000 {
		fmt.Fprintf(&csv, "2021-0%d-1%d,shop%d,%d\n", 1+i%2, i%7, i%3, i%3*50+i%11)
	}
	onServers(t, func(t *testing.T, s *site) {
		address := s.urls[0] + "/" + s.database + "?cacheDir=" + url.QueryEscape(t.TempDir())
		ifocus := func(command string, args ...string) string {
			process := exec.Command(binary, append([]string{command, "--clickhouse", address}, args...)...)
			process.Stdin = strings.NewReader(csv.String())
			output, err := process.CombinedOutput()
			require.NoError(t, err, string(output))
			return string(output)
		}
		require.Contains(t, ifocus("load", "sales", "-"), "Loaded 600,000 rows")
		require.Contains(t, ifocus("tables"), "sales: 600,000 rows")
		const sql = "SELECT shop, avg(sales) FROM sales WHERE sales > 0 GROUP BY shop"
		require.Regexp(t, `(?s)shop2.*shop1.*shop0`, ifocus("query", sql))
		require.Contains(t, ifocus("query", "--explain", sql), "by the server, in one statement")
	})

	wrong := strings.Replace(shards[0].URL, "//", "//reader:s3cret@", 1)
	output, err := exec.Command(binary, "tables", "--clickhouse", wrong).CombinedOutput()
	require.Error(t, err)
	require.Contains(t, string(output), "refused the login")
	requireNoPassword(t, string(output))

	fromEnvironment := exec.Command(binary, "tables", "--clickhouse", strings.Replace(wrong, ":s3cret", "", 1))
	fromEnvironment.Env = append(os.Environ(), "CLICKHOUSE_PASSWORD="+servers.Password)
	output, err = fromEnvironment.CombinedOutput()
	require.NoError(t, err, string(output))
}
