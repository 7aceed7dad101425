package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
)

// readingFlags are what load and watch share: how to read files and lay out a table.
type readingFlags struct {
	ingest.Options
	types   []string
	time    string
	cluster []string
}

func (f *readingFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.time, "time", "", "the `COLUMN` that a dashboard's time range applies to (default picked)")
	flags.StringSliceVar(&f.cluster, "cluster", nil, "the `COLUMNS` that you usually group by, as A,B (default picked)")
	flags.StringArrayVar(&f.types, "type", nil, "set `COLUMN=TYPE` to text, integer, float, boolean, time or skip; may be repeated")
	flags.BoolVar(&f.SkipBadRows, "skip-bad-rows", false, "skip and count rows that cannot be read, instead of stopping")
	flags.StringVar(&f.TimeZone, "timezone", "", "the `ZONE` of times that name none, such as Europe/Berlin (default UTC)")
	flags.StringVar(&f.TimeLayout, "time-layout", "", "how times are written: a `LAYOUT` such as '%d/%m/%Y %H:%M', unix, unix_ms, unix_us, unix_ns or excel")
	flags.StringVar(&f.DateOrder, "date-order", "", "the `ORDER` in dates such as 03/04/2024: dmy, mdy or ymd")
	flags.StringVar(&f.Decimal, "decimal", "", "the decimal `MARK`: point or comma")
	flags.StringVar(&f.Format, "format", "", "the files' `FORMAT`: "+strings.Join(ingest.Formats(), ", ")+" (default detected)")
	flags.StringVar(&f.Pattern, "pattern", "", "read each line with a `REGEXP` whose named groups are the columns, as in '(?P<time>\\S+) (?P<message>.*)'")
	flags.StringVar(&f.RowsAt, "rows-at", "", "the dotted `PATH` of the JSON array that holds the rows (default detected)")
	flags.StringArrayVar(&f.Null, "null", nil, "read `WORD` as null in any column; may be repeated")
	flags.StringVar(&f.Delimiter, "delimiter", "", "the `CHARACTER` between fields, or tab (default detected)")
	flags.StringVar(&f.Encoding, "encoding", "", "the text's `ENCODING`, such as windows-1251 (default UTF-8, UTF-16 or Windows-1252)")
	flags.IntVar(&f.SkipLines, "skip-lines", 0, "skip `N` lines above the header (default detected)")
	flags.BoolVar(&f.Header, "header", false, "the first row has the column names, even if they look like data")
	flags.BoolVar(&f.NoHeader, "no-header", false, "the first row is data; the columns are column1, column2 and so on")
	flags.BoolVar(&f.NoQuotes, "no-quotes", false, "quotes are ordinary characters")
	flags.StringVar(&f.Escape, "escape", "", "the `STYLE` of escapes in fields: backslash or none (default detected)")
	flags.BoolVar(&f.KeepTotals, "keep-totals", false, "load a first or last row that holds the totals of the others")
}

func (f *readingFlags) options() (ingest.Options, error) {
	options := f.Options
	for _, pair := range f.types {
		at := strings.LastIndexByte(pair, '=')
		if at < 1 {
			return options, fmt.Errorf("--type must be COLUMN=TYPE, as in --type zip=text, not %q", pair)
		}
		if options.Types == nil {
			options.Types = map[string]string{}
		}
		options.Types[pair[:at]] = pair[at+1:]
	}
	return options, options.Validate()
}

func needArgs(n int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < n {
			return fmt.Errorf("name %s; see `%s --help`", what, cmd.CommandPath())
		}
		return nil
	}
}
