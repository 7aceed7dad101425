package main

import (
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/tests/markdown"
)

// awkwardFile is a small file that could take much memory.
type awkwardFile struct {
	title, name string
	lines       int
	line        func(n int) string
}

func awkwardFiles() []awkwardFile {
	long, random := strings.Repeat("x", 1<<20), rand.New(rand.NewPCG(1, 1))
	sparse := func(int) string {
		first := random.IntN(398)
		second := first + 1 + random.IntN(398-first)
		return fmt.Sprintf(`{"k%d":%d,"k%d":%d,"k%d":%d}`, first, random.IntN(1000), second, random.IntN(1000), second+1+random.IntN(399-second), random.IntN(1000))
	}
	return []awkwardFile{
		{"gzip of distinct texts of 1 MiB", "long.jsonl.gz", 3800, func(n int) string { return fmt.Sprintf(`{"text":"%d%s"}`, n, long) }},
		{"JSON whose keys never repeat", "unique.jsonl", 290_000, func(n int) string { return fmt.Sprintf(`{"k%d":1}`, n) }},
		{"JSON with 3 keys a line out of 400", "sparse.jsonl", 1_030_000, sparse},
	}
}

// reportAwkward loads one in so many of each file's lines.
func (b bench) reportAwkward(ctx context.Context, out io.Writer, oneIn int) error {
	megabytes := func(n int64) string { return fmt.Sprintf("%.1f MB", float64(n)/1e6) }
	var rows [][]string
	for _, f := range awkwardFiles() {
		path := filepath.Join(b.dir, f.name)
		size, err := f.write(path, f.lines/oneIn)
		if err != nil {
			return err
		}
		stop := watchHeap()
		info, err := b.loadStore(ctx, []string{path})
		peak, store := stop(), megabytes(info.Bytes)
		if errors.Is(err, ingest.ErrTooManyColumns) {
			store, err = "refused", nil
		}
		if err := errors.Join(err, os.RemoveAll(b.scratch())); err != nil {
			return err
		}
		rows = append(rows, []string{f.title, megabytes(size), fmt.Sprintf("%d MiB", peak>>20), store})
	}
	fmt.Fprintf(out, "### Awkward files\n\n%s\n", markdown.Table([]string{"Input", "File", "Peak heap", "Store"}, rows))
	return nil
}

func (f awkwardFile) write(path string, lines int) (size int64, err error) {
	file, err := os.Create(path)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	text, finish := bufio.NewWriter(file), func() error { return nil }
	if strings.HasSuffix(path, ".gz") {
		packed := gzip.NewWriter(file)
		text, finish = bufio.NewWriter(packed), packed.Close
	}
	for n := range lines {
		fmt.Fprintln(text, f.line(n))
	}
	if err := errors.Join(text.Flush(), finish()); err != nil {
		return 0, err
	}
	return file.Seek(0, io.SeekCurrent)
}
