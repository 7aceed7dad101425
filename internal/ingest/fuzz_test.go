package ingest

import (
	"encoding/csv"
	"encoding/json"
	"strings"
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

func csvRecords(syntax *csvSyntax, text string) (records [][]string, ends map[int]bool) {
	g := grid{data: []byte(text), size: len(text)}
	ends = map[int]bool{0: true}
	for at := 0; at < len(text); {
		fields, next, _ := syntax.record(&g, at, nil)
		var record []string
		for _, field := range fields {
			record = append(record, string(g.text(field)))
		}
		if !isLineEnd(text[at]) {
			records = append(records, record)
		}
		at, ends[next] = next, true
	}
	return records, ends
}

func FuzzCSVAgreesWithTheStandardLibrary(f *testing.F) {
	for _, seed := range []string{"a,b\n\"c\n\"\"d\",\n\n,e", "a\"b,\"c\"d, \"e\n\"\r\nf", "\"\"\"\",\"\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		syntax := &csvSyntax{delimiter: ',', quotes: true}
		got, ends := csvRecords(syntax, text)
		for cut := range min(len(text), 200) {
			prefix := strings.TrimSuffix(text[:cut], "\r")
			require.True(t, ends[syntax.boundary([]byte(prefix))], "a piece of %q ends inside a row", prefix)
		}
		peer := csv.NewReader(strings.NewReader(text))
		peer.FieldsPerRecord = -1
		// Padding, lone carriage returns and \N are where we differ on purpose.
		if want, err := peer.ReadAll(); err == nil && !strings.ContainsAny(text, " \t\r\\") && len(text) < MaxColumns {
			require.Equal(t, want, got)
		}
	})
}

func FuzzJSONAgreesWithTheStandardLibrary(f *testing.F) {
	for _, seed := range []string{`{"a":"\ud83d\ude00\ud800x\/","b":-1.5e3,"a":"z"}`, `{ "\u0061" : [ {} , "]" ] , "c":{"d":null}}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var g grid
		g.reset([]byte(text))
		(&jsonSyntax{wanted: func(string) bool { return true }}).parse(&g)
		var want map[string]any
		if json.Unmarshal([]byte(text), &want) != nil || want == nil || !utf8.ValidString(text) || len(text) > MaxJSONDepth {
			return
		}
		require.Empty(t, g.faults)
		require.Len(t, g.starts, 1)
		for i, name := range g.names {
			if value, ok := want[name].(string); ok && !strings.Contains(name, ".") {
				require.Equal(t, value, string(g.text(g.columns[i][0])))
			}
		}
	})
}
