package format

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// otlp reads OpenTelemetry's JSON. Each span or log record is a row, with its
// own attributes and those of its resource as columns.
type otlp struct{ objects }

var otlpOpening = regexp.MustCompile(`^\s*\{\s*"resource(Spans|Logs|Metrics)"\s*:`)

func detectOTLP(src *Source, named bool) (Layout, error) {
	if !named && (src.FirstRelease || src.RowsAt != "") {
		return Layout{}, nil
	}
	first, _ := firstRow(src, otlpOpening.Match)
	if !named && !otlpOpening.Match(src.Head[first:]) {
		return Layout{}, nil
	}
	lines := isJSONLines(src.Head[first:])
	layout := Layout{Format: otlp{objects{lines: lines}}, Signature: fmt.Sprint("otlp ", lines), Keyed: true, Document: !lines}
	layout.skipBanner(src, first)
	return layout, nil
}

type otlpExport struct {
	ResourceSpans, ResourceLogs []otlpResource
	ResourceMetrics             []json.RawMessage
}

type otlpResource struct {
	Resource              struct{ Attributes []otlpAttribute }
	ScopeSpans, ScopeLogs []otlpScope
	// The names of scopes before version 0.15 of the protocol.
	InstrumentationLibrarySpans, InstrumentationLibraryLogs []otlpScope
}

type otlpScope struct {
	Scope             struct{ Name string }
	Spans, LogRecords []otlpRecord
}

type otlpRecord struct {
	TraceID, SpanID, ParentSpanID, Name, SeverityText, EventName string

	StartTimeUnixNano, EndTimeUnixNano, TimeUnixNano, ObservedTimeUnixNano, Kind, SeverityNumber otlpScalar

	Status struct {
		Code    otlpScalar
		Message string
	}
	Body       otlpValue
	Attributes []otlpAttribute
}

type otlpAttribute struct {
	Key   string
	Value otlpValue
}

type otlpValue struct {
	StringValue, BytesValue          string
	IntValue, DoubleValue, BoolValue otlpScalar
	ArrayValue                       struct{ Values []otlpValue }
	KvlistValue                      struct{ Values []otlpAttribute }
}

// otlpScalar is a number or the name of one, with or without quotes.
type otlpScalar string

func (s *otlpScalar) UnmarshalJSON(text []byte) error {
	if string(text) != "null" {
		*s = otlpScalar(bytes.Trim(text, `"`))
	}
	return nil
}

// enum names a value that may be written as its number or with a prefix.
func (s otlpScalar) enum(prefix string, names ...string) string {
	n, err := strconv.Atoi(cmp.Or(string(s), "0"))
	if err == nil && n >= 0 && n < len(names) {
		return names[n]
	}
	return strings.ToLower(strings.TrimPrefix(string(s), prefix))
}

// nanos is 0 for a time that is not set.
func (s otlpScalar) nanos() int64 {
	n, _ := strconv.ParseInt(string(s), 10, 64)
	return n
}

var otlpHints = withTexts(
	map[string]Hint{"time": asTime, "duration_ms": asMillis, "severity_number": asInteger},
	"name", "kind", "status", "status_message", "severity", "body", "event_name", "scope", "trace_id", "span_id", "parent_span_id",
)

func (f otlp) Parse(g *Grid) {
	rows := newKeyedRows(g)
	defer rows.finish()
	g.Hints = otlpHints
	for at := 0; at < g.Size; {
		text := g.Data[at:g.Size]
		length := objectEnd(text)
		if f.lines {
			_, length = CutLine(text)
		} else if length < 0 {
			length = len(text)
		}
		if err := readExport(&rows, text[:length], at); err != nil && !rows.fault(at, err, !f.lines) {
			return
		}
		at += length
	}
}

