// Package servers starts private ClickHouse servers on loopback, as the shards of one cluster.
package servers

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

const (
	// Cluster has each server as a shard. Mirrors has them as the replicas of one shard.
	Cluster = "shards"
	Mirrors = "mirrors"
	// Password is that of every user but the default one, who has none. The others are:
	// "reader", with readonly = 2; "locked", with readonly = 1; "careless", whose
	// profile allows partial results; and "careless_locked", who has both.
	Password = "s3cret p@ss/w0rd"
)

// Server is one process.
type Server struct {
	// URL and SecureURL are the HTTP interface without and with TLS.
	URL, SecureURL string
	// Certificate is the self-signed PEM certificate of SecureURL.
	Certificate string

	dir     string
	process *exec.Cmd
	exited  chan struct{}
}

// Start runs count servers with their files under dir, each using up to threads threads for a query.
func Start(dir string, count, threads int) (started []*Server, err error) {
	ports, err := freePorts(3 * count)
	if err != nil {
		return nil, err
	}
	native, plain, secure := ports[:count], ports[count:2*count], ports[2*count:]
	for i := range count {
		s := &Server{
			URL:       fmt.Sprint("http://127.0.0.1:", plain[i]),
			SecureURL: fmt.Sprint("https://127.0.0.1:", secure[i]),
			dir:       filepath.Join(dir, fmt.Sprint("server", i)),
		}
		started = append(started, s)
		err = s.configure(configuration{Dir: s.dir, HTTP: plain[i], HTTPS: secure[i], TCP: native[i], Peers: native, Threads: threads})
		if err == nil {
			err = s.Restart()
		}
		if err != nil {
			Stop(started)
			return nil, err
		}
	}
	return started, nil
}

// Stop kills the servers.
func Stop(all []*Server) {
	for _, s := range all {
		s.Kill()
	}
}

func freePorts(count int) ([]int, error) {
	ports := make([]int, count)
	for i := range ports {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
		defer listener.Close() // held until the end, so that the ports differ
		ports[i] = listener.Addr().(*net.TCPAddr).Port
	}
	return ports, nil
}

// Restart starts the server, after killing it if it runs, and waits until it answers.
func (s *Server) Restart() error {
	s.Kill()
	binary, err := exec.LookPath("clickhouse-server")
	if err != nil {
		// Debian puts it where only root's PATH looks.
		if binary, err = exec.LookPath("/usr/sbin/clickhouse-server"); err != nil {
			return fmt.Errorf("install the package clickhouse-server: %w", err)
		}
	}
	var log bytes.Buffer
	process := exec.Command(binary, "--config-file="+filepath.Join(s.dir, "config.xml"))
	process.Dir, process.Stdout, process.Stderr, process.SysProcAttr = s.dir, &log, &log, diesWithParent()
	process.Env = append(os.Environ(), "CLICKHOUSE_WATCHDOG_ENABLE=0")
	if err := process.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.process, s.exited = process, exited
	go func() {
		_ = process.Wait()
		close(exited)
	}()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		select {
		case <-exited:
			return fmt.Errorf("clickhouse-server exited: %s", &log)
		case <-time.After(20 * time.Millisecond):
			if _, err := s.Exec("SELECT 1"); err == nil {
				return nil
			}
		}
	}
	return errors.New("clickhouse-server did not answer within a minute")
}

// Kill ends the server at once, as a power cut would.
func (s *Server) Kill() {
	if s.process != nil {
		_ = s.process.Process.Kill()
		<-s.exited
		s.process = nil
	}
}

// PID is the id of the running process.
func (s *Server) PID() int { return s.process.Process.Pid }

// Exec runs a statement as the default user, with settings given as "name=value", and returns its output.
func (s *Server) Exec(sql string, settings ...string) (string, error) {
	return Exec(s.URL, sql, settings...)
}

// Exec is Server.Exec for any address.
func Exec(address, sql string, settings ...string) (string, error) {
	parameters := url.Values{"wait_end_of_query": {"1"}}
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		parameters.Set(name, value)
	}
	request, err := http.NewRequest(http.MethodPost, address+"/?"+parameters.Encode(), strings.NewReader(sql))
	if err != nil {
		return "", err
	}
	request.Close = true // a kept connection would outlive a restart
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%.300s: %.600s", sql, body)
	}
	return strings.TrimSuffix(string(body), "\n"), err
}
