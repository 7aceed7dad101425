package servers

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"text/template"
	"time"
)

type configuration struct {
	Dir              string
	HTTP, HTTPS, TCP int
	// Peers has the TCP port of every server.
	Peers   []int
	Threads int
}

// One file holds the users too, which the server reads from it when users_config names no other.
var configTemplate = template.Must(template.New("").Parse(`<yandex>
  <logger><level>error</level><console>1</console></logger>
  <listen_host>127.0.0.1</listen_host>
  <http_port>{{.HTTP}}</http_port>
  <https_port>{{.HTTPS}}</https_port>
  <tcp_port>{{.TCP}}</tcp_port>
  <display_name>server{{.TCP}}</display_name>
  <path>{{.Dir}}/data/</path>
  <tmp_path>{{.Dir}}/tmp/</tmp_path>
  <mark_cache_size>268435456</mark_cache_size>
  <!-- Nothing may depend on the server's zone, so it is an odd one. -->
  <timezone>Asia/Tokyo</timezone>
  <macros><cluster>` + Cluster + `</cluster></macros>
  <openSSL><server>
    <certificateFile>{{.Dir}}/certificate.pem</certificateFile>
    <privateKeyFile>{{.Dir}}/key.pem</privateKeyFile>
    <verificationMode>none</verificationMode>
  </server></openSSL>
  {{define "replica"}}<replica><host>127.0.0.1</host><port>{{.}}</port></replica>{{end}}
  <remote_servers>
    <` + Cluster + `>{{range .Peers}}<shard>{{template "replica" .}}</shard>{{end}}</` + Cluster + `>
    <` + Mirrors + `><shard>{{range .Peers}}{{template "replica" .}}{{end}}</shard></` + Mirrors + `>
  </remote_servers>
  {{define "careless"}}
    <skip_unavailable_shards>1</skip_unavailable_shards>
    <max_rows_to_group_by>3</max_rows_to_group_by>
    <group_by_overflow_mode>any</group_by_overflow_mode>
    <extremes>1</extremes>
  {{end}}
  <profiles>
    <default>
      <max_threads>{{.Threads}}</max_threads>
      <background_pool_size>2</background_pool_size>
      <background_schedule_pool_size>1</background_schedule_pool_size>
      <connect_timeout_with_failover_ms>2000</connect_timeout_with_failover_ms>
    </default>
    <reader><readonly>2</readonly></reader>
    <locked><readonly>1</readonly></locked>
    <careless>{{template "careless"}}</careless>
    <careless_locked>{{template "careless"}}<readonly>1</readonly></careless_locked>
  </profiles>
  {{define "access"}}<networks><ip>127.0.0.1</ip></networks><quota>default</quota>{{end}}
  {{define "user"}}<{{.}}><password>` + Password + `</password><profile>{{.}}</profile>{{template "access"}}</{{.}}>{{end}}
  <users>
    <default><password></password><profile>default</profile>{{template "access"}}</default>
    {{template "user" "reader"}}
    {{template "user" "locked"}}
    {{template "user" "careless"}}
    {{template "user" "careless_locked"}}
  </users>
  <quotas><default/></quotas>
</yandex>
`))

func (s *Server) configure(c configuration) error {
	var config bytes.Buffer
	certificate, key, err := SelfSigned()
	if err := errors.Join(err, configTemplate.Execute(&config, c), os.MkdirAll(s.dir, 0o700)); err != nil {
		return err
	}
	s.Certificate = string(certificate)
	return errors.Join(
		os.WriteFile(filepath.Join(s.dir, "config.xml"), config.Bytes(), 0o600),
		os.WriteFile(filepath.Join(s.dir, "certificate.pem"), certificate, 0o600),
		os.WriteFile(filepath.Join(s.dir, "key.pem"), key, 0o600))
}

// SelfSigned makes a PEM certificate for the loopback address, and its key.
func SelfSigned() (certificate, key []byte, err error) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	subject := &x509.Certificate{
		Subject:     pkix.Name{CommonName: "test server"},
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore:   time.Now().Add(-time.Hour),
		NotAfter:    time.Now().Add(24 * time.Hour),
	}
	if certificate, err = x509.CreateCertificate(rand.Reader, subject, subject, &private.PublicKey, private); err != nil {
		return nil, nil, err
	}
	key, err = x509.MarshalPKCS8PrivateKey(private)
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), err
}
