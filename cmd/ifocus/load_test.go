package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// onStore runs a command on the store in the folder "data".
func onStore(t *testing.T, stdin string, args ...string) (string, error) {
	var out strings.Builder
	root := newRootCommand()
	root.SetArgs(append(args, "--store", "data"))
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&out)
	root.SetErr(&out)
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

func TestLoadSaysWhatItChose(t *testing.T) {
	t.Chdir(t.TempDir())
	out, err := onStore(t, "day;city\x1b[2J;zip;amount\n03/04/2024;Oslo;1234;1,5\n04/04/2024;Rome;5678;NaN\n05/04/2024;Rome\n",
		"load", "--date-order", "dmy", "--type", "zip=text", "--cluster", "zip", "--skip-bad-rows", "sales", "-")
	require.NoError(t, err)
	assert.Regexp(t, `^Loaded 2 rows from 1 file into sales in [\d.]+ s\.
Skipped 1 bad row\.
  day +time
  city\\u001b\[2J +text
  zip +text
  amount +float
Time column: day \(picked; --time overrides\)
Cluster columns: zip
Note: skipped standard input, line 4: expected 4 fields separated by ';' but found 2
Note: column "amount": read 1 NaN or infinite value as null
$`, out)
}

func TestCompactVerifyAndDrop(t *testing.T) {
	t.Chdir(t.TempDir())
	expect := func(want, stdin string, args ...string) {
		out, err := onStore(t, stdin, args...)
		require.NoError(t, err, args)
		assert.Contains(t, out, want)
	}
	expect("Loaded 1 row", "t,v\n2001-01-01,1\n", "load", "a", "-")
	expect("Loaded 1 row", "t,v\n2200-01-01,1\n", "load", "a", "-")
	expect("Loaded 1 row", "v\n1\n", "load", "b", "-")
	expect("a: 2 rows in 1 segment, from 2 rows in 2 segments.\nb: 1 row in 1 segment, unchanged.", "", "compact")
	_, err := onStore(t, "", "compact", "--retention", "30d")
	require.ErrorContains(t, err, "name the tables")
	expect("a: 1 row in 1 segment, from 2 rows", "", "compact", "--retention", "30d", "a")

	segments, err := filepath.Glob("data/a/*.seg")
	require.NoError(t, err)
	require.NoError(t, os.Truncate(segments[0], 10))
	out, err := onStore(t, "", "verify")
	assert.ErrorContains(t, err, filepath.Base(segments[0]))
	assert.Contains(t, advice(err), "ifocus load --replace")
	assert.Equal(t, "b: ok, 1 row in 1 segment.\n", out)

	_, err = onStore(t, "", "drop", "b", "c")
	require.ErrorContains(t, err, `"c"`)
	expect("a: dropped.\nb: dropped.", "", "drop", "a", "b")
	expect("no tables", "", "verify")
}

func TestWatchFindsFilesFromAFolderWithAnOddName(t *testing.T) {
	here := filepath.Join(t.TempDir(), "run [1]")
	require.NoError(t, os.MkdirAll(filepath.Join(here, "logs"), 0o755))
	t.Chdir(here)
	require.NoError(t, os.WriteFile("logs/a.csv", []byte("v\n1\n2\n"), 0o644))
	for _, glob := range []string{"logs/*.csv", "logs", "./logs/a.csv"} {
		out, err := onStore(t, "", "watch", "--once", "t", glob)
		require.NoError(t, err, glob)
		assert.Contains(t, out, "t has 2 rows from 1 file.", glob)
	}
	require.NoError(t, os.WriteFile("logs/b.csv", []byte("v\nx\n"), 0o644))
	_, err := onStore(t, "", "watch", "--once", "t", "logs")
	assert.ErrorContains(t, err, filepath.ToSlash(here)+"/logs/b.csv, line 2")
	assert.ErrorContains(t, err, "--skip-bad-rows")
}
