package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/render"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

func newLoadCommand() *cobra.Command {
	var (
		backend backendFlags
		reading readingFlags
		options load.Options
		seed    uint64
	)
	cmd := &cobra.Command{
		Use:   "load --store DIR [flags] TABLE FILE...",
		Short: "Add CSV, JSON, Parquet or log files to a table",
		Long: "Add CSV, TSV, JSON, Parquet or log files to a table, creating the store and the table if need be.\n" +
			"FILE may be compressed with gzip or zstd, and may be a folder, a glob, or - for standard input.\n" +
			"A load that fails leaves a store's table as it was.",
		Example: "  ifocus load --store data flights flights.parquet\n" +
			"  ifocus load --store data --timezone Europe/Berlin --type zip=text sales 'exports/**/*.csv'",
		Args: needArgs(2, "a table and the files to load, or - for standard input"),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if options.Options, err = reading.options(); err != nil {
				return err
			}
			if cmd.Flags().Changed("seed") {
				options.Seed = &seed
			}
			options.Time, options.Cluster = reading.time, reading.cluster
			return runLoad(cmd, backend, args[0], args[1:], options)
		},
	}
	backend.register(cmd)
	cmd.Flags().BoolVar(&options.Replace, "replace", false, "replace the table instead of adding to it")
	cmd.Flags().Uint64Var(&seed, "seed", 0, "draw the sample from seed `N`, so that a load can be repeated (default random)")
	reading.register(cmd)
	return cmd
}

func runLoad(cmd *cobra.Command, backend backendFlags, name string, paths []string, options load.Options) error {
	if (backend.dir == "") == (backend.url == "") {
		return errors.New("give either --store DIR or --clickhouse URL")
	}
	started, bar := time.Now(), progressBar{out: cmd.ErrOrStderr()}
	options.Stdin, options.OnProgress, options.OnWait = cmd.InOrStdin(), bar.update, waitNotice(cmd, name)
	var report load.Report
	var err error
	if backend.dir != "" {
		report, err = loadIntoStore(cmd.Context(), backend.dir, name, paths, options)
	} else {
		report, err = loadIntoClickHouse(cmd.Context(), backend.url, name, paths, options)
	}
	bar.clear()
	if err != nil {
		return err
	}
	printReport(cmd.OutOrStdout(), name, report, options, time.Since(started))
	return nil
}

func loadIntoStore(ctx context.Context, dir, name string, paths []string, options load.Options) (load.Report, error) {
	st, err := store.Create(dir)
	if err != nil {
		return load.Report{}, err
	}
	defer st.Close()
	return load.Files(ctx, st, name, paths, options)
}

func loadIntoClickHouse(ctx context.Context, url, name string, paths []string, options load.Options) (load.Report, error) {
	if options.Seed != nil {
		return load.Report{}, errors.New("--seed applies only to --store: ClickHouse draws its own sample")
	}
	config, err := clickhouse.ParseURL(url)
	if err != nil {
		return load.Report{}, err
	}
	server, err := clickhouse.New(config)
	if err != nil {
		return load.Report{}, err
	}
	defer server.Close()
	return load.Into(ctx, func(ctx context.Context) (load.Sink, error) {
		return server.Begin(ctx, name, clickhouse.WriteOptions{Replace: options.Replace})
	}, paths, options)
}

func printReport(out io.Writer, name string, report load.Report, options load.Options, took time.Duration) {
	fmt.Fprintf(out, "Loaded %s from %s into %s in %.1f s.\n",
		label.Quantity(report.Rows, "row"), label.Quantity(int64(report.Files), "file"), render.Line(name), took.Seconds())
	if report.Skipped > 0 {
		fmt.Fprintf(out, "Skipped %s.\n", label.Quantity(report.Skipped, "bad row"))
	}
	printColumns(out, report.Columns)
	printChoice(out, "Time column", report.Time, "--time", report.Created && options.Time == "")
	printChoice(out, "Cluster columns", strings.Join(report.Cluster, ","), "--cluster", report.Created && len(options.Cluster) == 0)
	for _, note := range report.Notes {
		fmt.Fprintln(out, "Note:", render.Line(note))
	}
}

func printColumns(out io.Writer, columns []table.Field) {
	const widest = 40
	width := 0
	for _, c := range columns {
		width = max(width, min(len([]rune(c.Name)), widest))
	}
	for _, c := range columns {
		fmt.Fprintf(out, "  %-*s  %s\n", width, render.Line(c.Name), c.Type)
	}
}

func printChoice(out io.Writer, what, choice, flag string, picked bool) {
	switch {
	case choice == "" && picked:
		choice = "none found (" + flag + " chooses)"
	case choice == "":
		choice = "none"
	case picked:
		choice += " (picked; " + flag + " overrides)"
	}
	fmt.Fprintf(out, "%s: %s\n", what, render.Line(choice))
}

// progressBar draws only on a terminal.
type progressBar struct {
	out io.Writer
	bar *progressbar.ProgressBar
}

func (p *progressBar) update(progress load.Progress) {
	if p.bar == nil {
		if f, ok := p.out.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) {
			return
		}
		// One byte more than there is keeps the bar up during the commit, and for a second pass.
		p.bar = progressbar.NewOptions64(progress.TotalBytes+1, progressbar.OptionSetWriter(p.out),
			progressbar.OptionSetDescription("Loading"),
			progressbar.OptionSetWidth(24), progressbar.OptionThrottle(100*time.Millisecond))
	}
	_ = p.bar.Set64(progress.Bytes) // a bar that cannot be drawn is no reason to stop
}

func (p *progressBar) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
