package loading

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

// ifocus runs the built command, and returns all that it prints.
func ifocus(t *testing.T, args ...string) (string, error) {
	binary, err := host.CLIBinary()
	require.NoError(t, err)
	out, err := exec.CommandContext(t.Context(), binary, args...).CombinedOutput()
	return string(out), err
}

// answer returns each row's keys and then its values.
func answer(t *testing.T, store, sql string) (rows [][]any) {
	out, err := ifocus(t, "query", "--store", store, "--format", "json", "--exact", sql)
	require.NoError(t, err, out)
	var result struct {
		Rows []struct {
			Key    []any
			Values []struct{ Estimate any }
		}
	}
	require.NoError(t, json.Unmarshal([]byte(out), &result), out)
	for _, row := range result.Rows {
		for _, value := range row.Values {
			row.Key = append(row.Key, value.Estimate)
		}
		rows = append(rows, row.Key)
	}
	return rows
}

// exportCase is an entry of cases.json. A file that expects nothing must be refused.
type exportCase struct {
	File, SQL string
	Flags     []string
	Expect    [][]any
}

func TestFilesOfRealExporters(t *testing.T) {
	const folder = "testdata/exports"
	raw, err := os.ReadFile(filepath.Join(folder, "cases.json"))
	require.NoError(t, err)
	var cases []exportCase
	require.NoError(t, json.Unmarshal(raw, &cases))
	require.Len(t, cases, 64)
	for _, c := range cases {
		for _, command := range [][]string{{"load"}, {"watch", "--once"}} {
			t.Run(command[0]+" "+c.File, func(t *testing.T) {
				t.Parallel()
				store := t.TempDir()
				args := slices.Concat(command, c.Flags, []string{"--store", store, "t", filepath.Join(folder, c.File)})
				out, err := ifocus(t, args...)
				if c.Expect == nil {
					require.Error(t, err)
					assert.Contains(t, out, "checksum")
					return
				}
				if c.File == "yymmdd.csv" { // truly ambiguous
					require.Error(t, err)
					require.Contains(t, out, "ymd")
					out, err = ifocus(t, append(args, "--date-order", "ymd")...)
				}
				require.NoError(t, err, out)
				assert.ElementsMatch(t, c.Expect, answer(t, store, c.SQL), out)
			})
		}
	}
}

// advice matches a flag with its value as a message spells it.
var advice = regexp.MustCompile(`(--replace )?--(type|rows-at) ('([^']|'\\'')*'|\S+)|--(date-order|decimal|format|escape|encoding|time-layout) [a-z][\w-]+|--(skip-bad-rows|no-header|header|no-quotes|keep-totals)\b`)

func TestAdviceWorksWhenPastedIntoAShell(t *testing.T) {
	binary, err := host.CLIBinary()
	require.NoError(t, err)
	manyKeys := ""
	for i := range 5000 {
		manyKeys += fmt.Sprintf(`{"n":1,"by user":{"u%d":1}}`+"\n", i)
	}
	for name, c := range map[string]struct{ stored, file, flags string }{
		"an odd name":      {file: "k,it's $HOME (`net`) a=b; *\na,1\nb,2\nc,oops\n"},
		"a name of dashes": {file: "k,--x\na,1\nb,2\nc,oops\n"},
		"a stored type":    {stored: "k,my v\na,1\n", file: "k,my v\na,1\nb,2\nc,oops\n"},
		"a stored code":    {stored: "k,my v\na,1\n", file: "k,my v\na,007\n"},
		"a stored id":      {stored: "k,v\na,1\n", file: "k,v\na,18446744073709551616\n"},
		"a new unit":       {stored: "k,v\na,1\n", file: "k,v\na,5 kg\n"},
		"dates":            {file: "d\n03/04/2024\n"},
		"short dates":      {file: "d\n17/06/09\n17/06/10\n"},
		"decimals":         {file: "k;v\na;1,378\n"},
		"the time column":  {file: "t\n2024-01-01\n2024-01-02\nsoon\n", flags: "--time t "},
		"no header":        {file: "2024-01-31,1\n2024-02-01,2\n"},
		"an open quote":    {file: "a,b\n1,\"x\n2,y\n"},
		"a code page":      {file: "a\nx\n\xc4\xe3\xba\xc3\xc4\xe3\n"},
		"two arrays":       {file: `{"my rows":[{"a":1}],"more & more":[{"a":2}]}`},
		"rows or columns":  {file: `{"a":{"x":1,"y":2},"b":{"x":3,"y":4}}`},
		"many keys":        {file: manyKeys},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			load := func(flags string) (string, error) {
				dir := t.TempDir()
				require.NoError(t, os.WriteFile(filepath.Join(dir, "stored"), []byte(c.stored), 0o644))
				require.NoError(t, os.WriteFile(filepath.Join(dir, "file"), []byte(c.file), 0o644))
				shell := exec.Command("sh", "-c", `if [ -s stored ]; then "$0" load --store s t stored >log; fi && "$0" load --store s t file `+c.flags+flags, binary)
				shell.Dir = dir
				out, err := shell.CombinedOutput()
				return string(out), err
			}
			message, err := load("")
			require.Error(t, err, message)
			flags := advice.FindAllString(message, -1)
			require.NotEmpty(t, flags, message)
			for _, flag := range flags {
				out, err := load(flag)
				assert.NoError(t, err, "%s\n%s", flag, out)
				assert.True(t, strings.HasPrefix(out, "Loaded"), out)
			}
		})
	}
}
