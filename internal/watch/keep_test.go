package watch

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

func newLogFixture(t *testing.T, keep bool) *fixture {
	return newFixture(t, Config{Globs: []string{"logs/*.jsonl"}, Keep: keep, Retention: "30d"})
}

func (f *fixture) typeOf(name string) table.Type {
	column, _ := f.mirror.current.info.Column(name)
	return column.Type
}

func TestKeptRowsOutliveTheirFilesAndEverySetting(t *testing.T) {
	f := newLogFixture(t, true)
	old := f.lines("gone", 10)
	f.write("logs/old.jsonl", old)
	f.expect(sums{"gone": 10})
	f.remove("logs/old.jsonl")
	assert.Zero(t, f.expect(sums{"gone": 10}).Files)
	f.clock = f.clock.AddDate(0, 0, 20)
	f.write(live, f.lines("a", 1))
	want := sums{"gone": 10, "a": 1}
	for _, change := range []func(*Config){
		func(c *Config) { c.Retention = "25d" },
		func(c *Config) { c.Cluster = []string{"n"} },
		func(c *Config) { c.Types = map[string]string{"n": "text", "v": "float"} },
		func(c *Config) { c.Keep = false },
		func(c *Config) { c.Keep, c.Globs = true, []string{"logs"} },
	} {
		change(&f.config)
		f.restart()
		f.expect(want)
	}
	assert.Equal(t, table.Text, f.typeOf("n"))
	assert.Equal(t, []string{"n"}, f.look().Info.Cluster)

	f.config.Types = map[string]string{"k": "integer"}
	f.restart()
	assert.Contains(t, f.look().Error, `column "k" cannot become integer`)
	assert.Equal(t, want, f.sums())

	f.config.Types, f.config.Globs = nil, []string{"mistyped/*.jsonl"}
	f.restart()
	assert.Contains(t, f.look().Error, "no file matches")
	_, err := load.Files(t.Context(), f.store, "t", []string{"-"}, load.Options{Replace: true, Stdin: strings.NewReader("k,v\nmine,1\n")})
	require.ErrorContains(t, err, "drop this one first")
	assert.Equal(t, want, f.sums())

	f.config.Globs = []string{"logs"}
	f.restart()
	f.write("logs/restored.jsonl", old)
	f.expect(want)
	f.remove("logs/restored.jsonl")
	f.expect(want)
	f.config.Retention = "10d"
	f.restart()
	assert.Contains(t, strings.Join(f.expect(sums{"a": 1}).Notes, "\n"), "dropped for good")
}

func TestExpiredRowsAreNeverCommitted(t *testing.T) {
	f := newLogFixture(t, false)
	expired := f.lines("expired", 100)
	f.clock = f.clock.AddDate(0, 0, 40)
	f.write(live, expired+f.lines("a", 10))
	for _, change := range []func(){func() {}, func() { f.rename(live, "logs/b.jsonl") }, func() { f.write("logs/c.jsonl", expired) }} {
		change()
		require.NoError(t, f.mirror.sync(t.Context()))
		assert.Equal(t, sums{"a": 10}, f.sums())
	}
	f.config.Retention = "1y"
	f.restart()
	f.expect(sums{"a": 10, "expired": 200})
}

func TestAFrozenFileKeepsItsRows(t *testing.T) {
	f := newLogFixture(t, false)
	f.write(live, f.lines("a", 100))
	f.expect(sums{"a": 100})
	f.extend(live, "{\"k\":\n"+f.lines("a", 1))
	want := sums{"a": 100}
	for _, change := range []func(){
		func() {},
		func() { f.rename(live, live+".1") },
		func() { f.config.Retention = "60d" },
		func() { f.compress(live+".1", live+".2.gz") },
	} {
		change()
		f.restart()
		f.extend(live, f.lines("b", 1))
		if strings.Contains(f.look().Error, live+".") {
			want["b"]++
		}
		assert.Contains(t, f.look().Error, "line 101")
		assert.Equal(t, want, f.sums())
	}
	f.config.Keep = true
	f.restart()
	assert.EqualValues(t, 1, f.expect(sums{"a": 101, "b": 4}).Skipped)
}

func TestKeepSkipsAndCountsBadLines(t *testing.T) {
	f := newLogFixture(t, true)
	f.write(live, f.lines("a", 10)+`{"time":"2024-`)
	f.expect(sums{"a": 10})
	f.extend(live, f.lines("torn", 1)+f.lines("a", 1)+"\x00\x00\xff\xfe\xfd\xfc\n"+`{"k":`)
	status := f.expect(sums{"a": 11})
	assert.EqualValues(t, 2, status.Skipped)
	assert.Contains(t, status.Notes[0], "line 11")
	f.clock = f.clock.Add(restOfGrowingFile)
	assert.EqualValues(t, 3, f.expect(sums{"a": 11}).Skipped)
	f.extend(live, "\n"+f.lines("a", 1))
	assert.EqualValues(t, 3, f.expect(sums{"a": 12}).Skipped)

	f.extend(live, strings.Repeat("plain text\n", longBadRun))
	assert.Contains(t, f.look().Error, "its format may have changed")
	f.extend(live, f.lines("a", 1))
	f.expect(sums{"a": 13})

	require.NoError(t, json.Unmarshal([]byte(`{"skipBadRows": false}`), &f.config))
	f.restart()
	f.extend(live, "{\n")
	assert.Contains(t, f.look().Error, "skipBadRows")
}

