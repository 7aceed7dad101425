package watch

import (
	"fmt"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const live = "logs/app.jsonl"

// eachSetting runs a test with and without keep, and with globs that do and do not match rotated names.
func eachSetting(t *testing.T, test func(*testing.T, *fixture)) {
	for _, glob := range []string{"logs/*.jsonl", "logs/*"} {
		for _, keep := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s keep %t", glob, keep), func(t *testing.T) {
				test(t, newFixture(t, Config{Globs: []string{glob}, Keep: keep, Retention: "30d"}))
			})
		}
	}
}

func TestWhichNamesAreRotations(t *testing.T) {
	for name, want := range map[string][]string{
		"d/app.log.1":                  {"d/app.log"},
		"d/app.log.12.gz":              {"d/app.log", "d/app.log.12"},
		"app.log-20240131.zst":         {"app.log", "app.log-20240131"},
		"app.1.log":                    {"app.log"},
		"access_log.2024-01":           {"access_log", "access_log.2024"},
		"app-20240131T10:00:00Z.jsonl": {"app.jsonl"},
		"sales.bak":                    nil,
		"sales.csv.gz":                 nil,
		"sales2.csv":                   nil,
		"d-1/.5":                       nil,
	} {
		assert.Equal(t, want, rotatedFrom(name), name)
	}
}

func TestRenamingAndCompressingKeepEachRowOnce(t *testing.T) {
	eachSetting(t, func(t *testing.T, f *fixture) {
		f.write(live, f.lines("a", 1000))
		f.expect(sums{"a": 1000})
		f.extend(live, f.lines("a", 5))
		f.rename(live, live+".1")
		f.expect(sums{"a": 1005})
		f.write(live, f.lines("b", 10))
		f.extend(live+".1", f.lines("a", 5))
		f.expect(sums{"a": 1010, "b": 10})

		f.extend(live+".1", f.lines("a", 1))
		packed := gzipped(f.read(live + ".1"))
		for _, length := range []int{0, 10, len(packed) / 2, len(packed)} {
			f.write(live+".1.gz", packed[:length])
			f.expect(sums{"a": 1011, "b": 10})
		}
		f.extend(live, f.lines("b", 1))
		f.remove(live + ".1")
		f.rename(live+".1.gz", live+".2.gz")
		encoder, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
		require.NoError(t, err)
		f.write(live+".1.zst", string(encoder.EncodeAll([]byte(f.read(live)), nil)))
		f.remove(live)
		f.restart()
		f.expect(sums{"a": 1011, "b": 11})
		assert.EqualValues(t, 2, f.mirror.current.LastOrigin, "nothing was read twice")

		f.remove(live + ".2.gz")
		if f.config.Keep {
			f.expect(sums{"a": 1011, "b": 11})
		} else {
			f.expect(sums{"b": 11})
		}
	})
}

func TestCopyTruncateKeepsEachRowOnce(t *testing.T) {
	eachSetting(t, func(t *testing.T, f *fixture) {
		f.write(live, f.lines("a", 1000))
		f.expect(sums{"a": 1000})
		f.write(live+".1", f.read(live)[:777])
		f.expect(sums{"a": 1000})
		f.extend(live, f.lines("a", 5))
		f.write(live+".1", f.read(live))
		f.write(live, f.lines("b", 2000))
		f.expect(sums{"a": 1005, "b": 2000})

		// Lines between the copy and the truncation are in no file afterwards.
		f.rename(live+".1", live+".2")
		f.write(live+".1", f.read(live))
		f.extend(live, f.lines("lost", 3))
		f.expect(sums{"a": 1005, "b": 2000, "lost": 3})
		f.write(live, "")
		f.compress(live+".1", live+".1.gz")
		f.restart()
		want := sums{"a": 1005, "b": 2000}
		if f.config.Keep {
			want["lost"] = 3
		}
		f.expect(want)
		f.expect(want)

		// A writer that does not append leaves a hole.
		f.write(live, strings.Repeat("\x00", 12345)+f.lines("c", 7))
		want["c"] = 7
		f.expect(want)
		f.extend(live, f.lines("c", 1))
		f.compress(live, live+".0.gz")
		want["c"] = 8
		f.expect(want)
	})
}

func TestALargeLogIsFollowedIntoItsArchive(t *testing.T) {
	f := newFixture(t, Config{Globs: []string{"logs/*.jsonl"}, Keep: true})
	padded := func(k string) string { return strings.Repeat(" ", 1<<20) + f.lines(k, 1) }
	f.write(live, f.lines("a", 1))
	for range 22 {
		f.extend(live, padded("a"))
	}
	f.expect(sums{"a": 23})
	f.extend(live, padded("b"))
	f.compress(live, live+".1.gz")
	f.expect(sums{"a": 23, "b": 1})
	f.write(live+".2", strings.Repeat("\x00", 8))
	f.write(live+".2.gz", f.read(live+".1.gz"))
	f.remove(live + ".1.gz")
	f.restart()
	f.expect(sums{"a": 23, "b": 1})
}

func TestLinesThatRepeatAreNoCopy(t *testing.T) {
	eachSetting(t, func(_ *testing.T, f *fixture) {
		line := f.lines("a", 1)
		f.write(live, strings.Repeat(line, 1000))
		f.expect(sums{"a": 1000})
		f.rename(live, live+".1")
		f.write(live, strings.Repeat(line, 10))
		f.expect(sums{"a": 1010})
		f.extend(live, strings.Repeat(line, 2000))
		f.expect(sums{"a": 3010})
		f.compress(live+".1", live+".2.gz")
		f.write(live+".1", f.read(live))
		f.write(live, line)
		f.expect(sums{"a": 3011})
	})
}

