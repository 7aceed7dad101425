package main

import (
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

// api is the part of Grafana's HTTP API that @grafana/runtime calls, and Live as lines of JSON.
type api struct {
	plugin  *host.Plugin
	sources sync.Map
}

// call is a request to one data source.
type call struct {
	*http.Request
	source *host.DataSource
	body   []byte
}

func (a *api) routes() *http.ServeMux {
	mux := http.NewServeMux()
	for pattern, serve := range map[string]func(http.ResponseWriter, call) error{
		"POST /api/ds/query":                             query,
		"PUT /api/datasources/uid/{uid}":                 a.save,
		"GET /api/datasources/uid/{uid}/health":          health,
		"/api/datasources/uid/{uid}/resources/{path...}": resource,
		"POST /live/{uid}/{path...}":                     live,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			body, err := io.ReadAll(r.Body)
			if err == nil {
				err = serve(w, call{r, a.source(r), body})
			}
			if err != nil && r.Context().Err() == nil {
				http.Error(w, err.Error(), http.StatusInternalServerError)
			}
		})
	}
	return mux
}

func (a *api) source(r *http.Request) *host.DataSource {
	saved, _ := a.sources.Load(cmp.Or(r.PathValue("uid"), r.Header.Get("X-Datasource-Uid")))
	source, _ := saved.(*host.DataSource)
	return source
}

func (a *api) save(_ http.ResponseWriter, c call) error {
	var settings struct {
		JSONData       json.RawMessage
		SecureJSONData map[string]string
	}
	if err := json.Unmarshal(c.body, &settings); err != nil {
		return err
	}
	source, err := a.plugin.DataSource(c.PathValue("uid"), []byte(settings.JSONData), settings.SecureJSONData)
	if err == nil {
		a.sources.Store(c.PathValue("uid"), source.As("Admin"))
	}
	return err
}

func query(w http.ResponseWriter, c call) error {
	var sent struct {
		From    int64 `json:",string"`
		To      int64 `json:",string"`
		Queries []map[string]any
	}
	if err := json.Unmarshal(c.body, &sent); err != nil {
		return err
	}
	request := host.Request{
		From: time.UnixMilli(sent.From), To: time.UnixMilli(sent.To),
		Expression: c.Header.Get("X-Grafana-From-Expr") != "",
	}
	for _, q := range sent.Queries {
		// Expressions, which have no interval, are Grafana's to evaluate.
		if interval, ok := q["intervalMs"].(float64); ok {
			request.Interval = time.Duration(interval) * time.Millisecond
			request.Queries = append(request.Queries, q)
		}
	}
	response, err := c.source.QueryData(c.Context(), request)
	if err != nil {
		return err
	}
	return json.NewEncoder(w).Encode(response)
}

func health(w http.ResponseWriter, c call) error {
	result, err := c.source.Health(c.Context())
	if err != nil {
		return err
	}
	if result.Status != backend.HealthStatusOk {
		w.WriteHeader(http.StatusBadRequest)
	}
	return json.NewEncoder(w).Encode(map[string]string{"status": result.Status.String(), "message": result.Message})
}

func resource(w http.ResponseWriter, c call) error {
	response, err := c.source.Resource(c.Context(), c.Method, c.PathValue("path")+"?"+c.URL.RawQuery, c.body)
	if err != nil {
		return err
	}
	w.WriteHeader(response.Status)
	_, err = w.Write(response.Body)
	return err
}

func live(w http.ResponseWriter, c call) error {
	return c.source.Stream(c.Context(), c.PathValue("path"), c.body, func(message json.RawMessage) error {
		if err := json.NewEncoder(w).Encode(message); err != nil {
			return err
		}
		return http.NewResponseController(w).Flush()
	})
}