func TestAQuoteThatIsNeverClosedHidesNoLines(t *testing.T) {
	for _, keep := range []bool{false, true} {
		f := newFixture(t, Config{Keep: keep})
		f.write("a.csv", "k,v\na,1\n")
		f.expect(sums{"a": 1})
		f.extend("a.csv", "\"torn\n"+strings.Repeat("b,1\n", 200))
		if keep {
			assert.EqualValues(t, 1, f.expect(sums{"a": 1, "b": 200}).Skipped)
		} else {
			assert.Contains(t, f.look().Behind, "a.csv, line 3 has a quote")
		}
	}
}

func TestAFieldMayTurnFromNumbersToText(t *testing.T) {
	for _, keep := range []bool{false, true} {
		f := newLogFixture(t, keep)
		f.write("logs/old.jsonl", f.lines("old", 1000))
		f.write(live, f.lines("a", 1000))
		f.expect(sums{"old": 1000, "a": 1000})
		f.remove("logs/old.jsonl")
		want := sums{"a": 1000, "text": 50}
		if keep {
			want["old"] = 1000
		}
		for i := range 50 {
			f.extend(live, fmt.Sprintf(`{"k":"text","v":1,"n":"id-%d"}`+"\n", i))
			f.look()
		}
		assert.Zero(t, f.expect(want).Skipped)
		assert.Equal(t, table.Text, f.typeOf("n"))
	}
}

func TestColumnsOfRowsThatAreGoneMakeRoom(t *testing.T) {
	for _, keep := range []bool{false, true} {
		f := newLogFixture(t, keep)
		for round := range 3 {
			var wide strings.Builder
			for i := range ingest.MaxColumns * 2 / 5 {
				fmt.Fprintf(&wide, `"c%d_%d":1,`, round, i)
			}
			f.write("logs/wide.jsonl", "{"+wide.String()+f.lines("wide", 1)[1:])
			f.extend(live, f.lines("a", 1))
			f.expect(sums{"a": 1, "wide": 1})
			f.clock = f.clock.AddDate(0, 0, 31)
			f.look()
		}
	}
}

// damage spoils the first file of the table that fits a pattern.
func (f *fixture) damage(pattern string, spoil func([]byte) []byte) {
	paths, err := filepath.Glob(filepath.Join(f.storeDir, "t", pattern))
	require.NoError(f, err)
	content, err := os.ReadFile(paths[0])
	require.NoError(f, err)
	require.NoError(f, os.Remove(paths[0]))
	require.NoError(f, os.WriteFile(paths[0], spoil(content), 0o644))
}

func TestADamagedTableIsRebuiltIfItsFilesHoldEverything(t *testing.T) {
	flip := func(b []byte) []byte { return append([]byte{^b[0]}, b[1:]...) }
	cut := func(b []byte) []byte { return b[:len(b)/2] }
	for name, c := range map[string]struct {
		files string
		spoil func([]byte) []byte
	}{"a flipped byte": {"*.seg", flip}, "a short segment": {"*.seg", cut}, "a short manifest": {"manifest", cut}} {
		for _, keep := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s keep %t", name, keep), func(t *testing.T) {
				f := newLogFixture(t, keep)
				f.options.Verify = true
				f.restart()
				f.write(live, f.lines("a", 100))
				f.look()
				f.rename(live, live+".1")
				f.write(live, f.lines("b", 1))
				want := sums{"a": 100, "b": 1}
				f.expect(want)
				f.damage(c.files, c.spoil)
				f.mirror.nextVerify = time.Time{}
				if !keep {
					f.restart()
				}
				assert.Contains(t, f.expect(want).Notes, "the table was damaged, and has been rebuilt from its files")
				if !keep {
					return
				}
				f.remove(live + ".1")
				f.expect(want)
				f.damage(c.files, c.spoil)
				f.restart()
				assert.Contains(t, f.look().Error, "not rebuilt from them")
				assert.NotContains(t, f.look().Error, "--replace")
			})
		}
	}
}

func TestOfTwoWatchesWithDifferentSettingsOneGivesWay(t *testing.T) {
	f := newFixture(t, Config{Globs: []string{"a.csv"}})
	f.write("a.csv", "k,v\na,1\n")
	f.write("b.csv", "k,v\nb,2\n")
	start := func(glob, id string, saved int64) *mirror {
		f.config.Globs, f.options = []string{glob}, Options{ID: id, Saved: time.Unix(saved, 0)}
		f.restart()
		return f.mirror
	}
	older := start("a.csv", "x", 1)
	f.expect(sums{"a": 1})
	newer := start("b.csv", "x", 2)
	f.expect(sums{"b": 2})
	for _, f.mirror = range []*mirror{older, start("a.csv", "x", 1)} {
		assert.Contains(t, f.look().Error, "newer settings")
		assert.Equal(t, sums{"b": 2}, f.sums())
	}
	start("a.csv", "", 0)
	f.expect(sums{"a": 1})
	f.mirror = newer
	assert.Contains(t, f.look().Error, "has since begun to fill this table")
	assert.Equal(t, sums{"a": 1}, f.sums())
}

func TestKeepSkipsALineThatIsTooLong(t *testing.T) {
	f := newLogFixture(t, true)
	f.write(live, f.lines("a", 2)+`{"k":"`+strings.Repeat("x", ingest.MaxRowBytes))
	assert.Zero(t, f.expect(sums{"a": 2}).Skipped)
	f.extend(live, "\"}\n"+f.lines("b", 1))
	assert.EqualValues(t, 1, f.expect(sums{"a": 2, "b": 1}).Skipped)
	f.extend(live, f.lines("b", 1))
	assert.EqualValues(t, 1, f.expect(sums{"a": 2, "b": 2}).Skipped)
}
