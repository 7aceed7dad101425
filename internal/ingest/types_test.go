package ingest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestTypes(t *testing.T) {
	checkAll(t, []example{
		{name: "marks in numbers", file: "v\n1\nNA\nnull\n", want: "v:integer / 1 / null / null", note: "read 2 marks"},
		{name: "marks in text", file: "v\nNA\nNone\nEU\n", want: "v:text / NA / None / EU"},
		{name: "only NA", file: "v\nNA\n", want: "v:text / NA"},
		{name: "only NULL", file: "v\nNULL\n", want: "v:unknown / null", note: "read 1 mark"},
		{name: "not finite", file: "v\n1.5\nNaN\n-inf\n", want: "v:float / 1.5 / null / null", note: "read 2 NaN or infinite values as null"},
		{name: "Python's JSON", file: `{"v":NaN}{"v":1.378}`, want: "v:float / null / 1.378", note: "read 1 NaN"},
		{name: "leading zeros", file: "zip\n90210\n08123\n", want: "zip:text / 90210 / 08123"},
		{name: "a word and a number", file: "v\n3\nthree\n", want: "v:text / 3 / three", note: `such as "three" (1.txt, line 3)`},
		{name: "prose among a few numbers", file: "v\n1\n\"a\nb\"\n2\n", want: "v:text / 1 / a\nb / 2"},
		{name: "huge ids", file: "id\n1\n18446744073709551615\n", want: "id:text / 1 / 18446744073709551615"},
		{name: "booleans", file: "a,b\nTRUE,yes\nfalse,no\n", want: "a:boolean b:text / true|yes / false|no"},
		{name: "epochs by name", file: "createdAt,bytes\n1706709900.25,1706709900\n", want: "createdAt:time bytes:integer / 2024-01-31T14:05:00.25Z|1706709900"},
		{name: "an unset epoch", file: "ts\n1706709900\n0\n", want: "ts:time / 2024-01-31T14:05:00Z / 1970-01-01T00:00:00Z"},
		{name: "a zone name of several places", file: "t\n2024-01-31 10:00 CST\n", want: "t:text / 2024-01-31 10:00 CST", note: "--timezone"},
		{name: "a zone name of the named place", file: "t\n2024-01-31 10:00 CST\n", options: Options{TimeZone: "America/Chicago"}, want: "t:time / 2024-01-31T16:00:00Z"},
		{name: "durations", file: "response_time,time\n1706709900,12\n", want: "response_time:integer time:integer / 1706709900|12"},
		{name: "serial days", file: "date\n45322\n", want: "date:integer / 45322", note: "--time-layout excel"},
		{name: "serial days with a layout", file: "date,n\n45322,45322\n", options: Options{TimeLayout: "excel"}, want: "date:date n:integer / 2024-01-31T00:00:00Z|45322"},
		{name: "zone", file: "t\n2024-01-31 12:00\n", options: Options{TimeZone: "Asia/Tokyo"}, want: "t:time / 2024-01-31T03:00:00Z"},
		{name: "named types", file: "a,b,c,d\n007,1,12.0,y\n", options: Options{Types: map[string]string{"A": "integer", "b": "text", "c": "integer", "d": "boolean"}},
			want: "a:integer b:text c:integer d:boolean / 7|1|12|true"},
		{name: "thousands shown by the column", file: "v,w\n\"1,378\",x\n2.5,y\n", want: "v:float w:text / 1378|x / 2.5|y", note: `with a thousands separator, as "2.5" shows`},
		{name: "comma shown by the column", file: "v|w\n1,378|x\n2,5|y\n", want: "v:float w:text / 1.378|x / 2.5|y", note: "decimal comma"},
		{name: "comma shown by the file", file: "v;w\n1.378;2,5\n", want: "v:integer w:float / 1378|2.5", note: "other columns"},
		{name: "three decimals", file: "v,w\n1.378,x\n", want: "v:float w:text / 1.378|x"},
		{name: "named decimal mark", file: "v\n1,378\n", options: Options{Decimal: "comma"}, want: "v:float / 1.378"},
		{name: "coordinates beside the named mark", file: "lat;v\n52.52;1,378\n52.125;2\n", options: Options{Decimal: "comma"}, want: "lat:float v:float / 52.52|1.378 / 52.125|2"},
		{name: "dotted dates", file: "d\n03.04.2024\n", want: "d:date / 2024-04-03T00:00:00Z"},
		{name: "named date order", file: "d\n03/04/2024\n", options: Options{DateOrder: "dmy"}, want: "d:date / 2024-04-03T00:00:00Z"},
	})
}

