package main

import (
	"bytes"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/pkg/store"
	"github.com/ifocus/ifocus-datasource/tests/flights"
)

func TestEveryExperimentWritesItsTableAndPlot(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, run([]string{"-sets", "1", "-rows", "100000", "-out", dir}, io.Discard))
	results, err := os.ReadFile(filepath.Join(dir, "results.md"))
	require.NoError(t, err)
	assert.Equal(t, len(experiments), strings.Count(string(results), "### "))
	assert.NotContains(t, string(results), "NaN")
	plots, err := filepath.Glob(filepath.Join(dir, "*.png"))
	require.NoError(t, err)
	require.NotEmpty(t, plots)
	for _, path := range plots {
		content, err := os.ReadFile(path)
		require.NoError(t, err)
		_, err = png.Decode(bytes.NewReader(content))
		assert.NoError(t, err, path)
		assert.Contains(t, string(results), filepath.Base(path))
	}
}

func TestTheSeedFixesTheResults(t *testing.T) {
	dir := t.TempDir()
	output := func(seed string) string {
		var out strings.Builder
		require.NoError(t, run([]string{"-sets", "2", "-only", "generators", "-seed", seed, "-out", dir}, &out))
		_, tables, _ := strings.Cut(out.String(), "###")
		return tables
	}
	first := output("1")
	assert.Equal(t, first, output("1"))
	assert.NotEqual(t, first, output("2"))
}

func TestBadFlagsSayWhatToDo(t *testing.T) {
	assert.ErrorContains(t, run([]string{"-only", "sizes"}, io.Discard), "choose among headline")
	assert.ErrorContains(t, run([]string{"-sets", "0"}, io.Discard), "-sets at least 1")
}

func TestCompareOnStore(t *testing.T) {
	path, err := flights.Path()
	require.NoError(t, err)
	dir := t.TempDir()
	st, err := store.Create(dir)
	require.NoError(t, err)
	seed := uint64(testSeed)
	_, err = load.Files(t.Context(), st, "flights", []string{path}, load.Options{Seed: &seed})
	require.NoError(t, err)
	require.NoError(t, st.Close())

	s, err := compareOnStore(t.Context(), dir)
	require.NoError(t, err)
	require.Len(t, s.cells, 2)
	const scanColumn = 5
	assert.Equal(t, "1.33 M", s.cells[0][scanColumn], "the rows of the busiest origins")
	assert.Equal(t, "3 M", s.cells[1][scanColumn])
}
