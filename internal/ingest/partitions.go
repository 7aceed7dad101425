package ingest

import (
	"net/url"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
)

// Partition is a column that has one value in a whole file. An empty value is null.
type Partition struct{ Name, Value string }

var hiveFolder = regexp.MustCompile(`^([\pL_][\pL\d_.% -]*)=(.*)$`)

// hivePartitions reads the folders of a path such as region=eu/dt=2024-05-06/part.parquet.
func hivePartitions(name string) []Partition {
	unescape := func(text string) string {
		if plain, err := url.PathUnescape(text); err == nil {
			text = plain
		}
		return strings.ToValidUTF8(text, "\ufffd")
	}
	var partitions []Partition
	for folder := range strings.SplitSeq(path.Dir(filepath.ToSlash(name)), "/") {
		match := hiveFolder.FindStringSubmatch(folder)
		if match == nil {
			continue
		}
		p := Partition{unescape(match[1]), unescape(match[2])}
		if p.Value == "__HIVE_DEFAULT_PARTITION__" {
			p.Value = ""
		}
		partitions = append(slices.DeleteFunc(partitions, func(outer Partition) bool { return outer.Name == p.Name }), p)
	}
	return partitions
}

// addPartitions adds the columns that the file does not have itself.
func (f *fileReader) addPartitions(p *piece) {
	for _, partition := range f.partitions {
		if slices.ContainsFunc(p.Names, func(name string) bool { return fold(name) == fold(partition.Name) }) {
			continue
		}
		i, value := p.AddColumn(partition.Name), p.Add(partition.Value, format.Written)
		for range p.rows {
			p.Columns[i] = append(p.Columns[i], value)
		}
	}
}