func TestLateRowsChangeHowEarlyOnesAreRead(t *testing.T) {
	for _, c := range []struct {
		name, early, late string
		first             table.Value
		typ               table.Type
		passes            int
	}{
		{"fractions", "1", "2.5\n", int64(1), table.Float, 1},
		{"values after nulls", "", "2\n", nil, table.Int, 1},
		{"a code", "1.50", "007\n", "1.50", table.Text, 2},
		{"varied text", "1.50", numbered("A%d\n", 20), "1.50", table.Text, 2},
		{"text after marks", "N/A", "EU\n", "N/A", table.Text, 2},
		{"the day first", "03/04/2024", "13/04/2024\n", table.Instant(1712102400e6), table.Time, 2},
		{"a decimal comma", "1,378", "2,5\n", 1.378, table.Float, 2},
	} {
		early, late := "n\tv\n"+numbered("%d\t"+c.early+"\n", manyRows), strings.ReplaceAll("\n"+c.late, "\n", "\n0\t")
		late = strings.TrimSuffix(late, "0\t")
		for layout, files := range map[string][]string{"in one file": {early + late}, "in the next file": {early, "N\tV" + late}} {
			t.Run(c.name+" "+layout, func(t *testing.T) {
				o := mustRead(t, Options{}, files...)
				require.Len(t, o.Columns, 2)
				assert.Equal(t, table.Column{Name: "v", Type: c.typ}, o.Columns[1].Column)
				assert.Equal(t, c.first, o.rows[0]["v"])
				assert.Len(t, o.rows, manyRows+strings.Count(c.late, "\n"))
				assert.Equal(t, c.passes, o.passes)
			})
		}
	}
}

func TestFilesMayDifferInColumnsAndConventions(t *testing.T) {
	o := mustRead(t, Options{}, "a,b\n1.5,x\n", "c;a\ntrue;2,5\n", `{"b":7}`)
	assert.Equal(t, "a:float b:text c:boolean / 1.5|x|null / 2.5|null|true / null|7|null", o.String())
}

func TestABadValueInASmallFirstFileIsStillABadValue(t *testing.T) {
	for _, rows := range []int{3, manyRows} {
		_, err := readFiles(t, Options{}, nil, "v\noops\n", "v\n"+numbered("%d\n", rows))
		assert.ErrorContains(t, err, `1.txt, line 2: column "v": "oops" is not a number`)
	}
}

func TestTheTablesTypesGuideLaterFiles(t *testing.T) {
	stored := fields("zip:text", "when:time", "n:integer")
	o, err := readFiles(t, Options{}, stored, "ZIP,when,n\n90210,1706709900,NA\n")
	require.NoError(t, err)
	assert.Equal(t, "zip:text when:time n:integer / 90210|2024-01-31T14:05:00Z|null", o.String())

	_, err = readFiles(t, Options{}, stored, "n\nx\ny\n")
	require.ErrorContains(t, err, `line 2: column "n": "x" is not a number; the table has this column as integer`)
	_, err = readFiles(t, Options{Types: map[string]string{"n": "text"}}, stored, "n\nx\n")
	require.ErrorContains(t, err, "--replace")
}
