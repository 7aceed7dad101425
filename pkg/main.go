// Command gpx_ifocus is the plugin's process, which Grafana starts.
package main

import (
	"os"
	"runtime"

	"github.com/grafana/grafana-plugin-sdk-go/backend/datasource"
	"github.com/grafana/grafana-plugin-sdk-go/backend/log"

	"github.com/ifocus/ifocus-datasource/pkg/plugin"
)

// ballast is never touched, so it takes no memory. It spares a heap of a few
// megabytes from being collected after every other query.
var ballast = make([]byte, 24<<20)

func main() {
	defer runtime.KeepAlive(ballast)
	if err := datasource.Manage("ifocus-datasource", plugin.NewInstance, datasource.ManageOpts{}); err != nil {
		log.DefaultLogger.Error("The plugin stopped", "error", err)
		os.Exit(1)
	}
}
