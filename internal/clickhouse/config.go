package clickhouse

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	defaultTimeout = time.Minute
	defaultQuiet   = time.Minute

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
	// Timeout limits each query sent to the server; a minute if zero.
	Timeout time.Duration

	// Quiet is how long rows must stay unchanged before they are sampled again;
	// a minute if zero. It affects speed only.
	Quiet time.Duration
	// RoundRows is the fewest rows worth a round trip; worked out from the table
	// if zero. It affects speed only.
	RoundRows int
	// AlwaysSample samples even the groups whose totals are cached, so that
	// sampling can be tested and measured by itself.
	AlwaysSample bool
	// CacheDir, if set, keeps group lists and bounds between processes.
	CacheDir string
}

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
	if config.Password, given = u.User.Password(); !given {
		config.Password = os.Getenv(passwordVariable)
	}
	if dir, err := os.UserCacheDir(); err == nil {
		config.CacheDir = filepath.Join(dir, "ifocus", "clickhouse")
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
	errOptions = table.Invalidf("the ClickHouse URL takes only the options timeout=30s, tlsSkipVerify=true, tlsCACert=FILE and cacheDir=DIR")
)

func (c *Config) setOption(name, value string) (err error) {
	switch name {
	case "timeout":
		c.Timeout, err = time.ParseDuration(value)
	case "tlsSkipVerify":
		c.TLSSkipVerify, err = strconv.ParseBool(value)
	case "cacheDir":
		c.CacheDir = value
	case "tlsCACert":
		pem, err := os.ReadFile(value)
		if err != nil {
			return table.Invalidf("cannot read tlsCACert: %w", err)
		}
		c.TLSCACert = string(pem)
	default:
		return errOptions
	}
	if err != nil {
		return errOptions
	}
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
	return config, nil
}
