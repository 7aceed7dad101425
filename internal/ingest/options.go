package ingest

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Limits that turn a file of the wrong kind into a quick error.
const (
	MaxRowBytes = 16 << 20
	MaxColumns  = format.MaxColumns
)

// ErrTooManyColumns is matched by the error of a file that passes MaxColumns.
var ErrTooManyColumns = format.ErrTooManyColumns

// Options overrides what is otherwise detected. The zero value detects everything.
type Options struct {
	// Format is one of Formats.
	Format    string `json:"format,omitempty"`
	Delimiter string `json:"delimiter,omitempty"`
	// Encoding is a label of the WHATWG Encoding Standard, such as windows-1251.
	Encoding string `json:"encoding,omitempty"`
	// Decimal is point or comma.
	Decimal string `json:"decimal,omitempty"`
	// DateOrder is dmy, mdy or ymd.
	DateOrder string `json:"dateOrder,omitempty"`
	// TimeZone is the IANA zone of times that name none. The default is UTC.
	TimeZone   string `json:"timeZone,omitempty"`
	TimeLayout string `json:"timeLayout,omitempty"`
	// Types maps column names, in any letter case, to a type or to "skip".
	Types       map[string]string `json:"types,omitempty"`
	SkipLines   int               `json:"skipLines,omitempty"`
	Header      bool              `json:"header,omitempty"`
	NoHeader    bool              `json:"noHeader,omitempty"`
	NoQuotes    bool              `json:"noQuotes,omitempty"`
	SkipBadRows bool              `json:"skipBadRows,omitempty"`
	// Pattern is a regular expression for each line, whose named groups are the columns.
	Pattern string `json:"pattern,omitempty"`
	// Null lists words that are null in any column.
	Null []string `json:"null,omitempty"`
	// Escape is backslash or none.
	Escape string `json:"escape,omitempty"`
	// RowsAt is the dotted path of the JSON array that holds the rows.
	RowsAt     string `json:"rowsAt,omitempty"`
	KeepTotals bool   `json:"keepTotals,omitempty"`
	// FirstRelease is for a table that the first release made. It gets no column
	// that that release would not have made, and keeps its columns' types.
	FirstRelease bool `json:"-"`
}

// Formats lists what Options.Format may name.
func Formats() []string { return slices.Sorted(slices.Values(append(format.Names(), "parquet"))) }

// skipped is the type of a column that is left out.
const skipped table.Type = "skip"

var typeNames = map[string]table.Type{
	"text": table.Text, "string": table.Text, "integer": table.Int, "int": table.Int, "float": table.Float,
	"number": table.Float, "boolean": table.Bool, "bool": table.Bool, "time": table.Time, "skip": skipped,
}

// settings are checked Options.
type settings struct {
	Options
	// text has the options that decide how a text file is taken apart.
	text        format.Options
	nulls       map[string]bool
	encoding    encoding.Encoding
	conventions notation.Convention
	zone        *time.Location
	types       map[string]table.Type // by folded name
}

// Validate reports the first option that is not understood.
func (o Options) Validate() error {
	_, err := o.check()
	return err
}

func (o Options) check() (*settings, error) {
	s := &settings{Options: o, types: map[string]table.Type{}, nulls: map[string]bool{}}
	s.Format = strings.ToLower(o.Format)
	s.text = format.Options{
		Format: s.Format, RowsAt: o.RowsAt, HeaderIsFirst: o.SkipLines > 0, Header: o.Header, NoHeader: o.NoHeader,
		NoQuotes: o.NoQuotes, SkipBadRows: o.SkipBadRows, FirstRelease: o.FirstRelease, Wanted: s.wanted,
	}
	for _, word := range o.Null {
		s.nulls[strings.TrimSpace(word)] = true
	}
	for _, step := range []func() error{s.checkDialect, s.checkRows, s.checkEncoding, s.checkConventions, s.checkTimes, s.checkTypes} {
		if err := step(); err != nil {
			return nil, table.Invalidf("%w", err)
		}
	}
	return s, nil
}

