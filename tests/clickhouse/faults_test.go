package clickhouse_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
)

// slowQuery takes minutes, in steps between which the server can stop it.
const slowQuery = "SELECT avg(x) FROM slow"

func (s *site) slowTable() {
	s.execAll("CREATE VIEW slow_local AS SELECT number + sleep(0.05) AS x FROM numbers(400000000)")
	s.distribute("slow", "slow_local", servers.Cluster)
}

// running counts the slow aggregations on each shard.
func (s *site) running() (counts []string) {
	for shard := range s.urls {
		counts = append(counts, s.execOn(shard, "SELECT count() FROM system.processes WHERE query LIKE '%sum(%slow%' AND query NOT LIKE '%processes%'"))
	}
	return counts
}

func (s *site) awaitRunning(want string) {
	s.t.Helper()
	for deadline := time.Now().Add(20 * time.Second); strings.Join(s.running(), " ") != want; time.Sleep(10 * time.Millisecond) {
		require.True(s.t, time.Now().Before(deadline), "the shards run %v queries, not %s", s.running(), want)
	}
}

func startSlowQuery(ctx context.Context, backend access.Backend) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := engine.Run(ctx, backend, query.Query{SQL: slowQuery}, query.Env{}, nil)
		done <- err
	}()
	return done
}

func TestCancellingKillsTheQueryOnEveryShard(t *testing.T) {
	s := onCluster(t)
	s.slowTable()
	ctx, cancel := context.WithCancel(t.Context())
	done := startSlowQuery(ctx, s.backend())
	s.awaitRunning("1 1")
	cancel()
	require.ErrorIs(t, <-done, context.Canceled)
	s.awaitRunning("0 0")
}

func TestTimeoutEndsTheQuery(t *testing.T) {
	s := onCluster(t)
	s.slowTable()
	config := s.config()
	config.Timeout = time.Second
	require.ErrorIs(t, <-startSlowQuery(t.Context(), connect(t, config)), clickhouse.ErrTimeout)
	s.awaitRunning("0 0")
}

func TestStoppedShardIsAnErrorNeverAPartialChart(t *testing.T) {
	s := onCluster(t)
	s.events(goodLayout)
	s.slowTable()
	t.Cleanup(func() { require.NoError(t, shards[1].Restart()) })

	done := startSlowQuery(t.Context(), s.backend())
	s.awaitRunning("1 1")
	shards[1].Kill()
	require.ErrorIs(t, <-done, clickhouse.ErrShard, "while a statement runs")

	require.NoError(t, shards[1].Restart())
	backend, tap := s.tapped()
	tap.once(isRound, shards[1].Kill)
	_, err := try(t, backend, averages, query.Env{})
	require.ErrorIs(t, err, clickhouse.ErrShard, "between statements")
	_, err = backend.Health(t.Context(), "events")
	require.ErrorIs(t, err, clickhouse.ErrShard)

	config := s.config()
	config.User, config.Password = "careless", servers.Password
	_, err = try(t, connect(t, config), "SELECT count(*) FROM events", query.Env{})
	require.ErrorIs(t, err, clickhouse.ErrShard, "for a user who skips unavailable shards")

	require.NoError(t, shards[1].Restart())
	s.requireTrue(run(t, backend, averages), averages)
}

func TestQueriesCannotWrite(t *testing.T) { onServers(t, testQueriesCannotWrite) }

func testQueriesCannotWrite(t *testing.T, s *site) {
	s.events(goodLayout)
	// The stand-in sends a write on to the server with the settings of each real query.
	var tried atomic.Int64
	backend := s.behind(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
		if r.URL.Query().Has("max_execution_time") {
			tried.Add(1)
			parameters := r.URL.Query()
			parameters.Del("query_id")
			response, err := http.Post(s.urls[0]+"/?"+parameters.Encode(), "", strings.NewReader("DROP TABLE events"))
			if assert.NoError(t, err) {
				assert.NotEqual(t, http.StatusOK, response.StatusCode)
				response.Body.Close()
			}
		}
		return false
	})
	run(t, backend, "SELECT avg(x) FROM events")
	require.Positive(t, tried.Load())
}

