package plugin

import (
	"context"
	"encoding/json"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/demo"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

const (
	byOrigin = "SELECT origin, avg(delay) FROM flights GROUP BY origin"
	patience = 30 * time.Second
	poll     = 5 * time.Millisecond
)

// gated is a real store whose queries stop after their first round, until it is
// opened. A query without GROUP BY panics.
type gated struct {
	access.Backend
	open             chan struct{}
	scans            atomic.Int32
	waiting          atomic.Int32
	cancelled, ended atomic.Bool
}

type gatedTable struct {
	access.Table
	gate *gated
}

type gatedScan struct {
	access.Scan
	gate  *gated
	reads int
}

func (g *gated) Open(ctx context.Context, name string) (access.Table, error) {
	opened, err := g.Backend.Open(ctx, name)
	return gatedTable{opened, g}, err
}

func (g *gated) Close() error {
	g.ended.Store(true)
	return g.Backend.Close()
}

func (t gatedTable) Scan(ctx context.Context, plan access.Plan) (access.Scan, error) {
	if len(plan.Keys) == 0 {
		panic("broken on purpose")
	}
	t.gate.scans.Add(1)
	scan, err := t.Table.Scan(ctx, plan)
	return &gatedScan{Scan: scan, gate: t.gate}, err
}

func (s *gatedScan) Read(ctx context.Context, depths []int, maxRows int64) error {
	if s.reads++; s.reads == 1 {
		time.Sleep(150 * time.Millisecond) // The engine reports only the rounds of a slow query.
	} else {
		s.gate.waiting.Add(1)
		select {
		case <-s.gate.open:
		case <-ctx.Done():
			s.gate.cancelled.Store(true)
			return ctx.Err()
		}
	}
	return s.Scan.Read(ctx, depths, maxRows)
}

func gatedInstance(t *testing.T) (*instance, *gated) {
	t.Parallel()
	st, err := store.Create(t.TempDir())
	require.NoError(t, err)
	require.NoError(t, demo.Ensure(t.Context(), st, demo.Spec{Table: demo.Flights, Rows: 500_000, Days: 1, End: time.Now()}, nil))
	gate := &gated{Backend: engine.Local(st), open: make(chan struct{})}
	in := newInstance(storeBackend, func() (*source, error) { return &source{tables: gate}, nil })
	t.Cleanup(in.Dispose)
	return in, gate
}

func queryJSON(sql string, progressive bool) []byte {
	return fmt.Appendf(nil, `{"version":1,"refId":"A","sql":%q,"progressive":%t,"accuracy":{"storedTotals":false}}`, sql, progressive)
}

// ask sends queries in one request, and returns their answers in order.
func ask(t *testing.T, in *instance, queries ...[]byte) []backend.DataResponse {
	request := &backend.QueryDataRequest{}
	for i, raw := range queries {
		request.Queries = append(request.Queries, backend.DataQuery{
			RefID: fmt.Sprint(i), JSON: raw, TimeRange: backend.TimeRange{From: time.UnixMilli(0), To: time.UnixMilli(0)},
		})
	}
	response, err := in.QueryData(t.Context(), request)
	assert.NoError(t, err)
	answers := make([]backend.DataResponse, len(queries))
	for i := range answers {
		answers[i] = response.Responses[fmt.Sprint(i)]
	}
	return answers
}

type progress struct {
	Certified, Pending bool
	Stream             string
	Groups             int
}

func progressOf(t *testing.T, frames data.Frames) (p progress) {
	require.Len(t, frames, 1)
	raw, err := json.Marshal(frames[0].Meta.Custom)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(raw, &p))
	return p
}

func startPending(t *testing.T, in *instance) string {
	early := progressOf(t, ask(t, in, queryJSON(byOrigin, true))[0].Frames)
	require.True(t, early.Pending)
	require.False(t, early.Certified)
	return early.Stream
}

type received struct {
	Frames []*data.Frame
	Done   bool
	Error  string
}

type subscriber func(received)

func (s subscriber) Send(packet *backend.StreamPacket) error {
	var m received
	if err := json.Unmarshal(packet.Data, &m); err != nil {
		return err
	}
	s(m)
	return nil
}

