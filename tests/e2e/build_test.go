package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

func TestTheProductIsBuiltWithoutTestOrDevelopmentTools(t *testing.T) {
	t.Parallel()
	checkout, err := host.Checkout()
	require.NoError(t, err)
	list := exec.Command("go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", "./pkg", "./cmd/ifocus")
	list.Dir, list.Env = checkout, append(os.Environ(), "CGO_ENABLED=0")
	packages, err := list.Output()
	require.NoError(t, err, "the product must build without cgo")
	require.Contains(t, string(packages), "grafana-plugin-sdk-go/backend")
	for _, tool := range []string{"duckdb", "golangci", "magefile", "stretchr/testify", "pgregory.net/rapid", "gonum.org/v1/plot", "datasource/tests"} {
		assert.False(t, strings.Contains(string(packages), tool), "%s is in the build", tool)
	}

	goMod, err := os.ReadFile(filepath.Join(checkout, "go.mod"))
	require.NoError(t, err)
	assert.NotRegexp(t, `duckdb|golangci|(?m)^replace`, string(goMod))
}
