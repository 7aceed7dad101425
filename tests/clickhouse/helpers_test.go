package clickhouse_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
	"github.com/ifocus/ifocus-datasource/tests/differential"
)

const (
	eventColumns = "t DateTime('UTC'), g String, x Float64"
	randomKey    = "ifocus_slab UInt32 MATERIALIZED roundToExp2(rand())"
	goodLayout   = "(" + eventColumns + ", " + randomKey + ") ENGINE = MergeTree PARTITION BY toYYYYMM(t) ORDER BY (ifocus_slab, g, t) SETTINGS index_granularity = 1024"
	// eventRows fills January to March 2021 with four groups whose means are 10 apart.
	eventRows = "SELECT toDateTime(1609459200 + number * 38), concat('g', toString(number % 4)), " +
		"number % 4 * 10 + intHash32(number) % 1000 / 50 FROM numbers(200000)"

	averages = "SELECT g, avg(x) FROM events GROUP BY g"
)

// local names the table that holds the rows of events on each server.
func (s *site) local() string {
	if s.spread {
		return "events_local"
	}
	return "events"
}

// events makes the table events, with eventRows on every shard.
func (s *site) events(layout string) { s.eventsOf(layout, eventRows) }

func (s *site) eventsOf(layout, rows string) {
	s.execAll("CREATE TABLE " + s.local() + " " + layout)
	s.execAll("INSERT INTO " + s.local() + " (t, g, x) " + rows)
	if s.spread {
		s.distribute("events", s.local(), servers.Cluster)
	}
}

// insert adds a row on the last shard.
func (s *site) insert(when, group string, x float64) {
	s.execOn(len(s.urls)-1, fmt.Sprintf("INSERT INTO %s (t, g, x) SELECT toDateTime('%s', 'UTC'), '%s', toFloat64('%v')", s.local(), when, group, x))
}

func (s *site) mutate(change string) {
	s.execAll("ALTER TABLE " + s.local() + " " + change)
	s.awaitMutations()
}

func (s *site) awaitMutations() {
	for shard := range s.urls {
		for deadline := time.Now().Add(time.Minute); s.execOn(shard,
			"SELECT count() FROM system.mutations WHERE database = currentDatabase() AND NOT is_done") != "0"; {
			require.True(s.t, time.Now().Before(deadline), "the mutation did not finish")
			time.Sleep(10 * time.Millisecond)
		}
	}
}

// strict makes a wrong interval too rare to be met, as the server's random keys have no seed.
var strict = query.Accuracy{Delta: new(1e-9), HeightPx: new(30.0), ValueShare: new(0.0)}

func try(t *testing.T, backend access.Backend, sql string, env query.Env) (*engine.Result, error) {
	return engine.Run(t.Context(), backend, query.Query{SQL: sql, Accuracy: strict}, env, nil)
}

func run(t *testing.T, backend access.Backend, sql string) *engine.Result {
	t.Helper()
	result, err := try(t, backend, sql, query.Env{})
	require.NoError(t, err, sql)
	return result
}

// cellsOf lists each row's keys and values.
func cellsOf(result *engine.Result) (rows [][]table.Value) {
	for _, row := range result.Rows {
		cells := slices.Clone(row.Key)
		for _, v := range row.Values {
			cells = append(cells, v.Value)
			if v.Null {
				cells[len(cells)-1] = nil
			}
		}
		rows = append(rows, cells)
	}
	return rows
}

// requireTrue holds a result with one key to what the server itself makes of some plain SQL.
func (s *site) requireTrue(result *engine.Result, sql string) {
	s.t.Helper()
	truth := map[string]float64{}
	for line := range strings.Lines(s.exec(sql)) {
		key, text, _ := strings.Cut(strings.TrimSpace(line), "\t")
		value, err := strconv.ParseFloat(text, 64)
		require.NoError(s.t, err)
		truth[key] = value
	}
	require.True(s.t, result.Certified)
	require.Len(s.t, result.Rows, len(truth))
	for _, row := range result.Rows {
		want, found := truth[table.Format(row.Key[0])]
		require.True(s.t, found, row.Key)
		slack := 1e-9 * max(want, -want)
		require.True(s.t, row.Values[0].Lower-slack <= want && want <= row.Values[0].Upper+slack, "%v: %v is not in %+v", row.Key, want, row.Values[0])
	}
}

