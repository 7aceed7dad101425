package watch

import (
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// fixture is a root folder, a store, and a mirror of the one in the other.
type fixture struct {
	*testing.T
	root   *os.Root
	store  *store.Store
	config Config
	mirror *mirror
	// clock is the mirror's time, and that of each change to a file.
	clock   time.Time
	written int
	options Options
	// storeDir is the folder of the store.
	storeDir string
}

func newFixture(t *testing.T, config Config) *fixture {
	root, err := os.OpenRoot(t.TempDir())
	require.NoError(t, err)
	storeDir := t.TempDir()
	st, err := store.Create(storeDir)
	require.NoError(t, err)
	t.Cleanup(func() {
		require.NoError(t, root.Close())
		require.NoError(t, st.Close())
	})
	if config.Table = "t"; config.Globs == nil {
		config.Globs = []string{"**/*.csv"}
	}
	f := &fixture{T: t, root: root, store: st, storeDir: storeDir, config: config, clock: time.Date(2024, 6, 30, 12, 0, 0, 0, time.UTC)}
	f.restart()
	return f
}

func (f *fixture) restart() {
	var err error
	f.mirror, err = newMirror(f.store, f.root.FS(), f.config, f.options)
	require.NoError(f, err)
	f.mirror.now = func() time.Time { return f.clock }
}

func (f *fixture) put(name, content string, flag int) {
	require.NoError(f, f.root.MkdirAll(filepath.Dir(name), 0o755))
	file, err := f.root.OpenFile(name, os.O_WRONLY|os.O_CREATE|flag, 0o644)
	require.NoError(f, err)
	_, err = file.WriteString(content)
	require.NoError(f, err)
	require.NoError(f, file.Close())
	f.clock = f.clock.Add(time.Millisecond)
	require.NoError(f, f.root.Chtimes(name, f.clock, f.clock))
}

func (f *fixture) write(name, content string)  { f.put(name, content, os.O_TRUNC) }
func (f *fixture) extend(name, content string) { f.put(name, content, os.O_APPEND) }

func (f *fixture) rename(from, to string) { require.NoError(f, f.root.Rename(from, to)) }
func (f *fixture) remove(name string)     { require.NoError(f, f.root.RemoveAll(name)) }

func (f *fixture) read(name string) string {
	content, err := f.root.ReadFile(name)
	require.NoError(f, err)
	return string(content)
}

func (f *fixture) compress(from, to string) {
	f.write(to, gzipped(f.read(from)))
	f.remove(from)
}

func gzipped(text string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text)) // a Builder cannot fail
	_ = w.Close()
	return packed.String()
}

// lines returns n lines of JSON, different from all earlier ones, that add n to the sum of k.
func (f *fixture) lines(k string, n int) string {
	var text strings.Builder
	for range n {
		f.written++
		fmt.Fprintf(&text, `{"time":%q,"k":%q,"v":1,"n":%d}`+"\n", f.clock.Format(time.RFC3339), k, f.written)
	}
	return text.String()
}

func (f *fixture) look() Status {
	f.mirror.look(f.Context())
	return f.mirror.snapshot()
}

// sums returns the sum of v for each k.
func (f *fixture) sums() map[string]float64 {
	f.Helper()
	q := query.Query{Version: query.Version, SQL: "SELECT k, sum(v) FROM t GROUP BY k", Accuracy: query.Accuracy{Exact: true}}
	result, err := engine.Run(f.Context(), engine.Local(f.store), q, query.Env{}, nil)
	require.NoError(f, err)
	sums := map[string]float64{}
	for _, row := range result.Rows {
		sums[table.Format(row.Key[0])] = row.Values[0].Value
	}
	return sums
}

// expect looks at the files, and requires that all of them load and give these sums.
func (f *fixture) expect(want map[string]float64) Status {
	f.Helper()
	status := f.look()
	require.Empty(f, status.Error)
	require.Equal(f, want, f.sums())
	return status
}

type sums = map[string]float64
