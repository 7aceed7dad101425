package ingest

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestErrorsSayWhereAndWhatToDo(t *testing.T) {
	long := "n,s\r\n" + numbered("%d,\"a\r\nb\"\r\n", manyRows)
	for _, c := range []struct {
		name, file string
		options    Options
		want       []string
	}{
		{name: "bad number", file: "k,v\na,1\nb,oops\nc,3\n", want: []string{`1.txt, line 3: column "v": "oops" is not a number`, "--type v=text", "--skip-bad-rows"}},
		{name: "late bad number", file: long + "x,y\r\n", want: []string{`line 200002: column "n": "x"`}},
		{name: "one word again and again", file: "v\n" + numbered("%d\n1\nerror\n", 50), want: []string{`line 4: column "v": "error"`}},
		{name: "bad time", file: "Title\n\nt,v\n2024-02-28,1\n2024-02-30,2\n", want: []string{`line 5: column "t": "2024-02-30" is not a time`, "--time-layout"}},
		{name: "bad JSON value", file: "{\"v\":1}\n{\"v\":true}\n{\"v\":2}", want: []string{`line 2: column "v": "true" is not a number`}},
		{name: "fraction in integers", file: "v\n1.5\n", options: Options{Types: map[string]string{"v": "integer"}}, want: []string{`"1.5" is not an integer`}},
		{name: "escape codes", file: "v\n1\n2\n\x1b[2J\n", want: []string{`"\x1b[2J"`}},
		{name: "ambiguous date", file: "d\n03/04/2024\n05/04/2024\n", want: []string{`line 2: column "d": "03/04/2024"`, "--date-order"}},
		{name: "ambiguous number", file: "k,v\na,\"1,378\"\nb,12\n", want: []string{`column "v": "1,378"`, "--decimal"}},
		{name: "ambiguous point among semicolons", file: "k;v\na;1.378\n", want: []string{`column "v": "1.378"`, "--decimal"}},
		{name: "ambiguous point among integers", file: "k\tv\na\t1.250\nb\t72\n", want: []string{`column "v": "1.250"`, "--decimal"}},
		{name: "Shift JIS", file: "a\n\x83L\x83C\n", want: []string{"--encoding"}},
		{name: "coordinates prove nothing", file: "lat;v\n52.52;1,378\n", want: []string{`column "v": "1,378"`, "--decimal"}},
		{name: "both date orders", file: "d\n13/04/2024\n04/13/2024\n", want: []string{"line 3", "line 2", "--date-order"}},
		{name: "against the named order", file: "d\n04/13/2024\n", options: Options{DateOrder: "dmy"}, want: []string{"not a time with the day first"}},
		{name: "both decimal marks", file: "v\n1.5\n2,5\n", want: []string{"line 3", "--decimal"}},
		{name: "short row", file: "a\tb\n1\t2\n3\n", want: []string{`line 3: expected 2 fields separated by '\t' but found 1`}},
		{name: "long rows", file: "a,b\n1,2,3\n4,5,6\n", want: []string{"line 2: expected 2 fields", "found 3"}},
		{name: "no header", file: "2024-01-31,x,1\n2024-02-01,y,2\n", want: []string{"--no-header"}},
		{name: "open quote", file: "a,b\n1,\"x\n2,y\n3,z\n", options: Options{SkipBadRows: true}, want: []string{"line 2: a quote is never closed"}},
		{name: "backslash before a quote", file: "a,b\n1,\"x \\\"y\\\" z\"\n", options: Options{Escape: "none"}, want: []string{"line 2", "must be doubled"}},
		{name: "other code page", file: "a\nx\n\xcc\xee\xf1\xea\xe2\xe0\n", want: []string{"line 3", "--encoding"}},
		{name: "cut gzip", file: gzipped(t, long)[:90_000], want: []string{"cut short"}},
		{name: "cut JSON array", file: `[{"a":1},{"a":2}`, want: []string{"cut short"}},
		{name: "cut JSON line", file: "{\"a\":1}\n{\"a\":", want: []string{"line 2: expected a value but the JSON ends"}},
		{name: "two arrays of rows", file: "{\"a b\":[{\"a\":1}],\n\"c\":{\"d\":[{\"a\":2}]}}", want: []string{"line 2", "--rows-at 'a b' or --rows-at c.d"}},
		{name: "no such array", file: `{"data":[{"a":1}]}`, options: Options{RowsAt: "rows"}, want: []string{"--rows-at data"}},
		{name: "cut envelope", file: `{"data":[{"a":1},{"a":2}`, want: []string{"cut short"}},
		{name: "envelope cut in a row", file: `{"data":[{"a":1},{"a":`, want: []string{"cut short"}},
		{name: "arrays as rows", file: `{"columns":["a"],"data":[[1],[2]]}`, want: []string{"one object with arrays"}},
		{name: "rows or columns", file: `{"a":{"x":1,"y":2},"b":{"x":3,"y":4}}`, want: []string{"--format jsonl"}},
		{name: "year first", file: "d\n17/06/09\n17/06/10\n", want: []string{`line 2: column "d"`, "--date-order ymd"}},
		{name: "another unit", file: "v\n1 kg\n2 km\n", options: Options{Types: map[string]string{"v": "float"}}, want: []string{`"2 km" is not a number in kg`}},
		{name: "euros in thousands or thousandths", file: "v\n€1.200\n€5\n", want: []string{"--decimal"}},
		{name: "no match", file: "a 1\nb\n", options: Options{Pattern: `(?P<k>\w) (?P<v>\d)`}, want: []string{`line 2: expected a line that matches --pattern but found "b"`}},
		{name: "metrics", file: `{"resourceMetrics":[{}]}`, want: []string{"OTLP metrics"}},
		{name: "a cut last row is no footer", file: "a,b,c\nx y,1,2\nx z", want: []string{"line 3: expected 3 fields"}},
		{name: "workbook", file: "PK\x03\x04abc", want: []string{"save the sheet as CSV"}},
		{name: "binary", file: "\x7fELF\x02\x01\x01\x00", want: []string{"not CSV, JSON or Parquet"}},
		{name: "cut Parquet", file: "PAR1\x15\x00abcdefghijklmnop", want: []string{"damaged or still being written"}},
		{name: "long line", file: "a\n" + strings.Repeat("x", MaxRowBytes+1), want: []string{"line 2", "16 MiB"}},
		{name: "many columns", file: numbered("c%d,", MaxColumns+1), want: []string{"4096"}},
		{name: "many keys", file: numbered("{\"k%d\":1}\n", 2*MaxColumns), options: Options{SkipBadRows: true}, want: []string{"too many different keys"}},
		{name: "deep JSON", file: `{"a":` + strings.Repeat("[", 100_000), want: []string{"128 levels"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := readFiles(t, c.options, nil, c.file)
			require.ErrorIs(t, err, table.ErrInvalid)
			for _, want := range c.want {
				assert.ErrorContains(t, err, want)
			}
		})
	}
}

