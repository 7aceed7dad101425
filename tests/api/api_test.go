package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestWhatReleasesExportedStillHolds(t *testing.T) {
	now, err := describe("../..")
	require.NoError(t, err)
	releases, err := filepath.Glob("testdata/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, releases)
	for _, release := range releases {
		recorded, err := os.ReadFile(release)
		require.NoError(t, err)
		for _, fact := range lost(strings.Split(strings.TrimSpace(string(recorded)), "\n"), now) {
			t.Errorf("programs written against %s may rely on this, which no longer holds:\n\t%s", release, fact)
		}
	}
}

func lost(before, after []string) []string {
	return slices.DeleteFunc(slices.Clone(before), func(fact string) bool { return slices.Contains(after, fact) })
}

func TestBreaksAreFoundAndAdditionsPass(t *testing.T) {
	const public = `package p
import "m/internal/inner"
const Limit = 10
type Batch = inner.Batch
type Options struct { Seed int }
type Source interface { Read() }
func Open(dir string) *Batch { return nil }
func (Options) Valid() bool { return true }`
	const internal = `package inner
type Batch struct { Rows int; Kind Kind }
type Kind string
func (Kind) Numeric() bool { return false }`
	edited := func(t *testing.T, old, replacement string) []string {
		dir := t.TempDir()
		for name, text := range map[string]string{"go.mod": "module m\ngo 1.26", "pkg/p/p.go": public, "internal/inner/inner.go": internal} {
			require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
			require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(strings.ReplaceAll(text, old, replacement)), 0o644))
		}
		lines, err := describe(dir)
		require.NoError(t, err)
		return lines
	}
	released := edited(t, "", "")
	for name, c := range map[string]struct{ old, replacement, loses string }{
		"new field":                  {"Seed int", "Seed, Workers int", ""},
		"renamed parameter":          {"dir string", "folder string", ""},
		"new parameter":              {"dir string", "dir string, more ...int", "func p.Open(string) (*p.Batch)"},
		"other constant":             {"= 10", "= 11", "const p.Limit untyped int = 10"},
		"no longer comparable":       {"Seed int", "Seed int; names []string", "type p.Options is comparable"},
		"new method of an interface": {"Read()", "Read(); Close()", "type p.Source interface{Read() ()}"},
		"pointer receiver":           {"(Options)", "(*Options)", "method (p.Options) Valid() (bool)"},
		"field behind an alias":      {"Rows int", "Rows int64", "type p.Batch has field Rows int"},
		"method of an internal type": {"Numeric", "IsNumber", "method (inner.Kind) Numeric() (bool)"},
	} {
		t.Run(name, func(t *testing.T) {
			found := lost(released, edited(t, c.old, c.replacement))
			if c.loses == "" {
				require.Empty(t, found)
			} else {
				require.Contains(t, found, c.loses)
			}
		})
	}
}
