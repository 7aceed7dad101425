package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/render"
	"github.com/ifocus/ifocus-datasource/internal/watch"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

func newWatchCommand() *cobra.Command {
	var (
		dir     string
		once    bool
		reading readingFlags
		config  watch.Config
	)
	options := watch.Options{Flags: true, Verify: true}
	cmd := &cobra.Command{
		Use:   "watch --store DIR [flags] TABLE GLOB...",
		Short: "Keep a table equal to the files that globs match",
		Long: "Keep a table equal to some files: add new files and new lines, and follow rotated, replaced and deleted files.\n" +
			"Quote each glob, or the shell replaces it by the files that exist now.",
		Example: "  ifocus watch --store data --keep --retention 30d requests 'logs/*.jsonl'",
		Args:    needArgs(2, "a table and the globs or folders to watch"),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if options.Interval <= 0 {
				return errors.New("--interval must be above zero, as in --interval 5s")
			}
			if config.Options, err = reading.options(); err != nil {
				return err
			}
			config.StopAtBadRows = config.Keep && cmd.Flags().Changed("skip-bad-rows") && !config.SkipBadRows
			config.Table, config.TimeColumn, config.Cluster = args[0], reading.time, reading.cluster
			if options.Prefix, config.Globs, err = rootGlobs(args[1:]); err != nil {
				return err
			}
			return runWatch(cmd, dir, config, options, once)
		},
	}
	requireStore(cmd, &dir)
	cmd.Flags().StringVar(&config.Retention, "retention", "", "drop rows older than `AGE`, such as 12h or 30d")
	cmd.Flags().BoolVar(&config.Keep, "keep", false, "for logs: rows outlive their files until the retention ends, and bad lines are skipped")
	cmd.Flags().DurationVar(&options.Interval, "interval", 2*time.Second, "the `PAUSE` between two looks at the files")
	cmd.Flags().BoolVar(&once, "once", false, "bring the table up to date and exit")
	reading.register(cmd)
	return cmd
}

// rootGlobs makes globs relative to the root of the file system, so that they
// mean the same files wherever the command is started next.
func rootGlobs(globs []string) (root string, rooted []string, err error) {
	here, err := os.Getwd()
	if err != nil {
		return "", nil, err
	}
	for _, glob := range globs {
		volume, base := filepath.VolumeName(glob), "/"
		if !filepath.IsAbs(glob) {
			volume = filepath.VolumeName(here)
			base = watch.EscapeGlob(filepath.ToSlash(here[len(volume):]))
			// A folder is looked up by its plain name.
			if info, err := os.Stat(glob); err == nil && info.IsDir() {
				base = filepath.ToSlash(here[len(volume):])
			}
		}
		if root != "" && root != volume+"/" {
			return "", nil, errors.New("the globs of one table must be on one drive")
		}
		root = volume + "/"
		rooted = append(rooted, path.Join(base, filepath.ToSlash(strings.TrimPrefix(glob, volume)))[1:])
	}
	return root, rooted, nil
}

func runWatch(cmd *cobra.Command, dir string, config watch.Config, options watch.Options, once bool) error {
	st, err := store.Create(dir)
	if err != nil {
		return err
	}
	defer st.Close()
	files, printer := os.DirFS(options.Prefix), statusPrinter{cmd: cmd}
	if once {
		status, err := watch.Once(cmd.Context(), st, files, config, options)
		if err != nil {
			return err
		}
		if status.Error == "" || status.Files > 0 {
			printer.printTable(status)
		}
		if problem := cmp.Or(status.Error, status.Behind); problem != "" {
			return errors.New(problem)
		}
		return nil
	}
	options.OnChange = printer.print
	watcher, err := watch.Start(st, files, config, options)
	if err != nil {
		return err
	}
	<-cmd.Context().Done()
	watcher.Stop()
	return nil
}

// statusPrinter tells what is new in each status.
type statusPrinter struct {
	cmd  *cobra.Command
	last watch.Status
}

func (p *statusPrinter) print(status watch.Status) {
	logger := hclog.FromContext(p.cmd.Context())
	if status.Error != "" && status.Error != p.last.Error {
		logger.Error(render.Line(status.Error))
	} else if status.Error == "" && p.last.Error != "" {
		logger.Info("all files are loaded")
	}
	p.printTable(status)
	p.last = status
}

func (p *statusPrinter) printTable(status watch.Status) {
	out := p.cmd.OutOrStdout()
	if status.Rows != p.last.Rows || status.Files != p.last.Files {
		fmt.Fprintf(out, "%s has %s from %s.\n", render.Line(status.Table), label.Quantity(status.Rows, "row"), label.Quantity(int64(status.Files), "file"))
	}
	if status.Skipped > p.last.Skipped {
		fmt.Fprintf(out, "Skipped %s so far.\n", label.Quantity(status.Skipped, "bad row"))
	}
	if info := status.Info; len(info.Columns) > 0 && !slices.Equal(info.Columns, p.last.Info.Columns) {
		printColumns(out, info.Fields())
		printChoice(out, "Time column", info.Time, "", false)
		printChoice(out, "Cluster columns", strings.Join(info.Cluster, ","), "", false)
	}
	for _, note := range status.Notes {
		if !slices.Contains(p.last.Notes, note) {
			fmt.Fprintln(out, "Note:", render.Line(note))
		}
	}
}
