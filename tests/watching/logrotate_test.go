package watching

import (
	"cmp"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const countSQL = "SELECT count(*) FROM t"

func TestLogrotateBesideARunningWriter(t *testing.T) {
	for _, mode := range []string{"create", "copytruncate", "create compress", "create compress delaycompress", "copytruncate compress dateext"} {
		for glob, keep := range map[string]bool{"logs/*.jsonl": false, "logs/*": true} {
			t.Run(mode+" "+glob, func(t *testing.T) { rotateAndCount(t, mode, object{"globs": []string{glob}, "keep": keep}) })
		}
	}
}

func rotateAndCount(t *testing.T, mode string, watch object) {
	root := t.TempDir()
	path := filepath.Join(root, "logs", "app.jsonl")
	appendTo(t, path, fmt.Sprintf("%-31s\n", `{"id":0}`))
	node := startNode(t, root, watch)
	node.requireAlert(1, countSQL)

	w := &logWriter{T: t, path: path}
	w.written.Store(1)
	w.reopen()
	done := make(chan struct{})
	var running sync.WaitGroup
	stop := sync.OnceFunc(func() {
		close(done)
		running.Wait()
	})
	defer stop()
	repeat := func(step func()) {
		running.Go(func() {
			for {
				select {
				case <-done:
					return
				case <-time.After(100 * time.Microsecond):
					step()
				}
			}
		})
	}
	lossy := strings.Contains(mode, "copytruncate")
	repeat(w.write)
	repeat(func() {
		before := w.written.Load()
		if got, err := node.alert(countSQL); err == nil {
			assert.LessOrEqual(t, got, w.written.Load()+1)
			assert.True(t, lossy || got >= before, "an alert counted %d of %d lines", got, before)
		}
	})
	for round := range 4 {
		w.awaitMore()
		logrotate(t, root, mode, round, w)
	}
	w.awaitMore()
	stop()
	require.NoError(t, w.file.Close())

	inFiles, written := linesUnder(t, filepath.Dir(path)), w.written.Load()
	require.True(t, lossy || inFiles == written, "the files have %d of %d lines", inFiles, written)
	got, err := node.alert(countSQL)
	require.NoError(t, err)
	if watch["keep"] == false {
		assert.Equal(t, inFiles, got)
	}
	// Under keep, lines that were read before a truncation lost them stay.
	assert.True(t, inFiles <= got && got <= written, "%d rows of %d lines, with %d in the files", got, written, inFiles)
	frame, err := node.ask("SELECT id, count(*) FROM t GROUP BY id ORDER BY count(*) DESC LIMIT 1", true)
	require.NoError(t, err)
	most, err := frame.Fields[len(frame.Fields)-1].FloatAt(0)
	require.NoError(t, err)
	assert.EqualValues(t, 1, most, "no line counts twice")
}

// logrotate rotates once. Its postrotate script has the writer reopen the log, through a pipe.
func logrotate(t *testing.T, root, mode string, round int, w *logWriter) {
	config := filepath.Join(root, "logrotate.conf")
	rules := fmt.Sprintf("%q {\nrotate 9\ndateformat -%%Y%%m%%d%d\n%s\npostrotate\necho >&3; read -r reopened <&4\nendscript\n}\n",
		w.path, round, strings.ReplaceAll(mode, " ", "\n"))
	require.NoError(t, os.WriteFile(config, []byte(rules), 0o600))
	requests, request, err := os.Pipe()
	require.NoError(t, err)
	replies, reply, err := os.Pipe()
	require.NoError(t, err)
	var answering sync.WaitGroup
	answering.Go(func() {
		if _, err := requests.Read(make([]byte, 1)); assert.NoError(t, err, "the postrotate script must run") {
			w.reopen()
		}
		_, err := reply.WriteString("\n")
		assert.NoError(t, cmp.Or(err, reply.Close(), requests.Close()))
	})
	program, _ := exec.LookPath("logrotate") // a user's PATH may lack /usr/sbin
	cmd := exec.Command(cmp.Or(program, "/usr/sbin/logrotate"), "--force", "--state", filepath.Join(root, "logrotate.state"), config)
	cmd.ExtraFiles = []*os.File{request, replies}
	out, err := cmd.CombinedOutput()
	require.NoError(t, cmp.Or(request.Close(), replies.Close()))
	answering.Wait()
	require.NoError(t, err, string(out))
}

// logWriter appends numbered lines to the file that it has open, as a server does.
type logWriter struct {
	*testing.T
	path    string
	written atomic.Int64

	mu   sync.Mutex
	file *os.File
}

func (w *logWriter) reopen() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.file != nil {
		assert.NoError(w, w.file.Close())
	}
	var err error
	w.file, err = os.OpenFile(w.path, os.O_WRONLY|os.O_APPEND, 0)
	assert.NoError(w, err)
}

func (w *logWriter) write() {
	w.mu.Lock()
	defer w.mu.Unlock()
	// Lines of 32 bytes cross no page, so a copy never ends inside one.
	_, err := fmt.Fprintf(w.file, "%-31s\n", fmt.Sprintf(`{"id":%d}`, w.written.Load()))
	assert.NoError(w, err)
	w.written.Add(1)
}

func (w *logWriter) awaitMore() {
	enough := w.written.Load() + 40
	require.Eventually(w, func() bool { return w.written.Load() >= enough }, time.Minute, time.Millisecond)
}

func linesUnder(t *testing.T, dir string) (lines int64) {
	paths, err := filepath.Glob(filepath.Join(dir, "*"))
	require.NoError(t, err)
	require.Len(t, paths, 5)
	for _, path := range paths {
		content := []byte(read(t, path))
		if strings.HasSuffix(path, ".gz") {
			reader, err := gzip.NewReader(strings.NewReader(string(content)))
			require.NoError(t, err)
			content, err = io.ReadAll(reader)
			require.NoError(t, err)
		}
		lines += int64(strings.Count(string(content), "\n"))
	}
	return lines
}
