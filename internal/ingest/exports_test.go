package ingest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestUnits(t *testing.T) {
	inMillis := []table.Field{{Column: table.Column{Name: "v", Type: table.Int}, Traits: table.Traits{Unit: "ms"}}}
	checkAll(t, []example{
		{name: "dollars", file: "v\n$1,200\n($5)\n-$6\n7\n", want: "v:integer($) / 1200 / -5 / -6 / 7"},
		{name: "euros", file: "k;v\na;1.234,50\u00a0€\nb;-2 €\n", want: "k:text v:float(€) / a|1234.5 / b|-2"},
		{name: "currency codes", file: "v\nUSD 5\n6 USD\n", want: "v:integer(USD) / 5 / 6"},
		{name: "percent", file: "v\n45%\n0\nN/A\n9.5 %\n", want: "v:float(%) / 45 / 0 / null / 9.5", note: "read as numbers in %"},
		{name: "durations", file: "v\n250µs\n1.1 min\n1h2m3.5s\nPT1M\n1 day 00:00:01\n", want: "v:float(s) / 0.00025 / 66 / 3723.5 / 60 / 86401", note: "converted"},
		{name: "sizes", file: "v\n512 B\n1.5 KiB\n2 MB\n", want: "v:integer(B) / 512 / 1536 / 2000000"},
		{name: "Grafana's short numbers", file: "a,b,c,d\n950,$1.2K,3 req/s,300 K\n1.2 K,$5,1.5K req/s,301 K\n",
			want: "a:integer(short) b:integer($) c:integer(req/s) d:integer(K) / 950|1200|3|300 / 1200|5|1500|301"},
		{name: "clocks that last", file: "talk_time,x\n10:00:30,00:01:30\n", want: "talk_time:integer(s) x:integer(s) / 36030|90"},
		{name: "times of day", file: "opens,time\n10:00:30,00:01:30\n", want: "opens:text time:text / 10:00:30|00:01:30", note: "--type opens=float"},
		{name: "named seconds", file: "x\n10:00:30\n", options: Options{Types: map[string]string{"x": "float"}}, want: "x:float(s) / 36030"},
		{name: "two currencies", file: "v\n$5\n€6\n", want: "v:text / $5 / €6", note: "different units"},
		{name: "a share among percentages", file: "v\n45%\n50%\n0.5\n", want: "v:text / 45% / 50% / 0.5", note: "only some values"},
		{name: "labels", file: "seat,screen,ref\n12A,4K,EUR123\n", want: "seat:text screen:text ref:text / 12A|4K|EUR123"},
		{name: "into the table's unit", file: "v\n1.1s\n7\n", stored: inMillis, want: "v:integer(ms) / 1100 / 7"},
		{name: "into text", file: "v\n$5\n", stored: fields("v:text"), want: "v:text / $5"},
	})
	for late, want := range map[string]table.Value{"1s": 0.25, "1 kg": "250ms", "7": "250ms", "slow": "250ms"} {
		o := mustRead(t, Options{}, "v\n"+strings.Repeat("250ms\n", 2000)+late+"\n")
		assert.Equal(t, want, o.rows[0]["v"], late)
	}
}

