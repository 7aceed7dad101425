package watching

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/pkg/store"
	"github.com/ifocus/ifocus-datasource/tests/host"
)

func rows(n int) string { return strings.Repeat("a,1\n", n) }

func TestATableThatIsBehindSaysSo(t *testing.T) {
	root := t.TempDir()
	path, watch := filepath.Join(root, "a.csv"), object{"globs": []string{"*.csv"}}
	appendTo(t, path, "k,v\n"+rows(1000))
	node := startNode(t, root, watch)
	node.requireAlert(1000, countSQL)
	node.kill()
	appendTo(t, path, rows(50_000))

	// Holding the table's lock makes the backlog last.
	st, err := store.Open(filepath.Join(root, "store"))
	require.NoError(t, err)
	defer st.Close()
	writer, err := st.Begin(t.Context(), "t", store.WriteOptions{})
	require.NoError(t, err)
	defer writer.Abort()

	node = startNode(t, root, watch)
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		frame, err := node.ask(countSQL, false)
		require.NoError(c, err)
		assert.Contains(c, fmt.Sprint(frame.Meta.Notices), "behind its files: 0.2 MB are still to be loaded")
	}, time.Minute, time.Millisecond)
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		response, err := node.source.QueryData(ctx, host.Request{Alert: true, Queries: []any{object{"version": 1, "sql": countSQL}}})
		require.NoError(c, err)
		require.Error(t, response.Responses["A"].Error)
		assert.ErrorContains(c, response.Responses["A"].Error, "is behind its files")
	}, time.Minute, time.Millisecond)

	time.AfterFunc(200*time.Millisecond, writer.Abort)
	node.requireAlert(51_000, countSQL)
	frame, err := node.ask(countSQL, false)
	require.NoError(t, err)
	assert.NotContains(t, fmt.Sprint(frame.Meta.Notices), "behind")
}

func TestTheNodeWithOlderSettingsFails(t *testing.T) {
	root := t.TempDir()
	appendTo(t, filepath.Join(root, "a.csv"), "k,v\n"+rows(1))
	appendTo(t, filepath.Join(root, "b.csv"), "k,v\n"+rows(10))
	older, late := startNode(t, root, object{"globs": []string{"a.csv"}}), startNode(t, root, object{"globs": []string{"a.csv"}})
	older.requireAlert(1, countSQL)
	newer := startNode(t, root, object{"globs": []string{"*.csv"}})
	for range 10 {
		newer.requireAlert(11, countSQL)
		for _, n := range []*node{older, late} {
			_, err := n.alert(countSQL)
			require.ErrorContains(t, err, "newer settings")
		}
	}
}

func TestAQueryThatFindsDamageHasTheTableRebuilt(t *testing.T) {
	root := t.TempDir()
	appendTo(t, filepath.Join(root, "a.csv"), "k,v\na,1\nb,2\n")
	node := startNode(t, root, object{"globs": []string{"*.csv"}})
	node.requireAlert(3, totalSQL)
	segments, err := filepath.Glob(filepath.Join(root, "store", "t", "*.seg"))
	require.NoError(t, err)
	content := []byte(read(t, segments[0]))
	content[0] ^= 1
	require.NoError(t, os.WriteFile(segments[0]+".new", content, 0o644))
	require.NoError(t, os.Rename(segments[0]+".new", segments[0]))

	_, err = node.alert(totalSQL)
	require.ErrorContains(t, err, "rebuilt from its files")
	assert.NotContains(t, err.Error(), "--replace")
	node.requireAlert(3, totalSQL)
}
