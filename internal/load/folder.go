package load

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/load/delta"
)

// Folder is the data files under a folder.
type Folder struct {
	Files []File
	// Notes name what was left out.
	Notes []string
}

// File is a data file, by its name in the file system that was listed.
type File struct {
	Name string
	// Partitions is for ingest.Input.
	Partitions []ingest.Partition
}

// lister sorts the files of a folder.
type lister struct {
	fsys fs.FS
	// tables has the files of Delta tables, named those that end like data, and others the rest.
	tables        []File
	named, others []string
}

// ListFolder finds the data files under a folder: those that end like data, or
// if there are none, those whose content is recognised. Of a Delta table it takes
// the current files. The options must be valid.
func ListFolder(fsys fs.FS, folder string, options ingest.Options) (Folder, error) {
	l := lister{fsys: fsys}
	err := fs.WalkDir(fsys, folder, func(name string, entry fs.DirEntry, err error) error {
		switch hidden := name != folder && IsHidden(name); {
		case err != nil:
			return err
		case entry.IsDir() && hidden:
			return fs.SkipDir
		case entry.IsDir():
			return l.enter(name)
		case hidden:
		case IsDataFile(name):
			l.named = append(l.named, name)
		default:
			l.others = append(l.others, name)
		}
		return nil
	})
	if err != nil {
		return Folder{}, err
	}
	reader, err := ingest.NewReader(options)
	if err != nil {
		return Folder{}, err
	}
	return l.choose(reader), nil
}

// enter takes a folder that is a table as a whole.
func (l *lister) enter(folder string) error {
	files, isTable, err := tableFiles(l.fsys, folder)
	l.tables = append(l.tables, files...)
	if err == nil && isTable {
		return fs.SkipDir
	}
	return err
}

// tableFiles lists a folder that holds old files beside the current ones, or refuses it.
func tableFiles(fsys fs.FS, folder string) (files []File, isTable bool, err error) {
	const advice = ", whose folder also holds replaced and deleted rows: export it to plain Parquet files and load those"
	has := func(name string) bool {
		info, err := fs.Stat(fsys, path.Join(folder, name))
		return err == nil && info.IsDir()
	}
	if !has(delta.LogFolder) {
		entries, _ := fs.ReadDir(fsys, path.Join(folder, "metadata")) // most folders have none
		if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return icebergMetadata.MatchString(e.Name()) }) {
			return nil, true, errors.New("this is an Iceberg table" + advice)
		} else if has(".hoodie") {
			return nil, true, errors.New("this is a Hudi table" + advice)
		}
		return nil, false, nil
	}
	current, err := delta.Files(fsys, folder)
	for _, f := range current {
		file := File{Name: path.Join(folder, f.Path), Partitions: []ingest.Partition{}}
		for _, name := range slices.Sorted(maps.Keys(f.Partitions)) {
			file.Partitions = append(file.Partitions, ingest.Partition{Name: name, Value: f.Partitions[name]})
		}
		files = append(files, file)
	}
	return files, true, err
}

var icebergMetadata = regexp.MustCompile(`^(v?\d+.*\.metadata\.json(\.gz)?|version-hint\.text)$`)

func (l *lister) choose(reader *ingest.Reader) Folder {
	var data, manifests, leftOut []string
	sorted := slices.Sorted(slices.Values(l.named))
	for _, name := range l.named {
		if l.isManifest(name) {
			manifests = append(manifests, name)
		} else {
			data = append(data, name)
		}
	}
	byContent := len(data)+len(l.tables) == 0
	for _, name := range l.others {
		// A numbered CSV is as likely a second download of the same rows.
		_, hasLiveFile := slices.BinarySearch(sorted, ingest.Unrotated(name))
		rotatedLog := hasLiveFile && strings.Contains(ingest.Extension(name), "json")
		if (rotatedLog || byContent && mayBeData(name)) && !manifestName.MatchString(path.Base(name)) && l.recognizes(reader, name) {
			data = append(data, name)
		} else {
			leftOut = append(leftOut, name)
		}
	}
	found := Folder{Files: l.tables}
	for _, name := range data {
		found.Files = append(found.Files, File{Name: name})
	}
	found.note("left out what describes the data: %s", manifests)
	if byContent {
		found.note("left out files that were not recognised as a table or a log: %s", leftOut)
	} else {
		found.note("left out files that are not named like CSV, TSV, JSON or Parquet: %s; a glob loads any file", leftOut)
	}
	return found
}

