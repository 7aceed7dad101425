package load

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// Files loads files, folders and globs into a table of the store.
func Files(ctx context.Context, s *store.Store, name string, paths []string, options Options) (Report, error) {
	if options.Replace && hasKeptRows(s, name) {
		return Report{}, table.Invalidf("table %q is watched with --keep, so it may hold rows that no file has: "+
			"load into another table, or drop this one first", name)
	}
	write := store.WriteOptions{Replace: options.Replace, Seed: options.Seed, SegmentRows: options.SegmentRows, OnWait: options.OnWait}
	return Into(ctx, func(ctx context.Context) (Sink, error) { return s.Begin(ctx, name, write) }, paths, options)
}

// hasKeptRows is false for a table that cannot be opened, which replacing mends.
func hasKeptRows(s *store.Store, name string) bool {
	snapshot, err := s.Snapshot(name)
	if err != nil {
		return false
	}
	defer snapshot.Close()
	var n note
	return json.Unmarshal(snapshot.Note(), &n) == nil && n.Mirror != 0 && n.Keep
}

// noteKeeper is a Sink that can store some bytes with the table.
type noteKeeper interface {
	Note() []byte
	SetNote([]byte)
}

const currentLoader = 2

// note is what a table remembers between loads.
type note struct {
	TimeZone string `json:"timeZone,omitempty"`
	// Loader is 0 in a table that the first release made.
	Loader int `json:"loader,omitempty"`
	// Mirror is not 0 in the note of a watched table.
	Mirror int `json:"mirror,omitempty"`
	// Keep is that watch's setting.
	Keep bool `json:"keep,omitempty"`
}

// consultTable adds to the options what the table remembers. The first zone that
// is named stays with it, so that forgetting the flag later shifts no times.
func consultTable(sink Sink, options *ingest.Options) error {
	keeper, ok := sink.(noteKeeper)
	if !ok {
		return nil
	}
	info, kept := sink.Info()
	var n note
	foreign := len(keeper.Note()) > 0 && json.Unmarshal(keeper.Note(), &n) != nil
	before := n
	if !kept || len(info.Columns) == 0 {
		n.Loader = currentLoader
	}
	options.FirstRelease = n.Loader == 0
	switch {
	case foreign:
		return nil
	case n.Mirror != 0:
		// The rows would vanish the next time the mirror is rebuilt.
		return table.Invalidf("table %q mirrors watched files: add the file to those, load into another table, or use --replace", info.Name)
	}
	n.TimeZone, options.TimeZone = cmp.Or(n.TimeZone, options.TimeZone), cmp.Or(options.TimeZone, n.TimeZone)
	if n == before {
		return nil
	}
	raw, err := json.Marshal(n)
	keeper.SetNote(raw)
	return err
}
