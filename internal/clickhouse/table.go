package clickhouse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// openTable serves one query. It remembers why that query had to start again.
type openTable struct {
	backend *Backend
	*description
	// state is nil if the description has no shards.
	state *state
	info  table.Info

	restarts int
	// outdated says that the state must be read again before the next scan.
	outdated bool
	// doubt, when set, is why the rest of the query is exact.
	doubt string
}

// mostRestarts is how often a query starts again before it gives up sampling.
const mostRestarts = 2

func (t *openTable) Info() table.Info { return t.info }
func (t *openTable) Close() error     { return nil }

func (t *openTable) inspect(ctx context.Context, name string) error {
	d, s, err := t.backend.inspect(ctx, name)
	if err != nil {
		return err
	}
	t.description, t.state, t.outdated = d, s, false
	t.info = d.info()
	if s == nil {
		return t.countRows(ctx)
	}
	t.info.Rows, t.info.Bytes = s.rows, s.bytes
	return t.findFirstAndLast(ctx)
}

func (d *description) info() table.Info {
	info := table.Info{Name: d.name, Cluster: d.sorted}
	fields := make([]table.Field, len(d.columns))
	for i, c := range d.columns {
		fields[i] = c.Field
	}
	info.SetFields(fields)
	if c := d.timeColumn(); c != nil {
		info.Time = c.Name
	}
	return info
}

var countableEngine = regexp.MustCompile(`^(Distributed|Memory|\w*Log|\w*MergeTree)$`)

// countRows leaves alone views, queues and foreign tables, where reading is costly or consumes the rows.
func (t *openTable) countRows(ctx context.Context) error {
	if !countableEngine.MatchString(cmp.Or(t.storedEngine, t.engine)) {
		return nil
	}
	rows, err := t.backend.client.rows(ctx, "SELECT count() FROM "+quoteName(t.name), nil)
	if err != nil || len(rows) == 0 {
		return err
	}
	r := record{fields: rows[0]}
	t.info.Rows = r.integer(0)
	return r.err
}

// Scan samples the table if the guarantee can be kept and reads can be saved.
// Otherwise it runs one exact query, and says why in a notice.
func (t *openTable) Scan(ctx context.Context, plan access.Plan) (access.Scan, error) {
	if t.outdated {
		if err := t.reopen(ctx); err != nil {
			return nil, err
		}
	}
	p, err := t.prepare(ctx, plan)
	if err != nil {
		return nil, err
	}
	if plan.Exact {
		return t.exactScan(ctx, p)
	}
	reason := cmp.Or(t.withdrawn, t.doubt)
	if reason == "" {
		sampled, err := t.sampledScan(ctx, p)
		refusal, refused := errors.AsType[notSampled](err)
		if !refused {
			return sampled, err
		}
		reason = string(refusal)
	}
	return t.exactScan(ctx, p, exactPrefix+reason)
}

// notSampled is the reason why a scan is better made exactly.
type notSampled string

func (n notSampled) Error() string { return exactPrefix + string(n) }

func (t *openTable) reopen(ctx context.Context) error {
	before := t.info.Columns
	if err := t.inspect(ctx, t.name); err != nil {
		return err
	}
	if !slices.Equal(before, t.info.Columns) {
		return fmt.Errorf("%w: the columns of table %q changed during the query; run it again", ErrServer, t.name)
	}
	return nil
}

// restart gives up what was read. With a doubt, the query starts again exactly.
func (t *openTable) restart(doubt string) error {
	t.restarts++
	t.outdated = true
	if t.restarts >= mostRestarts {
		doubt = cmp.Or(doubt, "rows kept changing during the query. Partition the table by time, so that only the newest partition is busy.")
	}
	t.doubt = cmp.Or(t.doubt, doubt)
	return access.ErrStale
}

// changed is the error of a read that cannot be used. If it is not empty, it is a doubt.
type changed string

func (changed) Error() string { return "the table changed during the query" }

// readConfirmed runs a query, then checks that the rows within spans are still
// those of the table's state. It is safe for concurrent use.
func (t *openTable) readConfirmed(ctx context.Context, sql string, spans []span) ([]byte, error) {
	result, err := t.backend.client.read(ctx, sql, sampleSettings)
	if err != nil {
		return nil, err
	}
	now, err := t.backend.observe(ctx, t.description)
	switch {
	case errors.Is(err, errRedefined) || hidesState(err, t.shards):
		return nil, changed("")
	case err != nil:
		return nil, err
	case t.shards.cluster == "" && (result.server != t.state.server || now.server != t.state.server):
		return nil, changed("the URL leads to several servers, whose rows may differ. Point it at one, or at a Distributed table.")
	case !t.state.agrees(now, spans):
		return nil, changed("")
	}
	return result.body, nil
}

// restartAfter restarts a sampled scan after an error that a new start can mend, and returns any other.
func (t *openTable) restartAfter(err error) error {
	if doubt, ok := errors.AsType[changed](err); ok {
		return t.restart(string(doubt))
	}
	if errors.Is(err, table.ErrTooManyGroups) { // the exact query has fewer rows for each group
		return t.restart(string(tooManyGroups))
	}
	return t.restartBeyondYears(err)
}

func (t *openTable) restartBeyondYears(err error) error {
	if !errors.Is(err, errBeyondYears) {
		return err
	}
	t.backend.remember(t.name, func(m *memory) { clear(m.extents) })
	return t.restart("")
}

func (t *openTable) noColumn(name string) error {
	return table.Invalidf("table %q has no column %q", t.name, name)
}
