package clickhouse

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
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
)

// client sends statements over HTTP.
type client struct {
	config        Config
	endpoint      *url.URL
	http          *http.Client
	authorization string
	secrets       *strings.Replacer
	kills         sync.WaitGroup

	mu     sync.Mutex
	server *server
}

// response is a result in the TabSeparated format, and the server that sent it.
type response struct {
	body   []byte
	server string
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
	credentials := base64.StdEncoding.EncodeToString([]byte(cmp.Or(config.User, "default") + ":" + config.Password))
	secrets := strings.NewReplacer()
	if config.Password != "" {
		secrets = strings.NewReplacer(credentials, "***", config.Password, "***")
	}
	return &client{
		config: config, endpoint: endpoint, authorization: "Basic " + credentials, secrets: secrets,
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

// read runs a query that cannot write, and that fails rather than return part of its result.
func (c *client) read(ctx context.Context, sql string, extra settings) (response, error) {
	server, err := c.connect(ctx)
	if err != nil {
		return response{}, err
	}
	chosen, err := server.readSettings(c.config.Timeout, extra)
	if err != nil {
		return response{}, err
	}
	return c.run(ctx, sql, nil, chosen)
}

// endOfRow ends the select list of a streamed query. A server that fails after
// its first rows appends its message to them, and that has no such end.
const endOfRow = "'.'"

// stream is read for results of any size. An error from visit stops the query.
func (c *client) stream(ctx context.Context, sql string, visit func(*record) error) error {
	server, err := c.connect(ctx)
	if err != nil {
		return err
	}
	chosen, err := server.readSettings(c.config.Timeout, nil)
	if err != nil {
		return err
	}
	return c.supervise(ctx, chosen, func(ctx context.Context, parameters settings) (running bool, err error) {
		parameters["wait_end_of_query"] = "0"
		answer, err := c.send(ctx, sql, nil, parameters)
		if err != nil {
			return false, err
		}
		defer answer.Body.Close()
		lines := bufio.NewReaderSize(answer.Body, 1<<16)
		var r record
		for {
			line, err := lines.ReadString('\n')
			if line != ".\n" && !strings.HasSuffix(line, "\t.\n") {
				return false, c.endOfStream(line, lines, err)
			}
			r.fields = appendFields(r.fields[:0], line)
			if err := visit(&r); err != nil {
				return true, err
			}
		}
	})
}

// endOfStream explains a line that is no row.
func (c *client) endOfStream(line string, rest io.Reader, err error) error {
	if line == "" && errors.Is(err, io.EOF) {
		return nil
	}
	more, _ := io.ReadAll(io.LimitReader(rest, longestException))
	if _, message, found := strings.Cut(line+string(more), "Code: "); found {
		return c.responseError(http.StatusOK, []byte("Code: "+message))
	}
	return c.transportError(cmp.Or(err, io.ErrUnexpectedEOF))
}

// rows is read for queries whose results are small.
func (c *client) rows(ctx context.Context, sql string, extra settings) ([][]string, error) {
	result, err := c.read(ctx, sql, extra)
	return splitRows(result.body), err
}

// write runs a statement that changes something, with rows to insert if data is not nil.
func (c *client) write(ctx context.Context, sql string, data io.Reader) error {
	server, err := c.connect(ctx)
	if err != nil {
		return err
	}
	_, err = c.run(ctx, sql, data, server.known(writeSettings))
	return err
}

// run sends a statement and waits for all of its result.
func (c *client) run(ctx context.Context, sql string, data io.Reader, chosen settings) (result response, err error) {
	err = c.supervise(ctx, chosen, func(ctx context.Context, parameters settings) (running bool, err error) {
		result, err = c.post(ctx, sql, data, parameters)
		return false, err
	})
	return result, err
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
	if killed, err := c.post(ctx, sql, nil, nil); err == nil && len(killed.body) == 0 {
		time.Sleep(killRetryDelay)
		_, _ = c.post(ctx, sql, nil, nil)
	}
}

// send returns the response to a statement that the server has accepted.
func (c *client) send(ctx context.Context, sql string, data io.Reader, parameters settings) (*http.Response, error) {
	request, err := c.request(ctx, sql, data, parameters)
	if err != nil {
		return nil, err
	}
	answer, err := c.http.Do(request)
	if err != nil {
		return nil, c.transportError(err)
	}
	if answer.StatusCode == http.StatusOK {
		return answer, nil
	}
	defer answer.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(answer.Body, longestException))
	return nil, c.responseError(answer.StatusCode, body)
}

func (c *client) post(ctx context.Context, sql string, data io.Reader, parameters settings) (response, error) {
	answer, err := c.send(ctx, sql, data, parameters)
	if err != nil {
		return response{}, err
	}
	defer answer.Body.Close()
	body, err := io.ReadAll(io.LimitReader(answer.Body, largestResponse+1))
	switch {
	case err != nil:
		return response{}, c.transportError(err)
	case len(body) > largestResponse:
		return response{}, table.Invalidf("the groups take more than %d MiB: group by shorter or fewer columns, or add a filter", largestResponse>>20)
	}
	return response{body: body, server: answer.Header.Get("X-ClickHouse-Server-Display-Name")}, nil
}

func (c *client) request(ctx context.Context, sql string, data io.Reader, parameters settings) (*http.Request, error) {
	// Without wait_end_of_query, a late failure would follow a 200 and some of the rows.
	query := url.Values{"wait_end_of_query": {"1"}, "default_format": {"TabSeparated"}}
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
		body = io.MultiReader(strings.NewReader(sql+"\n"), data)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address.String(), body)
	if err != nil {
		return nil, errors.Join(errAddress, err)
	}
	request.Header.Set("Authorization", c.authorization)
	request.Header.Set("User-Agent", "ifocus")
	if strings.HasPrefix(sql, "SELECT") {
		request.Header["Idempotency-Key"] = nil // lets net/http retry on a connection that had gone stale
	}
	return request, nil
}
