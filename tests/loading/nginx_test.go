package loading

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// nginxConfig names no log_format, so the log has the default one.
const nginxConfig = `daemon off; master_process off; pid nginx.pid; events {}
http {
	access_log logs/access.log;
	client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
	server {
		listen %s;
		location / { return 404; }
		location /ok { return 200 "fine"; }
		location /broken { return 503; }
	}
}`

func startNginx(t *testing.T, dir string) (address string, stop func()) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	address = free.Addr().String()
	require.NoError(t, free.Close())
	require.NoError(t, os.Mkdir(filepath.Join(dir, "logs"), 0o755))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), fmt.Appendf(nil, nginxConfig, address), 0o644))
	program, err := exec.LookPath("nginx")
	if err != nil {
		program = "/usr/sbin/nginx"
	}
	server := exec.CommandContext(t.Context(), program, "-p", dir, "-c", "nginx.conf", "-e", "logs/error.log")
	require.NoError(t, server.Start(), "the test needs nginx, which `go tool mage test` installs")
	require.Eventually(t, func() bool {
		_, err := os.Stat(filepath.Join(dir, "nginx.pid")) // written once it listens
		return err == nil
	}, time.Minute, 10*time.Millisecond)
	return address, func() {
		require.NoError(t, server.Process.Signal(syscall.SIGQUIT))
		require.NoError(t, server.Wait())
	}
}

func TestTheLogOfARealNginx(t *testing.T) {
	dir := t.TempDir()
	address, stop := startNginx(t, dir)
	const headers = " HTTP/1.1\r\nHost: test\r\nConnection: close\r\n"
	var want [][]any
	for i, c := range []struct {
		request string
		status  float64
		path    any
	}{
		{"GET /ok" + headers + "User-Agent: bot \"v2\" \\ é\r\nReferer: a] \"b\r\n", 200, "/ok"},
		{"GET /ok?q=a%20b" + headers + "Authorization: Basic YW5uIGxlZTp4\r\n", 200, "/ok?q=a%20b"},
		{"POST /broken" + headers, 503, "/broken"},
		{"HEAD /größe" + headers, 404, "/größe"},
		{"GET /a b" + headers, 400, "/a b"},
		{"\x16\x03\x01\x02\xff\r\n", 400, nil},
	} {
		for range i + 1 {
			conn, err := net.Dial("tcp", address)
			require.NoError(t, err)
			_, err = io.WriteString(conn, c.request+"\r\n")
			require.NoError(t, err)
			_, err = io.Copy(io.Discard, conn)
			require.NoError(t, err)
			require.NoError(t, conn.Close())
		}
		want = append(want, []any{c.status, c.path, float64(i + 1)})
	}
	stop()

	for _, path := range []string{"logs/access.log", "logs"} {
		store := t.TempDir()
		out, err := ifocus(t, "load", "--store", store, "t", filepath.Join(dir, path))
		require.NoError(t, err, out)
		assert.Contains(t, out, "Time column: time")
		assert.ElementsMatch(t, want, answer(t, store, "SELECT status, path, count(*) FROM t GROUP BY 1, 2"))
		assert.ElementsMatch(t, [][]any{{nil, `bot "v2" \ é`, 4.0}, {"ann lee", nil, 8.0}},
			answer(t, store, `SELECT "user", user_agent, sum(bytes) FROM t WHERE endpoint = '/ok' GROUP BY 1, 2`))
	}
}
