package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"
)

// Request is what a panel or an alert rule asks.
type Request struct {
	// Queries holds query JSON. One without a refId gets A, B, ... by position.
	Queries []any
	// From and To are the dashboard's range. Left zero, there is none.
	From, To      time.Time
	Interval      time.Duration
	MaxDataPoints int64
	// Alert and Expression set the headers by which Grafana marks such requests.
	Alert, Expression bool
	// Panel is the id of the panel plugin that asks.
	Panel string
}

// QueryData sends a request and decodes the Arrow frames of its answers.
func (d *DataSource) QueryData(ctx context.Context, request Request) (*backend.QueryDataResponse, error) {
	sent := &backend.QueryDataRequest{PluginContext: d.context, Headers: map[string]string{}}
	if request.Alert {
		sent.Headers[backend.FromAlertHeaderName] = "true"
		sent.PluginContext.User = nil
	}
	if request.Expression {
		sent.SetHTTPHeader("X-Grafana-From-Expr", "true")
	}
	if request.Panel != "" {
		sent.SetHTTPHeader("X-Panel-Plugin-Id", request.Panel)
	}
	for i := range request.Queries {
		query, err := request.dataQuery(i)
		if err != nil {
			return nil, err
		}
		sent.Queries = append(sent.Queries, query)
	}
	response, err := d.plugin.data.QueryData(ctx, backend.ToProto().QueryDataRequest(sent))
	if err != nil {
		return nil, err
	}
	return backend.FromProto().QueryDataResponse(response)
}

func (r Request) dataQuery(i int) (backend.DataQuery, error) {
	raw, err := toJSON(r.Queries[i])
	if err != nil {
		return backend.DataQuery{}, err
	}
	named := struct{ RefID string }{RefID: string(rune('A' + i))}
	_ = json.Unmarshal(raw, &named) // Malformed JSON is for the plugin to refuse.
	query := backend.DataQuery{
		RefID: named.RefID, JSON: raw, Interval: r.Interval, MaxDataPoints: r.MaxDataPoints,
		TimeRange: backend.TimeRange{From: r.From, To: r.To},
	}
	if r.From.IsZero() && r.To.IsZero() {
		query.TimeRange = backend.TimeRange{From: time.UnixMilli(0), To: time.UnixMilli(0)}
	}
	return query, nil
}

// Query sends one query without a time range. Its failure is the error.
func (d *DataSource) Query(ctx context.Context, query any) (data.Frames, error) {
	response, err := d.QueryData(ctx, Request{Queries: []any{query}})
	if err != nil {
		return nil, err
	}
	for _, answer := range response.Responses {
		return answer.Frames, answer.Error
	}
	return nil, errors.New("the plugin did not answer the query")
}

// Meta is the custom metadata of an answer's first frame.
type Meta struct {
	Certified, Exact, Pending      bool
	Delta, HeightPx, TolerancePx   float64
	Resolution                     []float64
	RowsRead, RowsTotal            int64
	ElapsedMs                      float64
	Settled, Groups                int
	HeightSource, Sentence, Stream string
}

// MetaOf decodes an answer's custom metadata.
func MetaOf(frames data.Frames) (Meta, error) {
	var meta Meta
	if len(frames) == 0 || frames[0].Meta == nil || frames[0].Meta.Custom == nil {
		return meta, fmt.Errorf("an answer of %d frames has no custom metadata", len(frames))
	}
	raw, err := json.Marshal(frames[0].Meta.Custom)
	if err != nil {
		return meta, err
	}
	err = json.Unmarshal(raw, &meta)
	return meta, err
}
