package manual

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

// reader does what a page says, one fenced block after another, in a folder of its own.
type reader struct {
	*testing.T
	dir string
	// output is that of the last command.
	output string
	source *host.DataSource
	uid    string
	// bars and firing are the labels that the panel draws, and that the alert fires for.
	bars, firing []string
}

func TestTheTutorialLeadsToAPanelAndAnAlert(t *testing.T) {
	r := reader{T: t, dir: t.TempDir()}
	r.follow("docs/tutorial.md")
	assert.Equal(t, []string{"/checkout", "/search", "/cart"}, r.bars)
	assert.Equal(t, []string{"/checkout"}, r.firing)
	r.follow("docs/troubleshooting.md")
}

func (r *reader) follow(page string) {
	for _, block := range fence.FindAllStringSubmatch(read(r.T, page), -1) {
		switch language, text := block[1], block[2]; language {
		case "sh":
			r.run(text)
		case "text":
			r.expect(text)
		case "yaml":
			r.provision(text)
		case "sql":
			panel := host.Request{Queries: []any{map[string]any{"sql": text}}, Panel: "barchart"}
			r.bars = r.labelsAbove(r.ask(panel, 6*time.Hour), 0)
		default:
			r.Fatalf("%s has a block of %q, which this test cannot follow", page, language)
		}
	}
}

func (r *reader) run(script string) {
	cli, err := host.CLIBinary()
	require.NoError(r, err)
	shell := exec.Command("sh", "-ec", script)
	shell.Dir, shell.Env = r.dir, append(os.Environ(), "PATH="+filepath.Dir(cli)+string(os.PathListSeparator)+os.Getenv("PATH"))
	output, err := shell.CombinedOutput()
	require.NoError(r, err, "%s\n%s", script, output)
	r.output = string(output)
}

// drawn is the part of a line that depends on the draw: a bar and its numbers, or what the page leaves out.
var drawn = regexp.MustCompile(`\s*[█…].*`)

// expect wants the lines in the last output, in their order.
func (r *reader) expect(lines string) {
	var pattern []string
	for line := range strings.Lines(drawn.ReplaceAllString(lines, "")) {
		pattern = append(pattern, strings.Join(strings.Fields(regexp.QuoteMeta(line)), `\s+`))
	}
	require.Regexp(r, "(?s)"+strings.Join(pattern, ".*"), r.output)
}

type rule struct {
	Data []struct {
		DatasourceUID string               `yaml:"datasourceUid"`
		SecondsAgo    struct{ From int64 } `yaml:"relativeTimeRange"`
		Model         struct {
			SQL        string
			Conditions []struct{ Evaluator struct{ Params []float64 } }
		}
	}
}

func (r *reader) provision(text string) {
	var file struct {
		Datasources []struct {
			UID, Type string
			JSONData  map[string]any `yaml:"jsonData"`
		}
		Groups []struct{ Rules []rule }
	}
	require.NoError(r, yaml.Unmarshal([]byte(text), &file))
	for _, saved := range file.Datasources {
		require.Equal(r, host.PluginID, saved.Type)
		plugin, err := host.Start(host.Options{Root: r.dir})
		require.NoError(r, err)
		r.Cleanup(plugin.Close)
		r.uid = saved.UID
		r.source, err = plugin.DataSource(saved.UID, saved.JSONData, nil)
		require.NoError(r, err)
	}
	for _, group := range file.Groups {
		query, threshold := group.Rules[0].Data[0], group.Rules[0].Data[1]
		require.Equal(r, r.uid, query.DatasourceUID)
		alert := host.Request{Queries: []any{map[string]any{"sql": query.Model.SQL}}, Alert: true}
		frame := r.ask(alert, time.Duration(query.SecondsAgo.From)*time.Second)
		r.firing = r.labelsAbove(frame, threshold.Model.Conditions[0].Evaluator.Params[0])
	}
}

func (r *reader) ask(request host.Request, span time.Duration) *data.Frame {
	request.From, request.To = time.Now().Add(-span), time.Now()
	response, err := r.source.QueryData(r.Context(), request)
	require.NoError(r, err)
	answer := response.Responses["A"]
	require.NoError(r, answer.Error)
	meta, err := host.MetaOf(answer.Frames)
	require.NoError(r, err)
	require.EqualValues(r, 2_000_000, meta.RowsTotal, "the data source must not load the log a second time")
	return answer.Frames[0]
}

func (r *reader) labelsAbove(frame *data.Frame, threshold float64) (labels []string) {
	for row := range frame.Rows() {
		value, err := frame.FloatAt(1, row)
		require.NoError(r, err)
		if label, _ := frame.ConcreteAt(0, row); value > threshold {
			labels = append(labels, label.(string))
		}
	}
	return labels
}
