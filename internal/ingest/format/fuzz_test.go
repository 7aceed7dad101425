package format

import (
	"encoding/csv"
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
)

func csvRecords(syntax *delimited, text string) (records [][]string, ends map[int]bool) {
	g := Grid{Data: []byte(text), Size: len(text)}
	ends = map[int]bool{0: true}
	for at := 0; at < len(text); {
		fields, next, _ := syntax.record(&g, g.Data[:g.Size], at, nil)
		var record []string
		for _, field := range fields {
			record = append(record, string(g.Text(field)))
		}
		if !IsLineEnd(text[at]) {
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
		syntax := &delimited{delimiter: ',', quotes: true}
		got, ends := csvRecords(syntax, text)
		for cut := range min(len(text), 200) {
			prefix := strings.TrimSuffix(text[:cut], "\r")
			require.True(t, ends[syntax.Boundary([]byte(prefix))], "a piece of %q ends inside a row", prefix)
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
		var g Grid
		g.Reset([]byte(text))
		(&objects{wanted: func(string) bool { return true }}).Parse(&g)
		var want map[string]any
		if json.Unmarshal([]byte(text), &want) != nil || want == nil || !utf8.ValidString(text) || len(text) > MaxJSONDepth {
			return
		}
		require.Empty(t, g.Faults)
		require.Len(t, g.Starts, 1)
		for i, name := range g.Names {
			if value, ok := want[name].(string); ok && !strings.Contains(name, ".") {
				require.Equal(t, value, string(g.Text(g.Columns[i][0])))
			}
		}
	})
}
