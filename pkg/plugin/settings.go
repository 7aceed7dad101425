package plugin

import (
	"encoding/json"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/watch"
)

// The values of settings.Backend.
const (
	storeBackend      = "store"
	clickHouseBackend = "clickhouse"
	demoBackend       = "demo"
)

// settings is a data source's jsonData.
type settings struct {
	Backend    string         `json:"backend"`
	Path       string         `json:"path"`
	Watch      []watch.Config `json:"watch"`
	ClickHouse struct {
		URL            string  `json:"url"`
		Database       string  `json:"database"`
		User           string  `json:"user"`
		TLSSkipVerify  bool    `json:"tlsSkipVerify"`
		TimeoutSeconds float64 `json:"timeoutSeconds"`
		// Headers has names. Each value is the secret "header." + name.
		Headers []string `json:"headers"`
	} `json:"clickhouse"`

	secrets map[string]string
	// version tells these settings from older ones on another Grafana node.
	version watch.Options
}

func parseSettings(saved backend.DataSourceInstanceSettings) (*settings, error) {
	s := &settings{secrets: saved.DecryptedSecureJSONData, version: watch.Options{ID: saved.UID, Saved: saved.Updated}}
	if len(saved.JSONData) > 0 {
		if err := json.Unmarshal(saved.JSONData, s); err != nil {
			return nil, table.Invalidf("the data source's settings (jsonData) are not valid: %w", err)
		}
	}
	switch s.Backend {
	case "":
		s.Backend = storeBackend
		if s.Path == "" && len(s.Watch) == 0 {
			s.Backend = demoBackend
		}
	case storeBackend, clickHouseBackend, demoBackend:
	default:
		return nil, table.Invalidf("the data source's backend is %q: use %q, %q or %q",
			s.Backend, storeBackend, clickHouseBackend, demoBackend)
	}
	return s, nil
}

func (s *settings) open() (*source, error) {
	switch s.Backend {
	case demoBackend:
		return openDemo(demoRows, time.Now)
	case clickHouseBackend:
		headers := map[string]string{}
		for _, name := range s.ClickHouse.Headers {
			if name != "" {
				headers[name] = s.secrets["header."+name]
			}
		}
		return openClickHouse(clickhouse.Config{
			URL: s.ClickHouse.URL, Database: s.ClickHouse.Database, User: s.ClickHouse.User,
			Password: s.secrets["password"], TLSCACert: s.secrets["tlsCACert"], TLSSkipVerify: s.ClickHouse.TLSSkipVerify,
			TLSClientCert: s.secrets["tlsClientCert"], TLSClientKey: s.secrets["tlsClientKey"], Headers: headers,
			Timeout: time.Duration(s.ClickHouse.TimeoutSeconds * float64(time.Second)),
		})
	default:
		return openStore(s.Path, s.Watch, s.version)
	}
}
