package watch

import (
	"encoding/json"
	"errors"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

const stateVersion = 1

// state is a mirror's note in its table.
type state struct {
	Version    int                  `json:"mirror"`
	Settings   string               `json:"settings"`
	Files      map[string]fileState `json:"files"`
	LastOrigin int64                `json:"lastOrigin"`
	Memory     ingest.Memory        `json:"memory"`
	// LayoutRows is how many rows there were when the layout was picked.
	LayoutRows int64 `json:"layoutRows"`
	Skipped    int64 `json:"skipped,omitempty"`
}

// fileState is what has been read of one file.
type fileState struct {
	stamp
	ingest.Position
	// Origin tags the file's rows in the store.
	Origin int64  `json:"origin"`
	Sum    uint32 `json:"sum"`
	Grew   bool   `json:"grew,omitempty"`
}

// Many files simply have no final line end. Their last line is taken once they
// have been left alone this long, and taken back if they change after all. A
// logger that is known to append may sit on half a line for much longer.
const (
	restOfStillFile   = 15 * time.Second
	restOfGrowingFile = 10 * time.Minute
)

func (f fileState) atRest(now time.Time) bool {
	rest := restOfStillFile
	if f.Grew {
		rest = restOfGrowingFile
	}
	return now.Sub(time.Unix(0, f.Modified)) >= rest
}

// stored is a table as it was last committed.
type stored struct {
	state
	exists   bool
	info     table.Info
	note     []byte
	segments int
}

func readStored(st *store.Store, name string) (stored, error) {
	snapshot, err := st.Snapshot(name)
	if errors.Is(err, store.ErrNoTable) {
		return stored{}, nil
	} else if err != nil {
		return stored{}, err
	}
	defer snapshot.Close()
	s := stored{exists: true, info: snapshot.Info(), note: snapshot.Note(), segments: snapshot.Segments()}
	if json.Unmarshal(s.note, &s.state) != nil || s.Version == 0 {
		return s, table.Invalidf("table %q was not made from watched files, and watching would replace its rows: "+
			"choose another name, or remove it with `ifocus drop`", name)
	}
	if s.Version > stateVersion {
		return s, table.Invalidf("table %q is watched by a newer version of IFocus: upgrade, or choose another name", name)
	}
	return s, nil
}
