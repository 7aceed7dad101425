package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/genproto/pluginv2"
)

// saves gives each saved version of a data source its own update time.
var saves atomic.Int64

// DataSource is one saved data source, called by a Viewer.
type DataSource struct {
	plugin  *Plugin
	context backend.PluginContext
}

// DataSource saves a data source. Saving a uid again is an edit: the next call
// makes the plugin build a new instance, and dispose of the old one 5 s later.
//
// Here and below, JSON is given as a string, as bytes or as a value to marshal.
func (p *Plugin) DataSource(uid string, jsonData any, secure map[string]string) (*DataSource, error) {
	raw, err := toJSON(jsonData)
	if err != nil {
		return nil, err
	}
	return &DataSource{plugin: p, context: backend.PluginContext{
		PluginID: PluginID,
		User:     &backend.User{Login: "viewer", Role: "Viewer"},
		DataSourceInstanceSettings: &backend.DataSourceInstanceSettings{
			UID:                     uid,
			Name:                    uid,
			Type:                    PluginID,
			JSONData:                raw,
			DecryptedSecureJSONData: secure,
			Updated:                 time.Unix(saves.Add(1), 0),
		},
	}}, nil
}

// As returns the same data source, called by a user with another role.
func (d *DataSource) As(role string) *DataSource {
	other := *d
	other.context.User = &backend.User{Login: strings.ToLower(role), Role: role}
	return &other
}

func toJSON(value any) ([]byte, error) {
	switch value := value.(type) {
	case nil:
		return nil, nil
	case string:
		return []byte(value), nil
	case []byte:
		return value, nil
	}
	return json.Marshal(value)
}

// Health is Save & test.
func (d *DataSource) Health(ctx context.Context) (*backend.CheckHealthResult, error) {
	response, err := d.plugin.diagnostics.CheckHealth(ctx, &pluginv2.CheckHealthRequest{
		PluginContext: backend.ToProto().PluginContext(d.context),
	})
	if err != nil {
		return nil, err
	}
	return backend.FromProto().CheckHealthResponse(response), nil
}

// Resource calls a route such as "values?table=t&column=c".
func (d *DataSource) Resource(ctx context.Context, method, url string, body any) (*backend.CallResourceResponse, error) {
	raw, err := toJSON(body)
	if err != nil {
		return nil, err
	}
	path, _, _ := strings.Cut(url, "?")
	stream, err := d.plugin.resources.CallResource(ctx, backend.ToProto().CallResourceRequest(
		&backend.CallResourceRequest{PluginContext: d.context, Method: method, Path: path, URL: url, Body: raw}))
	if err != nil {
		return nil, err
	}
	first, err := stream.Recv()
	if err != nil {
		return nil, err
	}
	response := backend.FromProto().CallResourceResponse(first)
	return response, drain(stream.Recv, func(chunk *pluginv2.CallResourceResponse) error {
		response.Body = append(response.Body, chunk.GetBody()...)
		return nil
	})
}

// Stream subscribes to a Live path and runs it, passing on each message, until
// the plugin ends it, ctx ends or onMessage fails.
func (d *DataSource) Stream(ctx context.Context, path string, data any, onMessage func(json.RawMessage) error) error {
	raw, err := toJSON(data)
	if err != nil {
		return err
	}
	ctx, leave := context.WithCancel(ctx)
	defer leave()
	pluginContext := backend.ToProto().PluginContext(d.context)
	admission, err := d.plugin.streams.SubscribeStream(ctx,
		&pluginv2.SubscribeStreamRequest{PluginContext: pluginContext, Path: path, Data: raw})
	if err != nil {
		return err
	}
	if admission.GetStatus() != pluginv2.SubscribeStreamResponse_OK {
		return fmt.Errorf("subscribing to %s: %s", path, admission.GetStatus())
	}
	stream, err := d.plugin.streams.RunStream(ctx,
		&pluginv2.RunStreamRequest{PluginContext: pluginContext, Path: path, Data: raw})
	if err != nil {
		return err
	}
	return drain(stream.Recv, func(packet *pluginv2.StreamPacket) error { return onMessage(packet.GetData()) })
}

// Publish tries to write to a Live path.
func (d *DataSource) Publish(ctx context.Context, path string) (backend.PublishStreamStatus, error) {
	response, err := d.plugin.streams.PublishStream(ctx,
		&pluginv2.PublishStreamRequest{PluginContext: backend.ToProto().PluginContext(d.context), Path: path})
	return backend.PublishStreamStatus(response.GetStatus()), err
}

func drain[Message any](receive func() (Message, error), use func(Message) error) error {
	for {
		message, err := receive()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = use(message)
		}
		if err != nil {
			return err
		}
	}
}