func readExport(rows *keyedRows, text []byte, start int) error {
	text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte(ByteOrderMark)))
	if len(text) == 0 {
		return nil
	}
	var export otlpExport
	if err := json.Unmarshal(text, &export); err != nil {
		return fmt.Errorf("expected OTLP JSON: %w", err)
	}
	resources := slices.Concat(export.ResourceSpans, export.ResourceLogs)
	if len(resources) == 0 && len(export.ResourceMetrics) > 0 {
		return errors.New("OTLP metrics are not supported, only spans and logs")
	} else if export.ResourceSpans == nil && export.ResourceLogs == nil && string(text) != "{}" {
		return errors.New("expected resourceSpans or resourceLogs but found " + Excerpt(text))
	}
	for _, r := range resources {
		for _, scope := range slices.Concat(r.ScopeSpans, r.ScopeLogs, r.InstrumentationLibrarySpans, r.InstrumentationLibraryLogs) {
			for i, record := range slices.Concat(scope.Spans, scope.LogRecords) {
				if i < len(scope.Spans) {
					record.setSpan(rows)
				} else {
					record.setLog(rows)
				}
				rows.setText("scope", scope.Scope.Name)
				setAttributes(rows, "", "resource.", r.Resource.Attributes)
				setAttributes(rows, "", "attributes.", record.Attributes)
				if err := rows.endRow(start, nil); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (k *keyedRows) setText(name, text string) {
	if text != "" {
		k.set(name, k.Add(text, Written))
	}
}

func setNanos(rows *keyedRows, nanos int64) {
	if nanos != 0 {
		rows.set("time", rows.Add(strconv.FormatInt(nanos, 10), Literal))
	}
}

func (r *otlpRecord) setSpan(rows *keyedRows) {
	start, end := r.StartTimeUnixNano.nanos(), r.EndTimeUnixNano.nanos()
	setNanos(rows, start)
	if start != 0 && end != 0 {
		rows.set("duration_ms", rows.Add(strconv.FormatFloat(float64(end-start)/1e6, 'f', -1, 64), Literal))
	}
	rows.setText("name", r.Name)
	rows.setText("kind", r.Kind.enum("SPAN_KIND_", "unspecified", "internal", "server", "client", "producer", "consumer"))
	rows.setText("status", r.Status.Code.enum("STATUS_CODE_", "unset", "ok", "error"))
	rows.setText("status_message", r.Status.Message)
	rows.setText("trace_id", r.TraceID)
	rows.setText("span_id", r.SpanID)
	rows.setText("parent_span_id", r.ParentSpanID)
}

// severities each stand for four numbers, from 1.
var severities = []string{"TRACE", "DEBUG", "INFO", "WARN", "ERROR", "FATAL"}

func (r *otlpRecord) setLog(rows *keyedRows) {
	setNanos(rows, cmp.Or(r.TimeUnixNano.nanos(), r.ObservedTimeUnixNano.nanos()))
	level, isName := strings.CutPrefix(string(r.SeverityNumber), "SEVERITY_NUMBER_")
	if n, _ := strconv.Atoi(level); n >= 1 && n <= 4*len(severities) {
		rows.set("severity_number", rows.Add(level, Literal))
		level = severities[(n-1)/4]
	} else if !isName {
		level = ""
	}
	rows.setText("severity", cmp.Or(r.SeverityText, level))
	r.Body.set(rows, "body")
	rows.setText("event_name", r.EventName)
	rows.setText("trace_id", r.TraceID)
	rows.setText("span_id", r.SpanID)
}

// setAttributes puts the qualifier before a name that is taken.
func setAttributes(rows *keyedRows, prefix, qualifier string, attributes []otlpAttribute) {
	for _, a := range attributes {
		name := prefix + a.Key
		_, reserved := otlpHints[name]
		if column, known := rows.indexes[name]; reserved || known && rows.current(column).Kind != Absent {
			name = qualifier + name
		}
		a.Value.set(rows, name)
	}
}

func (v *otlpValue) set(rows *keyedRows, name string) {
	switch number, items := cmp.Or(v.IntValue, v.DoubleValue, v.BoolValue), v.ArrayValue.Values; {
	case number != "":
		rows.set(name, rows.Add(string(number), Literal))
	case len(items) == 1:
		items[0].set(rows, name)
	case len(items) > 1:
		rows.note(skippedArrays(name))
	default:
		rows.setText(name, cmp.Or(v.StringValue, v.BytesValue))
		setAttributes(rows, name+".", "attributes.", v.KvlistValue.Values)
	}
}
