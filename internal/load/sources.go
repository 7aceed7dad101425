package load

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// source is a file, as long as it was when the load began.
type source struct {
	name       string
	size       int64
	partitions []ingest.Partition
	// spool holds what came from a pipe, since a load may read it several times.
	spool *os.File
}

func (s source) with(use func(io.ReaderAt) error) error {
	if s.spool != nil {
		return use(s.spool)
	}
	f, err := os.Open(s.name)
	if err != nil {
		return fileError(s.name, err)
	}
	defer func() { _ = f.Close() }()
	return use(f)
}

type sources struct {
	files   []source
	size    int64
	notes   []string
	options ingest.Options
}

// findSources returns something to close even with an error.
func findSources(ctx context.Context, paths []string, options Options) (*sources, error) {
	s, stdin := &sources{options: options.Options}, options.Stdin
	if len(paths) == 0 {
		return s, table.Invalidf("name a file, a folder or a glob to load, or - for standard input")
	}
	if stdin == nil {
		stdin = os.Stdin
	}
	for _, name := range paths {
		var err error
		if name == "-" {
			err = s.addStream(ctx, "standard input", func() (io.ReadCloser, error) { return io.NopCloser(stdin), nil })
		} else {
			err = s.addPath(ctx, name)
		}
		if err != nil {
			return s, err
		}
	}
	return s, s.dropReplaced()
}

func (s *sources) add(file source) {
	s.files = append(s.files, file)
	s.size += file.size
}

func (s *sources) addPath(ctx context.Context, name string) error {
	info, err := os.Stat(name)
	switch {
	case err != nil && strings.ContainsAny(name, "*?[{"):
		return s.addGlob(name)
	case err != nil:
		return fileError(name, err)
	case info.IsDir():
		return s.addFolder(name)
	case !info.Mode().IsRegular():
		return s.addStream(ctx, name, func() (io.ReadCloser, error) { return os.Open(name) })
	}
	s.add(source{name: name, size: info.Size()})
	return nil
}

func (s *sources) addGlob(pattern string) error {
	names, err := doublestar.FilepathGlob(pattern, doublestar.WithFilesOnly(), doublestar.WithFailOnIOErrors(), doublestar.WithNoHidden())
	if err != nil {
		return fileError(pattern, err)
	}
	if len(names) == 0 {
		return table.Invalidf("no file matches %s", ingest.Printable(pattern))
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if err := s.addRegular(name, nil); err != nil {
			return err
		}
	}
	return nil
}

func (s *sources) addFolder(folder string) error {
	found, err := ListFolder(os.DirFS(folder), ".", s.options)
	if err != nil {
		return fileError(folder, err)
	}
	if len(found.Files) == 0 {
		return table.Invalidf("the folder %s has no CSV, TSV, JSON, Parquet or log file: name other files one by one or with a glob", ingest.Printable(folder))
	}
	for _, note := range found.Notes {
		s.notes = append(s.notes, ingest.Printable(folder)+": "+note)
	}
	for _, file := range found.Files {
		if err := s.addRegular(filepath.Join(folder, file.Name), file.Partitions); err != nil {
			return err
		}
	}
	return nil
}

func (s *sources) addRegular(name string, partitions []ingest.Partition) error {
	info, err := os.Stat(name)
	if err != nil {
		return fileError(name, err)
	}
	if !info.Mode().IsRegular() {
		return fileError(name, errors.New("not a regular file"))
	}
	s.add(source{name: name, size: info.Size(), partitions: partitions})
	return nil
}

func (s *sources) addStream(ctx context.Context, name string, open func() (io.ReadCloser, error)) error {
	spool, err := os.CreateTemp("", "ifocus-load-*")
	if err != nil {
		return fmt.Errorf("cannot keep a copy of %s, set TMPDIR to a folder with room: %w", name, err)
	}
	// Where an open file can be removed, not even a kill leaves it behind.
	_ = os.Remove(spool.Name())
	s.add(source{name: name, spool: spool})

	// Reading a pipe cannot be interrupted, so a cancelled load leaves the copy to end by itself.
	var size int64
	copied := make(chan error, 1)
	go func() {
		stream, err := open()
		if err == nil {
			size, err = io.Copy(spool, stream)
			_ = stream.Close()
		}
		copied <- err
	}()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case err := <-copied:
		if err != nil {
			return fmt.Errorf("cannot copy %s to %s: %w", name, os.TempDir(), err)
		}
	}
	s.files[len(s.files)-1].size = size
	s.size += size
	return nil
}

func (s *sources) close() {
	for _, file := range s.files {
		if file.spool != nil {
			_ = file.spool.Close()
			_ = os.Remove(file.spool.Name())
		}
	}
}

func fileError(name string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok && cause.Path == name {
		err = cause.Err
	}
	return &ingest.FileError{File: name, Err: err}
}
