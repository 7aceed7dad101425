package load

import (
	"context"
	"encoding/json"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// Files loads files, folders and globs into a table of the store.
func Files(ctx context.Context, s *store.Store, name string, paths []string, options Options) (Report, error) {
	write := store.WriteOptions{Replace: options.Replace, Seed: options.Seed, SegmentRows: options.SegmentRows, OnWait: options.OnWait}
	return Into(ctx, func(ctx context.Context) (Sink, error) { return s.Begin(ctx, name, write) }, paths, options)
}

// noteKeeper is a Sink that can store some bytes with the table.
type noteKeeper interface {
	Note() []byte
	SetNote([]byte)
}

// note is what a table remembers between loads.
type note struct {
	TimeZone string `json:"timeZone,omitempty"`
	// Mirror is not 0 in the note of a watched table.
	Mirror int `json:"mirror,omitempty"`
}

// settleZone returns the zone for this load. The first zone that is named
// stays with the table, so that forgetting the flag later shifts no times.
func settleZone(sink Sink, named string) (string, error) {
	keeper, ok := sink.(noteKeeper)
	if !ok {
		return named, nil
	}
	var n note
	if raw := keeper.Note(); len(raw) > 0 && json.Unmarshal(raw, &n) != nil {
		return named, nil // some other program's note
	}
	switch info, _ := sink.Info(); {
	case n.Mirror != 0:
		// The rows would vanish the next time the mirror is rebuilt.
		return "", table.Invalidf("table %q mirrors watched files: add the file to those, load into another table, or use --replace", info.Name)
	case named == "":
		return n.TimeZone, nil
	case n.TimeZone != "":
		return named, nil
	}
	raw, err := json.Marshal(note{TimeZone: named})
	keeper.SetNote(raw)
	return named, err
}
