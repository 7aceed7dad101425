package clickhouse

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	connectTimeout = 10 * time.Second
	// idleTimeout is below the shortest keep-alive that servers ship with.
	idleTimeout      = 2500 * time.Millisecond
	killTimeout      = 3 * time.Second
	killRetryDelay   = 100 * time.Millisecond
	largestResponse  = 512 << 20
	longestException = 64 << 10

	waitForEnd = "wait_end_of_query"
)

// client sends statements over HTTP.
type client struct {
	config   Config
	endpoint *url.URL
	http     *http.Client
	header   http.Header
	secrets  *strings.Replacer
	kills    sync.WaitGroup

	mu     sync.Mutex
	server *server
}

// answer is what a response says besides its rows.
type answer struct {
	// server is its display name.
	server string
	// rowsRead is 0 if the server does not tell.
	rowsRead int64
}

func newClient(config Config) (*client, error) {
	endpoint, err := config.endpoint()
	if err != nil {
		return nil, err
	}
	tlsConfig, err := config.tls()
	if err != nil {
		return nil, err
	}
	if config.Timeout < 0 {
		return nil, table.Invalidf("the ClickHouse timeout must be positive")
	}
	config.Timeout = cmp.Or(config.Timeout, defaultTimeout)
	header, err := config.header()
	if err != nil {
		return nil, err
	}
	var secrets []string
	hidden := []string{strings.TrimPrefix(header.Get("Authorization"), "Basic "), config.Password}
	for _, secret := range slices.AppendSeq(hidden, maps.Values(config.Headers)) {
		if secret != "" {
			secrets = append(secrets, secret, "***")
		}
	}
	return &client{
		config: config, endpoint: endpoint, header: header, secrets: strings.NewReplacer(secrets...),
		http: &http.Client{
			Transport: &http.Transport{
				Proxy:               http.ProxyFromEnvironment,
				DialContext:         (&net.Dialer{Timeout: connectTimeout}).DialContext,
				TLSClientConfig:     tlsConfig,
				TLSHandshakeTimeout: connectTimeout,
				IdleConnTimeout:     idleTimeout,
				MaxIdleConnsPerHost: 16,
			},
			// A redirect could take the password elsewhere.
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}, nil
}

func (c *client) close() {
	c.kills.Wait()
	c.http.CloseIdleConnections()
}

// streamed has the server send rows as it finds them.
var streamed = settings{waitForEnd: "0"}

// query runs a select that cannot write, and that fails rather than return part of its result.
// Its select list is made by selectRow. An error from visit stops it.
func (c *client) query(ctx context.Context, sql string, required settings, visit func(*record) error) (result answer, err error) {
	err = c.withSettings(ctx, func(s *server) error {
		chosen, err := s.readSettings(c.config.Timeout, required)
		if err == nil {
			result, err = c.receive(ctx, sql, chosen, visit)
		}
		return err
	})
	return result, err
}

// rows is query for small results. from starts with FROM.
func (c *client) rows(ctx context.Context, from string, fields ...string) (rows [][]string, err error) {
	_, err = c.query(ctx, selectRow(fields...)+" "+from, nil, func(r *record) error {
		rows = append(rows, slices.Clone(r.fields[:min(len(fields), len(r.fields))]))
		return nil
	})
	return rows, err
}

func (c *client) count(ctx context.Context, quotedTable string, required settings) (rows int64, err error) {
	_, err = c.query(ctx, selectRow("count()")+" FROM "+quotedTable, required, func(r *record) error {
		rows = r.integer(0)
		return r.err
	})
	return rows, err
}

func (c *client) receive(ctx context.Context, sql string, chosen settings, visit func(*record) error) (result answer, err error) {
	err = c.supervise(ctx, chosen, func(ctx context.Context, parameters settings) (running bool, err error) {
		response, err := c.send(ctx, sql, nil, parameters)
		if err != nil {
			return false, err
		}
		defer response.Body.Close()
		result = answerOf(response.Header)
		isStreamed := parameters[waitForEnd] == "0"
		lines, size := bufio.NewReaderSize(response.Body, 1<<16), 0
		var r record
		for {
			line, err := lines.ReadString('\n')
			if line != ".\n" && !strings.HasSuffix(line, "\t.\n") {
				return false, c.endOfRows(line, lines, err)
			}
			size += len(line)
			if size > largestResponse && !isStreamed {
				return false, table.Invalidf("the result takes more than %d MiB: add a filter or a LIMIT, or select less", largestResponse>>20)
			}
			r.fields = appendFields(r.fields[:0], line)
			if err := visit(&r); err != nil {
				return isStreamed, err
			}
		}
	})
	return result, err
}

func answerOf(header http.Header) answer {
	var summary struct {
		ReadRows int64 `json:"read_rows,string"`
	}
	_ = json.Unmarshal([]byte(header.Get("X-ClickHouse-Summary")), &summary) // old servers send none
	return answer{server: header.Get("X-ClickHouse-Server-Display-Name"), rowsRead: summary.ReadRows}
}

// endOfRows explains a line that is no row.
func (c *client) endOfRows(line string, rest io.Reader, err error) error {
	if line == "" && errors.Is(err, io.EOF) {
		return nil
	}
	more, _ := io.ReadAll(io.LimitReader(rest, longestException))
	text := append([]byte(line), more...)
	if err != nil && !errors.Is(err, io.EOF) && !exceptionPattern.Match(text) {
		return c.transportError(err)
	}
	return c.responseError(http.StatusOK, "", text)
}

// write runs a statement that changes something, with rows to insert if data is not nil.
// Such a statement has no result, so anything in the answer is a failure.
func (c *client) write(ctx context.Context, sql string, data []byte) error {
	return c.withSettings(ctx, func(s *server) error {
		return c.supervise(ctx, s.settable(writeSettings), func(ctx context.Context, parameters settings) (running bool, err error) {
			body, err := c.post(ctx, sql, data, parameters)
			if err == nil && len(bytes.TrimSpace(body)) > 0 {
				err = c.responseError(http.StatusOK, "", body)
			}
			return false, err
		})
	})
}

// supervise makes a request under the timeout, and has the server stop it if nobody waits for it any longer.
func (c *client) supervise(ctx context.Context, chosen settings, request func(context.Context, settings) (running bool, err error)) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	id := "ifocus-" + rand.Text()
	parameters := settings{"query_id": id}
	maps.Copy(parameters, chosen)
	timed, cancel := context.WithTimeout(ctx, c.config.Timeout)
	defer cancel()
	running, err := request(timed, parameters)
	interrupted := err != nil && timed.Err() != nil
	if running || interrupted {
		c.kills.Go(func() { c.kill(id) })
	}
	switch {
	case !interrupted:
		return err
	case ctx.Err() != nil:
		return ctx.Err()
	}
	return fault(ErrTimeout, "no answer in "+c.config.Timeout.String(), timeoutAdvice)
}

