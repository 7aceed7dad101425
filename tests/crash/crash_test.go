// Package crash kills the real command while it writes, and looks at what is left.
package crash

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/pkg/store"
	"github.com/ifocus/ifocus-datasource/tests/host"
)

const (
	seed        = 1
	kills       = 10
	rowsPerFile = 40_000
)

// content is the count and the sum of v for each k.
type content map[string][2]float64

// writeFile writes rows of one year, and returns what they add up to.
func writeFile(t *testing.T, path string, year int) content {
	var text strings.Builder
	text.WriteString("t,k,v\n")
	want := content{}
	for i := range rowsPerFile {
		k := fmt.Sprintf("y%d-%d", year, i%3)
		fmt.Fprintf(&text, "%d-01-%02d,%s,%d\n", year, 1+i%28, k, i)
		want[k] = [2]float64{want[k][0] + 1, want[k][1] + float64(i)}
	}
	require.NoError(t, os.WriteFile(path, []byte(text.String()), 0o644))
	return want
}

func union(parts ...content) content {
	all := content{}
	for _, part := range parts {
		maps.Copy(all, part)
	}
	return all
}

func TestAKillLeavesTheOldTableOrTheNew(t *testing.T) {
	_, err := host.CLIBinary() // or else the first run that is timed includes the build
	require.NoError(t, err)
	files := t.TempDir()
	a, b, c := filepath.Join(files, "a.csv"), filepath.Join(files, "b.csv"), filepath.Join(files, "c.csv")
	inA, inB, inC := writeFile(t, a, 2001), writeFile(t, b, 2002), writeFile(t, c, 2200)
	loadA, loadB, loadC := []string{"load", "t", a}, []string{"load", "t", b}, []string{"load", "t", c}
	for _, s := range []scenario{
		{name: "first load", command: loadA, after: inA},
		{name: "append", setUp: [][]string{loadA}, command: []string{"load", "t", b, c}, before: inA, after: union(inA, inB, inC)},
		{name: "replace", setUp: [][]string{loadA}, command: []string{"load", "--replace", "t", b}, before: inA, after: inB},
		{name: "compact", setUp: [][]string{loadB, loadA}, command: []string{"compact"}, before: union(inA, inB), after: union(inA, inB)},
		{name: "retention", setUp: [][]string{{"load", "t", a, c}, loadB}, command: []string{"compact", "--retention", "1y", "t"}, before: union(inA, inB, inC), after: inC},
		{name: "watch", setUp: [][]string{{"watch", "--once", "t", a, b}}, command: []string{"watch", "--once", "t", b, c}, before: union(inA, inB), after: union(inB, inC)},
		{name: "drop and load", setUp: [][]string{loadC, {"drop", "t"}}, command: loadB, after: inB},
	} {
		t.Run(s.name, s.run)
	}
}

func TestAKillDuringAnUpgradeLosesNothing(t *testing.T) {
	s := scenario{
		start: "../../pkg/store/testdata/format1", sql: "SELECT city, count(*), sum(n) FROM t GROUP BY city", command: []string{"compact"},
	}
	s.before, _ = s.read(t, copyOf(t, s.start))
	require.Len(t, s.before, 5)
	s.after = s.before
	s.run(t)
}

// scenario is a command, and the table before and after it. No table is nil.
type scenario struct {
	name string
	// start is a store to begin with, and sql adds up a table other than writeFile's.
	start, sql    string
	setUp         [][]string
	command       []string
	before, after content
}

