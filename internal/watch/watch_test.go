package watch

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

func TestTheTableFollowsItsFiles(t *testing.T) {
	f := newFixture(t, Config{})
	assert.Contains(t, f.look().Error, "no file matches")
	f.write("a.csv", "k,v\na,1\n")
	f.write("sub/b.csv", "k,v\nb,2\n")
	f.expect(sums{"a": 1, "b": 2})

	f.extend("a.csv", "a,10\na,1")
	f.expect(sums{"a": 11, "b": 2})
	f.restart()
	f.extend("a.csv", "00\n")
	f.expect(sums{"a": 111, "b": 2})

	f.write("sub/b.csv", "k,v\nb,3\nb,4\n")
	f.expect(sums{"a": 111, "b": 7})

	// Only the file's identity differs.
	f.write("next.tmp", "k,v\nc,3\nc,4\n")
	old, err := f.root.Stat("sub/b.csv")
	require.NoError(t, err)
	require.NoError(t, f.root.Chtimes("next.tmp", old.ModTime(), old.ModTime()))
	require.NoError(t, f.root.Rename("next.tmp", "sub/b.csv"))
	f.expect(sums{"a": 111, "c": 7})

	require.NoError(t, f.root.Symlink("a.csv", "current.csv"))
	f.expect(sums{"a": 111, "c": 7})
	require.NoError(t, f.root.RemoveAll("sub"))
	assert.Equal(t, 1, f.expect(sums{"a": 111}).Files)
	f.write("a.csv", "")
	f.expect(sums{})
}

func TestRandomChangesAndRestartsCountEachRowOnce(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random, f := rand.New(rand.NewPCG(seed, 1)), newFixture(t, Config{})
			f.write("fixed.csv", "k,v\nfixed,1\n")
			files := map[string]string{}
			for step := range 80 {
				name, other := fmt.Sprintf("%d.csv", random.IntN(4)), fmt.Sprintf("%d.csv", random.IntN(4))
				content, exists := files[name]
				switch action := random.IntN(10); {
				case !exists || action == 0:
					files[name] = fmt.Sprintf("k,v\nk%d,%d\n", step, step)
					f.write(name, files[name])
				case action == 1:
					require.NoError(t, f.root.Remove(name))
					delete(files, name)
				case action == 2:
					require.NoError(t, f.root.Rename(name, other))
					delete(files, name)
					files[other] = content
				case action == 3:
					f.restart()
				case action == 4:
					require.NoError(t, f.store.Compact(t.Context(), "t", store.CompactOptions{}))
				default:
					more := fmt.Sprintf("\nk%d,%d\nk%d,1", step, step, step)
					files[name] += more
					f.extend(name, more)
				}
				if step == 0 || random.IntN(3) > 0 {
					f.expect(sumsOfCompleteLines(files))
				}
			}
		})
	}
}

func sumsOfCompleteLines(files map[string]string) sums {
	want := sums{"fixed": 1}
	for _, content := range files {
		for line := range strings.Lines(content) {
			var k, v int
			if _, err := fmt.Sscanf(line, "k%d,%d", &k, &v); err == nil && strings.HasSuffix(line, "\n") {
				want[fmt.Sprint("k", k)] += float64(v)
			}
		}
	}
	return want
}

func TestALastLineWithoutItsEndWaitsUntilTheFileRests(t *testing.T) {
	f := newFixture(t, Config{})
	f.write("other.csv", "k,v\nb,1\n")
	f.write("a.csv", "k,v\na,1\na,2")
	assert.Contains(t, f.expect(sums{"a": 1, "b": 1}).Notes[0], "a.csv: the last line has no line end")
	f.clock = f.clock.Add(restOfStillFile)
	assert.Empty(t, f.expect(sums{"a": 3, "b": 1}).Notes)

	f.extend("a.csv", "0\na,3")
	f.clock = f.clock.Add(restOfStillFile)
	f.expect(sums{"a": 21, "b": 1})
	f.clock = f.clock.Add(restOfGrowingFile)
	f.expect(sums{"a": 24, "b": 1})
}

