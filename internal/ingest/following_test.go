package ingest

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// follower reads a file again and again as a watch does.
type follower struct {
	outcome
	options Options
	at      Position
	header  string
	// retyped has the columns that a rebuild would have.
	retyped []table.Field
}

func (f *follower) read(t *testing.T, content string) error {
	reader, err := NewReader(f.options)
	require.NoError(t, err)
	for kept := len(f.rows); ; f.rows = f.rows[:kept] {
		require.NoError(t, reader.Start(f.Columns, &f.Memory))
		in := inputOf("app.log", content)
		in.From, in.Header, in.Growing = f.at, f.header, true
		var summary Summary
		at, err := reader.Read(t.Context(), in, f.add)
		if err == nil {
			summary, err = reader.Finish()
		}
		switch {
		case err == nil:
			f.at, f.Summary = at, summary
			return nil
		case reader.NeedsRebuild():
			for _, c := range f.Columns {
				f.retyped = append(f.retyped, reader.Retyped(c))
			}
			return err
		case !errors.Is(err, ErrRestart):
			return err
		}
	}
}

func TestALogThatGrowsGivesEachRowOnce(t *testing.T) {
	for _, c := range logSamples {
		want := mustRead(t, c.options, c.file)
		f := follower{options: c.options}
		for end := 1; end <= len(c.file); end++ {
			if end%7 == 0 || c.file[end-1] == '\n' {
				require.NoError(t, f.read(t, c.file[:end]), "%s up to %q", c.name, c.file[:end])
				require.True(t, f.at.Offset > 0 || len(f.rows) == 0, c.name)
			}
		}
		assert.Equal(t, want.String(), f.String(), c.name)
	}
}

func TestAFileThatWasCutBorrowsItsHeader(t *testing.T) {
	for _, c := range []struct{ before, after, want string }{
		{"k;v\na;1\n", "b;2\nc;3\n", "k:text v:integer / b|2 / c|3"},
		{"k,v\na,x\n", "b,y\nc,z\n", "k:text v:text / b|y / c|z"},
		{"k,v\na,1\n", "2\nb,2\nc,3\n", "k:text v:integer / b|2 / c|3"},
		{"k,v\na,1\n", "k,v\nb,2\nc,3\n", "k:text v:integer / b|2 / c|3"},
		{"k,v\na,1\n", "v,w\n2,b\n3,c\n", "k:text v:integer w:text / null|2|b / null|3|c"},
		{"#Fields: k v\na 1\n", "b 2\nc 3\n", "k:text v:integer / b|2 / c|3"},
		{"{\"v\":1}\n", "{\n{\"v\":2,\n{\"v\":3}\n", "v:integer / 3"},
	} {
		f := follower{options: Options{SkipBadRows: true}}
		require.NoError(t, f.read(t, c.before))
		f.header, f.at, f.rows = f.at.Header, Position{}, nil
		_, rest, _ := strings.Cut(c.after, "\n")
		_, rest, _ = strings.Cut(rest, "\n")
		require.NoError(t, f.read(t, strings.TrimSuffix(c.after, rest)), c.after)
		f.header = ""
		require.NoError(t, f.read(t, c.after), c.after)
		assert.Equal(t, c.want, f.String(), c.after)
	}
}

func TestNoLineHoldsUpALiveLog(t *testing.T) {
	const file = "n,s\n1,\"a\nb\"\n2,\"torn\n3,c\n4,\"d\"\n\x00\x00\x00\n5,\xcc\xee\xf1\xea\xe2\n6,\"torn\n7,e\n"
	for _, step := range []int{1, len(file)} {
		f := follower{options: Options{SkipBadRows: true}}
		for end := step; end <= len(file); end += step {
			require.NoError(t, f.read(t, file[:end]))
		}
		assert.Equal(t, "n:integer s:text / 1|a\nb / 3|c / 4|d / 7|e", f.String())
		assert.EqualValues(t, 4, f.at.Skipped)
	}
}

func TestAStoredColumnTurnsToTextAsAFreshOneWould(t *testing.T) {
	for _, firstRelease := range []bool{false, true} {
		f := follower{options: Options{SkipBadRows: true, FirstRelease: firstRelease}}
		file := "k,v\n" + numbered("1,%d\n", 100)
		require.NoError(t, f.read(t, file))
		for i, word := range strings.Fields("a b c d e") {
			file += "1," + word + "\n"
			if err := f.read(t, file); i == 4 && !firstRelease {
				require.ErrorIs(t, err, ErrRestart)
				assert.Equal(t, fields("k:integer", "v:text"), f.retyped)
			} else {
				require.NoError(t, err)
			}
		}
	}
}
