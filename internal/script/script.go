// Package script runs the tests that are written as text in a package's testdata/*.txt.
//
// A case is a command, one input to a line, "----", and the output of each input in turn.
// Comment lines may go before it, and an empty line follows it. Run go test with -update to
// rewrite the outputs.
package script

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

var update = flag.Bool("update", false, "rewrite the expected output of the scripts in testdata")

type testCase struct{ comment, command, input, want string }

// Run checks the output of every input. An error is output too, and must match table.ErrInvalid.
func Run(t *testing.T, run func(t *testing.T, command, input string) (string, error)) {
	for _, path := range paths(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var rewritten []string
			for _, c := range read(t, path) {
				var outputs []string
				for input := range strings.SplitSeq(c.input, "\n") {
					output, err := run(t, c.command, input)
					if err != nil {
						assert.ErrorIs(t, err, table.ErrInvalid, input)
						output = "error: " + err.Error()
					}
					outputs = append(outputs, output)
				}
				got := strings.Join(outputs, "\n")
				rewritten = append(rewritten, c.comment+c.command+"\n"+c.input+"\n----\n"+got+"\n")
				if !*update {
					assert.Equal(t, c.want, got, c.input)
				}
			}
			if *update {
				require.NoError(t, os.WriteFile(path, []byte(strings.Join(rewritten, "\n")), 0o644))
			}
		})
	}
}

// Inputs lists the inputs of all scripts, as seeds for a fuzz test.
func Inputs(t testing.TB) []string {
	var inputs []string
	for _, path := range paths(t) {
		for _, c := range read(t, path) {
			inputs = append(inputs, strings.Split(c.input, "\n")...)
		}
	}
	return inputs
}

func paths(t testing.TB) []string {
	found, err := filepath.Glob("testdata/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, found)
	return found
}

func read(t testing.TB, path string) []testCase {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	var cases []testCase
	for block := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n\n") {
		var c testCase
		for strings.HasPrefix(block, "#") {
			line, rest, _ := strings.Cut(block, "\n")
			c.comment, block = c.comment+line+"\n", rest
		}
		block, c.want, _ = strings.Cut(block, "\n----\n")
		c.command, c.input, _ = strings.Cut(block, "\n")
		cases = append(cases, c)
	}
	return cases
}
