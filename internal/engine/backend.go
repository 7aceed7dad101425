// Package engine turns a query and a back end into a run and a result.
package engine

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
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
	// Scan prepares a plan. With exact set, the scan will be read whole at once.
	Scan(ctx context.Context, plan table.Plan, exact bool) (Scan, error)
	// Values lists up to limit distinct non-null values of a column, in order,
	// whose text contains search in any letter case. A shorter list is complete.
	Values(ctx context.Context, column, search string, limit int) ([]table.Value, error)
	Close() error
}

// Scan is a source whose groups have keys. Each group has one ifocus.Measure
// per measure of the plan.
type Scan interface {
	ifocus.Source
	// Key returns a group's value for each key of the plan.
	Key(group int) []table.Value
	// Notices says what the user should know about how the rows were read.
	Notices() []string
}