func TestSkippedRowsAreCountedAndListed(t *testing.T) {
	o := mustRead(t, Options{SkipBadRows: true}, "k,v\na,1\nb,oops\nshort\nc,\nd,4\n", "{\"k\":\"e\",\"new\":\n{\"k\":\"f\",\"v\":6}\n")
	assert.Equal(t, "k:text v:integer / a|1 / c|null / d|4 / f|6", o.String())
	assert.EqualValues(t, 3, o.Skipped)
	assert.Equal(t, []string{
		`skipped 1.txt, line 3: column "v": "oops" is not a number`,
		`skipped 1.txt, line 4: expected 2 fields separated by ',' but found 1`,
		`skipped 2.txt, line 1: expected a value but the JSON ends`,
	}, o.Notes)
}

func TestBadOptionsAreRefused(t *testing.T) {
	for flag, options := range map[string]Options{
		"--format": {Format: "xml"}, "--delimiter": {Delimiter: "||"}, "--encoding": {Encoding: "klingon"}, "--decimal": {Decimal: "dot"},
		"--date-order": {DateOrder: "ydm"}, "--timezone": {TimeZone: "Mars/Base"}, "--time-layout": {TimeLayout: "YYYY-MM-DD"},
		"--escape": {Escape: "x"}, "--pattern": {Pattern: "(a)"}, "--type": {Types: map[string]string{"a": "blob"}}, "--skip-lines": {SkipLines: -1}, "--header": {Header: true, NoHeader: true},
	} {
		assert.ErrorContains(t, options.Validate(), flag)
	}
}

func TestReadingStopsWhenAskedTo(t *testing.T) {
	reader, err := NewReader(Options{})
	require.NoError(t, err)
	require.NoError(t, reader.Start(nil, nil))
	in, full := inputOf("f", "v\n"+numbered("%d\n", manyRows)), errors.New("disk full")
	_, err = reader.Read(t.Context(), in, func(*table.Batch) error { return full })
	assert.Equal(t, full, err)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = reader.Read(ctx, in, func(*table.Batch) error { cancel(); return nil })
	assert.ErrorIs(t, err, context.Canceled)
}
