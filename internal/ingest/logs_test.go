package ingest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// logSamples has a file of each format, and what it reads as.
var logSamples = []example{
	{name: "combined", file: `192.0.2.1 - jörg m [06/May/2024:12:00:00 +0200] "GET /a?q=1 HTTP/1.1" 200 512 "-" "bot \x22v2\x22 \"x\""
2001:db8::1 - - [06/May/2024:10:00:01 +0000] "\x16\x03\x01" 400 0 "-" "-"
`, want: `time:time client:text user:text method:text path:text endpoint:text protocol:text status:integer bytes:integer(B) referer:text user_agent:text bad_request:text` +
		` / 2024-05-06T10:00:00Z|192.0.2.1|jörg m|GET|/a?q=1|/a|HTTP/1.1|200|512|null|bot "v2" "x"|null` +
		` / 2024-05-06T10:00:01Z|2001:db8::1|null|null|null|null|null|400|0|null|null|\x16\x03\x01`},
	{name: "common with a host", file: `shop.test:80 192.0.2.1 - - [06/May/2024:10:00:00 +0000] "HEAD /a b HTTP/1.0" 304 -` + "\n",
		want: `time:time host:text client:text user:text method:text path:text endpoint:text protocol:text status:integer bytes:integer(B)` +
			` / 2024-05-06T10:00:00Z|shop.test:80|192.0.2.1|null|HEAD|/a b|/a b|HTTP/1.0|304|null`},
	{name: "combined and more", file: `192.0.2.1 - - [06/May/2024:10:00:00 +0000] "GET / HTTP/2.0" 200 5 "r" "u" "10.0.0.1, 10.0.0.2" 1.250 urt="0.5"` + "\n",
		options: Options{Types: map[string]string{"time": "skip", "client": "skip", "user": "skip", "path": "skip", "protocol": "skip"}},
		want:    `method:text endpoint:text status:integer bytes:integer(B) referer:text user_agent:text forwarded_for:text extra2:float urt:float / GET|/|200|5|r|u|10.0.0.1, 10.0.0.2|1.25|0.5`},
	{name: "IIS that restarts", options: Options{TimeZone: "Asia/Tokyo"}, file: `#Software: IIS
#Fields: date time cs-uri-stem sc-status
2024-05-06 10:00:01 /ä 200
#Fields: date time sc-status sc-bytes cs-uri-stem
2024-05-06 11:00:00 000 7 -
`, want: "date:date time:time cs-uri-stem:text sc-status:integer sc-bytes:integer(B)" +
		" / 2024-05-06T00:00:00Z|2024-05-06T10:00:01Z|/ä|200|null / 2024-05-06T00:00:00Z|2024-05-06T11:00:00Z|null|0|7"},
	{name: "Zeek", file: "#separator \\x09\n#fields\tts\tuid\tduration\tlocal\ttags\n#types\ttime\tstring\tinterval\tbool\tset[string]\n" +
		"1714989600.5\t12\t1.250\tT\t(empty)\n1714989601.5\t1 3\t-\tF\ta,b\n#close\t2024\n",
		want: "ts:time uid:text duration:float(s) local:boolean tags:text / 2024-05-06T10:00:00.5Z|12|1.25|true|null / 2024-05-06T10:00:01.5Z|1 3|null|false|a,b"},
	{name: "application load balancer", file: `h2 2024-05-06T10:00:00.000100Z app/w 192.0.2.1:5000 - -1 -1 -1 503 - 34 366 "GET https://x.test:443/a?b HTTP/2.0" "curl é"` + "\n",
		want: "type:text time:time elb:text client:text client_port:integer target:text target_port:integer request_processing_time:float(s) " +
			"target_processing_time:float(s) response_processing_time:float(s) elb_status_code:integer target_status_code:integer received_bytes:integer(B) " +
			"sent_bytes:integer(B) url:text method:text path:text endpoint:text protocol:text user_agent:text" +
			" / h2|2024-05-06T10:00:00.0001Z|app/w|192.0.2.1|5000|null|null|null|null|null|503|null|34|366|https://x.test:443/a?b|GET|/a?b|/a|HTTP/2.0|curl é"},
	{name: "flow log", file: "account-id srcaddr bytes start log-status\n012345678901 10.0.0.1 40 1714989600 OK\n123456789012 - - 1714989660 NODATA\n",
		want: "account-id:text srcaddr:text bytes:integer(B) start:time log-status:text" +
			" / 012345678901|10.0.0.1|40|2024-05-06T10:00:00Z|OK / 123456789012|null|null|2024-05-06T10:01:00Z|NODATA"},
	{name: "logfmt", file: `ts=2024-05-06T10:00:00Z level=info msg="süß, \"x\"" took=0.25s n=1.250
ts=2024-05-06T10:00:01Z level=warn retry took=1m30s n=72 msg=
`, want: `ts:time level:text msg:text took:float(s) n:float retry:boolean / 2024-05-06T10:00:00Z|info|süß, "x"|0.25|1.25|null / 2024-05-06T10:00:01Z|warn|null|90|72|true`},
	{name: "logfmt without quotes", file: "level=info msg=hello, big world n=1\n", want: "level:text msg:text n:integer / info|hello, big world|1"},
	{name: "pattern", options: Options{Pattern: `^\[(?P<at>[^]]+)\] (?<level>\w+)(?: in (?P<ms>\d+))?`}, file: "[2024-05-06 10:00:00] INFO in 12 é\n[2024-05-06 10:00:01] WARN\n",
		want: "at:time level:text ms:integer / 2024-05-06T10:00:00Z|INFO|12 / 2024-05-06T10:00:01Z|WARN|null"},
	{name: "spans", file: `{"resourceSpans":[{"scopeSpans":[{"spans":[{"name":"é","kind":2,"traceId":"0123","status":{"code":"STATUS_CODE_ERROR"},` +
		`"startTimeUnixNano":"1714989600000000000","endTimeUnixNano":1714989600250500000,"attributes":[{"key":"name","value":{"intValue":"7"}}]}]}],` +
		`"resource":{"attributes":[{"key":"service.name","value":{"stringValue":"cart"}}]}}]}` + "\n",
		want: "time:time duration_ms:float(ms) name:text kind:text status:text trace_id:text service.name:text attributes.name:integer" +
			" / 2024-05-06T10:00:00Z|250.5|é|server|error|0123|cart|7"},
	{name: "log records", file: `{"resourceLogs":[{"scopeLogs":[{"scope":{"name":"s"},"logRecords":[{"observedTimeUnixNano":"1714989600000000000","severityNumber":17,` +
		`"body":{"stringValue":"12"},"attributes":[{"key":"a","value":{"kvlistValue":{"values":[{"key":"b","value":{"boolValue":true}}]}}}]}]}]}]}` + "\n",
		want: "time:time severity_number:integer severity:text body:text scope:text a.b:boolean / 2024-05-06T10:00:00Z|17|ERROR|12|s|true"},
	{name: "InfluxDB", file: "#datatype,string,double,string\n#default,mean,,\n,result,_value,room\n,,1.250,1\n\n#datatype,string,long,string\n#default,max,,\n,result,_value,site\n,,3,ü\n",
		want: "result:text _value:float room:text site:text / mean|1.25|1|null / max|3|null|ü"},
	{name: "JSON after a banner", file: "> start, é\n\n{\"a\":1}\n{\"a\":2}\n", want: "a:integer / 1 / 2", note: "above the first row"},
	{name: "envelopes on lines", options: Options{RowsAt: ".a[].b[]"}, file: `{"a":[{"b":[{"n":1},{"n":2}]}],"c":[{}]}` + "\n" + `{"a":[{"b":[{"n":3}]}]}` + "\n", want: "n:integer / 1 / 2 / 3"},
}

