package ingest

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	cleanCSV = "day,city,amount\n2024-01-31,Zürich,1234.5\n2024-02-01,NA,\n2024-02-02,Oslo,-7\n"
	cleanAs  = "day:date city:text amount:float / 2024-01-31T00:00:00Z|Zürich|1234.5 / 2024-02-01T00:00:00Z|NA|null / 2024-02-02T00:00:00Z|Oslo|-7"
)

func encoded(t *testing.T, enc encoding.Encoding, text string) string {
	out, err := enc.NewEncoder().String(text)
	require.NoError(t, err)
	return out
}

func gzipped(t *testing.T, text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write([]byte(text))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return out.String()
}

func TestOrdinaryFilesReadLikeTheCleanOne(t *testing.T) {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanCSV) }
	compressor, err := zstd.NewWriter(nil)
	require.NoError(t, err)
	objects := []string{
		`{"day":"2024-01-31","city":"Z\u00fcrich","amount":1234.5}`,
		`{"city":"NA","day":"2024-02-01"}`,
		`{"day": "2024-02-02", "city": "Oslo", "amount": "-7"}`,
	}
	for name, file := range map[string]string{
		"clean":                 cleanCSV,
		"byte-order mark":       "\ufeff" + cleanCSV,
		"UTF-16 with tabs":      encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(",", "\t")),
		"UTF-16 without a mark": encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), cleanCSV),
		"Windows-1252":          encoded(t, charmap.Windows1252, cleanCSV),
		"decomposed accent":     swap("ü", "u\u0308"),
		"CRLF":                  swap("\n", "\r\n"),
		"CR":                    swap("\n", "\r"),
		"no last line end":      strings.TrimSpace(cleanCSV),
		"DOS end of file":       cleanCSV + "\x1a",
		"JSON joined with cat":  strings.Join(objects, "\n\ufeff"),
		"pipes":                 swap(",", "|"),
		"German":                swap(",", ";", "1234.5", "1.234,5", "2024-01-31", "31.01.2024", "2024-02-01", "01.02.2024"),
		"American":              swap("1234.5", `"1,234.5"`, "-7", "(7)", "2024-01-31", "1/31/2024", "2024-02-01", "2/1/2024"),
		"sep line":              "\ufeffsep=;\r\n" + swap(",", ";"),
		"title":                 "Sales report,,\n,,\n" + cleanCSV,
		"title with a comma":    "Sales, by city\n\n" + cleanCSV,
		"export details":        "Account:,12\nFrom:,2024-01-01\n\n" + cleanCSV,
		"comments":              "# Exported: today\n# Source: a, b\n" + cleanCSV,
		"commented header":      "# " + cleanCSV,
		"group names":           "Where,,Values\n" + cleanCSV,
		"blank rows":            swap("\n", "\n\n  \n,,\n"),
		"padding":               swap(",", " , "),
		"padded quotes":         swap("Oslo", ` "Oslo" `, "city", `" city "`),
		"last delimiter":        swap("\n", ",\n"),
		"NULL":                  swap("NA,", "NA,NULL"),
		"joined with cat":       swap("1234.5\n", "1234.5\n\ufeffday,city,amount\n"),
		"gzip in two members":   gzipped(t, cleanCSV[:20]) + gzipped(t, cleanCSV[20:]),
		"zstd":                  string(compressor.EncodeAll([]byte(cleanCSV), nil)),
		"JSON Lines":            strings.Join(objects, "\r\n\r\n"),
		"JSON array":            "[\n" + strings.Join(objects, ",\n") + "\n]\n",
		"indented objects":      strings.ReplaceAll(strings.Join(objects, "\n"), ",", ",\n  "),
		"gzipped JSON":          gzipped(t, "["+strings.Join(objects, ",")+"]"),
	} {
		t.Run(name, func(t *testing.T) { assert.Equal(t, cleanAs, mustRead(t, Options{}, file).String()) })
	}
}

