// Package catalog lists what a back end holds.
package catalog

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Entry describes a table, or says why it cannot be opened.
type Entry struct {
	table.Info
	Error string `json:"error,omitempty"`
}

// List describes every table. One that is damaged does not hide the others.
func List(ctx context.Context, tables engine.Backend) ([]Entry, error) {
	names, err := tables.Tables(ctx)
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, len(names))
	for i, name := range names {
		entry := &entries[i]
		if opened, err := tables.Open(ctx, name); err != nil {
			entry.Name, entry.Error = name, err.Error()
		} else {
			entry.Info = opened.Info()
			_ = opened.Close()
		}
		if entry.Columns == nil {
			entry.Columns = []table.Column{}
		}
	}
	return entries, ctx.Err()
}
