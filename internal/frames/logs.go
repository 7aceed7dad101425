package frames

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// The names that give a column its part in a log line, best first. The front end has the levels too.
var (
	bodyColumns  = []string{"body", "message", "msg", "line", "log"}
	levelColumns = []string{"level", "severity", "severity_text", "loglevel", "log_level", "lvl"}
)

// logLayout holds positions in the select list, or -1.
type logLayout struct {
	columns                   []query.ResultColumn
	time, body, level, status int
}

func (b *builder) logs() (data.Frames, error) {
	columns := b.bound.Columns
	layout := logLayout{
		columns: columns,
		time:    slices.IndexFunc(columns, func(c query.ResultColumn) bool { return c.Type == table.Time }),
		body:    findColumn(columns, table.Text, bodyColumns...),
		level:   findColumn(columns, table.Text, levelColumns...),
		status:  findColumn(columns, table.Int, "status"),
	}
	if layout.time < 0 {
		return nil, table.Invalidf("log lines need a time: select a column of times, or choose the table format")
	}
	rows := slices.DeleteFunc(slices.Clone(b.result.Rows), func(row engine.Row) bool {
		return row.Cells[layout.time] == nil || !representable(row.Cells[layout.time])
	})
	if len(rows) < len(b.result.Rows) {
		b.Warnings = append(b.Warnings, notDrawn)
	}
	frame := data.NewFrame("",
		column("timestamp", rows, func(row engine.Row) time.Time { return row.Cells[layout.time].(table.Instant).Time() }),
		column("body", rows, layout.text),
		column("severity", rows, layout.severity),
		column("labels", rows, layout.labels))
	return data.Frames{frame.SetMeta(&data.FrameMeta{Type: data.FrameTypeLogLines, PreferredVisualization: data.VisTypeLogs})}, nil
}

func findColumn(columns []query.ResultColumn, kind table.Type, names ...string) int {
	for _, name := range names {
		at := slices.IndexFunc(columns, func(c query.ResultColumn) bool { return c.Type == kind && strings.EqualFold(c.Name, name) })
		if at >= 0 {
			return at
		}
	}
	return -1
}

// text is the row's message, or else the whole row in logfmt.
func (l logLayout) text(row engine.Row) string {
	if l.body >= 0 && row.Cells[l.body] != nil {
		return table.Format(row.Cells[l.body])
	}
	var pairs []string
	for at, cell := range row.Cells {
		if at == l.time || cell == nil {
			continue
		}
		text := table.Format(cell)
		if text == "" || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r == '"' || r == '=' }) {
			text = strconv.Quote(text)
		}
		pairs = append(pairs, l.columns[at].Name+"="+text)
	}
	return strings.Join(pairs, " ")
}

func (l logLayout) severity(row engine.Row) string {
	if l.level >= 0 && row.Cells[l.level] != nil {
		return strings.ToLower(table.Format(row.Cells[l.level]))
	}
	var status int64
	if l.status >= 0 {
		status, _ = row.Cells[l.status].(int64)
	}
	switch status / 100 {
	case 1, 2, 3:
		return "info"
	case 4:
		return "warning"
	case 5:
		return "error"
	default:
		return "unknown"
	}
}

func (l logLayout) labels(row engine.Row) json.RawMessage {
	labels := map[string]string{}
	for at, cell := range row.Cells {
		if at != l.time && at != l.body && cell != nil {
			labels[l.columns[at].Name] = table.Format(cell)
		}
	}
	encoded, _ := json.Marshal(labels) // only strings
	return encoded
}
