package differential

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// reference is a random table in DuckDB. There a date is the instant at which
// it starts in the query's zone, and a 32-bit float is the number it prints as.
type reference struct {
	*duck.DB
	name string
	// datesZone is the zone for which the dates were last worked out.
	datesZone string
}

func newReference(t *testing.T, tb Table) *reference {
	r := &reference{DB: duck.Open(t), name: tb.Name, datesZone: "UTC"}
	r.Load(t, tb.Name, tb.Batches()...)
	r.Exec(t, fmt.Sprintf("ALTER TABLE %s ADD COLUMN midnight TIMESTAMP; UPDATE %[1]s SET midnight = make_timestamp(epoch_us(%s))", tb.Name, booked))
	return r
}

// prepare sets a question's zone, and moves the dates there if it uses them.
func (r *reference) prepare(t duck.T, q *question) {
	r.SetZone(t, q.zone)
	if r.datesZone == q.zone || !strings.Contains(strings.ToLower(fmt.Sprint(q.keys, q.filter, q.rangeFilter)), booked) {
		return
	}
	r.Exec(t, fmt.Sprintf("UPDATE %s SET %s = start FROM (SELECT day, day::TIMESTAMPTZ AS start FROM "+
		"(SELECT DISTINCT midnight AS day FROM %[1]s)) WHERE midnight = day", r.name, booked))
	r.datesZone = q.zone
}

// sendRatesThroughParquet replaces the table's rates by what the loader makes of them as Parquet FLOATs.
func (r *reference) sendRatesThroughParquet(t *testing.T, tb Table) {
	path := filepath.Join(t.TempDir(), "rates.parquet")
	r.Exec(t, fmt.Sprintf("COPY (SELECT %s::FLOAT AS %[1]s FROM %s ORDER BY %s) TO %s", rate, r.name, sequence, duck.Text(path)))
	var sink floatSink
	_, err := load.Into(t.Context(), func(context.Context) (load.Sink, error) {
		sink.values = nil
		return &sink, nil
	}, []string{path}, load.Options{})
	require.NoError(t, err)
	require.Len(t, sink.values, tb.shape.Rows)
	for _, batch := range tb.Batches() {
		*vectorNamed(batch, rate) = Vector(rate, table.Float, batch.Rows, func(row int) table.Value { return sink.values[row] })
		sink.values = sink.values[batch.Rows:]
	}
}

// floatSink keeps the values of a file's one column.
type floatSink struct{ values []table.Value }

func (*floatSink) Info() (table.Info, bool)         { return table.Info{}, false }
func (*floatSink) SetLayout(string, []string) error { return nil }
func (*floatSink) Commit() error                    { return nil }
func (*floatSink) Abort()                           {}

func (s *floatSink) Append(batch *table.Batch) error {
	for row := range batch.Rows {
		s.values = append(s.values, batch.Vectors[0].Value(row))
	}
	return nil
}
