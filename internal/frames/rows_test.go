package frames

import (
	"encoding/json"
	"testing"

	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

func rowsResult(format query.Format, columns []table.Column, rows ...[]table.Value) *engine.Result {
	r := result(format, nil, nil)
	r.Query.Grouped, r.Query.Keyed = false, false
	for _, c := range columns {
		r.Query.Columns = append(r.Query.Columns, query.ResultColumn{Column: c, Source: c.Name})
	}
	for _, cells := range rows {
		r.Rows = append(r.Rows, engine.Row{Cells: cells})
	}
	return r
}

var (
	status = table.Column{Name: "status", Type: table.Int}
	agent  = table.Column{Name: "agent", Type: table.Text}
)

func TestRowsWithoutAMessageAreLinesOfLogfmt(t *testing.T) {
	frame := build(t, rowsResult(query.Logs, []table.Column{status, date, agent},
		key(int64(503), noon, `a "b"`), key(int64(200), noon, nil), key(int64(200), nil, "lost")))
	assert.Equal(t, data.FrameTypeLogLines, frame.Meta.Type)
	assert.Equal(t, []any{`status=503 agent="a \"b\""`, "status=200"}, cells(frame.Fields[1]))
	assert.Equal(t, []any{"error", "info"}, cells(frame.Fields[2]))
	assert.JSONEq(t, `{"status": "200"}`, string(frame.Fields[3].At(1).(json.RawMessage)))
	assert.Contains(t, frame.Meta.Notices[1].Text, "not drawn")
}

func TestAMessageAndALevelAreTakenByName(t *testing.T) {
	columns := []table.Column{date, {Name: "Level", Type: table.Text}, {Name: "msg", Type: table.Text}}
	frame := build(t, rowsResult(query.Logs, columns, key(noon, "WARN", "disk full")))
	assert.Equal(t, []any{noon.Time(), "disk full", "warn", json.RawMessage(`{"Level":"WARN"}`)}, frame.RowCopy(0))

	_, err := Build(rowsResult(query.Logs, columns[1:]), Options{})
	require.ErrorIs(t, err, table.ErrInvalid)
}

func TestValuesGetTheirColumnsUnits(t *testing.T) {
	bars, lines := ranked(query.Bars), trend()
	bars.Query.Values[0].Unit, lines.Query.Values[0].Unit = "min", "furlong"
	assert.Equal(t, "m", build(t, bars).Fields[1].Config.Unit)
	assert.Nil(t, build(t, bars).Fields[2].Config)
	assert.Equal(t, "suffix: furlong", build(t, lines).Fields[1].Config.Unit)

	rows := rowsResult(query.Plain, []table.Column{agent, {Name: "size", Type: table.Int}}, key("404", int64(5)))
	rows.Query.Columns[1].Unit = "B"
	fields := build(t, rows).Fields
	assert.Equal(t, &data.FieldConfig{Unit: "string", Filterable: new(true)}, fields[0].Config)
	assert.Equal(t, &data.FieldConfig{Unit: "decbytes", Filterable: new(true)}, fields[1].Config)
}
