// Package catalog lists the tables and columns of a back end. A table that cannot be opened is
// listed with its error, and does not hide the others.
package catalog

import (
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// maxConcurrent bounds the tables opened at a time. On a server each costs round trips.
const maxConcurrent = 8

// Entry describes a table, or says why it cannot be opened.
type Entry struct {
	table.Info
	// Columns takes the place of Info's, to list their traits too.
	Columns []table.Field `json:"columns"`
	Error   string        `json:"error,omitempty"`
}

// List describes every table. One that is damaged does not hide the others.
func List(ctx context.Context, tables access.Backend) ([]Entry, error) {
	names, err := tables.Tables(ctx)
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, len(names))
	var group errgroup.Group
	group.SetLimit(maxConcurrent)
	for i, name := range names {
		group.Go(func() (err error) {
			// No caller could recover a panic in this goroutine.
			defer func() {
				if cause := recover(); cause != nil {
					err = fmt.Errorf("opening table %q panicked: %v", name, cause)
				}
			}()
			entries[i] = describe(ctx, tables, name)
			return ctx.Err()
		})
	}
	return entries, group.Wait()
}

func describe(ctx context.Context, tables access.Backend, name string) Entry {
	opened, err := tables.Open(ctx, name)
	if err != nil {
		return Entry{Info: table.Info{Name: name}, Columns: []table.Field{}, Error: err.Error()}
	}
	defer opened.Close()
	info := opened.Info()
	return Entry{Info: info, Columns: info.Fields()}
}
