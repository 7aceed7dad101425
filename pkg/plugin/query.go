package plugin

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"
	"golang.org/x/sync/errgroup"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/frames"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// maxConcurrent bounds the queries of one request that run at a time.
const maxConcurrent = 16

// question is everything that decides an answer.
type question struct {
	query query.Query
	env   query.Env
	// drawing holds what the request says about the frames.
	drawing frames.Options
}

// envelope is the part of the query JSON that says how to deliver the answer.
type envelope struct {
	RefID       string `json:"refId"`
	Progressive bool   `json:"progressive"`
	// Links asks for the metadata behind the links to rows.
	Links bool `json:"links"`
	// Shared says that the panel has other queries, which a stream or a repeated request cannot see.
	Shared bool `json:"shared"`
}

// answer is a result, final or not, with what the plugin has to add to it.
type answer struct {
	result   *engine.Result
	warnings []string
}

// QueryData answers each query on its own: one failure spoils no other.
func (in *instance) QueryData(ctx context.Context, req *backend.QueryDataRequest) (*backend.QueryDataResponse, error) {
	asker := question{
		env: query.Env{
			// GetHTTPHeader cannot see FromAlert, which lacks the prefix of forwarded headers.
			Alert:      req.Headers[backend.FromAlertHeaderName] == "true",
			Expression: req.GetHTTPHeader("X-Grafana-From-Expr") != "",
		},
		drawing: frames.Options{Shared: len(req.Queries) > 1, Public: isGrafanaItself(req.PluginContext.User)},
	}
	asker.query.Panel = req.GetHTTPHeader("X-Panel-Plugin-Id")
	answers := make([]backend.DataResponse, len(req.Queries))
	var group errgroup.Group
	group.SetLimit(maxConcurrent)
	for i, sent := range req.Queries {
		respond := func() error {
			if drawn, err := in.respond(ctx, sent, asker); err != nil {
				answers[i] = errorResponse(err)
			} else {
				answers[i].Frames = drawn
			}
			return nil
		}
		if i == len(answers)-1 {
			_ = respond() // The usual single query needs no other goroutine.
		} else {
			group.Go(respond)
		}
	}
	err := group.Wait()

	response := backend.NewQueryDataResponse()
	for i, sent := range req.Queries {
		response.Responses[sent.RefID] = answers[i]
	}
	return response, err
}

// isGrafanaItself recognises the identity under which a public dashboard's queries run.
func isGrafanaItself(user *backend.User) bool {
	return user != nil && user.Login == "service" && user.Email == ""
}

func (in *instance) respond(ctx context.Context, sent backend.DataQuery, asker question) (drawn data.Frames, err error) {
	defer recoverInto(&err)
	q, delivery, err := parseQuestion(sent, asker)
	if err != nil {
		return nil, err
	}
	if delivery.Progressive && !q.env.Alert && !q.env.Expression {
		return in.respondEarly(ctx, q)
	}
	if started := in.pending.takeEqual(q); started != nil {
		return started.finalFrames(ctx)
	}
	final, err := in.execute(ctx, q, nil)
	if err != nil {
		return nil, err
	}
	return q.draw(final, "")
}

// parseQuestion adds one query to what its request says of them all.
func parseQuestion(sent backend.DataQuery, asker question) (question, envelope, error) {
	var delivery envelope
	decoded, err := query.Decode(sent.JSON)
	if err != nil {
		return question{}, delivery, err
	}
	if err := json.Unmarshal(sent.JSON, &delivery); err != nil {
		return question{}, delivery, table.Invalidf("the query JSON is not valid: %w", err)
	}
	env, drawing := asker.env, asker.drawing
	decoded.Panel = cmp.Or(decoded.Panel, asker.query.Panel)
	drawing.RefID, drawing.Links = cmp.Or(delivery.RefID, sent.RefID), delivery.Links
	drawing.Shared = drawing.Shared || delivery.Shared
	// A request without a range arrives as one from the epoch to the epoch.
	if from, to := sent.TimeRange.From, sent.TimeRange.To; from.UnixMilli() != 0 || to.UnixMilli() != 0 {
		env.From, env.To = from.UTC(), to.UTC()
	}
	env.Interval = sent.Interval
	return question{decoded, env, drawing}, delivery, nil
}

// execute runs a query to its end. onRound, which may be nil, sees it on the way.
func (in *instance) execute(ctx context.Context, q question, onRound func(answer)) (final answer, err error) {
	record := measure(in.kind)
	err = in.use(ctx, func(src *source) error {
		resolved, err := query.Resolve(q.query)
		if err != nil {
			return err
		}
		for _, name := range resolved.Tables() {
			var warnings []string
			watched := src.watches.find(name)
			if q.env.Alert {
				err = watched.catchUp(ctx)
			} else {
				warnings, err = watched.await(ctx)
			}
			if err != nil {
				return err
			}
			final.warnings = append(final.warnings, warnings...)
		}
		var report func(*engine.Result)
		if onRound != nil {
			report = func(partial *engine.Result) { onRound(answer{partial, final.warnings}) }
		}
		// A query that ends well before the first paint builds no partial result.
		final.result, err = engine.RunPaced(ctx, src.tables, q.query, q.env, min(in.firstPaint, repaintEvery)/2, report)
		for _, name := range resolved.Tables() {
			err = src.watches.find(name).noteDamage(err)
		}
		return err
	})
	if err == nil && q.env.Alert && !final.result.Certified {
		err = table.Invalidf("an alert needs a certified answer: raise or remove the query's row or time budget. %s",
			final.result.Sentence())
	}
	record(final.result, err)
	return final, err
}

// draw makes an answer's frames. stream is the Live path of one that is not final.
func (q question) draw(a answer, stream string) (data.Frames, error) {
	options := q.drawing
	options.Stream, options.Warnings = stream, a.warnings
	return frames.Build(a.result, options)
}
