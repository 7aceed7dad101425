package load

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// source is a file, as long as it was when the load began.
type source struct {
	name string
	size int64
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
	ignored []string
}

// findSources returns something to close even with an error.
func findSources(ctx context.Context, paths []string, stdin io.Reader) (*sources, error) {
	s := &sources{}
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
	return s, nil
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
	return s.addRegular(slices.Compact(names))
}

func (s *sources) addFolder(folder string) error {
	var names []string
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case IsHidden(name) && entry.IsDir():
			return fs.SkipDir
		case IsHidden(name) || entry.IsDir():
		case IsDataFile(name):
			names = append(names, filepath.Join(folder, name))
		default:
			s.ignored = append(s.ignored, filepath.Join(folder, name))
		}
		return nil
	})
	if err != nil {
		return fileError(folder, err)
	}
	if len(names) == 0 {
		return table.Invalidf("the folder %s has no CSV, TSV, JSON or Parquet file: name other files one by one or with a glob", ingest.Printable(folder))
	}
	return s.addRegular(names)
}

func (s *sources) addRegular(names []string) error {
	for _, name := range names {
		info, err := os.Stat(name)
		if err != nil {
			return fileError(name, err)
		}
		if !info.Mode().IsRegular() {
			return fileError(name, errors.New("not a regular file"))
		}
		s.add(source{name: name, size: info.Size()})
	}
	return nil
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

func (s *sources) notes() []string {
	if len(s.ignored) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("left out files that are not named like CSV, TSV, JSON or Parquet (%d), such as %s", len(s.ignored), ingest.Printable(s.ignored[0]))}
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
