package format

import (
	"encoding/csv"
	"encoding/json"
	"slices"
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

func FuzzEveryFormatFillsAWholeGrid(f *testing.F) {
	for _, seed := range []string{
		`h:80 1.2.3.4, 5.6.7.8 - u [06/May/2024:10:00:00 +0000] "GET /a?b HTTP/1.1" 200 5 "-" "\x22" "1.1.1.1" k="v"`,
		`h2 2024-05-06T10:00:00Z e 1:2 - -1 -1 -1 503 - 3 3 "GET https://x/a HTTP/2.0" "u"`,
		"#Fields: a b\n#types\ttime\tcount\n1 \"x y\"\n1\t-\n", "srcaddr bytes start\n1 2 3\n", `a=1 msg=x y b="\"" c`,
		"#datatype,string,long\n#default,x,\n,a,b\n,,\"1\"\n", "a,b\n--,---\n,ms\n=\"1\",\"\\\"\"\n\nSource: x\n",
		`{"resourceSpans":[{"scopeSpans":[{"spans":[{"kind":2,"attributes":[{"key":"a","value":{"intValue":1}}]}]}]}]}`,
		`{"a":{"0":[1]},"b":{"0":{"c":"\x41"}}}`, `{"a":["\u0061"],"b":[{"c.d":1,"c":{"d":2}}]}`,
	} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, file string, choice uint8) {
		for _, name := range append(Names(), "") {
			text := slices.Clip([]byte(file))
			src := Source{Head: text, Lines: text, Whole: func() []byte { return text }}
			src.Options = Options{Format: name, Escape: Escape(choice % 4), Live: choice&4 != 0, Wanted: func(string) bool { return true }}
			if choice&8 != 0 {
				src.RowsAt = "b"
			}
			layout, err := Detect(&src)
			if err != nil || layout.Format == nil {
				continue
			}
			g := Grid{Data: text[layout.Body:], Size: len(text) - layout.Body, Last: true}
			require.LessOrEqual(t, layout.Format.Boundary(g.Data), g.Size)
			layout.Format.Parse(&g)
			for _, fault := range g.Faults {
				require.LessOrEqual(t, fault.Offset, g.Size, name)
			}
			for _, tokens := range g.Columns {
				require.Len(t, tokens, len(g.Starts), name)
				for _, s := range tokens {
					require.True(t, s.Start <= s.End && int(s.End) <= len(g.Data), name)
				}
			}
		}
	})
}
