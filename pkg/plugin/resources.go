package plugin

import (
	"context"
	"encoding/json"
	"net/http"
	"strconv"

	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	defaultValues = 1000
	maxValues     = 10_000
)

// object is the body of a reply.
type object = map[string]any

// routes only read. Grafana lets a Viewer call any of them, with any method.
func (in *instance) routes() http.Handler {
	mux := http.NewServeMux()
	for _, route := range []struct {
		method, path string
		serve        func(*http.Request) (any, error)
		adminOnly    bool
	}{
		{http.MethodGet, "/tables", in.listTables, false},
		{http.MethodGet, "/columns", in.listColumns, false},
		{http.MethodGet, "/values", in.listValues, false},
		{http.MethodPost, "/sql/parse", parseSQL, false},
		{http.MethodPost, "/sql/format", formatSQL, false},
		{http.MethodGet, "/files", withRoot(listFolder), true},
		{http.MethodPost, "/files/preview", withRoot(previewFiles), true},
	} {
		mux.HandleFunc(route.path, func(w http.ResponseWriter, r *http.Request) {
			if r.Method != route.method {
				w.Header().Set("Allow", route.method)
				refuse(w, r, http.StatusMethodNotAllowed, "this route takes only "+route.method)
			} else if route.adminOnly && !mayEditDataSources(r) {
				refuse(w, r, http.StatusForbidden, "only an Admin of the organization may look at the files under the root")
			} else if body, err := route.serve(r); err != nil {
				fail(w, r, err)
			} else {
				reply(w, http.StatusOK, body)
			}
		})
	}
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		refuse(w, r, http.StatusNotFound, "there is no such route: use tables, columns, values, sql/parse, sql/format, files or files/preview")
	})
	return mux
}

func fail(w http.ResponseWriter, r *http.Request, err error) {
	if status, origin := classify(err); origin == backend.ErrorSourceDownstream {
		refuse(w, r, int(status), err.Error())
	} else {
		reply(w, int(status), object{"error": err.Error()})
	}
}

// refuse reports a failure that is not the plugin's.
func refuse(w http.ResponseWriter, r *http.Request, status int, reason string) {
	_ = backend.WithDownstreamErrorSource(r.Context()) // It fails only outside the SDK's server.
	reply(w, status, object{"error": reason})
}

func reply(w http.ResponseWriter, status int, body any) {
	encoded, err := json.Marshal(body)
	if err != nil {
		reply(w, http.StatusInternalServerError, object{"error": err.Error()})
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(encoded)
}

func (in *instance) listTables(r *http.Request) (any, error) {
	var listing contents
	err := in.use(r.Context(), func(src *source) (err error) {
		listing, err = src.contents(r.Context())
		return err
	})
	return listing, err
}

// withTable serves a route from the table that the request names.
func (in *instance) withTable(r *http.Request, serve func(context.Context, access.Table) (any, error)) (body any, err error) {
	ctx, name := r.Context(), r.URL.Query().Get("table")
	if name == "" {
		return nil, table.Invalidf("name a table with ?table=")
	}
	err = in.use(ctx, func(src *source) error {
		if _, err := src.watches.find(name).await(ctx); err != nil {
			return err
		}
		opened, err := engine.OpenTable(ctx, src.tables, name)
		if err != nil {
			return err
		}
		defer opened.Close()
		body, err = serve(ctx, opened)
		return err
	})
	return body, err
}

func (in *instance) listColumns(r *http.Request) (any, error) {
	return in.withTable(r, func(_ context.Context, opened access.Table) (any, error) {
		info := opened.Info()
		return object{"columns": info.Fields(), "timeColumn": info.Time}, nil
	})
}

func (in *instance) listValues(r *http.Request) (any, error) {
	parameters := r.URL.Query()
	limit, err := valueLimit(parameters.Get("limit"))
	if err != nil {
		return nil, err
	}
	return in.withTable(r, func(ctx context.Context, opened access.Table) (any, error) {
		var names []string
		for _, column := range opened.Info().Columns {
			names = append(names, column.Name)
		}
		column, err := query.MatchName("column", parameters.Get("column"), names)
		if err != nil {
			return nil, err
		}
		search := parameters.Get("search")
		values, err := opened.Values(ctx, column, search, limit+1)
		if err != nil {
			return nil, err
		}
		list, texts := table.NewValueList(search, limit), []string{}
		for _, value := range values {
			list.Add(value)
		}
		isDate := opened.Info().Traits[column].Date
		for _, value := range list.Sorted() {
			text := table.Format(value)
			if date, ok := value.(table.Instant); ok && isDate {
				text = calendar.FormatDate(date)
			}
			texts = append(texts, text)
		}
		return object{"values": texts, "truncated": len(values) > limit}, nil
	})
}

func valueLimit(text string) (int, error) {
	if text == "" {
		return defaultValues, nil
	}
	limit, err := strconv.Atoi(text)
	if err != nil || limit < 1 {
		return 0, table.Invalidf("limit must be a whole number above 0, not %q", text)
	}
	return min(limit, maxValues), nil
}

func parseSQL(r *http.Request) (any, error) {
	var body struct {
		SQL string `json:"sql"`
	}
	if err := decodeBody(r, &body); err != nil {
		return nil, err
	}
	statement, err := query.ParseSQL(body.SQL)
	return object{"statement": statement}, err
}

func formatSQL(r *http.Request) (any, error) {
	var body struct {
		Statement json.RawMessage `json:"statement"`
	}
	if err := decodeBody(r, &body); err != nil {
		return nil, err
	}
	// A statement is a query without options, and gets the same checks.
	decoded, err := query.Decode(body.Statement)
	if err == nil {
		err = decoded.Validate()
	}
	if err != nil {
		return nil, err
	}
	return object{"sql": decoded.Statement.SQL()}, nil
}

func decodeBody(r *http.Request, into any) error {
	if r.Body == nil {
		return table.Invalidf("the request needs a JSON body")
	}
	if err := json.NewDecoder(r.Body).Decode(into); err != nil {
		return table.Invalidf("the request's body is not the JSON that this route takes: %w", err)
	}
	return nil
}