func (s *settings) checkDialect() error {
	switch {
	case s.Format != "" && !slices.Contains(Formats(), s.Format):
		return fmt.Errorf("--format must be one of %s, not %q", strings.Join(Formats(), ", "), s.Format)
	case s.SkipLines < 0:
		return fmt.Errorf("--skip-lines must be 0 or more, not %d", s.SkipLines)
	case s.Header && s.NoHeader:
		return fmt.Errorf("--header contradicts --no-header")
	}
	switch d := s.Delimiter; {
	case d == "tab" || d == `\t` || d == "" && s.Format == "tsv":
		s.text.Delimiter = '\t'
	case len(d) == 1 && d[0] < utf8.RuneSelf && !strings.Contains("\"\r\n\x00", d):
		s.text.Delimiter = d[0]
	case d != "":
		return fmt.Errorf("--delimiter must be one ASCII character or the word tab, not %q", d)
	}
	return nil
}

func (s *settings) checkRows() (err error) {
	var ok bool
	s.text.Escape, ok = map[string]format.Escape{"": format.EscapeUnknown, "none": format.EscapeNone, "backslash": format.EscapeAll, `\`: format.EscapeAll}[fold(s.Escape)]
	switch {
	case !ok:
		return fmt.Errorf("--escape must be backslash or none, not %q", s.Escape)
	case s.Pattern == "":
		return nil
	case s.Format != "" || s.RowsAt != "":
		return errors.New("--pattern says how to read each line, so leave out --format and --rows-at")
	}
	if s.text.Pattern, err = regexp.Compile(s.Pattern); err != nil {
		return fmt.Errorf("--pattern must be a regular expression in Go's syntax: %w", err)
	}
	if strings.Join(s.text.Pattern.SubexpNames(), "") == "" {
		return errors.New(`--pattern needs a named group for each column, as in '(?P<time>\S+) (?P<message>.*)'`)
	}
	return nil
}

func (s *settings) checkEncoding() (err error) {
	if s.Encoding == "" {
		return nil
	}
	if s.encoding, err = htmlindex.Get(s.Encoding); err != nil {
		return fmt.Errorf("--encoding must be a name such as utf-8, utf-16le, windows-1251, shift_jis or gbk, not %q", s.Encoding)
	}
	return nil
}

func (s *settings) checkConventions() error {
	decimal, ok := map[string]notation.Convention{"": 0, "point": notation.Point, ".": notation.Point, "comma": notation.Comma, ",": notation.Comma}[fold(s.Decimal)]
	if !ok {
		return fmt.Errorf("--decimal must be point or comma, not %q", s.Decimal)
	}
	order, ok := map[string]notation.Convention{"": 0, "ymd": 0, "dmy": notation.DayFirst, "mdy": notation.MonthFirst}[fold(s.DateOrder)]
	if !ok {
		return fmt.Errorf("--date-order must be dmy, mdy or ymd, not %q", s.DateOrder)
	}
	s.conventions = decimal | order
	return nil
}

func (s *settings) checkTimes() (err error) {
	if s.zone, err = time.LoadLocation(s.TimeZone); err != nil {
		return fmt.Errorf("--timezone must be a name such as Europe/Berlin or UTC, not %q", s.TimeZone)
	}
	if s.TimeLayout != "" && !notation.ValidLayout(s.TimeLayout) {
		return fmt.Errorf("--time-layout must be a pattern such as '%%d/%%m/%%Y %%H:%%M', a Go layout, "+
			"unix, unix_ms, unix_us, unix_ns or excel, not %q", s.TimeLayout)
	}
	return nil
}

func (s *settings) checkTypes() error {
	for name, typeName := range s.Types {
		typ, ok := typeNames[fold(typeName)]
		if !ok {
			return fmt.Errorf("--type of column %q must be text, integer, float, boolean, time or skip, not %q", name, typeName)
		}
		if other, twice := s.types[fold(name)]; twice && other != typ {
			return fmt.Errorf("column %q is given two types", fold(name))
		}
		s.types[fold(name)] = typ
	}
	return nil
}

func (s *settings) wanted(name string) bool {
	return len(s.types) == 0 || s.types[fold(name)] != skipped
}

func fold(name string) string { return strings.ToLower(strings.TrimSpace(name)) }
