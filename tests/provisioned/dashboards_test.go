package provisioned

import (
	"maps"
	"path"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

type dashboard struct {
	Panels []panel
}

type panel struct {
	Title, Type string
	Datasource  map[string]any
	Targets     []map[string]any
}

func chosen(values ...string) map[string]any { return map[string]any{"values": values} }

// choices holds values for each dashboard's variables. The browser tests have the variables find their own.
var choices = map[string][]map[string]any{
	"showcase.json": {{"origin": map[string]any{"all": true}}, {"origin": chosen("ORD", "LAX")}},
	"requests.json": {{
		"table": chosen("requests"), "path": chosen("path"), "client": chosen("client_ip"),
		"size": chosen("bytes"), "measure": chosen("duration_ms"), "service": chosen("service"),
	}},
}

func TestEveryPanelGetsFramesThatItCanDraw(t *testing.T) {
	demo := provision(t, t.TempDir())["ifocus-demo"]
	awaitTable(t, demo, "flights")
	for _, file := range matching(t, "src/dashboards/*") {
		board := read[dashboard](t, file)
		require.NotEmpty(t, board.Panels)
		require.Contains(t, choices, path.Base(file))
		for _, p := range board.Panels {
			for _, variables := range choices[path.Base(file)] {
				t.Run(p.Title, func(t *testing.T) { checkPanel(t, demo, p, variables) })
			}
		}
	}
}

func checkPanel(t *testing.T, source *host.DataSource, p panel, variables map[string]any) {
	// A bundled dashboard is imported where the data source has some other uid.
	portable := map[string]any{"type": host.PluginID, "uid": "${datasource}"}
	assert.Equal(t, portable, p.Datasource)

	request := host.Request{From: time.Now().AddDate(0, 0, -28), To: time.Now(), Interval: time.Hour}
	for _, target := range p.Targets {
		assert.Equal(t, portable, target["datasource"])
		query := maps.Clone(target)
		query["variables"], query["panel"] = variables, p.Type
		request.Queries = append(request.Queries, query)
	}
	response, err := source.QueryData(t.Context(), request)
	require.NoError(t, err)
	require.NotEmpty(t, response.Responses)

	for _, answer := range response.Responses {
		require.NoError(t, answer.Error)
		meta, err := host.MetaOf(answer.Frames)
		require.NoError(t, err)
		assert.True(t, meta.Certified)
		require.Len(t, answer.Frames, 1)
		checkShape(t, p.Type, answer.Frames[0])
	}
}

func checkShape(t *testing.T, panelType string, frame *data.Frame) {
	require.Equal(t, panelType == "stat", frame.Rows() == 1)
	require.Positive(t, frame.Rows())
	for _, notice := range frame.Meta.Notices {
		assert.Equal(t, data.NoticeSeverityInfo, notice.Severity, notice.Text)
	}
	switch panelType {
	case "barchart":
		assert.Equal(t, data.FieldTypeString, frame.Fields[0].Type(), "the first text field labels the bars")
		assert.Len(t, frame.TypeIndices(data.NumericFieldTypes()...), 1, "every number is drawn as a bar")
	case "timeseries":
		assert.Equal(t, data.FrameTypeTimeSeriesWide, frame.Meta.Type)
		assert.Equal(t, data.TimeSeriesTypeWide, frame.TimeSeriesSchema().Type)
	case "stat":
		assert.Len(t, frame.Fields, 1)
	case "heatmap":
		assert.EqualValues(t, "heatmap-rows", frame.Meta.Type)
		assert.Greater(t, len(frame.Fields), 5)
	case "table":
		assert.Equal(t, data.FrameTypeTable, frame.Meta.Type)
	default:
		t.Errorf("say here which frames a %s panel can draw", panelType)
	}
}
