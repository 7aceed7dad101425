package watch

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/invariants"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

const stateVersion = 2

// state is a mirror's note in its table.
type state struct {
	Version int `json:"mirror"`
	// Settings is the reading fingerprint of the settings that the table was built with.
	Settings  string   `json:"settings"`
	Globs     []string `json:"globs"`
	Keep      bool     `json:"keep,omitempty"`
	Retention string   `json:"retention,omitempty"`
	Owner     owner    `json:"owner"`

	Sources []source `json:"sources"`
	// Folders has the inodes of the folders that lead to the sources.
	Folders    map[string]uint64 `json:"folders,omitempty"`
	LastOrigin int64             `json:"lastOrigin"`
	Memory     ingest.Memory     `json:"memory"`
	// LayoutRows is how many rows there were when the layout was picked.
	LayoutRows int64 `json:"layoutRows"`
	// Orphans says that there may be rows whose source is no longer listed.
	Orphans bool `json:"orphans,omitempty"`
	// Skipped counts the bad rows that no listed source does.
	Skipped int64 `json:"skipped,omitempty"`
	// FirstRelease says that the first release made the table, whose columns and rule for folders then stay.
	FirstRelease bool `json:"firstRelease,omitempty"`
}

// checkSources panics if two sources share rows, as one would then take the other's with it.
func (s state) checkSources() {
	homes := map[int64]string{}
	for _, source := range s.Sources {
		other, taken := homes[source.Origin]
		invariants.Check(!taken || source.Origin == 0, "%s and %s have the same origin", source.Home, other)
		invariants.Check(source.Origin <= s.LastOrigin, "the origin of %s would be given out again", source.Home)
		homes[source.Origin] = source.Home
	}
}

// source is the content of one file, followed through renames, copies and compression.
type source struct {
	// Origin tags the source's rows in the store. It is 0 until they are first read.
	Origin int64 `json:"origin,omitempty"`
	// Home is the watched name that the source was written under.
	Home string `json:"home"`
	// File and stamp say where it was last seen. File is empty once it is gone.
	File string `json:"file,omitempty"`
	stamp
	// mark covers what was there when it was last read.
	mark
	// Copies marks the other files that hold the source, or the start of it.
	Copies []mark `json:"copies,omitempty"`
	// Gone is when the rows were left without a file.
	Gone time.Time `json:"gone,omitzero"`
	// Ignored says that the source was rotated out of the globs before the watch knew it.
	Ignored bool `json:"ignored,omitempty"`

	Position ingest.Position `json:"position,omitzero"`
	// Rows counts expired ones too.
	Rows int64 `json:"rows,omitempty"`
	// BadRun counts the bad rows since the last read that gave a good one.
	BadRun int64 `json:"badRun,omitempty"`
	// Header is that of the file before this one, for a writer that does not repeat it.
	Header string `json:"header,omitempty"`
	Grew   bool   `json:"grew,omitempty"`
	// OpenQuote says that whole lines are held back, as they belong to an unfinished row.
	OpenQuote bool `json:"openQuote,omitempty"`
	// Reread says that the rows must be replaced as soon as the file can be read.
	Reread bool `json:"reread,omitempty"`
}

// recognisable is false while a source has no row: any file may start with the same header.
func (s source) recognisable() bool { return s.Rows > 0 || s.Position.Skipped > 0 || s.Ignored }

// Many files simply have no final line end. Their last line is taken once they
// have been left alone this long, and taken back if they change after all. A
// logger that is known to append may sit on half a line for much longer.
const (
	restOfStillFile   = 15 * time.Second
	restOfGrowingFile = 10 * time.Minute
)

func (s source) atRest(now time.Time) bool {
	rest := restOfStillFile
	if s.Grew {
		rest = restOfGrowingFile
	}
	return now.Sub(time.Unix(0, s.Modified)) >= rest
}

// stored is a table as it was last committed.
type stored struct {
	state
	exists   bool
	info     table.Info
	note     []byte
	segments int
	// damage is why the table cannot be opened.
	damage error
	// allRotations says that it is not known which rotated files the table had.
	allRotations bool
}

// readStored reads what it can of a table. A damaged one is no error.
func readStored(ctx context.Context, st *store.Store, name string) (stored, error) {
	snapshot, err := st.Snapshot(name)
	switch {
	case errors.Is(err, store.ErrNoTable):
		return stored{}, nil
	case errors.Is(err, store.ErrDamaged):
		return readDamaged(ctx, st, name, err)
	case err != nil:
		return stored{}, err
	}
	defer snapshot.Close()
	s := stored{exists: true, info: snapshot.Info(), note: snapshot.Note(), segments: snapshot.Segments()}
	return s, s.decode(name)
}

// readDamaged asks a writer, which needs no more than the manifest.
func readDamaged(ctx context.Context, st *store.Store, name string, damage error) (stored, error) {
	s := stored{exists: true, damage: damage}
	writer, err := st.Begin(ctx, name, store.WriteOptions{})
	if errors.Is(err, store.ErrDamaged) {
		return s, nil
	} else if err != nil {
		return s, err
	}
	defer writer.Abort()
	s.info, _ = writer.Info()
	s.note = writer.Note()
	return s, s.decode(name)
}

func (s *stored) decode(name string) error {
	var header struct {
		Version int `json:"mirror"`
	}
	switch err := json.Unmarshal(s.note, &header); {
	case err != nil || header.Version == 0:
		return table.Invalidf("table %q was not made from watched files, and watching would replace its rows: "+
			"choose another name, or drop the table", name)
	case header.Version > stateVersion:
		return table.Invalidf("table %q is watched by a newer version of IFocus: upgrade, or choose another name", name)
	case header.Version == 1:
		return s.decodeFirstRelease()
	}
	return json.Unmarshal(s.note, &s.state)
}

// decodeFirstRelease reads version 1, which knew files by their names.
func (s *stored) decodeFirstRelease() error {
	var old struct {
		state
		Files map[string]struct {
			stamp
			ingest.Position
			Origin int64  `json:"origin"`
			Sum    uint32 `json:"sum"`
			Grew   bool   `json:"grew"`
		} `json:"files"`
	}
	if err := json.Unmarshal(s.note, &old); err != nil {
		return err
	}
	s.state, s.FirstRelease = old.state, true
	for _, name := range slices.Sorted(maps.Keys(old.Files)) {
		f := old.Files[name]
		s.Sources = append(s.Sources, source{
			Origin: f.Origin, Home: name, File: name, stamp: f.stamp, mark: mark{Length: f.Size, Sum: f.Sum},
			Position: f.Position, Grew: f.Grew, Rows: min(f.Size, 1), // rows were not counted
		})
	}
	return nil
}
