// Package load puts files into a table, all of them or nothing: after an error the
// table is as it was. It picks a new table's time and cluster columns from the first
// rows, unless they are named, and never changes those of a table that it adds to.
package load

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Sink is one change to a table, which takes effect at Commit.
type Sink interface {
	// Info describes the table, and reports whether it exists and is kept.
	Info() (table.Info, bool)
	// SetLayout is called once for a new or replaced table, before Append.
	SetLayout(time string, cluster []string) error
	// Append must not keep the batch.
	Append(*table.Batch) error
	Commit() error
	// Abort undoes everything. After Commit it does nothing.
	Abort()
}

// Options says how to read the files and lay out the table.
type Options struct {
	ingest.Options
	Replace bool
	// Time and Cluster name the columns that order a new table. They are picked if empty.
	Time        string
	Cluster     []string
	Seed        *uint64
	SegmentRows int
	// Stdin is read for the path "-". The default is os.Stdin.
	Stdin      io.Reader
	OnProgress func(Progress)
	// OnWait is called when another writer has the table.
	OnWait func()
}

// Progress says how far a load is. It starts over if the files must be read again.
type Progress struct {
	Bytes, TotalBytes int64
}

// Report describes a finished load.
type Report struct {
	ingest.Summary
	Layout
	Files int
	// Created says that the table is new or was replaced.
	Created bool
}

// Into loads files, folders and globs into the sink that begin returns. If
// late rows change how early ones must be read, it aborts and begins again.
func Into(ctx context.Context, begin func(context.Context) (Sink, error), paths []string, options Options) (Report, error) {
	options.Options = WithTimeColumn(options.Options, options.Time)
	if err := options.Validate(); err != nil {
		return Report{}, err
	}
	sources, err := findSources(ctx, paths, options)
	defer sources.close()
	if err != nil {
		return Report{}, err
	}
	l := loader{sources: sources, options: options}
	for {
		sink, err := begin(ctx)
		if err != nil {
			return Report{}, err
		}
		if report, err := l.attempt(ctx, sink); !errors.Is(err, ingest.ErrRestart) {
			return report, err
		}
	}
}

// WithTimeColumn returns options under which the named column is read as times.
func WithTimeColumn(options ingest.Options, name string) ingest.Options {
	if name != "" {
		types := map[string]string{name: string(table.Time)}
		maps.Copy(types, options.Types)
		options.Types = types
	}
	return options
}

type loader struct {
	// reader outlives an attempt, with what it has learned.
	reader  *ingest.Reader
	zone    string
	sources *sources
	options Options
}

func (l *loader) attempt(ctx context.Context, sink Sink) (Report, error) {
	defer sink.Abort()
	if err := l.prepareReader(sink); err != nil {
		return Report{}, err
	}
	info, kept := sink.Info()
	report := Report{Layout: Layout{Time: info.Time, Cluster: info.Cluster}, Files: len(l.sources.files), Created: !kept}
	var err error
	if kept {
		err = l.checkLayout(info)
	} else {
		info.Columns = nil
		report.Layout, err = l.layOut(ctx, sink)
	}
	if err != nil {
		return Report{}, err
	}
	if err := l.readAll(ctx, info.Fields(), sink.Append, l.options.OnProgress); err != nil {
		return Report{}, err
	}
	if report.Summary, err = l.reader.Finish(); err != nil {
		return Report{}, err
	}
	if len(report.Unused) > 0 {
		return Report{}, unknownColumn(report.Unused[0], report.Columns)
	}
	report.Notes = append(slices.Clip(l.sources.notes), report.Notes...)
	if l.zone != l.options.TimeZone {
		report.Notes = append(report.Notes, "times without a zone are read in the table's zone, "+l.zone+"; --timezone overrides")
	}
	if err := ctx.Err(); err != nil {
		return Report{}, err
	}
	return report, sink.Commit()
}

func (l *loader) prepareReader(sink Sink) error {
	options := l.options.Options
	err := consultTable(sink, &options)
	if err != nil || l.reader != nil && options.TimeZone == l.zone && options.FirstRelease == l.reader.FirstRelease {
		return err
	}
	l.zone = options.TimeZone
	l.reader, err = ingest.NewReader(options)
	return err
}

func (l *loader) layOut(ctx context.Context, sink Sink) (Layout, error) {
	var sample Sample
	if err := l.readAll(ctx, nil, sample.Add, nil); err != nil && !errors.Is(err, ErrSampleFull) {
		return Layout{}, err
	}
	if sample.Empty() {
		return Layout{}, table.Invalidf("there is nothing to load: found neither rows nor column names in %s", ingest.Printable(l.sources.files[0].name))
	}
	layout, err := sample.Layout(l.options.Time, l.options.Cluster)
	if err != nil {
		return Layout{}, err
	}
	return layout, sink.SetLayout(layout.Time, layout.Cluster)
}

// checkLayout refuses to ignore a layout that differs from the table's.
func (l *loader) checkLayout(info table.Info) error {
	const advice = "load all files anew with --replace to change that"
	if name := l.options.Time; name != "" && !strings.EqualFold(name, info.Time) {
		return table.Invalidf("the table's time column is %q, not %q: %s", info.Time, name, advice)
	}
	if names := l.options.Cluster; len(names) > 0 && !slices.EqualFunc(names, info.Cluster, strings.EqualFold) {
		return table.Invalidf("the table is clustered by %q, not %q: %s", info.Cluster, names, advice)
	}
	return nil
}

func (l *loader) readAll(ctx context.Context, stored []table.Field, emit func(*table.Batch) error, onProgress func(Progress)) error {
	if err := l.reader.Start(stored, nil); err != nil {
		return err
	}
	var before int64
	for _, source := range l.sources.files {
		in := ingest.Input{Name: source.name, Size: source.size, Partitions: source.partitions}
		if onProgress != nil {
			in.OnProgress = func(done int64) { onProgress(Progress{Bytes: before + done, TotalBytes: l.sources.size}) }
		}
		err := source.with(func(data io.ReaderAt) error {
			in.Data = data
			_, err := l.reader.Read(ctx, in, emit)
			return err
		})
		if err != nil {
			return err
		}
		before += source.size
	}
	return nil
}
