package ingest

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/ifocus/ifocus-datasource/internal/ingest/cell"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Limits that turn a file of the wrong kind into a quick error.
const (
	MaxRowBytes  = 16 << 20
	MaxColumns   = 4096
	MaxJSONDepth = 128
)

// Options overrides what is otherwise detected. The zero value detects everything.
type Options struct {
	// Format is csv, tsv, json, jsonl or parquet.
	Format    string `json:"format,omitempty"`
	Delimiter string `json:"delimiter,omitempty"`
	// Encoding is a label of the WHATWG Encoding Standard, such as windows-1251.
	Encoding string `json:"encoding,omitempty"`
	// Decimal is point or comma.
	Decimal string `json:"decimal,omitempty"`
	// DateOrder is dmy or mdy.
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
}

// skipped is the type of a column that is left out.
const skipped table.Type = "skip"

var typeNames = map[string]table.Type{
	"text": table.Text, "string": table.Text, "integer": table.Int, "int": table.Int, "float": table.Float,
	"number": table.Float, "boolean": table.Bool, "bool": table.Bool, "time": table.Time, "skip": skipped,
}

// settings are checked Options.
type settings struct {
	Options
	delimiter   byte
	encoding    encoding.Encoding
	conventions cell.Convention
	zone        *time.Location
	types       map[string]table.Type // by folded name
}

// Validate reports the first option that is not understood.
func (o Options) Validate() error {
	_, err := o.check()
	return err
}

func (o Options) check() (*settings, error) {
	s := &settings{Options: o, types: map[string]table.Type{}}
	s.Format = strings.ToLower(o.Format)
	for _, step := range []func() error{s.checkDialect, s.checkEncoding, s.checkConventions, s.checkTimes, s.checkTypes} {
		if err := step(); err != nil {
			return nil, table.Invalidf("%w", err)
		}
	}
	return s, nil
}

func (s *settings) checkDialect() error {
	switch {
	case !slices.Contains([]string{"", "csv", "tsv", "json", "jsonl", "ndjson", "parquet"}, s.Format):
		return fmt.Errorf("--format must be csv, tsv, json, jsonl or parquet, not %q", s.Format)
	case s.SkipLines < 0:
		return fmt.Errorf("--skip-lines must be 0 or more, not %d", s.SkipLines)
	case s.Header && s.NoHeader:
		return fmt.Errorf("--header contradicts --no-header")
	}
	switch d := s.Delimiter; {
	case d == "tab" || d == `\t` || d == "" && s.Format == "tsv":
		s.delimiter = '\t'
	case len(d) == 1 && d[0] < utf8.RuneSelf && !strings.Contains("\"\r\n\x00", d):
		s.delimiter = d[0]
	case d != "":
		return fmt.Errorf("--delimiter must be one ASCII character or the word tab, not %q", d)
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
	decimal, ok := map[string]cell.Convention{"": 0, "point": cell.Point, ".": cell.Point, "comma": cell.Comma, ",": cell.Comma}[fold(s.Decimal)]
	if !ok {
		return fmt.Errorf("--decimal must be point or comma, not %q", s.Decimal)
	}
	order, ok := map[string]cell.Convention{"": 0, "dmy": cell.DayFirst, "mdy": cell.MonthFirst}[fold(s.DateOrder)]
	if !ok {
		return fmt.Errorf("--date-order must be dmy or mdy, not %q", s.DateOrder)
	}
	s.conventions = decimal | order
	return nil
}

func (s *settings) checkTimes() (err error) {
	if s.zone, err = time.LoadLocation(s.TimeZone); err != nil {
		return fmt.Errorf("--timezone must be a name such as Europe/Berlin or UTC, not %q", s.TimeZone)
	}
	if s.TimeLayout != "" && !cell.ValidLayout(s.TimeLayout) {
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