func TestBadFilesAreReportedAndBlockNoOthers(t *testing.T) {
	f := newFixture(t, Config{})
	f.write("good.csv", "k,v\ng,1\n")
	for i := range 2 * screenAfter {
		f.write(fmt.Sprintf("bad%d.csv", i), "k,v\nb,1\nb\n")
	}
	assert.Contains(t, f.look().Error, "6 files cannot be loaded; the first is bad0.csv, line 3")
	assert.Equal(t, sums{"g": 1}, f.sums())
	for i := range 2 * screenAfter {
		f.write(fmt.Sprintf("bad%d.csv", i), "k,v\nb,1\n")
	}
	f.expect(sums{"g": 1, "b": 6})

	f.write("bad0.csv", "k,v\nb,oops\n")
	f.extend("good.csv", "g,1\n")
	status := f.look()
	assert.Contains(t, status.Error, `bad0.csv, line 2: column "v": "oops"`)
	assert.Contains(t, status.Error, "skipBadRows")
	assert.Equal(t, sums{"g": 2, "b": 6}, f.sums(), "a file that fails keeps its rows")
	assert.Equal(t, status, f.look())

	f.config.SkipBadRows = true
	f.restart()
	assert.EqualValues(t, 1, f.expect(sums{"g": 2, "b": 5}).Skipped)
}

func TestARotatedFileCountsOnceWhenItsSuccessorFails(t *testing.T) {
	f := newFixture(t, Config{})
	f.write("other.csv", "k,v\nb,1\n")
	f.write("a.csv", "k,v\na,1\n")
	f.expect(sums{"a": 1, "b": 1})
	require.NoError(t, f.root.Rename("a.csv", "a.1.csv"))
	f.write("a.csv", "k,v\na,10\na\n")
	assert.Contains(t, f.look().Error, "a.csv, line 3")
	assert.Equal(t, sums{"a": 1, "b": 1}, f.sums())
}

func TestARebuildKeepsTheRowsOfAFailingFile(t *testing.T) {
	f := newFixture(t, Config{})
	f.write("a.csv", "k,v\nNA,1\n")
	f.write("b.csv", "k,v\nNA,10\n")
	f.expect(sums{"null": 11})
	f.extend("a.csv", "EU,100\n")
	f.extend("b.csv", "NA\n")
	assert.Contains(t, f.look().Error, "b.csv, line 3")
	assert.Equal(t, sums{"null": 10, "NA": 1, "EU": 100}, f.sums())
	f.write("b.csv", "k,v\nNA,10\n")
	f.expect(sums{"NA": 11, "EU": 100})
}

func TestWhatEarlierLinesShowedAppliesToLaterOnes(t *testing.T) {
	f := newFixture(t, Config{})
	f.write("a.csv", "t,k,v\n13/04/2024,NA,1\n")
	f.expect(sums{"null": 1})
	f.restart()
	f.extend("a.csv", "01/05/2024,EU,2.5\n")
	status := f.expect(sums{"NA": 1, "EU": 2.5})
	assert.Equal(t, time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC), status.Info.To)
	f.restart()
	f.extend("a.csv", "02/05/2024,EU,\"1,000\"\n")
	assert.Equal(t, time.Date(2024, 5, 2, 0, 0, 0, 0, time.UTC), f.expect(sums{"NA": 1, "EU": 1002.5}).Info.To)
}

func TestTheLayoutIsPickedAgainOnceThereAreRows(t *testing.T) {
	f := newFixture(t, Config{})
	f.write("a.csv", "t,k,j,v\n")
	assert.Empty(t, f.look().Info.Time)
	f.extend("a.csv", "2024-01-31,a,x,1\n")
	assert.Equal(t, "t", f.expect(sums{"a": 1}).Info.Time)
	f.extend("a.csv", strings.Repeat("2024-01-31,b,y,1\n", manyRows))
	f.look()
	f.extend("a.csv", "2024-01-31,a,x,1\n")
	assert.Equal(t, []string{"k", "j"}, f.expect(sums{"a": 2, "b": manyRows}).Info.Cluster)
}