func TestLayouts(t *testing.T) {
	for _, c := range []struct {
		name, file, want string
		options          Options
	}{
		{name: "header only", file: "a,b\n", want: "a:unknown b:unknown"},
		{name: "one column of decimal commas", file: "v\n1,5\n2,25\n", want: "v:float / 1.5 / 2.25"},
		{name: "one column with a semicolon", file: "v\nx\ny\na;b\n", want: "v:text / x / y / a;b"},
		{name: "commas in a file of semicolons", file: "a;b\n1,5;2,5\n", want: "a:float b:float / 1.5|2.5"},
		{name: "pipes in a file of commas", file: "a,b\n1,x|y|z\n2,u|v|w\n", want: "a:integer b:text / 1|x|y|z / 2|u|v|w"},
		{name: "quotes", file: "a,b\n\"x,\"\"y\"\"\r\nz\",\" p \"\n5\" nail,\"Heroes\" live\n", want: "a:text b:text / x,\"y\"\r\nz| p  / 5\" nail|\"Heroes\" live"},
		{name: "index without a name", file: ",v\n0,x\n", want: "column1:integer v:text / 0|x"},
		{name: "repeated names", file: "a,a,A,a_2\n1,2,3,4\n", want: "a:integer a_3:integer A:integer a_2:integer / 1|2|3|4"},
		{name: "years as names", file: "land,2023,2024\nx,1,2\n", want: "land:text 2023:integer 2024:integer / x|1|2"},
		{name: "names in brackets", file: "[a],[b]\n1,2\n", want: "[a]:integer [b]:integer / 1|2"},
		{name: "sparse rows of text", file: "a,b,c\nx,,\np,q,r\ns,t,u\n", want: "a:text b:text c:text / x|null|null / p|q|r / s|t|u"},
		{name: "no header", file: "1,x\n2,y\n", options: Options{NoHeader: true}, want: "column1:integer column2:text / 1|x / 2|y"},
		{name: "numbers as names", file: "0,1\n5,6\n", options: Options{Header: true}, want: "0:integer 1:integer / 5|6"},
		{name: "skipped lines", file: "p,q\na,b\n1,2\n", options: Options{SkipLines: 1}, want: "a:integer b:integer / 1|2"},
		{name: "no quotes", file: "a\tb\n\"x\t1\n", options: Options{NoQuotes: true}, want: "a:text b:integer / \"x|1"},
		{name: "named delimiter", file: "a b\n1 2\n", options: Options{Delimiter: " "}, want: "a:integer b:integer / 1|2"},
		{name: "named encoding", file: "a\n\xcc\xee\xf1\xea\xe2\xe0\n", options: Options{Encoding: "windows-1251"}, want: "a:text / Москва"},
		{name: "nested JSON", file: `{"a":{"b":1,"c":{"d":"\ud83d\ude00\n"}},"e":[1,{"f":2}],"g":""}` + "\n{\"g\":\"x\"}", want: "a.b:integer a.c.d:text g:text / 1|😀\n| / null|null|x"},
		{name: "skipped columns", file: `{"a":{"b":1},"c":2,"d":3}`, options: Options{Types: map[string]string{"a": "skip", "C": "skip"}}, want: "d:integer / 3"},
	} {
		t.Run(c.name, func(t *testing.T) { assert.Equal(t, c.want, mustRead(t, c.options, c.file).String()) })
	}
}

func TestRowsThatCrossPieces(t *testing.T) {
	for name, file := range map[string]string{
		"CSV":        "n,s\r\n" + numbered("%d,\"a\n\"\"b\"\", {c\"\r\n", manyRows),
		"JSON Lines": numbered(`{"n":%d,"s":"a\n\"b\", {c"}`+"\n", manyRows),
		"JSON array": "[" + strings.TrimSuffix(numbered(`{"n":%d,"s":"a\n\"b\", {c"},`, manyRows), ",") + "]",
	} {
		o := mustRead(t, Options{}, file)
		require.Len(t, o.rows, manyRows, name)
		for i, row := range o.rows {
			if row["n"] != int64(i+1) || row["s"] != "a\n\"b\", {c" {
				require.Failf(t, name, "row %d is %v", i+1, row)
			}
		}
	}
}

func TestAGrowingFileGivesEachRowOnceWhereverItIsCut(t *testing.T) {
	for _, file := range []string{
		"\ufeffLog\n\nn,s\r\n1,\"a\r\nb\"\r\n22,é\r\n333,c\r\n",
		"{\"n\":1,\"s\":\"a\"}\n{\"n\":22,\"s\":\"é\"}\n{\"n\":333}\n",
	} {
		want := mustRead(t, Options{}, file).rows
		for cut := range len(file) {
			reader, err := NewReader(Options{})
			require.NoError(t, err)
			var got outcome
			read := func(content string, from Position) (Position, error) {
				require.NoError(t, reader.Start(nil, &Memory{}))
				in := inputOf("log", content)
				in.From, in.Growing = from, true
				return reader.Read(t.Context(), in, got.add)
			}
			position, err := read(file[:cut], Position{})
			require.NoError(t, err, "%q", file[:cut])
			if _, err = read(file, position); err != nil {
				require.ErrorIs(t, err, ErrNotResumable)
				require.Empty(t, got.rows, "only a file without rows may change its header")
				continue
			}
			require.Len(t, got.rows, len(want), "%q", file[:cut])
			for i := range want {
				assert.Equal(t, [2]any{want[i]["n"], want[i]["s"]}, [2]any{got.rows[i]["n"], got.rows[i]["s"]}, "%q", file[:cut])
			}
		}
	}
}
