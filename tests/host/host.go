// Package host starts the built plugin the way Grafana does, as a child process
// behind hashicorp/go-plugin's handshake, and calls it over gRPC.
package host

import (
	"context"
	"fmt"
	"io"
	"os/exec"

	"github.com/grafana/grafana-plugin-sdk-go/backend/grpcplugin"
	"github.com/grafana/grafana-plugin-sdk-go/genproto/pluginv2"
	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
)

// PluginID is the id in plugin.json.
const PluginID = "ifocus-datasource"

// Options says how to start the plugin.
type Options struct {
	// Root is the operator's allowed root. Empty leaves it unset.
	Root string
	// Binary is the executable to run. Empty builds the checkout's.
	Binary string
	// Env holds further NAME=value pairs. As in Grafana 12.4, none is inherited.
	Env []string
	// Log receives the plugin's standard error.
	Log io.Writer
}

// Plugin is a running plugin process. It is safe for concurrent use.
type Plugin struct {
	client      *goplugin.Client
	pid         int
	data        pluginv2.DataClient
	diagnostics pluginv2.DiagnosticsClient
	resources   pluginv2.ResourceClient
	streams     pluginv2.StreamClient
}

// Start runs the plugin. The caller must Close it.
func Start(options Options) (*Plugin, error) {
	cmd, err := command(options)
	if err != nil {
		return nil, err
	}
	p := &Plugin{client: goplugin.NewClient(&goplugin.ClientConfig{
		Cmd:         cmd,
		SkipHostEnv: true,
		HandshakeConfig: goplugin.HandshakeConfig{
			ProtocolVersion:  grpcplugin.ProtocolVersion,
			MagicCookieKey:   grpcplugin.MagicCookieKey,
			MagicCookieValue: grpcplugin.MagicCookieValue,
		},
		VersionedPlugins: map[int]goplugin.PluginSet{grpcplugin.ProtocolVersion: {
			"data":        &grpcplugin.DataGRPCPlugin{},
			"diagnostics": &grpcplugin.DiagnosticsGRPCPlugin{},
			"resource":    &grpcplugin.ResourceGRPCPlugin{},
			"stream":      &grpcplugin.StreamGRPCPlugin{},
		}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		Logger:           hclog.NewNullLogger(),
		Stderr:           options.Log,
	})}
	if err := p.connect(); err != nil {
		p.Close()
		return nil, fmt.Errorf("starting %s: %w", cmd.Path, err)
	}
	p.pid = cmd.Process.Pid
	return p, nil
}

func command(options Options) (*exec.Cmd, error) {
	binary := options.Binary
	if binary == "" {
		var err error
		if binary, err = PluginBinary(); err != nil {
			return nil, err
		}
	}
	cmd := exec.Command(binary)
	cmd.Env = append([]string{"GF_VERSION=12.4.2"}, options.Env...)
	if options.Root != "" {
		cmd.Env = append(cmd.Env, "GF_PLUGIN_ROOT="+options.Root)
	}
	return cmd, nil
}

func (p *Plugin) connect() error {
	protocol, err := p.client.Client()
	if err != nil {
		return err
	}
	if p.data, err = dispense[pluginv2.DataClient](protocol, "data"); err != nil {
		return err
	}
	if p.diagnostics, err = dispense[pluginv2.DiagnosticsClient](protocol, "diagnostics"); err != nil {
		return err
	}
	if p.resources, err = dispense[pluginv2.ResourceClient](protocol, "resource"); err != nil {
		return err
	}
	p.streams, err = dispense[pluginv2.StreamClient](protocol, "stream")
	return err
}

func dispense[Client any](protocol goplugin.ClientProtocol, name string) (Client, error) {
	raw, err := protocol.Dispense(name)
	client, ok := raw.(Client)
	if err == nil && !ok {
		err = fmt.Errorf("the %s service has a client of type %T", name, raw)
	}
	return client, err
}

// PID returns the process id.
func (p *Plugin) PID() int { return p.pid }

// Close ends the process and waits for it.
func (p *Plugin) Close() { p.client.Kill() }

// Metrics returns the plugin's metrics in Prometheus's text format.
func (p *Plugin) Metrics(ctx context.Context) (string, error) {
	response, err := p.diagnostics.CollectMetrics(ctx, &pluginv2.CollectMetricsRequest{
		PluginContext: &pluginv2.PluginContext{PluginId: PluginID},
	})
	return string(response.GetMetrics().GetPrometheus()), err
}
