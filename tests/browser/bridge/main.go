// Command bridge stands in for Grafana's HTTP server in the browser tests. It
// serves a folder of files, and passes data source requests to the real plugin.
// It prints its URL, and runs until its standard input closes.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

func main() {
	site := flag.String("site", "", "folder of files to serve")
	root := flag.String("root", "", "the plugin's root")
	flag.Parse()

	plugin, err := host.Start(host.Options{Root: *root, Binary: os.Getenv("PLUGIN_BINARY"), Env: flag.Args()})
	if err != nil {
		log.Fatal(err)
	}
	defer plugin.Close()

	mux := (&api{plugin: plugin}).routes()
	mux.Handle("/", http.FileServer(http.Dir(*site)))
	server := httptest.NewServer(mux)
	defer server.Close()
	defer server.CloseClientConnections()

	fmt.Println(server.URL)
	_, _ = io.Copy(io.Discard, os.Stdin)
}
