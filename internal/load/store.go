package load

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// Files loads files, folders and globs into a table of the store.
func Files(ctx context.Context, s *store.Store, name string, paths []string, options Options) (Report, error) {
	return Into(ctx, Begin(s, name, options), paths, options)
}

// Begin is what Into needs to load into a table of the store.
func Begin(s *store.Store, name string, options Options) func(context.Context) (Sink, error) {
	write := store.WriteOptions{Replace: options.Replace, Seed: options.Seed, SegmentRows: options.SegmentRows, OnWait: options.OnWait}
	return func(ctx context.Context) (Sink, error) {
		w, err := s.Begin(ctx, name, write)
		if err != nil {
			return nil, err
		}
		if options.Replace {
			w.SetNote(nil)
		} else if len(w.Note()) > 0 {
			// The rows would vanish the next time the mirror is rebuilt.
			w.Abort()
			return nil, table.Invalidf("table %q mirrors watched files: add the file to those, load into another table, or use --replace", name)
		}
		return w, nil
	}
}
