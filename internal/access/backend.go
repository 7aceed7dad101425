package access

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Backend holds tables. It is safe for concurrent use.
type Backend interface {
	// Tables lists the tables' names in order.
	Tables(ctx context.Context) ([]string, error)
	// Open returns a table by its exact name.
	Open(ctx context.Context, name string) (Table, error)
	// Close releases the back end once its open tables are closed.
	Close() error
}

// Table is one consistent state of a table.
type Table interface {
	Info() table.Info
	// Scan prepares a plan. It, or a later read of the scan, may return a Declined.
	Scan(ctx context.Context, plan Plan) (Scan, error)
	// Read pushes rows into sinks, and counts the rows of which it read any value.
	Read(ctx context.Context, read Read, newSink func() Sink) (rowsRead int64, err error)
	// Values lists up to limit distinct non-null values of a column, in order,
	// whose text contains search in any letter case. A shorter list is complete.
	Values(ctx context.Context, column, search string, limit int) ([]table.Value, error)
	Close() error
}