func TestLabelsStayApart(t *testing.T) {
	const wide = "7660829067201366963"
	codes := strings.Repeat("200\n", 20)
	checkAll(t, []example{
		{name: "versions", file: "sdkVersion,price\n1.1,1.5\n1.10,1.50\n", want: "sdkVersion:text price:float / 1.1|1.5 / 1.10|1.5", note: `"1.10"`},
		{name: "codes from pandas", file: "code\n200.0\n", want: "code:float / 200"},
		{name: "versions by another name", file: "python\n3.1\n3.10\n", want: "python:float / 3.1 / 3.1", note: "--type python=text"},
		{name: "versions into floats", file: "version\n3.10\n", stored: fields("version:float"), want: "version:float / 3.1", note: "--replace --type version=text"},
		{name: "three parts", file: "ios\n17.4\n16.2\n17.4.1\n", want: "ios:text / 17.4 / 16.2 / 17.4.1"},
		{name: "exponents", file: "lot\n1E1\n10E0\n", want: "lot:text / 1E1 / 10E0"},
		{name: "ids and a float", file: "user\n" + wide + "\n1.5\n", want: "user:text / " + wide + " / 1.5"},
		{name: "large floats", file: "x\n1234567890123456800\n1.5\n", want: "x:float / 1234567890123456800 / 1.5"},
		{name: "an exception among statuses", file: "result\n200\n404\n200\ntimeout\n", want: "result:text / 200 / 404 / 200 / timeout"},
		{name: "a retry", file: "upstream_time|n\n0.5|1\n0.5|2\n0.1, 0.2|3\n", want: "upstream_time:float n:integer / 0.5|1 / 0.5|2 / null|3", note: "kept 1 row"},
		{name: "an exception into integers", file: "status\n200\ntimeout\n", stored: fields("status:integer"), want: "status:integer / 200 / null", note: `"timeout" (1.txt, line 3)`},
	})
	o := mustRead(t, Options{SkipBadRows: true}, "responseCode\n"+codes, "responseCode\nNon HTTP response code\n")
	assert.Len(t, o.rows, 21)
	o = mustRead(t, Options{}, "id\n"+wide+"\n", "id\n7.66083E+18\n")
	assert.Equal(t, "id:text / "+wide+" / 7.66083E+18", o.String())
	_, err := readFiles(t, Options{}, fields("id:integer"), "id\n7.66083E+18\n")
	assert.ErrorContains(t, err, "a rounded id")
}

func TestWhichNumbersAreTimes(t *testing.T) {
	for want, names := range map[table.Type]string{
		table.Time: "ts time msec created created_utc createdAt date_created pickup_time start_time_s sales_date period_start time_local lastModified",
		table.Int:  "processing_time processing_time_ns lock_time_ns time_taken revenue_last_month views_per_day last_month created_by updated_rows user_id",
	} {
		for name := range strings.FieldsSeq(names) {
			assert.Equal(t, want, mustRead(t, Options{}, name+"\n1714989600\n1714989700\n").Columns[0].Type, name)
		}
	}
	assert.Equal(t, table.Int, mustRead(t, Options{}, "lock_time\n950000000\n1800000000\n").Columns[0].Type)
}

func TestSpellingsOfTimes(t *testing.T) {
	for _, text := range []string{
		"May 6, 2024 @ 10:00:01.000", "May 6, 2024 at 10:00:01 AM", "2024-05-06 12:00:01.000 Europe/Berlin", "06-MAY-24 10.00.01.000000000 AM",
		"06-MAY-24 06.00.01.000 AM AMERICA/NEW_YORK", "06-MAY-24 12.00.01 PM +02:00", "2024-05-06 13:00:01 +0300 +03 m=+0.001", "2024-05-06 10:00:01 +0000 UTC m=-1.5",
	} {
		assert.Equal(t, "x:time / 2024-05-06T10:00:01Z", mustRead(t, Options{}, "x\n\""+text+"\"\n").String(), text)
	}
	checkAll(t, []example{
		{name: "year first", file: "d\n17/06/09\n", options: Options{DateOrder: "ymd"}, want: "d:date / 2017-06-09T00:00:00Z"},
		{name: "year last", file: "d\n17/06/24\n18/06/24\n", want: "d:date / 2024-06-17T00:00:00Z / 2024-06-18T00:00:00Z"},
		{name: "one short date", file: "d\n17/06/09\n", want: "d:date / 2009-06-17T00:00:00Z", note: "--date-order ymd"},
		{name: "date and clock", file: "Date,Time\n13/05/2024,2:15 PM\n01/06/2024,\n", options: Options{TimeZone: "Asia/Tokyo"},
			want: "Date:date Time:time / 2024-05-13T00:00:00Z|2024-05-13T05:15:00Z / 2024-06-01T00:00:00Z|2024-05-31T15:00:00Z", note: "--type Time=text"},
		{name: "two pairs", file: `{"end_date":"2024-05-07","start_date":20240506,"start_time":"23:00","end_time":"01:00"}`,
			want: "end_date:date start_date:date start_time:time end_time:time / 2024-05-07T00:00:00Z|2024-05-06T00:00:00Z|2024-05-06T23:00:00Z|2024-05-07T01:00:00Z"},
		{name: "date and duration", file: "date,lap_time\n2024-05-06,00:01:30\n", want: "date:date lap_time:integer(s) / 2024-05-06T00:00:00Z|90"},
	})
}