func TestOldRowsExpireAndAppendsAreMerged(t *testing.T) {
	f := newFixture(t, Config{Retention: "10d"})
	f.write("a.csv", "t,k,v\n2024-06-01,old,1\n2024-06-25,aging,1\n")
	f.expect(sums{"aging": 1})
	for i := range 3 * compactAfter {
		f.extend("a.csv", "2024-06-30,new,1\n")
		f.expect(sums{"aging": 1, "new": float64(i + 1)})
		require.LessOrEqual(t, f.mirror.current.segments, compactAfter+1)
	}
	f.clock = f.clock.AddDate(0, 0, 6)
	f.expect(sums{"new": 3 * compactAfter})
}

func TestLoadedAndWatchedTablesAreKeptApart(t *testing.T) {
	f := newFixture(t, Config{})
	f.write("a.csv", "k,v\na,1\n")
	f.expect(sums{"a": 1})
	add := func(replace bool) error {
		_, err := load.Files(t.Context(), f.store, "t", []string{"-"}, load.Options{Replace: replace, Stdin: strings.NewReader("k,v\nmine,1\n")})
		return err
	}
	require.ErrorContains(t, add(false), "mirrors watched files")
	require.NoError(t, add(true))
	assert.Contains(t, f.look().Error, "was not made from watched files")
	assert.Equal(t, sums{"mine": 1}, f.sums())
	require.NoError(t, f.store.Drop(t.Context(), "t"))
	f.expect(sums{"a": 1})
}

func TestLinksOutOfTheRootAreNotFollowed(t *testing.T) {
	outside := filepath.Join(t.TempDir(), "outside.csv")
	require.NoError(t, os.WriteFile(outside, []byte("k,v\noutside,1\n"), 0o644))
	f := newFixture(t, Config{Globs: []string{"./logs/"}})
	f.write("logs/a.csv", "k,v\na,1\n")
	f.write("logs/README.md", "# Logs\n")
	require.NoError(t, f.root.Symlink(outside, "logs/link.csv"))
	assert.Contains(t, f.look().Error, "logs/link.csv")
	assert.Equal(t, sums{"a": 1}, f.sums())
}

func TestTwoWatchersOfOneTableInTheBackground(t *testing.T) {
	f := newFixture(t, Config{})
	f.write("a.csv", "k,v\na,1\n")
	var watchers []*Watcher
	for range 2 {
		w, err := Start(f.store, f.root.FS(), f.config, Options{Interval: time.Millisecond})
		require.NoError(t, err)
		defer w.Stop()
		watchers = append(watchers, w)
	}
	for rows := int64(2); rows <= 20; rows++ {
		f.extend("a.csv", "a,1\n")
		require.Eventually(t, func() bool { return watchers[rows%2].Status().Rows == rows }, time.Minute, time.Millisecond)
	}
	assert.Equal(t, sums{"a": 20}, f.sums())
}

func TestBadConfigsAreRefused(t *testing.T) {
	globs := []string{"*.csv"}
	for want, config := range map[string]Config{
		"name of a table":  {Globs: globs},
		"needs a glob":     {Table: "t"},
		"not a valid glob": {Table: "t", Globs: []string{"[a"}},
		"stay inside":      {Table: "t", Globs: []string{"a/../../*.csv"}},
		"must be relative": {Table: "t", Globs: []string{"/data/*.csv"}},
		`not "30"`:         {Table: "t", Globs: globs, Retention: "30"},
		`not "-1d"`:        {Table: "t", Globs: globs, Retention: "-1d"},
	} {
		_, err := Start(nil, nil, config, Options{})
		assert.ErrorIs(t, err, table.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
}
