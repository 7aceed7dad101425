// Package provisioned tests the files that Grafana reads, against the real plugin.
package provisioned

import (
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

const top = "../.."

// home keeps the demo table for these tests, apart from any that another build made.
var home string

func TestMain(m *testing.M) {
	var err error
	if home, err = os.MkdirTemp("", "ifocus-home-"); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(home)
	m.Run()
}

// read decodes YAML, and so JSON too.
func read[T any](t *testing.T, path string) (value T) {
	t.Helper()
	raw, err := os.ReadFile(filepath.Join(top, path))
	require.NoError(t, err)
	require.NoError(t, yaml.Unmarshal(raw, &value), path)
	return value
}

// matching lists the files of the checkout that match a pattern. There must be one.
func matching(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := fs.Glob(os.DirFS(top), pattern)
	require.NoError(t, err)
	require.NotEmpty(t, paths, pattern)
	return paths
}

// provision starts the plugin with the provisioned data sources, and returns them by uid.
func provision(t *testing.T, root string) map[string]*host.DataSource {
	t.Helper()
	plugin, err := host.Start(host.Options{Root: root, Env: []string{"HOME=" + home}})
	require.NoError(t, err)
	t.Cleanup(plugin.Close)

	type file struct {
		Datasources []struct {
			UID, Type string
			JSONData  map[string]any `yaml:"jsonData"`
		}
	}
	sources := map[string]*host.DataSource{}
	for _, path := range matching(t, "provisioning/datasources/*") {
		for _, saved := range read[file](t, path).Datasources {
			require.Equal(t, host.PluginID, saved.Type)
			sources[saved.UID], err = plugin.DataSource(saved.UID, saved.JSONData, nil)
			require.NoError(t, err)
		}
	}
	return sources
}

// awaitTable waits until a table has been loaded with rows.
func awaitTable(t *testing.T, source *host.DataSource, table string) {
	t.Helper()
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		frames, err := source.Query(t.Context(), map[string]any{"version": 1, "sql": "SELECT count(*) FROM " + table})
		require.NoError(c, err)
		meta, err := host.MetaOf(frames)
		require.NoError(c, err)
		require.Positive(c, meta.RowsTotal)
	}, 2*time.Minute, 100*time.Millisecond)
}

func TestAFileDroppedIntoTheDataFolderBecomesATable(t *testing.T) {
	root := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(root, "data"), 0o755))
	source := provision(t, root)["ifocus-files"]
	health, err := source.Health(t.Context())
	require.NoError(t, err)
	assert.Contains(t, health.Message, "no file matches")

	require.NoError(t, os.WriteFile(filepath.Join(root, "data", "sales.csv"), []byte("shop,price\na,1\nb,2\n"), 0o644))
	awaitTable(t, source, "data")

	const line = `192.0.2.1 - - [01/Mar/2026:12:00:00 +0000] "GET / HTTP/1.1" 200 612 "-" "curl/8.5.0"` + "\n"
	require.NoError(t, os.WriteFile(filepath.Join(root, "data", "access.log"), []byte(line), 0o644))
	awaitTable(t, source, "logs")
}