func TestRowsAroundTheData(t *testing.T) {
	const rows, want = "a,1,10\nb,2,20\n", "k:text n:integer v:integer / a|1|10 / b|2|20"
	for name, file := range map[string]string{
		"total first":         "k,n,v\nTotal costs,3,30\n" + rows,
		"total with a mean":   "k,n,v\n" + rows + "Gesamt,3,15\n",
		"both ends":           "k,n,v\nTotal,3,30\n" + rows + "Grand Total,3,30\n",
		"total without label": "k,n,v\n" + rows + ",3,30\n",
		"all":                 "k,n,v\nAll regions,3,30\n" + rows,
		"types":               "k,n,v\nvarchar(10),int,bigint\n" + rows,
		"psql":                " k | n | v\n---+---+---\n" + strings.ReplaceAll(rows, ",", " | ") + "(2 rows)\n",
		"a last sentence":     "k,n,v\n" + rows + "This report is made daily\n",
		"a padded colophon":   "k,n,v\n" + rows + "Generated on 6 May,,\n",
		"notes":               "k,n,v\n" + rows + "\nNotes\nAll provisional,,\n",
		"remarks":             "k,n,v\n" + rows + "\nSource: the shop,,\nMade on 6 May, at noon\n",
	} {
		assert.Equal(t, want, mustRead(t, Options{}, file).String(), name)
	}
	checkAll(t, []example{
		{name: "kept", file: "k,v\na,1\nTotal,1\n", options: Options{KeepTotals: true}, want: "k:text v:integer / a|1 / Total|1"},
		{name: "no sum", file: "k,v\na,1\nTotal,5\n", want: "k:text v:integer / a|1 / Total|5", note: "line 3 looks like a row of totals"},
		{name: "a sum by chance", file: "k,v\na,1\nb,2\nc,3\n", want: "k:text v:integer / a|1 / b|2 / c|3"},
		{name: "label among dates", file: "d,v\n2024-05-06,$1.50\nTotal,$1.50\n", want: "d:date v:float($) / 2024-05-06T00:00:00Z|1.5", note: "--keep-totals"},
		{name: "units", file: "k,t,w\n,[°C],m/s\na,1,2\n", want: "k:text t:integer(°C) w:integer(m/s) / a|1|2", note: "row of units"},
		{name: "units in words", file: "k,t,w\n,Celsius,kn\na,1,2\n", want: "k:text t:integer w:integer / a|1|2"},
		{name: "a request named Total", file: "label,status,ms\nTotal,200,7\nhome,200,9\n", want: "label:text status:integer ms:integer / Total|200|7 / home|200|9"},
		{name: "marks are no units", file: "k,v\n-,N/A\na,1\n", want: "k:text v:integer / -|null / a|1"},
		{name: "ClickHouse", file: "k\tv\nString\tUInt8\n\"1\\t\\'\t2\n", want: "k:text v:integer / \"1\t'|2"},
	})
	long := mustRead(t, Options{}, "k,v\n"+strings.Repeat("a,1\n", manyRows)+"Total,100000\n")
	assert.Len(t, long.rows, manyRows)
}

func TestEscapesGuardsAndNulls(t *testing.T) {
	checkAll(t, []example{
		{name: "Spark", file: "a,b\n\"5\\\", \\\\\",C:\\temp\n", want: `a:text b:text / 5", \|C:\temp`, note: "--escape none"},
		{name: "a path that ends a field", file: "a,b\n\"C:\\\",1\n", want: `a:text b:integer / C:\|1`},
		{name: "MySQL", file: "a\tb\nx\\\ny\\\tz\t\\N\n", options: Options{Escape: "backslash"}, want: "a:text b:unknown / x\ny\tz|null"},
		{name: "unasked", file: "a\tb\nO\\'Hare\t1\n", want: `a:text b:integer / O\'Hare|1`, note: "--escape backslash"},
		{name: "guards", file: "a,b,c\n=\"007\",'-2,'=1+1\n\"=\"\"08\"\"\",3,'tis\n", want: "a:text b:integer c:text / 007|-2|=1+1 / 08|3|'tis"},
		{name: "named nulls", file: "k,v\n?,-999\na,**\nb,1\n", options: Options{Null: []string{"?", "**", "-999"}}, want: "k:text v:integer / null|null / a|null / b|1"},
		{name: "known nulls", file: "k,v\nundefined,undefined\nunknown,1\n", want: "k:text v:integer / undefined|null / unknown|1"},
	})
	late := mustRead(t, Options{}, "n,s\n"+numbered("%d,x\n", manyRows)+`0,"a \"b\", c"`+"\n")
	assert.Equal(t, `a "b", c`, late.rows[manyRows]["s"])
}

