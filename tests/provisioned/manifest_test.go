package provisioned

import (
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

func TestPluginJSONHasWhatGrafanaNeeds(t *testing.T) {
	manifest := read[struct {
		ID, Type, Name, Executable            string
		Backend, Metrics, Alerting, Streaming bool
		MultiValueFilterOperators             bool `yaml:"multiValueFilterOperators"`
		Info                                  struct {
			Version, Updated string
			Keywords         []string
			Logos            struct{ Small, Large string }
			Screenshots      []struct{ Path string }
		}
		Includes     []struct{ Type, Name, Path string }
		Dependencies map[string]any
	}](t, "plugin.json")

	assert.Equal(t, host.PluginID, manifest.ID)
	assert.Regexp(t, `^[0-9a-z]+\-([0-9a-z]+\-)?datasource$`, manifest.ID)
	assert.Equal(t, "datasource", manifest.Type)
	assert.NotEmpty(t, manifest.Name)
	assert.NotEmpty(t, manifest.Executable)
	assert.Equal(t, []bool{true, true, true, true, true},
		[]bool{manifest.Backend, manifest.Metrics, manifest.Alerting, manifest.Streaming, manifest.MultiValueFilterOperators})
	assert.Regexp(t, `^>=12\.`, manifest.Dependencies["grafanaDependency"])
	assert.Equal(t, read[struct{ Version string }](t, "package.json").Version, manifest.Info.Version)
	assert.Regexp(t, `^\d{4}-\d\d-\d\d$`, manifest.Info.Updated)
	assert.NotEmpty(t, manifest.Info.Keywords)
	assert.FileExists(t, filepath.Join(top, "src", manifest.Info.Logos.Small))
	assert.FileExists(t, filepath.Join(top, "src", manifest.Info.Logos.Large))
	assert.NotEmpty(t, manifest.Info.Screenshots)
	for _, screenshot := range manifest.Info.Screenshots {
		assert.FileExists(t, filepath.Join(top, "docs", screenshot.Path))
	}
	changelog, err := os.ReadFile(filepath.Join(top, "CHANGELOG.md"))
	require.NoError(t, err)
	assert.Contains(t, string(changelog), "\n## "+manifest.Info.Version+"\n")

	var bundled []string
	for _, include := range manifest.Includes {
		file := path.Join("src", include.Path)
		assert.Equal(t, "dashboard", include.Type)
		assert.Equal(t, read[struct{ Title string }](t, file).Title, include.Name)
		bundled = append(bundled, file)
	}
	assert.ElementsMatch(t, matching(t, "src/dashboards/*"), bundled)
}

func TestComposeMountsWhatTheProvisioningNames(t *testing.T) {
	service := read[struct {
		Services map[string]struct{ Ports, Volumes, Tmpfs []string }
	}](t, "compose.yaml").Services["grafana"]
	mounted := map[string]string{}
	for _, volume := range service.Volumes {
		parts := strings.Split(volume, ":")
		mounted[parts[0]] = parts[1]
	}
	raw, err := os.ReadFile(filepath.Join(top, "provisioning", "grafana.ini"))
	require.NoError(t, err)
	ini, root := string(raw), path.Dir(mounted["./data"])
	providers := read[struct {
		Providers []struct{ Options struct{ Path string } }
	}](t, "provisioning/dashboards/ifocus.yaml").Providers

	assert.Equal(t, []string{"127.0.0.1:3000:3000"}, service.Ports, "the login is Grafana's default one")
	assert.Equal(t, []string{root + ":mode=1777"}, service.Tmpfs, "the store needs a root that it can write to")
	assert.Regexp(t, `\[plugin\.`+host.PluginID+`\][^\[]*\nroot = `+root+`\n`, ini)
	assert.Contains(t, ini, "allow_loading_unsigned_plugins = "+host.PluginID)
	require.Len(t, providers, 1)
	assert.Equal(t, mounted["./dist"]+"/dashboards", providers[0].Options.Path)
}
