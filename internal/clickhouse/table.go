package clickhouse

import (
	"cmp"
	"context"
	"regexp"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// openTable serves one query.
type openTable struct {
	backend *Backend
	server  *server
	*description
	// state is nil if the description has no shards.
	state *state
	info  table.Info

	// toSurvey is the plan that the engine will ask a survey for, and surveyed the scan that a survey has begun.
	toSurvey access.Plan
	surveyed *sampledScan
}

func (t *openTable) Info() table.Info { return t.info }
func (t *openTable) Close() error     { return nil }

func (t *openTable) inspect(ctx context.Context, name string) error {
	d, s, err := t.backend.inspect(ctx, name)
	if err != nil {
		return err
	}
	t.description, t.state, t.info = d, s, d.info()
	t.server, err = t.backend.client.connect(ctx)
	if err != nil {
		return err
	}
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
	var err error
	t.info.Rows, err = t.backend.client.count(ctx, t.from, nil)
	return err
}

func (t *openTable) noColumn(name string) error {
	return table.Invalidf("table %q has no column %q", t.name, name)
}
