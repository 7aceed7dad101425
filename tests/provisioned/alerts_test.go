package provisioned

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

type alertFile struct {
	Groups []struct {
		Interval time.Duration
		Rules    []rule
	}
}

type rule struct {
	Title, Condition string
	ExecErrState     string `yaml:"execErrState"`
	Annotations      struct{ Summary string }
	Data             []struct {
		RefID         string                   `yaml:"refId"`
		DatasourceUID string                   `yaml:"datasourceUid"`
		SecondsAgo    struct{ From, To int64 } `yaml:"relativeTimeRange"`
		Model         map[string]any
	}
}

func TestEveryAlertRuleCanBeEvaluated(t *testing.T) {
	sources := provision(t, t.TempDir())
	awaitTable(t, sources["ifocus-demo"], "flights")
	for _, path := range matching(t, "provisioning/alerting/*") {
		groups := read[alertFile](t, path).Groups
		require.NotEmpty(t, groups)
		for _, group := range groups {
			assert.Zero(t, group.Interval%(10*time.Second), "Grafana evaluates at multiples of 10 s")
			require.NotEmpty(t, group.Rules)
			for _, r := range group.Rules {
				t.Run(r.Title, func(t *testing.T) { checkRule(t, sources, r) })
			}
		}
	}
}

func checkRule(t *testing.T, sources map[string]*host.DataSource, r rule) {
	assert.Equal(t, "Error", r.ExecErrState, "an answer that is not certified would otherwise fire the alert")
	require.Len(t, r.Data, 2)
	query, threshold := r.Data[0], r.Data[1]
	assert.Equal(t, "__expr__", threshold.DatasourceUID)
	assert.Equal(t, r.Condition, threshold.RefID)
	assert.Equal(t, query.RefID, threshold.Model["expression"])
	assert.Len(t, threshold.Model["conditions"], 1, "a threshold takes exactly one condition")
	require.Greater(t, query.SecondsAgo.From, query.SecondsAgo.To)
	require.Contains(t, sources, query.DatasourceUID)

	evaluate := func(now time.Time) data.Frames {
		ago := func(seconds int64) time.Time { return now.Add(-time.Duration(seconds) * time.Second) }
		response, err := sources[query.DatasourceUID].QueryData(t.Context(), host.Request{
			Queries: []any{query.Model}, From: ago(query.SecondsAgo.From), To: ago(query.SecondsAgo.To),
			Interval: time.Second, MaxDataPoints: 43200, Alert: true,
		})
		require.NoError(t, err)
		answer := response.Responses[query.RefID]
		require.NoError(t, answer.Error)
		require.Len(t, answer.Frames, 1)
		return answer.Frames
	}
	checkAlertFrames(t, evaluate(time.Now()), r.Annotations.Summary)
	assert.Empty(t, evaluate(time.Now().AddDate(-1, 0, 0))[0].Fields, "a frame without fields is No Data")
}

// checkAlertFrames wants one instance per row, identified by its group alone.
func checkAlertFrames(t *testing.T, frames data.Frames, summary string) {
	frame := frames[0]
	assert.Equal(t, data.FrameTypeNumericLong, frame.Meta.Type)
	assert.False(t, frame.Meta.TypeVersion.IsZero(), "Grafana ignores a type that has no version")
	require.Len(t, frame.Fields, 2)
	require.Contains(t, summary, "$labels."+frame.Fields[0].Name+" ")
	require.Equal(t, data.FieldTypeString, frame.Fields[0].Type())
	require.True(t, frame.Fields[1].Type().Numeric())

	var labels []string
	for row := range frame.Rows() {
		labels = append(labels, frame.Fields[0].At(row).(string))
		value, err := frame.FloatAt(1, row)
		require.NoError(t, err)
		assert.False(t, math.IsNaN(value), "NaN fires an alert")
	}
	slices.Sort(labels)
	assert.Len(t, slices.Compact(labels), 5)

	meta, err := host.MetaOf(frames)
	require.NoError(t, err)
	assert.True(t, meta.Certified)
	assert.InEpsilon(t, 1e-6, meta.Delta, 1e-9)
	assert.Equal(t, []float64{0}, meta.Resolution)
}
