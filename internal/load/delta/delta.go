// Package delta finds the files that make up a Delta Lake table now, by
// following its log from the latest checkpoint.
//
// A table whose rows cannot be had by reading whole files is refused, with the
// name of the feature that prevents it.
package delta

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// LogFolder marks the folder that it is in as a table.
const LogFolder = "_delta_log"

// File is one of a table's Parquet files.
type File struct {
	// Path is relative to the table's folder.
	Path string
	// Partitions has the values of the columns that are not in the file. An empty one is null.
	Partitions map[string]string
}

// action is one entry of the log.
type action struct {
	Add, Remove, Sidecar *fileAction
	MetaData             *metaData
	Protocol             *protocol
}

type fileAction struct {
	Path            string
	PartitionValues map[string]string
	DeletionVector  *deletionVector
}

type deletionVector struct{ PathOrInlineDv string }

type metaData struct{ Configuration map[string]string }

type protocol struct {
	MinReaderVersion int64
	ReaderFeatures   []string
}

// key identifies a file as the log does: a commit may remove it with one deletion vector and add it with another.
func (f *fileAction) key() [2]string {
	name, err := url.PathUnescape(f.Path)
	if err != nil {
		name = f.Path
	}
	return [2]string{name, cmp.Or(f.DeletionVector, &deletionVector{}).PathOrInlineDv}
}

// state is the table after some of its log.
type state struct {
	log      fs.FS
	files    map[[2]string]*fileAction
	metaData metaData
	protocol protocol
}

// Files lists the table in a folder, in the order of the paths.
func Files(fsys fs.FS, folder string) ([]File, error) {
	log, err := fs.Sub(fsys, path.Join(folder, LogFolder))
	if err != nil {
		return nil, err
	}
	names, err := replayOrder(log)
	if err != nil {
		return nil, err
	}
	s := state{log: log, files: map[[2]string]*fileAction{}}
	for _, name := range names {
		if err := s.replay(name); err != nil {
			return nil, fmt.Errorf("cannot read %s of the Delta table's log: %w", name, err)
		}
	}
	if feature := s.unsupported(); feature != "" {
		return nil, fmt.Errorf("this Delta table uses %s, which cannot be followed: export it to plain Parquet files and load those", feature)
	}
	var files []File
	for key, f := range s.files {
		files = append(files, File{Path: key[0], Partitions: f.PartitionValues})
	}
	slices.SortFunc(files, func(a, b File) int { return cmp.Compare(a.Path, b.Path) })
	return files, nil
}

var (
	commitName     = regexp.MustCompile(`^(\d{20})\.json$`)
	checkpointName = regexp.MustCompile(`^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10})|(\.[\w-]+))?\.(?:parquet|json)$`)
)

// replayOrder returns the parts of the latest whole checkpoint, then the later commits.
func replayOrder(log fs.FS) ([]string, error) {
	entries, err := fs.ReadDir(log, ".")
	if err != nil {
		return nil, err
	}
	var names []string
	next, parts, commits := int64(0), map[string][]string{}, map[int64]string{}
	for _, entry := range entries { // in the order of versions
		name := entry.Name()
		if match := commitName.FindStringSubmatch(name); match != nil {
			version, _ := strconv.ParseInt(match[1], 10, 64)
			commits[version] = name
		} else if match := checkpointName.FindStringSubmatch(name); match != nil {
			id := strings.Join(match[1:], " ")
			parts[id] = append(parts[id], name)
			if count, _ := strconv.Atoi(cmp.Or(match[2], "1")); len(parts[id]) == count {
				version, _ := strconv.ParseInt(match[1], 10, 64)
				names, next = parts[id], version+1
			}
		}
	}
	for _, version := range slices.Sorted(maps.Keys(commits)) {
		if version > next {
			return nil, fmt.Errorf("the Delta table's log lacks version %d: copy all of %s", next, LogFolder)
		} else if version == next {
			names, next = append(names, commits[version]), next+1
		}
	}
	if len(names) == 0 {
		return nil, errors.New("the Delta table's log is empty: copy all of " + LogFolder)
	}
	return names, nil
}

func (s *state) replay(name string) error {
	f, err := s.log.Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	var sidecars []string
	apply := func(a *action) {
		if a.Sidecar != nil && path.Dir(name) == "." {
			sidecars = append(sidecars, path.Join("_sidecars", path.Base(a.Sidecar.key()[0])))
		}
		// A checkpoint's removals are only reminders to delete the files.
		s.apply(a, commitName.MatchString(name))
	}
	if path.Ext(name) == ".json" {
		err = readJSON(f, apply)
	} else {
		err = readCheckpoint(f, apply)
	}
	for i := 0; err == nil && i < len(sidecars); i++ {
		err = s.replay(sidecars[i])
	}
	return err
}

func readJSON(from io.Reader, apply func(*action)) error {
	for decoder := json.NewDecoder(from); ; {
		var a action
		if err := decoder.Decode(&a); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		apply(&a)
	}
}

func (s *state) apply(a *action, removes bool) {
	switch {
	case a.Add != nil:
		s.files[a.Add.key()] = a.Add
	case a.Remove != nil && removes:
		delete(s.files, a.Remove.key())
	case a.MetaData != nil:
		s.metaData = *a.MetaData
	case a.Protocol != nil:
		s.protocol = *a.Protocol
	}
}

// harmless are the reader features that matter only if unsupported finds them in use, or not at all.
var harmless = strings.Fields("deletionVectors columnMapping timestampNtz v2Checkpoint vacuumProtocolCheck typeWidening variantType variantShredding")

func (s *state) unsupported() string {
	const latestReader = 3
	if s.protocol.MinReaderVersion > latestReader {
		return fmt.Sprintf("reader version %d", s.protocol.MinReaderVersion)
	}
	for _, feature := range s.protocol.ReaderFeatures {
		if !slices.Contains(harmless, strings.TrimSuffix(feature, "-preview")) {
			return fmt.Sprintf("the feature %q", feature)
		}
	}
	if mode := s.metaData.Configuration["delta.columnMapping.mode"]; mode != "" && mode != "none" {
		return "column mapping"
	}
	for key, f := range s.files {
		if f.DeletionVector != nil {
			return "deletion vectors"
		}
		if !fs.ValidPath(key[0]) || strings.Contains(key[0], ":/") {
			return "files outside its folder, as a shallow clone does"
		}
	}
	return ""
}
