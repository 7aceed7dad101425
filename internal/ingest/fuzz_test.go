package ingest

import (
	"errors"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func FuzzAnyFileLoadsOrIsRefused(f *testing.F) {
	for _, seed := range []string{cleanCSV, "sep=;\nT\n\na;b\n1,5;\"x\"\"\"\n", "a\tb\r1/2/24\t1.378\r13/2/24\tNA\r", `[{"a":{"b":[1]},"c":"\u00e9"}]`, "{\"a\":1}\n{\"a\":\"x\"}", "\xff\xfea\x00"} {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, file string, skip bool) {
		o, err := readFiles(t, Options{SkipBadRows: skip}, nil, file)
		if err != nil {
			require.ErrorIs(t, err, table.ErrInvalid)
			return
		}
		require.EqualValues(t, len(o.rows), o.Rows)
		require.True(t, utf8.ValidString(o.String()))
	})
}

func FuzzALogLoadsOrIsRefused(f *testing.F) {
	formats := append(Formats(), "")
	for i, c := range logSamples {
		f.Add(c.file, uint8(len(formats)-1), i%2 == 0)
		f.Add(c.file, uint8(i), true)
	}
	for _, seed := range []string{`{"a":{"0":1},"b":{"0":"x"}}`, `{"n":1,"r":[{"a":[1]}]}`, "date,time,v\n,,ms\n1/2/24,1:00,$1\nTotal,,\"1\\\"\"\n\n(2 rows)\n"} {
		f.Add(seed, uint8(len(formats)-1), false)
	}
	f.Fuzz(func(t *testing.T, file string, choice uint8, live bool) {
		options := Options{Format: formats[int(choice)%len(formats)], SkipBadRows: live}
		if choice >= 128 {
			options.Escape = "backslash"
		}
		o, err := readFiles(t, options, nil, file)
		if live && err == nil {
			err = (&follower{options: options}).read(t, file)
		}
		if err != nil && !errors.Is(err, ErrRestart) {
			require.ErrorIs(t, err, table.ErrInvalid)
			return
		}
		require.True(t, utf8.ValidString(o.String()))
	})
}
