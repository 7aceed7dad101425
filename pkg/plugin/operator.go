package plugin

import (
	"os"
	"strconv"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend/log"
)

// progressiveAfter reads `progressive_after` under [plugin.ifocus-datasource].
func progressiveAfter() time.Duration {
	const preset = 250 * time.Millisecond
	text := os.Getenv("GF_PLUGIN_PROGRESSIVE_AFTER")
	if text == "" {
		return preset
	}
	wait, err := time.ParseDuration(text)
	if err != nil {
		log.DefaultLogger.Warn("Ignoring progressive_after, which must be a time such as 250ms", "error", err)
		return preset
	}
	return wait
}

// queryMemory reads `query_memory_mib` under [plugin.ifocus-datasource]. Zero is the default.
func queryMemory() (bytes int64) {
	text := os.Getenv("GF_PLUGIN_QUERY_MEMORY_MIB")
	if text == "" {
		return 0
	}
	mebibytes, err := strconv.ParseInt(text, 10, 32)
	if err != nil || mebibytes < 1 {
		log.DefaultLogger.Warn("Ignoring query_memory_mib, which must be a number of MiB such as 4096", "value", text)
		return 0
	}
	return mebibytes << 20
}