func TestFilesThatStartAlikeBothCount(t *testing.T) {
	eachSetting(t, func(_ *testing.T, f *fixture) {
		start := f.lines("shared", 3000)
		f.write(live, start+f.lines("a", 1))
		f.expect(sums{"shared": 3000, "a": 1})
		f.write("logs/other.jsonl", start+f.lines("b", 1))
		f.write("logs/app.1.jsonl", start+f.lines("c", 1))
		f.expect(sums{"shared": 9000, "a": 1, "b": 1, "c": 1})
	})
}

func TestOnlyRotationsSinceTheWatchBeganAreLoaded(t *testing.T) {
	f := newFixture(t, Config{Globs: []string{live}})
	f.write(live+".1", f.lines("before", 5))
	f.write(live, f.lines("a", 1))
	f.expect(sums{"a": 1})
	f.write("logs/app-2023.jsonl", f.lines("put there", 5))
	f.expect(sums{"a": 1})

	f.compress(live+".1", live+".3.gz")
	f.compress(live, live+".2.gz")
	f.write(live+".1", f.lines("unseen", 2))
	f.write(live, f.lines("c", 3))
	f.restart()
	f.expect(sums{"a": 1, "unseen": 2, "c": 3})
	f.config.TimeZone = "Europe/Berlin"
	f.restart()
	f.expect(sums{"a": 1, "unseen": 2, "c": 3})
	f.config.Globs = []string{"logs/app-*"}
	f.restart()
	f.expect(sums{"put there": 5})
}

func TestAnExportThatIsSetAsideCountsOnlyUnderKeep(t *testing.T) {
	for keep, want := range map[bool]sums{false: {"a": 1, "b": 2}, true: {"a": 1, "late": 5, "b": 2, "c": 4}} {
		f := newFixture(t, Config{Keep: keep})
		f.write("sales.csv", "k,v\nc,4\n")
		f.expect(sums{"c": 4})
		f.extend("sales.csv", "late,5\n")
		f.rename("sales.csv", "sales.bak")
		f.write("sales.csv", "k,v\na,1\nb,2\n")
		f.expect(want)
	}
}

func TestATruncatedCSVNeedsNoHeader(t *testing.T) {
	for _, glob := range []string{"*.csv", "*"} {
		f := newFixture(t, Config{Globs: []string{glob}})
		f.write("app.csv", "k,v\na,1\n")
		f.expect(sums{"a": 1})
		f.write("app.csv.1", f.read("app.csv"))
		f.write("app.csv", "")
		f.expect(sums{"a": 1})
		f.extend("app.csv", "b,2\n")
		f.expect(sums{"a": 1, "b": 2})
		f.compress("app.csv.1", "app.csv.3.gz")
		f.write("app.csv.2", f.read("app.csv"))
		f.write("app.csv.1", "c,3\n")
		f.write("app.csv", "v,k\n4,d\n")
		f.restart()
		want := sums{"a": 1, "b": 2, "c": 3, "d": 4}
		f.expect(want)
		f.config.TimeZone = "Europe/Berlin"
		f.restart()
		f.expect(want)
	}
}

func TestAMissingFolderKeepsItsRows(t *testing.T) {
	for _, glob := range []string{"logs/*.jsonl", "logs", "logs/**/*.jsonl"} {
		f := newFixture(t, Config{Globs: []string{glob, "other.jsonl"}})
		f.write(live, f.lines("a", 1000))
		f.expect(sums{"a": 1000})
		f.rename("logs", "away")
		f.write("other.jsonl", f.lines("b", 10))
		assert.Contains(t, f.look().Error, `folder "logs" cannot be read`)
		assert.Equal(t, sums{"a": 1000, "b": 10}, f.sums())

		require.NoError(t, f.root.Mkdir("logs", 0o755))
		for range 2 {
			f.restart()
			assert.Contains(t, f.look().Error, "as when a mount is lost")
			assert.Equal(t, sums{"a": 1000, "b": 10}, f.sums())
		}
		f.remove("logs")
		f.rename("away", "logs")
		f.expect(sums{"a": 1000, "b": 10})
		f.remove(live)
		f.expect(sums{"b": 10})
	}
}

func TestAFolderOfLogsStaysOneWhateverIsPutInIt(t *testing.T) {
	f := newFixture(t, Config{Globs: []string{"logs"}})
	f.write("logs/app.log", "k=a v=1\nk=a v=2\n")
	f.expect(sums{"a": 3})
	f.write("logs/report.csv", "k,v\nreport,1\n")
	f.rename("logs/app.log", "logs/app.log.1")
	f.write("logs/app.log", "k=b v=4\n")
	f.expect(sums{"a": 3, "b": 4, "report": 1})
}

func TestUnderKeepACopyOfAnyNameCountsOnce(t *testing.T) {
	f := newLogFixture(t, true)
	f.write(live, f.lines("a", 100))
	f.expect(sums{"a": 100})
	f.write("logs/backup.jsonl", f.read(live))
	f.extend(live, f.lines("a", 1))
	assert.Contains(t, f.expect(sums{"a": 101}).Notes, "logs/backup.jsonl is a copy of logs/app.jsonl, so its rows count once")
	f.write(live, f.lines("b", 1))
	f.expect(sums{"a": 101, "b": 1})
}
