// Package preview shows how the start of a file would be loaded, and writes nothing.
// Later rows and other files may still widen a column's type.
package preview

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"time"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	shownRows = 5
	// readRows is how many rows decide the types.
	readRows      = 20_000
	maxValueRunes = 200
)

var errEnough = errors.New("enough rows were read")

// Preview is the first rows of the newest of some files.
type Preview struct {
	File    string        `json:"file"`
	Files   int           `json:"files"`
	Columns []table.Field `json:"columns"`
	// Rows has each row's values as text, by column. It leaves out nulls.
	Rows  []map[string]string `json:"rows"`
	Notes []string            `json:"notes"`
}

// Files previews the newest file that is not empty among those that the globs match.
func Files(ctx context.Context, files fs.FS, globs []string, options ingest.Options) (*Preview, error) {
	found, err := matches(files, globs, options)
	if err != nil {
		return nil, table.Invalidf("%w", err)
	}
	p := &Preview{}
	var in ingest.Input
	var newest time.Time
	for _, name := range slices.Sorted(maps.Keys(found)) {
		info, err := fs.Stat(files, name)
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		p.Files++
		if info.Size() > 0 && (p.File == "" || info.ModTime().After(newest)) {
			p.File, newest = name, info.ModTime()
			in = ingest.Input{Name: name, Size: info.Size(), Partitions: found[name]}
		}
	}
	if p.File == "" {
		return nil, table.Invalidf("no file with rows matches yet: correct the pattern, or save and add the files later")
	}
	file, err := files.Open(p.File)
	if err != nil {
		return nil, table.Invalidf("the file must be readable by Grafana's user: %w", err)
	}
	defer file.Close()
	data, ok := file.(io.ReaderAt)
	if !ok {
		return nil, table.Invalidf("%s is not a regular file", p.File)
	}
	in.Data = data
	reader, err := ingest.NewReader(options)
	if err != nil {
		return nil, err
	}
	for {
		err := p.read(ctx, reader, in)
		if !errors.Is(err, ingest.ErrRestart) {
			return p, err
		}
	}
}

// matches maps files to their partitions. It takes a folder for the data files under it, as a watch does.
func matches(files fs.FS, globs []string, options ingest.Options) (map[string][]ingest.Partition, error) {
	found := map[string][]ingest.Partition{}
	for _, glob := range globs {
		glob = path.Clean(glob)
		if info, err := fs.Stat(files, glob); err == nil && info.IsDir() {
			folder, err := load.ListFolder(files, glob, options)
			if err != nil {
				return nil, err
			}
			for _, file := range folder.Files {
				found[file.Name] = file.Partitions
			}
			continue
		}
		names, err := doublestar.Glob(files, glob, doublestar.WithNoFollow(), doublestar.WithNoHidden())
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			found[name] = nil
		}
	}
	return found, nil
}

func (p *Preview) read(ctx context.Context, reader *ingest.Reader, in ingest.Input) error {
	if err := reader.Start(nil, nil); err != nil {
		return err
	}
	p.Rows = []map[string]string{}
	rows := 0
	_, err := reader.Read(ctx, in, func(batch *table.Batch) error {
		p.keep(batch)
		rows += batch.Rows
		if rows >= readRows {
			return errEnough
		}
		return nil
	})
	if err != nil && !errors.Is(err, errEnough) {
		return err
	}
	summary, err := reader.Finish()
	p.Columns, p.Notes = summary.Columns, summary.Notes
	return err
}

func (p *Preview) keep(batch *table.Batch) {
	for row := range min(batch.Rows, shownRows-len(p.Rows)) {
		texts := map[string]string{}
		for i := range batch.Vectors {
			if value := batch.Vectors[i].Value(row); value != nil {
				text := []rune(table.Format(value))
				texts[batch.Vectors[i].Name] = string(text[:min(len(text), maxValueRunes)])
			}
		}
		p.Rows = append(p.Rows, texts)
	}
}
