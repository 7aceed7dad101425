package plugin

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/ifocus/ifocus-datasource/internal/frames"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	repaintEvery = 200 * time.Millisecond
	// Grafana starts a stream while it is still adding the subscriber, so early
	// messages can be lost. So a last message within joinTime is repeated,
	// and until the last the state is sent at least this often.
	joinTime = time.Second
	// maxMessageBytes stays well below the 4 MB that Live queues for a browser
	// before it drops the connection.
	maxMessageBytes = 1 << 20
)

// subscription repeats the request, so that a run which has expired, or which
// another Grafana server started, can be started again.
type subscription struct {
	Query      json.RawMessage `json:"query"`
	From       int64           `json:"from"`
	To         int64           `json:"to"`
	IntervalMs float64         `json:"intervalMs"`
}

// message is what a subscriber receives. The last one has Done set.
type message struct {
	Frames []json.RawMessage `json:"frames"`
	Done   bool              `json:"done"`
	Error  string            `json:"error,omitempty"`
	// Refetch asks for the same query through QueryData, where its answer waits.
	Refetch bool `json:"refetch,omitempty"`
}

// SubscribeStream admits whoever may query, since a stream is only a query.
func (in *instance) SubscribeStream(_ context.Context, req *backend.SubscribeStreamRequest) (*backend.SubscribeStreamResponse, error) {
	if id, ok := strings.CutPrefix(req.Path, streamPrefix); !ok || id == "" {
		return &backend.SubscribeStreamResponse{Status: backend.SubscribeStreamStatusNotFound}, nil
	}
	return &backend.SubscribeStreamResponse{Status: backend.SubscribeStreamStatusOK}, nil
}

// PublishStream refuses everyone.
func (in *instance) PublishStream(context.Context, *backend.PublishStreamRequest) (*backend.PublishStreamResponse, error) {
	return &backend.PublishStreamResponse{Status: backend.PublishStreamStatusPermissionDenied}, nil
}

// RunStream sends a query's answer as it sharpens. Failures go out as messages,
// because Grafana restarts a stream that returns an error, without end.
func (in *instance) RunStream(ctx context.Context, req *backend.RunStreamRequest, sender *backend.StreamSender) error {
	joined := time.Now().Add(joinTime)
	last, err := in.follow(ctx, req, sender)
	if err != nil {
		last = message{Error: err.Error()}
	}
	last.Done = true
	// Sending fails only when the subscriber has left.
	for pause := repaintEvery; send(sender, last) == nil && time.Now().Before(joined); pause *= 4 {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
	}
	return nil
}

// follow sends the partial answers, and returns the final one.
func (in *instance) follow(ctx context.Context, req *backend.RunStreamRequest, sender *backend.StreamSender) (last message, err error) {
	defer recoverInto(&err)
	q, err := parseSubscription(req.Data)
	r := in.pending.take(req.Path)
	if r == nil {
		if err != nil {
			return message{}, err
		}
		r = in.start(ctx, q)
	}
	defer r.cancel()
	if err := r.repaint(ctx, req.Path, sender); err != nil {
		return message{}, err
	}
	drawn, err := r.finalFrames(ctx)
	if err != nil {
		return message{}, err
	}
	last, fits, err := r.message(drawn)
	if err == nil && !fits {
		in.pending.park(req.Path, r)
		last = message{Refetch: true, Error: "the answer is too large for Grafana Live: ask for it without `progressive`"}
	}
	return last, err
}

func parseSubscription(raw json.RawMessage) (q question, err error) {
	var sub subscription
	if err := json.Unmarshal(raw, &sub); err != nil || sub.Query == nil {
		return q, table.Invalidf("the query is no longer running, and the subscription does not repeat it: refresh the panel")
	}
	q, _, err = parseQuestion(backend.DataQuery{
		JSON:      sub.Query,
		TimeRange: backend.TimeRange{From: time.UnixMilli(sub.From), To: time.UnixMilli(sub.To)},
		Interval:  time.Duration(sub.IntervalMs) * time.Millisecond,
	}, question{})
	return q, err
}

// repaint sends the newest round now and then, until the run or ctx ends. A slow
// subscriber misses rounds, and never holds up the run.
func (r *run) repaint(ctx context.Context, path string, sender *backend.StreamSender) error {
	ticker := time.NewTicker(repaintEvery)
	defer ticker.Stop()
	var shown *answer
	var shownAt time.Time
	for {
		select {
		case <-r.done:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
		round := r.latest.Load()
		if round == shown && time.Since(shownAt) < joinTime {
			continue
		}
		shown, shownAt = round, time.Now()
		drawn, err := r.partialFrames(round, path)
		if err != nil {
			return err
		}
		update, fits, err := r.message(drawn)
		if err == nil && !fits {
			update, _, err = r.message(frames.Waiting(path))
		}
		if err == nil {
			err = send(sender, update)
		}
		if err != nil {
			return err
		}
	}
}

func (r *run) message(drawn data.Frames) (m message, fits bool, err error) {
	size := 0
	for _, frame := range drawn {
		frame.RefID = r.drawing.RefID
		encoded, err := data.FrameToJSON(frame, data.IncludeAll)
		if err != nil {
			return message{}, false, err
		}
		m.Frames, size = append(m.Frames, encoded), size+len(encoded)
	}
	return m, size <= maxMessageBytes, nil
}

func send(sender *backend.StreamSender, m message) error {
	if m.Frames == nil {
		m.Frames = []json.RawMessage{}
	}
	encoded, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return sender.SendBytes(encoded)
}
