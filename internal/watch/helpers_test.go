package watch

import (
	"os"
	"path/filepath"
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
	clock time.Time
}

func newFixture(t *testing.T, config Config) *fixture {
	root, err := os.OpenRoot(t.TempDir())
	require.NoError(t, err)
	st, err := store.Create(t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() {
		require.NoError(t, root.Close())
		require.NoError(t, st.Close())
	})
	if config.Table = "t"; config.Globs == nil {
		config.Globs = []string{"**/*.csv"}
	}
	f := &fixture{T: t, root: root, store: st, config: config, clock: time.Date(2024, 6, 30, 12, 0, 0, 0, time.UTC)}
	f.restart()
	return f
}

func (f *fixture) restart() {
	var err error
	f.mirror, err = newMirror(f.store, f.root.FS(), f.config, Options{})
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
