package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

func TestAnAdminCanBrowseAndPreviewTheRoot(t *testing.T) {
	t.Parallel()
	top := t.TempDir()
	allowed := filepath.Join(top, "allowed")
	secret := write(t, filepath.Join(top, "outside", "secret.csv"), "a\n1\n")
	write(t, filepath.Join(allowed, "logs", "a[1].csv"), "zip,price\n"+strings.Repeat("10115,1.5\n20095,\n", 200_000))
	require.NoError(t, os.Symlink(secret, filepath.Join(allowed, "link.csv")))
	viewer := save(t, startPlugin(t, host.Options{Root: allowed}), object{"backend": "store"})
	admin := viewer.As("Admin")

	listing := get(t, admin, "files")
	assert.Equal(t, allowed, listing["root"])
	require.Len(t, listing["entries"], 1, "a link out of the root is not listed")
	entry := get(t, admin, "files?folder=logs")["entries"].([]any)[0].(object)

	for _, glob := range []any{entry["glob"], "logs", "**/a*.csv"} {
		status, body := call(t, admin, http.MethodPost, "files/preview", object{"globs": []any{glob}, "types": object{"zip": "text"}})
		require.Equal(t, http.StatusOK, status, body)
		assert.Equal(t, []any{object{"name": "zip", "type": "text"}, object{"name": "price", "type": "float"}}, body["columns"])
		assert.Equal(t, []any{object{"zip": "10115", "price": "1.5"}, object{"zip": "20095"}}, body["rows"].([]any)[:2])
	}

	for _, c := range []struct {
		source      *host.DataSource
		method, url string
		glob        string
		status      int
	}{
		{viewer, "GET", "files", "", 403},
		{viewer.As("Editor"), "POST", "files/preview", "logs", 403},
		{admin, "GET", "files?folder=../outside", "", 400},
		{admin, "POST", "files/preview", "../outside/*.csv", 400},
		{admin, "POST", "files/preview", "link.csv", 400},
	} {
		status, body := call(t, c.source, c.method, c.url, object{"globs": []string{c.glob}})
		assert.Equal(t, c.status, status, c, body)
	}
}

func TestAMissingRootNamesWhatHidesIt(t *testing.T) {
	t.Parallel()
	source := save(t, startPlugin(t, host.Options{Root: filepath.Join(t.TempDir(), "absent")}), object{"path": "store"})
	assert.Contains(t, health(t, source).Message, "ProtectHome")
}
