package loading

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAWatchedGlobLeavesOutTheReplacedFilesOfADeltaTable(t *testing.T) {
	store := t.TempDir()
	out, err := ifocus(t, "watch", "--once", "--store", store, "t", "testdata/exports/delta/**/*.parquet")
	require.NoError(t, err, out)
	assert.ElementsMatch(t, [][]any{{"a", 10.0}, {"b", 2.0}}, answer(t, store, "SELECT k, sum(n) FROM t GROUP BY 1"))
}
