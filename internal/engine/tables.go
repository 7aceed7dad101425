package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/exec"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// OpenTable opens a table by its name in any letter case, or suggests the nearest.
func OpenTable(ctx context.Context, backend access.Backend, name string) (access.Table, error) {
	t, err := backend.Open(ctx, name)
	if err == nil {
		return t, nil
	}
	names, listErr := backend.Tables(ctx)
	if listErr != nil {
		return nil, err
	}
	match, matchErr := query.MatchName("table", name, names)
	switch {
	case matchErr != nil:
		return nil, matchErr
	case match == name:
		return nil, err
	}
	return backend.Open(ctx, match)
}

// tables is the tables of one query. Each is opened once, so all parts of the query see one state of it.
type tables struct {
	ctx     context.Context
	backend access.Backend
	open    map[string]access.Table
	memory  *exec.Account

	noTotals bool
	rowsRead int64
	notices  []string
	// unscanned is a select whose scan has been declined already.
	unscanned *plan.Select
	// unexecuted is why the back end last declined to answer a select itself.
	unexecuted string
	// method says how the last exact answer was found.
	method string
}

func (t *tables) close() {
	for _, opened := range t.open {
		_ = opened.Close() // nothing was written
	}
	t.memory.Close()
}

// Info implements plan.Catalog.
func (t *tables) Info(name string) (table.Info, error) {
	if opened := t.open[name]; opened != nil {
		return opened.Info(), nil
	}
	opened, err := OpenTable(t.ctx, t.backend, name)
	if err != nil {
		return table.Info{}, err
	}
	exact := cmp.Or(opened.Info().Name, name)
	if t.open[exact] != nil {
		return t.open[exact].Info(), opened.Close()
	}
	t.open[exact] = opened
	return opened.Info(), nil
}

func (t *tables) rowsTotal() (rows int64) {
	for _, opened := range t.open {
		rows += opened.Info().Rows
	}
	return rows
}

// Rows implements plan.Catalog.
func (t *tables) Rows(s *plan.Select) ([][]table.Value, error) {
	batch, err := t.execute(t.ctx, s)
	if err != nil {
		return nil, err
	}
	width := len(s.Outputs)
	if err := t.memory.Charge(int64(batch.Rows * (24 + 32*width))); err != nil {
		return nil, err
	}
	rows, cells := make([][]table.Value, batch.Rows), make([]table.Value, batch.Rows*width)
	for row := range rows {
		rows[row] = cells[row*width:][:width:width]
		for i := range rows[row] {
			rows[row][i] = batch.Vectors[i].Value(row)
		}
	}
	return rows, nil
}

// executor returns the back end's own way to answer selects, or nil.
func (t *tables) executor() plan.Executor {
	for _, opened := range t.open {
		executor, _ := opened.(plan.Executor)
		return executor
	}
	return nil
}

func (t *tables) execute(ctx context.Context, s *plan.Select) (*table.Batch, error) {
	t.method, t.unexecuted = "without a table", ""
	batch, err := t.Whole(ctx, s)
	if batch != nil || err != nil {
		t.method = "by the server, in one statement"
		return batch, err
	}
	return exec.Run(ctx, s, t, t.memory)
}

// Whole implements exec.Tables.
func (t *tables) Whole(ctx context.Context, s *plan.Select) (*table.Batch, error) {
	executor := t.executor()
	if executor == nil {
		return nil, nil
	}
	batch, rowsRead, err := executor.Execute(ctx, s)
	if reason := declined(err); reason != "" {
		t.unexecuted = reason
		return nil, nil
	}
	t.rowsRead, t.method = t.rowsRead+rowsRead, "from the server's groups"
	return batch, err
}

// declined returns the reason of an access.Declined, or "".
func declined(err error) string {
	reason, _ := errors.AsType[access.Declined](err)
	return string(reason)
}

// Read implements exec.Tables.
func (t *tables) Read(ctx context.Context, name string, read access.Read, newSink func() access.Sink) error {
	rowsRead, err := t.open[name].Read(ctx, read, newSink)
	t.rowsRead, t.method = t.rowsRead+rowsRead, "from the rows"
	if t.unexecuted != "" {
		t.notices = append(t.notices, "Rows were fetched from the server to compute this, which is slow if they are many, because "+t.unexecuted+".")
	}
	return err
}

// Groups implements exec.Tables.
func (t *tables) Groups(ctx context.Context, s *plan.Select) (*table.Batch, error) {
	if t.executor() != nil {
		return t.Whole(ctx, s.Groups())
	}
	groups, err := t.denseGroups(ctx, s)
	if declined(err) == "" && (groups != nil || err != nil) {
		return groups, err
	}
	if s == t.unscanned {
		return nil, nil
	}
	groups, err = t.scanGroups(ctx, s)
	if declined(err) != "" {
		return nil, nil
	}
	t.method = "by a scan of the listed groups"
	return groups, err
}

func (t *tables) scanGroups(ctx context.Context, s *plan.Select) (*table.Batch, error) {
	planned, err := s.Scan()
	if err != nil {
		return nil, err
	}
	planned.Exact = true
	g, err := t.scan(ctx, s, planned.Plan)
	if err != nil {
		return nil, err
	}
	defer t.finish(g)
	g.aggregates = planned.Aggregates
	answer, err := ifocus.Run(ctx, g.Scan, ifocus.Problem{Aggregates: g.aggregates, KeepEmpty: len(s.Keys) == 0, Delta: 0.5, Algorithm: exactAlgorithm})
	if errors.Is(err, ifocus.ErrOverflow) {
		return nil, agg.ErrOverflow
	}
	if errors.Is(err, ifocus.ErrWindowMissed) {
		return nil, errWindowMissed
	}
	if err != nil {
		return nil, err
	}
	return g.batch(answer.Rows)
}

func (t *tables) scan(ctx context.Context, s *plan.Select, p access.Plan) (*groups, error) {
	p.NoTotals = t.noTotals
	scan, err := t.open[s.From.Table].Scan(ctx, p)
	if err != nil {
		return nil, err
	}
	g := &groups{Scan: scan, Select: s, keys: make([][]table.Value, len(scan.Groups()))}
	for group := range g.keys {
		g.keys[group] = scan.Key(group)
	}
	// About what the scan and the loop hold for each group.
	g.bytes = int64(len(g.keys) * (200 + 50*len(p.Keys) + 200*len(s.Aggs)))
	for i, m := range p.Measures {
		if m.Ranked && len(g.keys) > 0 && scan.Groups()[0].Measures[i].Window == nil {
			return nil, access.Declinef("the table keeps no values for a percentile")
		}
		if m.Ranked {
			g.bytes += windowBytes(scan.Groups(), t.open[s.From.Table].Info().Rows)
		}
	}
	return g, t.memory.Charge(g.bytes)
}

// windowBytes is about the most that the windows of one percentile hold.
func windowBytes(groups []ifocus.Group, rows int64) int64 {
	var values int64
	for i := range groups {
		values += min(groups[i].Frame, 4096+groups[i].Frame/256)
	}
	return 8 * min(values, rows)
}

// finish takes in what a scan has read.
func (t *tables) finish(g *groups) {
	t.rowsRead, t.notices = t.rowsRead+g.RowsRead(), append(t.notices, g.Notices()...)
	_ = t.memory.Charge(-g.bytes) // giving back never fails
}
