package clickhouse

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	defaultTimeout = time.Minute

	passwordVariable = "CLICKHOUSE_PASSWORD"
)

// Config says how to reach a database.
type Config struct {
	// URL is the address of the HTTP interface, without a user or password.
	URL string
	// Database and User are the server's defaults when empty.
	Database, User string
	Password       string `json:"-"`

	TLSSkipVerify bool
	// TLSCACert holds PEM certificates to trust in place of the system's.
	TLSCACert string
	// TLSClientCert and TLSClientKey are a PEM certificate that identifies the client, and its key.
	TLSClientCert string
	TLSClientKey  string `json:"-"`
	// Headers are added to each request. Their values are secret.
	Headers map[string]string `json:"-"`
	// Timeout limits each query sent to the server; a minute if zero.
	Timeout time.Duration

	// The rest serves tests and benchmarks, and affects speed only.

	// StatementRows is the cost of a round trip in rows, so that small tables can stand in for large ones.
	StatementRows int
	// AlwaysSample samples whether or not that saves time, and scans for the groups if no projection lists them.
	AlwaysSample bool
}

func (c Config) statementCost() float64 { return float64(cmp.Or(c.StatementRows, statementCost)) }

// String leaves out everything that might hold a password, the URL included.
func (c Config) String() string {
	return fmt.Sprintf("ClickHouse database %q as user %q", c.Database, c.User)
}

// GoString keeps the password out of %#v.
func (c Config) GoString() string { return c.String() }

// ParseURL reads the command line's form of a Config:
//
//	http[s]://[user[:password]@]host[:port][/database][?option=value&...]
//
// Without a password in it, CLICKHOUSE_PASSWORD is used.
func ParseURL(raw string) (Config, error) {
	u, err := parseAddress(raw)
	if err != nil {
		return Config{}, err
	}
	config := Config{
		URL:      u.Scheme + "://" + u.Host,
		Database: strings.Trim(u.Path, "/"),
		User:     u.User.Username(),
	}
	var given bool
	config.Password, given = u.User.Password()
	if !given {
		config.Password = os.Getenv(passwordVariable)
	}
	options, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return Config{}, errOptions
	}
	for name := range options {
		if err := config.setOption(name, options.Get(name)); err != nil {
			return Config{}, err
		}
	}
	return config, nil
}

// These errors quote nothing of the URL, as a mistyped one can have its password anywhere.
var (
	errAddress = table.Invalidf("the ClickHouse URL must look like http://host:8123 or https://host:8443; " +
		"in a user name or password, write @ / ? # and %% as %%40 %%2F %%3F %%23 and %%25")
	errOptions = table.Invalidf("the ClickHouse URL takes only the options timeout=30s, tlsSkipVerify=true, tlsCACert=FILE, " +
		"tlsClientCert=FILE and tlsClientKey=FILE")
)

func (c *Config) setOption(name, value string) (err error) {
	switch name {
	case "timeout":
		c.Timeout, err = time.ParseDuration(value)
	case "tlsSkipVerify":
		c.TLSSkipVerify, err = strconv.ParseBool(value)
	case "cacheDir": // nothing is kept between runs, but URLs that name it stay valid
	case "tlsCACert":
		return readPEM(name, value, &c.TLSCACert)
	case "tlsClientCert":
		return readPEM(name, value, &c.TLSClientCert)
	case "tlsClientKey":
		return readPEM(name, value, &c.TLSClientKey)
	default:
		return errOptions
	}
	if err != nil {
		return errOptions
	}
	return nil
}

func readPEM(option, path string, into *string) error {
	pem, err := os.ReadFile(path)
	if err != nil {
		return table.Invalidf("cannot read %s: %w", option, err)
	}
	*into = string(pem)
	return nil
}

func parseAddress(raw string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSpace(raw))
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" {
		return nil, errAddress
	}
	// An @ after the host means that part of a password was taken for the host.
	if u.Fragment != "" || strings.Contains(u.EscapedPath()+u.RawQuery, "@") {
		return nil, errAddress
	}
	return u, nil
}

func (c Config) endpoint() (*url.URL, error) {
	u, err := parseAddress(c.URL)
	if err != nil {
		return nil, err
	}
	if u.User != nil || u.RawQuery != "" {
		return nil, table.Invalidf("give the ClickHouse user, password and database in their own settings, not in the URL")
	}
	return u, nil
}

func (c Config) tls() (*tls.Config, error) {
	config := &tls.Config{InsecureSkipVerify: c.TLSSkipVerify}
	if strings.TrimSpace(c.TLSCACert) != "" {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM([]byte(c.TLSCACert)) {
			return nil, table.Invalidf("the CA certificate is not PEM: it should start with -----BEGIN CERTIFICATE-----")
		}
	}
	if strings.TrimSpace(c.TLSClientCert+c.TLSClientKey) != "" {
		pair, err := tls.X509KeyPair([]byte(c.TLSClientCert), []byte(c.TLSClientKey))
		if err != nil {
			return nil, table.Invalidf("the client certificate and its key must both be given, in PEM, and belong together: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

// ownHeaders are those that decide how a request is framed, or how its answer is read.
var ownHeaders = []string{"Host", "Content-Length", "Content-Encoding", "Transfer-Encoding", "Accept-Encoding", "X-Clickhouse-Format"}

// header logs in by a password, unless the user's own headers do it in another way.
func (c Config) header() (http.Header, error) {
	header := http.Header{"User-Agent": {"ifocus"}}
	for name, value := range c.Headers {
		if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) || slices.Contains(ownHeaders, http.CanonicalHeaderKey(name)) {
			return nil, table.Invalidf("the header %.60q cannot be sent to ClickHouse: check its name, and that its value is one line", name)
		}
		header.Set(name, value)
	}
	user := cmp.Or(c.User, "default")
	switch {
	case header.Get("X-ClickHouse-SSL-Certificate-Auth") != "": // the server refuses two ways to log in
		header.Set("X-ClickHouse-User", cmp.Or(header.Get("X-ClickHouse-User"), user))
	case header.Get("Authorization") == "" && header.Get("X-ClickHouse-User") == "":
		header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(user+":"+c.Password)))
	}
	return header, nil
}
