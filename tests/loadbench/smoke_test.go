package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheBenchmarkRunsAtATinySize(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), &out, options{rows: 20_000, runs: 1, appends: 20, formats: []string{"csv", "parquet"}, peer: true}))
	for _, row := range []string{"| csv | 20,000 |", "| parquet | 20,000 |", "| bars |", "| top |", "| trend |"} {
		require.Contains(t, out.String(), row)
	}
}

func TestTheAwkwardFilesRunAtATinySize(t *testing.T) {
	var out strings.Builder
	require.NoError(t, bench{dir: t.TempDir()}.reportAwkward(t.Context(), &out, 60))
	require.Regexp(t, `never repeat .* refused \|\n.*out of 400 .* MB \|\n`, out.String())
}
