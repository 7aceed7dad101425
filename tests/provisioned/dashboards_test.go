package provisioned

import (
	"fmt"
	"maps"
	"net/http"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

type dashboard struct {
	Templating struct {
		List []struct {
			Type, Name string
			Query      any
		}
	}
	Panels []panel
}

type panel struct {
	Title, Type string
	Datasource  map[string]any
	Targets     []map[string]any
}

func TestEveryPanelGetsFramesThatItCanDraw(t *testing.T) {
	demo := provision(t, t.TempDir())["ifocus-demo"]
	awaitTable(t, demo, "flights")
	choices := map[string]map[string]any{"All": {"all": true}, "two values": {"values": []string{"ORD", "LAX"}}}

	for _, path := range matching(t, "src/dashboards/*") {
		board := read[dashboard](t, path)
		require.NotEmpty(t, board.Panels)
		variables := queryVariables(t, demo, board)
		for _, p := range board.Panels {
			for name, choice := range choices {
				t.Run(p.Title+" with "+name, func(t *testing.T) {
					chosen := map[string]any{}
					for _, variable := range variables {
						chosen[variable] = choice
					}
					checkPanel(t, demo, p, chosen)
				})
			}
		}
	}
}

// queryVariables names the variables that the plugin fills, once it has listed their values.
func queryVariables(t *testing.T, source *host.DataSource, board dashboard) (names []string) {
	t.Helper()
	for _, variable := range board.Templating.List {
		if query, ok := variable.Query.(map[string]any); ok {
			route := fmt.Sprintf("values?table=%s&column=%s", query["table"], query["column"])
			response, err := source.Resource(t.Context(), http.MethodGet, route, nil)
			require.NoError(t, err)
			require.Contains(t, string(response.Body), `"ORD"`)
			names = append(names, variable.Name)
		}
	}
	return names
}

func checkPanel(t *testing.T, source *host.DataSource, p panel, variables map[string]any) {
	// A bundled dashboard is imported where the data source has some other uid.
	portable := map[string]any{"type": host.PluginID, "uid": "${datasource}"}
	assert.Equal(t, portable, p.Datasource)

	request := host.Request{From: time.Now().AddDate(0, 0, -28), To: time.Now(), Interval: time.Hour}
	for _, target := range p.Targets {
		assert.Equal(t, portable, target["datasource"])
		query := maps.Clone(target)
		query["variables"] = variables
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
	require.Greater(t, frame.Rows(), 1)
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
	default:
		t.Errorf("say here which frames a %s panel can draw", panelType)
	}
}
