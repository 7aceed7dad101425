// Package watching runs the built plugin beside logs that grow, rotate and go, and checks what alerts get.
package watching

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

type object = map[string]any

// node is a plugin process with a data source that watches files into table t.
type node struct {
	*testing.T
	plugin *host.Plugin
	source *host.DataSource
}

func startNode(t *testing.T, root string, watch object) *node {
	plugin, err := host.Start(host.Options{Root: root})
	require.NoError(t, err)
	t.Cleanup(plugin.Close)
	watch["table"] = "t"
	source, err := plugin.DataSource("logs", object{"path": "store", "watch": []any{watch}}, nil)
	require.NoError(t, err)
	return &node{t, plugin, source}
}

func (n *node) kill() {
	process, err := os.FindProcess(n.plugin.PID())
	require.NoError(n, err)
	require.NoError(n, process.Kill())
	n.plugin.Close()
}

func (n *node) ask(sql string, alert bool) (*data.Frame, error) {
	query := object{"version": 1, "sql": sql, "accuracy": object{"exact": true}}
	response, err := n.source.QueryData(n.Context(), host.Request{Alert: alert, Queries: []any{query}})
	if err != nil {
		return nil, err
	}
	answer := response.Responses["A"]
	if answer.Error == nil && len(answer.Frames) != 1 {
		return nil, fmt.Errorf("the answer has %d frames", len(answer.Frames))
	}
	if answer.Error != nil {
		return nil, answer.Error
	}
	return answer.Frames[0], nil
}

// alert evaluates a rule on one number.
func (n *node) alert(sql string) (int64, error) {
	frame, err := n.ask(sql, true)
	if err != nil {
		return 0, err
	}
	if frame.Rows() != 1 {
		return 0, errors.New("the answer is not one number")
	}
	value, err := frame.Fields[len(frame.Fields)-1].NullableFloatAt(0)
	if value == nil {
		return 0, err
	}
	return int64(*value), err
}

func (n *node) requireAlert(want int64, sql string, context ...any) {
	n.Helper()
	got, err := n.alert(sql)
	require.NoError(n, err, context...)
	require.Equal(n, want, got, context...)
}

func appendTo(t *testing.T, path, text string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	require.NoError(t, err)
	_, err = file.WriteString(text)
	require.NoError(t, errors.Join(err, file.Close()))
}

func read(t *testing.T, path string) string {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(content)
}