func TestEachFormatReadsAlikeHoweverItIsSaved(t *testing.T) {
	for _, c := range logSamples {
		for way, file := range map[string]string{
			"plain":            c.file,
			"CRLF and a mark":  "\ufeff" + strings.ReplaceAll(c.file, "\n", "\r\n"),
			"CR":               strings.ReplaceAll(c.file, "\n", "\r"),
			"no last line end": strings.TrimSuffix(c.file, "\n"),
			"blank lines":      "\n" + strings.ReplaceAll(c.file, "\n", "\n\n"),
			"UTF-16":           encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), c.file),
			"Windows-1252":     encoded(t, charmap.Windows1252, c.file),
			"gzip":             gzipped(t, c.file),
			"after a hole":     strings.Repeat("\x00", 100) + c.file,
		} {
			variant := c
			variant.name, variant.file = c.name+" "+way, file
			variant.check(t)
		}
	}
}

func TestLogsThatCrossPieces(t *testing.T) {
	for _, c := range logSamples {
		if c.note != "" {
			continue // a banner is only at the start
		}
		once, times := mustRead(t, c.options, c.file), (pieceBytes+pieceBytes/8)/len(c.file)
		many := mustRead(t, c.options, strings.Repeat(c.file, times))
		require.Len(t, many.rows, times*len(once.rows), c.name)
		many.rows = many.rows[len(many.rows)-len(once.rows):]
		assert.Equal(t, once.String(), many.String(), c.name)
	}
}