func (f *Folder) note(message string, names []string) {
	const listed = 5
	var shown []string
	for _, name := range names[:min(len(names), listed)] {
		shown = append(shown, ingest.Printable(name))
	}
	if len(names) > listed {
		shown = append(shown, fmt.Sprintf("and %d more", len(names)-listed))
	}
	if len(names) > 0 {
		f.Notes = append(f.Notes, fmt.Sprintf(message, strings.Join(shown, ", ")))
	}
}

var (
	manifestName = regexp.MustCompile(`(?i)(^|[-_.])(manifest|metadata|schema|datapackage|dataset_info)([-_.](summary|files))?(\.json)?$|^[0-9a-f-]{36}-manifest\.csv$`)
	// dataEnding is none, .log, or one that is part of a generated name.
	dataEnding = regexp.MustCompile(`^$|log$|\d`)
)

// mayBeData rules out names such as sales.bak and notes.txt.
func mayBeData(name string) bool {
	return dataEnding.MatchString(ingest.Extension(name)) || IsDataFile(ingest.Unrotated(name))
}

// isManifest reports a file that lists or describes the data beside it.
func (l *lister) isManifest(name string) bool {
	isJSON := func(name string) bool { return ingest.Extension(name) == ".json" }
	isNamedSo := func(name string) bool { return manifestName.MatchString(path.Base(name)) }
	switch {
	case isNamedSo(name) && (!isJSON(name) || strings.HasPrefix(path.Base(name), "manifest")):
		return len(l.named)+len(l.others)+len(l.tables) > 1
	case !isJSON(name) || len(l.named)+len(l.others) == 1:
		return false
	case !isNamedSo(name) && len(l.named) > 1000, !isNamedSo(name) && !slices.ContainsFunc(l.named, func(other string) bool { return !isJSON(other) }):
		return false
	}
	const largest = 4 << 20
	var content []byte
	if f, err := l.fsys.Open(name); err == nil {
		content, _ = io.ReadAll(io.LimitReader(f, largest)) // a fault shows when the file is loaded
		f.Close()
	}
	mentioned := func(other string) bool { return other != name && bytes.Contains(content, []byte(path.Base(other)+`"`)) }
	isObject := bytes.HasPrefix(bytes.TrimSpace(content), []byte{'{'}) && json.Valid(content)
	return isObject && (isNamedSo(name) || slices.ContainsFunc(l.named, mentioned))
}

func (l *lister) recognizes(reader *ingest.Reader, name string) bool {
	info, err := fs.Stat(l.fsys, name)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := l.fsys.Open(name)
	if err != nil {
		return true // so that the fault is reported, and not taken for a file without rows
	}
	defer f.Close()
	data, ok := f.(io.ReaderAt)
	return ok && reader.Recognizes(ingest.Input{Name: name, Data: data, Size: info.Size()})
}

// IsHidden reports the names that editors, Spark and the like give their own files.
func IsHidden(name string) bool { return strings.ContainsAny(path.Base(name)[:1], "._~") }

// IsDataFile reports whether a file in a folder is taken for a table by its name.
func IsDataFile(name string) bool {
	name = strings.ToLower(name)
	for _, suffix := range []string{".gz", ".zst", ".zstd"} {
		name = strings.TrimSuffix(name, suffix)
	}
	return slices.Contains([]string{".csv", ".tsv", ".tab", ".psv", ".json", ".jsonl", ".ndjson", ".parquet", ".pq"}, path.Ext(name))
}
