package clickhouse

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestParseURL(t *testing.T) {
	t.Setenv(passwordVariable, "from the environment")
	for raw, want := range map[string]Config{
		"http://localhost:8123":           {URL: "http://localhost:8123", Password: "from the environment"},
		"http://ann:@localhost?cacheDir=": {URL: "http://localhost", User: "ann"},
		"https://ann:p%40ss@[::1]:8443/my%20db/?timeout=5s&tlsSkipVerify=true&cacheDir=c": {
			URL: "https://[::1]:8443", Database: "my db", User: "ann", Password: "p@ss", Timeout: 5 * time.Second, TLSSkipVerify: true,
		},
	} {
		got, err := ParseURL(raw)
		require.NoError(t, err, raw)
		require.Equal(t, want, got, raw)
	}
}

func TestBadURLsAreRefusedWithoutBeingQuoted(t *testing.T) {
	for _, raw := range []string{
		"", "localhost:8123", "clickhouse://ann:hunter2@localhost:9000", "ann:hunter2@localhost", "http://ann:hunter2%zz@localhost",
		"http://ann:12/hunter2@localhost", "http://ann:12?hunter2@localhost", "http://ann:12#hunter2@localhost", "http://ann:hunter2",
		"http://localhost?password=hunter2", "http://localhost?timeout=hunter2", "http://localhost?hunter2;",
	} {
		_, err := ParseURL(raw)
		require.ErrorIs(t, err, table.ErrInvalid, raw)
		require.NotContains(t, err.Error(), "hunter2")
	}
	for _, config := range []Config{
		{URL: "http://ann:hunter2@localhost"}, {URL: "http://localhost?password=hunter2"},
		{URL: "https://localhost", TLSCACert: "hunter2"}, {URL: "http://localhost", Timeout: -1},
	} {
		_, err := New(config)
		require.ErrorIs(t, err, table.ErrInvalid)
		require.NotContains(t, err.Error(), "hunter2")
	}
}

func TestConfigPrintsWithoutThePassword(t *testing.T) {
	config := Config{URL: "http://localhost", User: "ann", Password: "hunter2"}
	var printed bytes.Buffer
	fmt.Fprintf(&printed, "%v %+v %#v %v", config, config, config, &config)
	require.NoError(t, json.NewEncoder(&printed).Encode(config))
	slog.New(slog.NewTextHandler(&printed, nil)).Info("connecting", "config", config)
	require.Contains(t, printed.String(), "ann")
	require.NotContains(t, printed.String(), "hunter2")
}
