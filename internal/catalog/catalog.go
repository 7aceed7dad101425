// Package catalog lists what a back end holds.
package catalog

import (
	"context"
	"time"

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
			entry.From, entry.To = writable(entry.From), writable(entry.To)
			_ = opened.Close()
		}
		if entry.Columns == nil {
			entry.Columns = []table.Column{}
		}
	}
	return entries, ctx.Err()
}

// writable clamps a time to the years that JSON's RFC 3339 can spell.
func writable(t time.Time) time.Time {
	switch year := t.UTC().Year(); {
	case year < 0:
		return time.Date(0, time.January, 1, 0, 0, 0, 0, time.UTC)
	case year > 9999:
		return time.Date(9999, time.December, 31, 23, 59, 59, 0, time.UTC)
	}
	return t
}