func TestHealthTellsFaultsApart(t *testing.T) {
	s, empty := onOld(t), onOld(t)
	s.events(goodLayout)
	s.exec("CREATE TABLE plain (x Int8) ENGINE = MergeTree ORDER BY x")
	server := shards[0]

	// It keeps its port, so that nothing else can answer there.
	hangsUp := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer hangsUp.Close()
	echoes := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, password, _ := r.BasicAuth()
		http.Error(w, fmt.Sprint("private page ", password, r.Header), http.StatusBadGateway)
	}))
	defer echoes.Close()
	repeats := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, password, _ := r.BasicAuth()
		http.Error(w, fmt.Sprint("Code: 516. DB::Exception: ", password, r.Header), http.StatusForbidden)
	}))
	defer repeats.Close()
	redirects := httptest.NewServer(http.RedirectHandler(server.URL, http.StatusTemporaryRedirect))
	defer redirects.Close()
	website := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "private page\tof two fields") }))
	defer website.Close()

	kinds := []error{clickhouse.ErrNetwork, clickhouse.ErrTLS, clickhouse.ErrLogin, clickhouse.ErrNoTable}
	for name, c := range map[string]struct {
		edit   func(*clickhouse.Config)
		tables []string
		want   error
	}{
		"healthy":           {edit: func(*clickhouse.Config) {}},
		"trusted TLS":       {edit: func(c *clickhouse.Config) { c.URL, c.TLSCACert = server.SecureURL, server.Certificate }},
		"unverified TLS":    {edit: func(c *clickhouse.Config) { c.URL, c.TLSSkipVerify = server.SecureURL, true }},
		"hung up":           {edit: func(c *clickhouse.Config) { c.URL = hangsUp.URL }, want: clickhouse.ErrNetwork},
		"a proxy's page":    {edit: func(c *clickhouse.Config) { c.URL = echoes.URL }, want: clickhouse.ErrNetwork},
		"a redirect":        {edit: func(c *clickhouse.Config) { c.URL = redirects.URL }, want: clickhouse.ErrNetwork},
		"not ClickHouse":    {edit: func(c *clickhouse.Config) { c.URL = website.URL }, want: clickhouse.ErrNetwork},
		"untrusted TLS":     {edit: func(c *clickhouse.Config) { c.URL = server.SecureURL }, want: clickhouse.ErrTLS},
		"another CA":        {edit: func(c *clickhouse.Config) { c.URL, c.TLSCACert = server.SecureURL, shards[1].Certificate }, want: clickhouse.ErrTLS},
		"TLS to plain port": {edit: func(c *clickhouse.Config) { c.URL = strings.Replace(server.URL, "http", "https", 1) }, want: clickhouse.ErrTLS},
		"wrong password":    {edit: func(c *clickhouse.Config) { c.Password += "x" }, want: clickhouse.ErrLogin},
		"repeated password": {edit: func(c *clickhouse.Config) { c.URL = repeats.URL }, want: clickhouse.ErrLogin},
		"unknown user":      {edit: func(c *clickhouse.Config) { c.User = "nobody" }, want: clickhouse.ErrLogin},
		"missing database":  {edit: func(c *clickhouse.Config) { c.Database = "nowhere" }, want: clickhouse.ErrNoTable},
		"empty database":    {edit: func(c *clickhouse.Config) { c.Database = empty.database }, want: clickhouse.ErrNoTable},
		"missing table":     {edit: func(*clickhouse.Config) {}, tables: []string{"events", "absent"}, want: clickhouse.ErrNoTable},
	} {
		t.Run(name, func(t *testing.T) {
			config := s.config()
			config.User, config.Password = "reader", servers.Password
			c.edit(&config)
			message, err := connect(t, config).Health(t.Context(), c.tables...)
			if c.want == nil {
				require.NoError(t, err)
				require.Contains(t, message, `can be sampled: 1. Table "plain" is read exactly`)
				return
			}
			for _, kind := range kinds {
				if kind == c.want { //nolint:errorlint // which sentinel, not whether it is wrapped
					require.ErrorIs(t, err, kind)
				} else {
					require.NotErrorIs(t, err, kind)
				}
			}
			t.Log(err)
			requireNoPassword(t, err.Error())
			require.NotContains(t, err.Error(), "private page")
		})
	}
}

func TestStoppedServerIsANetworkFault(t *testing.T) {
	shards[1].Kill()
	t.Cleanup(func() { require.NoError(t, shards[1].Restart()) })
	_, err := connect(t, clickhouse.Config{URL: shards[1].URL}).Health(t.Context())
	require.ErrorIs(t, err, clickhouse.ErrNetwork)
}

func requireNoPassword(t *testing.T, text string) {
	t.Helper()
	// The last is the start of the user reader's credentials in base64.
	for _, secret := range []string{"s3cret", url.QueryEscape(servers.Password), "cmVhZGVyOnMzY3Jl"} {
		require.NotContains(t, text, secret)
	}
}