func subscribe(ctx context.Context, t *testing.T, in *instance, path string, onMessage subscriber) {
	request := &backend.RunStreamRequest{Path: path, Data: fmt.Appendf(nil, `{"query":%s}`, queryJSON(byOrigin, true))}
	require.NoError(t, in.RunStream(ctx, request, backend.NewStreamSender(onMessage)))
}

func TestAPendingRunCarriesOnOverLive(t *testing.T) {
	in, gate := gatedInstance(t)
	var last received
	subscribe(t.Context(), t, in, startPending(t, in), func(m received) {
		last = m
		if p := progressOf(t, m.Frames); p.Groups > 0 && !isClosed(gate.open) {
			assert.True(t, p.Pending && !p.Certified && !m.Done, "%+v", p)
			_, status := m.Frames[0].FieldByName("status")
			assert.Positive(t, status, "a partial answer marks its settled groups")
			close(gate.open)
		}
	})
	assert.True(t, last.Done)
	assert.Equal(t, progress{Certified: true, Groups: 40}, progressOf(t, last.Frames))
	assert.Equal(t, "A", last.Frames[0].RefID)
	assert.EqualValues(t, 1, gate.scans.Load())
}

func TestAPendingRunCarriesOnWithoutLive(t *testing.T) {
	in, gate := gatedInstance(t)
	startPending(t, in)
	close(gate.open)
	assert.True(t, progressOf(t, ask(t, in, queryJSON(byOrigin, false))[0].Frames).Certified)
	assert.EqualValues(t, 1, gate.scans.Load())
}

func TestARunEndsWhenNobodySubscribes(t *testing.T) {
	in, gate := gatedInstance(t)
	startPending(t, in)
	assert.Eventually(t, gate.cancelled.Load, patience, poll)
}

func TestARunEndsWhenItsSubscriberLeaves(t *testing.T) {
	in, gate := gatedInstance(t)
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	subscribe(ctx, t, in, startPending(t, in), func(received) {
		if gate.waiting.Load() > 0 {
			leave()
		}
	})
	assert.Eventually(t, gate.cancelled.Load, patience, poll)
}

func TestQueriesRunTogetherAndFailAlone(t *testing.T) {
	in, gate := gatedInstance(t)
	go func() {
		defer close(gate.open)
		assert.Eventually(t, func() bool { return gate.waiting.Load() == 2 }, patience, poll)
	}()
	const panics = "SELECT avg(delay) FROM flights"
	answers := ask(t, in, queryJSON(byOrigin, false), queryJSON(panics, false), queryJSON(panics, true), queryJSON(byOrigin, false))
	for _, broken := range answers[1:3] {
		assert.ErrorContains(t, broken.Error, "broken on purpose")
		assert.Equal(t, backend.ErrorSourcePlugin, broken.ErrorSource)
	}
	assert.True(t, progressOf(t, answers[0].Frames).Certified)
	assert.True(t, progressOf(t, answers[3].Frames).Certified)
}

func TestDisposeWaitsForQueriesInFlight(t *testing.T) {
	in, gate := gatedInstance(t)
	go func() {
		defer close(gate.open)
		assert.Eventually(t, func() bool { return gate.waiting.Load() == 1 }, patience, poll)
		in.Dispose()
		assert.ErrorContains(t, ask(t, in, queryJSON(byOrigin, false))[0].Error, "try again")
		assert.Never(t, gate.ended.Load, 100*time.Millisecond, poll)
	}()
	assert.True(t, progressOf(t, ask(t, in, queryJSON(byOrigin, false))[0].Frames).Certified)
	assert.Eventually(t, gate.ended.Load, patience, poll)
}

func TestTheDemoMovesOnAtMidnight(t *testing.T) {
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", "")
	now := time.Date(2030, 5, 1, 23, 0, 0, 0, time.UTC)
	in := newInstance(demoBackend, func() (*source, error) { return openDemo(100_000, func() time.Time { return now }) })
	defer in.Dispose()
	for range 2 {
		require.NoError(t, in.use(t.Context(), func(src *source) error {
			listing, err := src.contents(t.Context())
			require.NoError(t, err)
			assert.WithinRange(t, listing.Tables[0].To, now, now.Add(24*time.Hour))
			return nil
		}))
		now = now.Add(2 * time.Hour)
	}
}