func (s scenario) run(t *testing.T) {
	t.Log("seed", seed)
	random, template := rand.New(rand.NewPCG(seed, 0)), t.TempDir()
	if s.start != "" {
		template = copyOf(t, s.start)
	}
	for _, args := range s.setUp {
		finish(t, template, args)
	}
	clean := copyOf(t, template)
	started := time.Now()
	finish(t, clean, s.command)
	took := time.Since(started)

	interrupted := 0
	// On a busy machine a kill can come too late, so go on until one has hit a write.
	for round := 0; round < kills || interrupted == 0; round++ {
		require.Less(t, round, 20*kills, "no kill came in the middle of a write")
		dir := copyOf(t, template)
		// Half of the kills wait for a new file, as writing is a small part of a run.
		if round%2 == 0 {
			kill(t, dir, s.command, false, time.Duration(random.Float64()*float64(took)))
		} else {
			kill(t, dir, s.command, true, time.Duration(random.Float64()*random.Float64()*float64(took)/3))
		}
		got, segments := s.read(t, dir)
		require.Contains(t, []content{s.before, s.after}, got, "round %d", round)
		if len(filesOf(t, dir, "*.seg")) > segments {
			interrupted++
		}
		if maps.Equal(got, s.before) || s.command[0] != "load" {
			finish(t, dir, s.command)
		}
		finish(t, dir, []string{"compact"})
		got, segments = s.read(t, dir)
		require.Equal(t, s.after, got, "round %d", round)
		require.Len(t, filesOf(t, dir, "*.seg"), segments, "round %d", round)
		require.Len(t, filesOf(t, dir, "*"), segments+len(filesOf(t, clean, "*"))-len(filesOf(t, clean, "*.seg")), "round %d", round)
		requireFormatTwo(t, dir)
	}
}

func requireFormatTwo(t *testing.T, dir string) {
	for _, path := range filesOf(t, dir, "*.seg") {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Equal(t, "\x02\x00\x00\x00IFOCUSEG", string(data[len(data)-12:]), path)
	}
}

func command(t *testing.T, dir string, args []string) *exec.Cmd {
	binary, err := host.CLIBinary()
	require.NoError(t, err)
	return exec.CommandContext(t.Context(), binary, append(slices.Clone(args), "--store", dir)...)
}

func finish(t *testing.T, dir string, args []string) {
	out, err := command(t, dir, args).CombinedOutput()
	require.NoError(t, err, "%v: %s", args, out)
}

// kill ends the command with SIGKILL a while after its start, or after its first new segment.
func kill(t *testing.T, dir string, args []string, afterSegment bool, delay time.Duration) {
	old := filesOf(t, dir, "*.seg")
	cmd := command(t, dir, args)
	require.NoError(t, cmd.Start())
	ended := make(chan struct{}, 1)
	go func() {
		_ = cmd.Wait() // it fails if the kill came in time
		ended <- struct{}{}
	}()
	for afterSegment && len(ended) == 0 && slices.Equal(old, filesOf(t, dir, "*.seg")) {
		time.Sleep(50 * time.Microsecond)
	}
	time.Sleep(delay)
	if err := cmd.Process.Kill(); err != nil {
		require.ErrorIs(t, err, os.ErrProcessDone)
	}
	<-ended
}

func copyOf(t *testing.T, template string) string {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(template)))
	return dir
}

func filesOf(t *testing.T, dir, pattern string) []string {
	names, err := filepath.Glob(filepath.Join(dir, "t", pattern))
	require.NoError(t, err)
	return names
}

// read verifies every byte of the table and adds it up.
func (s scenario) read(t *testing.T, dir string) (got content, segments int) {
	st, err := store.Open(dir)
	require.NoError(t, err)
	defer st.Close()
	snapshot, err := st.Snapshot("t")
	if err != nil {
		require.ErrorIs(t, err, store.ErrNoTable)
		return nil, 0
	}
	defer snapshot.Close()
	require.NoError(t, snapshot.Verify(t.Context()))
	sql := cmp.Or(s.sql, "SELECT k, count(*), sum(v) FROM t GROUP BY k")
	q := query.Query{Version: query.Version, SQL: sql, Accuracy: query.Accuracy{Exact: true}}
	result, err := engine.Run(t.Context(), engine.Local(st), q, query.Env{}, nil)
	require.NoError(t, err)
	got = content{}
	for _, row := range result.Rows {
		got[fmt.Sprint(row.Key[0])] = [2]float64{row.Values[0].Value, row.Values[1].Value}
	}
	return got, snapshot.Segments()
}