func TestShapesOfJSON(t *testing.T) {
	const want = "k:text n:integer / a|1 / b|2"
	for name, file := range map[string]string{
		"envelope":          "{\n \"count\": 2, \"tags\": [\"[{\"],\n \"result\": {\"items\": [\n{\"k\":\"a\",\"n\":1,\"e\":[{}]},\n{\"k\":\"b\",\"n\":2}]},\n \"next\": null}",
		"after a comment":   "// made today\n" + `{"n":2,"data":[{"k":"a","n":1},{"k":"b","n":2}]}`,
		"two envelopes":     `{"Records":[{"k":"a","n":1}]}` + "\n" + `{"Records":[{"k":"b","n":2}]}`,
		"by column":         `{"k":{"0":"a","1":"b"},"n":{"0":1,"1":2}}`,
		"by row":            `{"0":{"k":"a","n":1},"1":{"k":"b","n":2}}`,
		"lists":             `{"k":["a","b"],"n":[1,2]}`,
		"single values":     `{"k":["a"],"n":[1]}` + "\n" + `{"k":"b","n":[2]}`,
		"torn start":        `"n":0}` + "\n" + `{"k":"a","n":1}` + "\n" + `{"k":"b","n":2}`,
		"a long torn start": strings.Repeat("x", 2*pieceBytes) + "\n" + `{"k":"a","n":1}` + "\n" + `{"k":"b","n":2}` + "\n",
		"torn end":          `{"k":"z` + "\n" + `{"k":"a","n":1}` + "\n" + `{"k":"b","n":2}`,
	} {
		assert.Equal(t, want, mustRead(t, Options{}, file).String(), name)
	}
	checkAll(t, []example{
		{name: "a log of one line", file: `{"level":"warn","errors":[{"a":1},{"a":2}]}`, want: "level:text / warn", note: `skipped the arrays in "errors"`},
		{name: "one line without a level", file: `{"t":1,"msg":"x","items":[{"a":1}]}`, want: "t:integer msg:text / 1|x"},
		{name: "a response", file: `{"t":1,"msg":"ok","data":[{"a":1}]}`, want: "a:integer / 1"},
		{name: "keyed rows", file: `{"ann":{"k":"a","n":1},"bo":{"k":"b","n":2}}`, want: "index:text k:text n:integer / ann|a|1 / bo|b|2"},
		{name: "an index of times", file: `{"n":{"1714989600000":1}}`, want: "timestamp:time n:integer / 2024-05-06T10:00:00Z|1"},
		{name: "dotted and nested", file: `{"a":{"b":1},"a.b":2}` + "\n" + `{"a.b":3,"a":{"b":4}}` + "\n" + `{"a":{"b":5}}`,
			want: "a.b:integer a.b_2:integer / 2|1 / 3|4 / 5|null", note: `"a.b_2"`},
	})
	large := mustRead(t, Options{}, `{"a":{"rows":[`+numbered(`{"n":%d,"s":"]}"},`, manyRows)+`{"n":0}]},"z":[1]}`)
	assert.Len(t, large.rows, manyRows+1)
}

func TestATableOfTheFirstReleaseGetsNoNewColumns(t *testing.T) {
	reader, err := NewReader(Options{FirstRelease: true})
	require.NoError(t, err)
	stored := fields("date:time", "time:text", "cost:text", "created_by:time")
	require.NoError(t, reader.Start(stored, nil))
	var o outcome
	_, err = reader.Read(t.Context(), inputOf("region=eu/a.jsonl", `{"date":"2024-05-06","time":"10:00","cost":"$5","created_by":1234567890,"tags":["a"]}`), o.add)
	require.NoError(t, err)
	o.Summary, err = reader.Finish()
	require.NoError(t, err)
	assert.Equal(t, "date:time time:text cost:text created_by:time / 2024-05-06T00:00:00Z|10:00|$5|2009-02-13T23:31:30Z", o.String())
}