// kill stops a query, which a closed connection does not do on every server.
// It tries twice, as the first try can overtake the query. Should both fail,
// max_execution_time ends the query.
func (c *client) kill(id string) {
	ctx, cancel := context.WithTimeout(context.Background(), killTimeout)
	defer cancel()
	sql := "KILL QUERY WHERE query_id = " + quoteText(id) + " ASYNC"
	if killed, err := c.post(ctx, sql, nil, nil); err == nil && len(killed) == 0 {
		time.Sleep(killRetryDelay)
		_, _ = c.post(ctx, sql, nil, nil)
	}
}

// send returns the response to a statement that the server has accepted. A failure can have
// the status 200, if the server had begun to answer or a proxy has changed it.
func (c *client) send(ctx context.Context, sql string, data []byte, parameters settings) (*http.Response, error) {
	request, err := c.request(ctx, sql, data, parameters)
	if err != nil {
		return nil, err
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, c.transportError(err)
	}
	code := response.Header.Get("X-ClickHouse-Exception-Code")
	if response.StatusCode == http.StatusOK && code == "" {
		return response, nil
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(response.Body, longestException))
	return nil, c.responseError(response.StatusCode, code, body)
}

// post is send for a short answer.
func (c *client) post(ctx context.Context, sql string, data []byte, parameters settings) ([]byte, error) {
	response, err := c.send(ctx, sql, data, parameters)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, longestException))
	if err != nil && !exceptionPattern.Match(body) {
		return nil, c.transportError(err)
	}
	return body, nil
}

func (c *client) request(ctx context.Context, sql string, data []byte, parameters settings) (*http.Request, error) {
	// A server that waits for the end can give the true status, and the rows that it read.
	query := url.Values{waitForEnd: {"1"}, "default_format": {"TabSeparated"}}
	if c.config.Database != "" {
		query.Set("database", c.config.Database)
	}
	for name, value := range parameters {
		query.Set(name, value)
	}
	address := *c.endpoint
	address.RawQuery = query.Encode()
	var body io.Reader = strings.NewReader(sql)
	if data != nil {
		body = io.MultiReader(strings.NewReader(sql+"\n"), bytes.NewReader(data))
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address.String(), body)
	if err != nil {
		return nil, errors.Join(errAddress, err)
	}
	request.Header = c.header.Clone()
	if strings.HasPrefix(sql, "SELECT") {
		request.Header["Idempotency-Key"] = nil // lets net/http retry on a connection that had gone stale
	}
	return request, nil
}
