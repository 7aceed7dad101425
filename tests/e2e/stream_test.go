package e2e

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

type liveMessage struct {
	Frames        data.Frames
	Done, Refetch bool
	Error         string
}

// lastMessage follows a stream until the plugin ends it.
func lastMessage(t *testing.T, source *host.DataSource, path string, subscription any) (last liveMessage) {
	t.Helper()
	require.NoError(t, source.Stream(t.Context(), path, subscription, func(raw json.RawMessage) error {
		last = liveMessage{}
		return json.Unmarshal(raw, &last)
	}))
	require.True(t, last.Done)
	return last
}

func TestAFastQueryNeedsNoStream(t *testing.T) {
	t.Parallel()
	plugin := startPlugin(t, host.Options{Root: root, Env: []string{"GF_PLUGIN_PROGRESSIVE_AFTER=1m"}})
	_, meta := ask(t, save(t, plugin, object{"path": "real"}), with(sql(sumSQL), "progressive", true))
	assert.True(t, meta.Certified)
	assert.False(t, meta.Pending)
}

func TestAPendingQueryEndsOverLiveWithoutRunningAgain(t *testing.T) {
	t.Parallel()
	plugin := startPlugin(t, host.Options{Root: root, Env: []string{"GF_PLUGIN_PROGRESSIVE_AFTER=0"}})
	source := save(t, plugin, object{"path": "real"})
	query := object{"version": 1, "refId": "A", "sql": topSQL, "progressive": true, "accuracy": object{"storedTotals": false}}
	_, early := ask(t, source, query)
	require.True(t, early.Pending)

	frame, final := answered(t, backend.DataResponse{Frames: lastMessage(t, source, early.Stream, object{"query": query}).Frames})
	assert.True(t, final.Certified)
	assert.False(t, final.Pending)
	assert.EqualValues(t, final.RowsRead, metric(t, plugin, `ifocus_rows_read_total{backend="store"}`))
	direct, _ := ask(t, realFlights, sampling(topSQL, object{}))
	assert.Equal(t, cells(direct.Fields[1]), cells(frame.Fields[1]))
}

func TestASubscriptionStartsItsOwnRunIfNeedBe(t *testing.T) {
	t.Parallel()
	from := time.Date(2001, 2, 1, 0, 0, 0, 0, time.UTC)
	last := lastMessage(t, realFlights, "query/expired", object{
		"query": with(sql("SELECT $__timeGroup(date, $__interval), count(*) FROM flights GROUP BY 1"), "refId", "Z"),
		"from":  from.UnixMilli(), "to": from.Add(330 * time.Minute).UnixMilli(), "intervalMs": time.Hour.Milliseconds(),
	})
	require.Empty(t, last.Error)
	assert.Equal(t, "Z", last.Frames[0].RefID)
	assert.Equal(t, 6, last.Frames[0].Rows())
}

func TestStreamFailuresAreMessages(t *testing.T) {
	t.Parallel()
	assert.Contains(t, lastMessage(t, realFlights, "query/a", object{"query": sql("SELECT count(*) FROM flight")}).Error, `"flights"`)
	assert.Contains(t, lastMessage(t, realFlights, "query/b", nil).Error, "refresh")
	assert.ErrorContains(t, realFlights.Stream(t.Context(), "elsewhere", nil, nil), "NOT_FOUND")
	status, err := realFlights.Publish(t.Context(), "query/a")
	require.NoError(t, err)
	assert.Equal(t, backend.PublishStreamStatusPermissionDenied, status)
}

func TestAnAnswerTooLargeForLiveIsFetchedInstead(t *testing.T) {
	t.Parallel()
	query := with(sql("SELECT distance, delay, count(*) FROM flights GROUP BY 1, 2"), "accuracy", object{"exact": true})
	last := lastMessage(t, realFlights, "query/large", object{"query": query})
	assert.True(t, last.Refetch)
	assert.Empty(t, last.Frames)
	frame, _ := ask(t, realFlights, query)
	assert.EqualValues(t, truth(t).Query(t, "SELECT count(DISTINCT (distance, delay)) FROM flights")[0][0], frame.Rows())
}

func TestLeavingAStreamStopsTheWork(t *testing.T) {
	t.Parallel()
	silent := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body) // Only then does the server notice a client leaving.
		<-r.Context().Done()
	}))
	t.Cleanup(silent.Close)
	plugin := startPlugin(t, host.Options{})
	source := save(t, plugin, object{"backend": "clickhouse", "clickhouse": object{"url": silent.URL, "timeoutSeconds": 600}})
	_, early := ask(t, source, with(sampling(topSQL, object{}), "progressive", true))
	require.True(t, early.Pending)
	require.Equal(t, 1.0, metric(t, plugin, `ifocus_queries_running{backend="clickhouse"}`))

	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	require.Error(t, source.Stream(ctx, early.Stream, nil, func(json.RawMessage) error { leave(); return nil }))
	assert.Eventually(t, func() bool {
		return metric(t, plugin, `ifocus_query_duration_seconds_count{backend="clickhouse",outcome="cancelled"}`) == 1
	}, patience, poll)
}
