package clickhouse

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// The kinds of fault. Every call that reaches the server may return them.
var (
	ErrNetwork = errors.New("cannot reach ClickHouse")
	ErrTLS     = errors.New("the TLS connection to ClickHouse failed")
	ErrLogin   = errors.New("ClickHouse refused the login")
	ErrNoTable = errors.New("not found in ClickHouse")
	ErrShard   = errors.New("a ClickHouse shard did not answer")
	ErrTimeout = errors.New("the ClickHouse query timed out")
	// ErrServer is any other refusal by the server.
	ErrServer = errors.New("ClickHouse refused the query")
)

// Error codes, from ClickHouse's ErrorCodes.cpp.
const (
	codeUnsupported        = 1
	codeReadAfterEOF       = 32
	codeNotImplemented     = 48
	codeUnknownTable       = 60
	codeUnknownDatabase    = 81
	codeDivisionByZero     = 153
	codeTooManyRows        = 158
	codeTimeout            = 159
	codeReadOnly           = 164
	codeUnknownUser        = 192
	codeWrongPassword      = 193
	codePasswordRequired   = 194
	codeAddressNotAllowed  = 195
	codeDNS                = 198
	codeSocketTimeout      = 209
	codeNetwork            = 210
	codeAllConnectionsFail = 279
	codeGuard              = 395
	codeDecimalOverflow    = 407
	codeSettingConstraint  = 452
	codeAuthentication     = 516
	codeNoRemoteShard      = 519
)

// spellingCodes are those of a statement that a version cannot parse or type, or finds too large.
var spellingCodes = []int{8, 10, 36, 42, 43, 44, 46, 47, codeNotImplemented, 53, 62, 167, 168, 171, 215, 306, 386, 427}

// refusal is an ErrServer.
type refusal struct {
	code   int
	detail string
}

func (r *refusal) Error() string { return fmt.Sprintf("%v: %s", ErrServer, r.detail) }
func (r *refusal) Unwrap() error { return ErrServer }

const (
	loginAdvice   = "check the user and password"
	timeoutAdvice = "narrow the query, or raise the timeout"
	longestDetail = 400
)

var exceptionPattern = regexp.MustCompile(`(?s)Code: (\d+)[.,] (?:e\.displayText\(\) = )?(?:DB::\w*Exception: )?(.*)`)

func fault(kind error, detail, advice string) error {
	return fmt.Errorf("%w: %s (%s)", kind, advice, detail)
}

// transportError explains a request that got no complete response.
func (c *client) transportError(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err // the URL in it is long with settings
	}
	detail := c.printable(err.Error())
	if strings.Contains(detail, "malformed") {
		detail = "the reply was not HTTP" // the error quotes the reply, which Viewers must not see
	}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	operation, _ := errors.AsType[*net.OpError](err)
	switch {
	case untrusted:
		return fault(ErrTLS, detail, "give the CA certificate that signed the server's, and use a host name that it lists")
	case notTLS || errors.Is(err, http.ErrSchemeMismatch) || strings.Contains(detail, "TLS handshake"):
		return fault(ErrTLS, detail, "the port does not seem to speak TLS: use http://, or the server's https_port")
	case operation != nil && operation.Op == "remote error":
		return fault(ErrTLS, detail, "the server rejected the handshake: check its TLS settings")
	}
	return fault(ErrNetwork, detail, "check that the server is running at "+c.endpoint.Host+
		", and that the URL has the right scheme and the HTTP port (8123, or 8443 for https)")
}

// responseError explains a failure, of which the headers may have given the code.
func (c *client) responseError(status int, headerCode string, body []byte) error {
	match := exceptionPattern.FindSubmatch(body)
	if match == nil && headerCode != "" {
		match = [][]byte{nil, []byte(headerCode), []byte("the server gave no message")}
	}
	if match == nil {
		// Viewers see errors, and must not get to read another server's pages in them.
		detail := fmt.Sprintf("HTTP status %d", status)
		if status == http.StatusUnauthorized || status == http.StatusForbidden {
			return fault(ErrLogin, detail, loginAdvice)
		}
		return fault(ErrNetwork, detail, "the answer did not come from ClickHouse's HTTP interface: check the URL and any proxy")
	}
	code, _ := strconv.Atoi(string(match[1]))
	message, _, _ := strings.Cut(string(match[2]), ", e.what() =")
	detail := fmt.Sprintf("code %d: %s", code, c.printable(message))
	switch code {
	case codeUnknownUser, codeWrongPassword, codePasswordRequired, codeAddressNotAllowed, codeAuthentication:
		return fault(ErrLogin, detail, loginAdvice)
	case codeUnknownDatabase, codeUnknownTable:
		return fault(ErrNoTable, detail, "check the database and table names, on every shard")
	case codeAllConnectionsFail, codeNetwork, codeSocketTimeout, codeReadAfterEOF, codeNoRemoteShard, codeDNS:
		return fault(ErrShard, detail, "a chart without its rows would be wrong, so try again when it is back")
	case codeTimeout:
		return fault(ErrTimeout, detail, timeoutAdvice)
	}
	return &refusal{code, detail}
}

// printable makes a peer's text one short line without secrets.
func (c *client) printable(text string) string {
	text = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, c.secrets.Replace(text))
	if len(text) > longestDetail {
		text = strings.ToValidUTF8(text[:longestDetail], "") + "…"
	}
	return strings.TrimSpace(text)
}
