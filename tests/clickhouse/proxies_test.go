package clickhouse_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
)

// proxy passes a request on to the site's server, unless intercept says that it has answered it.
func (s *site) proxy(intercept func(w http.ResponseWriter, r *http.Request, sql string) bool) *httptest.Server {
	target, err := url.Parse(s.urls[0])
	require.NoError(s.t, err)
	onward := httputil.NewSingleHostReverseProxy(target)
	onward.Transport = &http.Transport{DisableKeepAlives: true}
	proxy := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		assert.NoError(s.t, err)
		r.Body = io.NopCloser(strings.NewReader(string(body)))
		if !intercept(w, r, string(body)) {
			onward.ServeHTTP(w, r)
		}
	}))
	s.t.Cleanup(proxy.Close)
	return proxy
}

func (s *site) behind(intercept func(w http.ResponseWriter, r *http.Request, sql string) bool) *clickhouse.Backend {
	proxy, config := s.proxy(intercept), s.config()
	proxy.Start()
	config.URL = proxy.URL
	return connect(s.t, config)
}

const outOfMemory = "Code: 241. DB::Exception: Memory limit exceeded\n"

func TestInsertThatFailsWithStatus200LosesNoTable(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		rows := batchOf(readings, []table.Value{noon, "a", int64(1)})
		require.NoError(t, load(t, s.backend(), "readings", byPlace, rows, rows))
		for message, fail := range map[string]func(http.ResponseWriter){
			"code 241: the server gave no message": func(w http.ResponseWriter) { w.Header().Set("X-ClickHouse-Exception-Code", "241") },
			"Memory limit exceeded":                func(w http.ResponseWriter) { fmt.Fprint(w, "\r\n__exception__\r\n", outOfMemory) },
			"it took 0 of the 1 rows":              func(http.ResponseWriter) {},
		} {
			backend := s.behind(func(w http.ResponseWriter, _ *http.Request, sql string) bool {
				isInsert := strings.HasPrefix(sql, "INSERT")
				if isInsert {
					fail(w)
				}
				return isInsert
			})
			require.ErrorContains(t, load(t, backend, "readings", clickhouse.WriteOptions{Replace: true}, rows), message)
			require.Equal(t, "2", s.exec("SELECT count() FROM readings"))
			require.Equal(t, "readings", s.exec("SHOW TABLES"))
		}
	})
}

func TestErrorAfterSomeRowsIsNoResult(t *testing.T) {
	s := onOld(t)
	s.events(goodLayout)
	for _, end := range []string{outOfMemory, "g1\t" + outOfMemory, "g1\t2"} {
		backend := s.behind(func(w http.ResponseWriter, _ *http.Request, sql string) bool {
			if isGrouped(sql) {
				fmt.Fprint(w, "g0\t1\t.\n", end)
			}
			return isGrouped(sql)
		})
		_, err := try(t, backend, "SELECT g, max(x) FROM events GROUP BY g", query.Env{})
		require.Error(t, err, end)
	}

	// A real server that fails late, after it has sent a megabyte of rows.
	s.exec("CREATE VIEW failing AS SELECT toString(intDiv(number, number < 1000000)) AS n FROM system.numbers")
	_, err := try(t, s.backend(), "SELECT count(*) FROM failing WHERE reverse(n) = n", query.Env{})
	require.ErrorContains(t, err, "Division by zero")
}

func TestRowsReadAreThoseThatTheServerReports(t *testing.T) {
	s := onOld(t)
	s.events(goodLayout)
	backend := s.behind(func(w http.ResponseWriter, _ *http.Request, _ string) bool {
		w.Header().Set("X-ClickHouse-Summary", `{"read_rows":"12","read_bytes":"96"}`)
		return false
	})
	require.EqualValues(t, 12, run(t, backend, "SELECT DISTINCT median(x) FROM events").RowsRead)
}

func TestReplacingNeedsNoRenameOfTwoTables(t *testing.T) {
	s := onCurrent(t)
	backend := s.behind(func(w http.ResponseWriter, _ *http.Request, sql string) bool {
		refused := strings.HasPrefix(sql, "RENAME") && strings.Contains(sql, ",")
		if refused {
			http.Error(w, "Code: 48. DB::Exception: Database is Replicated, it does not support renaming of multiple tables in single query", http.StatusNotImplemented)
		}
		return refused
	})
	replaceTwice(t, s, backend)

	ordinary := &site{t: t, database: "default", urls: s.urls}
	ordinary.exec("CREATE DATABASE ordinary ENGINE = Ordinary", "allow_deprecated_database_ordinary=1")
	ordinary.database = "ordinary"
	replaceTwice(t, ordinary, ordinary.backend())
}

func replaceTwice(t *testing.T, s *site, backend *clickhouse.Backend) {
	for n := range int64(2) {
		require.NoError(t, load(t, backend, "readings", clickhouse.WriteOptions{Replace: true}, batchOf(readings, []table.Value{noon, "a", n})))
	}
	require.Equal(t, "1", s.exec("SELECT groupArray(n) = [1] FROM readings"))
	require.Equal(t, "readings", s.exec("SHOW TABLES"))
}

func TestClientCertificateAndHeadersReachTheServer(t *testing.T) {
	s := onOld(t)
	s.exec("CREATE TABLE one (x Int8) ENGINE = Memory")
	certificate, key, err := servers.SelfSigned()
	require.NoError(t, err)
	trusted := x509.NewCertPool()
	require.True(t, trusted.AppendCertsFromPEM(certificate))
	gateway := s.proxy(func(w http.ResponseWriter, r *http.Request, _ string) bool {
		token := r.Header.Get("X-Gateway-Token")
		if token != "right" {
			http.Error(w, "Code: 516. DB::Exception: no such token as "+token, http.StatusForbidden)
		}
		return token != "right"
	})
	gateway.TLS = &tls.Config{ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: trusted}
	gateway.StartTLS()
	health := func(token string, certificate, key []byte) error {
		config := s.config()
		config.URL, config.TLSSkipVerify, config.Headers = gateway.URL, true, map[string]string{"X-Gateway-Token": token}
		config.TLSClientCert, config.TLSClientKey = string(certificate), string(key)
		_, err := connect(t, config).Health(t.Context())
		return err
	}
	require.NoError(t, health("right", certificate, key))
	require.Error(t, health("right", nil, nil))
	err = health("s3cret", certificate, key)
	require.ErrorIs(t, err, clickhouse.ErrLogin)
	requireNoPassword(t, err.Error())
}
