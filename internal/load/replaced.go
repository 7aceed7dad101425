package load

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// enclosingTable is a Delta table that some of a load's files lie in.
type enclosingTable struct {
	// current has the partitions of its current files, by their absolute paths.
	current map[string][]ingest.Partition
	err     error
}

// dropReplaced keeps a glob, or a folder inside a table, from loading files that
// the table has replaced. One file by itself is loaded as it is.
func (s *sources) dropReplaced() error {
	if len(s.files) < 2 {
		return nil
	}
	all, tables := s.files, map[string]*enclosingTable{}
	s.files, s.size = nil, 0
	for _, file := range all {
		if name, err := filepath.Abs(file.name); err == nil && file.spool == nil && file.partitions == nil && ingest.Extension(name) == ".parquet" {
			if t := findTable(filepath.Dir(name), tables); t != nil && t.err != nil {
				return t.err
			} else if t != nil {
				file.partitions = t.current[name]
				if file.partitions == nil {
					continue
				}
			}
		}
		s.add(file)
	}
	if len(s.files) == 0 {
		return table.Invalidf("the files are no longer part of their Delta table: load the table's folder")
	} else if dropped := len(all) - len(s.files); dropped > 0 {
		s.notes = append(s.notes, fmt.Sprintf("left out files that are not a current part of their Delta table (%d)", dropped))
	}
	return nil
}

// findTable returns nil if neither the folder nor one above it is a table.
func findTable(folder string, known map[string]*enclosingTable) *enclosingTable {
	t, seen := known[folder]
	if seen {
		return t
	}
	files, isTable, err := tableFiles(os.DirFS(folder), ".")
	switch parent := filepath.Dir(folder); {
	case err != nil:
		t = &enclosingTable{err: fileError(folder, err)}
	case isTable:
		t = &enclosingTable{current: map[string][]ingest.Partition{}}
		for _, file := range files {
			t.current[filepath.Join(folder, file.Name)] = file.Partitions
		}
	case parent != folder:
		t = findTable(parent, known)
	}
	known[folder] = t
	return t
}
