// Package e2e tests the built plugin and the built command, as their users meet them.
package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/duck"
	"github.com/ifocus/ifocus-datasource/tests/flights"
	"github.com/ifocus/ifocus-datasource/tests/host"
)

const (
	patience = time.Minute
	poll     = 25 * time.Millisecond
)

type object = map[string]any

// Most tests share one plugin process, whose root has the real flights in the folder "real".
var (
	root, flightsStore, flightsFile string
	shared                          *host.Plugin
	realFlights                     *host.DataSource
)

func TestMain(m *testing.M) {
	var err error
	if root, err = os.MkdirTemp("", "ifocus-e2e"); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(root)
	if err := setUp(); err != nil {
		log.Panic(err)
	}
	defer shared.Close()
	m.Run()
}

func setUp() (err error) {
	if flightsFile, err = flights.Path(); err != nil {
		return err
	}
	flightsStore = filepath.Join(root, "real")
	if _, stderr, err := tryCLI(nil, "load", "--store", flightsStore, "--seed", "1", "flights", flightsFile); err != nil {
		return fmt.Errorf("loading the flights: %w\n%s", err, stderr)
	}
	if shared, err = host.Start(host.Options{Root: root}); err != nil {
		return err
	}
	realFlights, err = shared.DataSource("real", object{"path": "real"}, nil)
	return err
}

func tryCLI(env []string, args ...string) (stdout, stderr string, err error) {
	binary, err := host.CLIBinary()
	if err != nil {
		return "", "", err
	}
	var out, errs bytes.Buffer
	cmd := exec.Command(binary, args...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), env...), &out, &errs
	err = cmd.Run()
	return out.String(), errs.String(), err
}

func cli(t *testing.T, args ...string) string {
	t.Helper()
	stdout, stderr, err := tryCLI(nil, args...)
	require.NoError(t, err, stderr)
	return stdout
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, []byte(content), 0o644))
	return path
}

// loadCSV appends to the table t of a store.
func loadCSV(t *testing.T, store, content string, flags ...string) {
	t.Helper()
	cli(t, append([]string{"load", "--store", store, "t", write(t, filepath.Join(t.TempDir(), "t.csv"), content)}, flags...)...)
}

// folder names a folder of the test's own in the shared root, both relative to it and in full.
func folder(t *testing.T) (relative, full string) {
	full, err := os.MkdirTemp(root, "test")
	require.NoError(t, err)
	return filepath.Base(full), full
}

func startPlugin(t *testing.T, options host.Options) *host.Plugin {
	t.Helper()
	options.Env = append([]string{"HOME=" + t.TempDir()}, options.Env...) // the demo is cached there
	plugin, err := host.Start(options)
	require.NoError(t, err)
	t.Cleanup(plugin.Close)
	return plugin
}

// save saves the test's data source. Doing so again is an edit.
func save(t *testing.T, plugin *host.Plugin, jsonData any) *host.DataSource {
	t.Helper()
	source, err := plugin.DataSource(t.Name(), jsonData, nil)
	require.NoError(t, err)
	return source
}

func sql(text string) object { return object{"version": 1, "sql": text} }

func with(query object, field string, value any) object {
	query[field] = value
	return query
}

func send(t *testing.T, source *host.DataSource, request host.Request) backend.Responses {
	t.Helper()
	response, err := source.QueryData(t.Context(), request)
	require.NoError(t, err)
	require.Len(t, response.Responses, len(request.Queries))
	return response.Responses
}

func answered(t *testing.T, response backend.DataResponse) (*data.Frame, host.Meta) {
	t.Helper()
	require.NoError(t, response.Error)
	require.Len(t, response.Frames, 1)
	meta, err := host.MetaOf(response.Frames)
	require.NoError(t, err)
	return response.Frames[0], meta
}

func try(t *testing.T, source *host.DataSource, query any) backend.DataResponse {
	t.Helper()
	return send(t, source, host.Request{Queries: []any{query}})["A"]
}

func ask(t *testing.T, source *host.DataSource, query any) (*data.Frame, host.Meta) {
	t.Helper()
	return answered(t, try(t, source, query))
}

// refused checks that a query failed, and not through the plugin's fault.
func refused(t *testing.T, response backend.DataResponse, message string) {
	t.Helper()
	require.ErrorContains(t, response.Error, message)
	require.Equal(t, backend.ErrorSourceDownstream, response.ErrorSource, response.Error)
	require.Empty(t, response.Frames)
}

func cells(field *data.Field) []any {
	values := make([]any, field.Len())
	for i := range values {
		if value, ok := field.ConcreteAt(i); ok {
			values[i] = value
		}
	}
	return values
}

// total is sum(v) of the table t, or the error's text.
func total(t *testing.T, source *host.DataSource) any {
	frames, err := source.Query(t.Context(), with(sql("SELECT sum(v) FROM t"), "accuracy", object{"exact": true}))
	if err != nil {
		return err.Error()
	}
	return cells(frames[0].Fields[1])[0]
}

func health(t *testing.T, source *host.DataSource) *backend.CheckHealthResult {
	t.Helper()
	result, err := source.Health(t.Context())
	require.NoError(t, err)
	return result
}

func call(t *testing.T, source *host.DataSource, method, url string, body any) (int, object) {
	t.Helper()
	response, err := source.Resource(t.Context(), method, url, body)
	require.NoError(t, err)
	var decoded object
	require.NoError(t, json.Unmarshal(response.Body, &decoded), "%s", response.Body)
	return response.Status, decoded
}

func get(t *testing.T, source *host.DataSource, url string) object {
	t.Helper()
	status, body := call(t, source, http.MethodGet, url, nil)
	require.Equal(t, http.StatusOK, status, body)
	return body
}

// metric returns the value of a series as the text format spells it, or -1.
func metric(t *testing.T, plugin *host.Plugin, series string) float64 {
	text, _ := plugin.Metrics(t.Context())
	match := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(series) + ` (.*)$`).FindStringSubmatch(text)
	if match == nil {
		return -1
	}
	value, _ := strconv.ParseFloat(strings.TrimSpace(match[1]), 64)
	return value
}

// truth is DuckDB with the real flights as the table flights.
func truth(t *testing.T) *duck.DB {
	db := duck.Open(t)
	db.Exec(t, "CREATE VIEW flights AS SELECT * REPLACE (date::TIMESTAMP AT TIME ZONE 'UTC' AS date) FROM read_parquet("+duck.Text(flightsFile)+")")
	return db
}