func notices(result *engine.Result) string { return strings.Join(result.Notices, "\n") }

func explained(result *engine.Result) string { return strings.Join(result.Explain, "\n") }

func requireSampled(t *testing.T, result *engine.Result) {
	t.Helper()
	require.False(t, result.Exact, explained(result))
	require.Less(t, result.RowsRead, result.RowsTotal/2, explained(result))
}

func requireExactBecause(t *testing.T, result *engine.Result, reason string) {
	t.Helper()
	require.True(t, result.Exact)
	require.Contains(t, explained(result), "by the server, in one statement")
	require.Contains(t, explained(result), reason)
}

// tap stands between the product and a server, to count its queries and to act between them.
type tap struct {
	url string

	mu      sync.Mutex
	queries []string
	// before, if set, runs before a query is passed on, and may change where it goes.
	before func(sql string, target *url.URL)
	// rewrite, if set, changes it.
	rewrite func(sql string) string
}

func isGrouped(sql string) bool  { return strings.Contains(sql, "GROUP BY `g`") }
func isUnpinned(sql string) bool { return strings.Contains(sql, "not((_part IN") }
func isRound(sql string) bool {
	return strings.Contains(sql, "_part IN") && !isUnpinned(sql) && (strings.Contains(sql, "multiply(minus(") || strings.Contains(sql, "countIf(") || strings.Contains(sql, "groupArray"))
}

// bySpeed samples only where that is forecast to win, as the product does.
func bySpeed(c *clickhouse.Config) { c.AlwaysSample = false }

func (s *site) tapped(edit ...func(*clickhouse.Config)) (*clickhouse.Backend, *tap) {
	tp := &tap{}
	proxy := httptest.NewServer(&httputil.ReverseProxy{
		Transport: &http.Transport{DisableKeepAlives: true},
		Rewrite: func(r *httputil.ProxyRequest) {
			body, readErr := io.ReadAll(r.In.Body)
			target, parseErr := url.Parse(s.urls[0])
			assert.True(s.t, readErr == nil && parseErr == nil)
			tp.mu.Lock()
			defer tp.mu.Unlock()
			tp.queries = append(tp.queries, string(body))
			if tp.before != nil {
				tp.before(string(body), target)
			}
			r.SetURL(target)
			if tp.rewrite != nil {
				body = []byte(tp.rewrite(string(body)))
			}
			r.Out.Body, r.Out.ContentLength, r.Out.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
		},
	})
	s.t.Cleanup(proxy.Close)
	config := s.config()
	config.URL, tp.url = proxy.URL, proxy.URL
	for _, apply := range edit {
		apply(&config)
	}
	return connect(s.t, config), tp
}

// once runs an action before the first query of a kind.
func (tp *tap) once(kind func(string) bool, action func()) {
	action = sync.OnceFunc(action)
	tp.before = func(sql string, _ *url.URL) {
		if kind(sql) {
			action()
		}
	}
}

// take counts the queries of a kind, and forgets all queries.
func (tp *tap) take(kind func(string) bool) int {
	tp.mu.Lock()
	defer tp.mu.Unlock()
	count := len(slices.DeleteFunc(tp.queries, func(sql string) bool { return !kind(sql) }))
	tp.queries = nil
	return count
}

// batchOf makes a batch of rows.
func batchOf(columns []table.Column, rows ...[]table.Value) *table.Batch {
	batch := &table.Batch{Rows: len(rows)}
	for i, c := range columns {
		batch.Vectors = append(batch.Vectors, differential.Vector(c.Name, c.Type, len(rows), func(row int) table.Value { return rows[row][i] }))
	}
	return batch
}

func load(t *testing.T, backend *clickhouse.Backend, name string, options clickhouse.WriteOptions, batches ...*table.Batch) error {
	writer, err := backend.Begin(t.Context(), name, options)
	if err != nil {
		return err
	}
	defer writer.Abort()
	for _, batch := range batches {
		if err := writer.Append(batch); err != nil {
			return err
		}
	}
	return writer.Commit()
}

func instant(text string) table.Instant {
	parsed, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		panic(err)
	}
	return table.Instant(parsed.UnixMicro())
}
