// Package format takes text files apart into tokens, the text of one value each, and names
// their columns. It leaves their types to its caller.
//
// Each format is one file behind Format, and is listed in detectors. A line that
// does not fit its format is a Fault, and whatever is passed over gets a note.
package format

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
)

// Limits that turn a file of the wrong kind into a quick error.
const (
	MaxColumns   = 4096
	MaxJSONDepth = 128
)

// ErrTooManyColumns says that a file or a table has more than MaxColumns.
var ErrTooManyColumns = fmt.Errorf("there are more columns than the limit of %d", MaxColumns)

// Format reads the rows of one file. It never changes, so that pieces can be parsed at once.
type Format interface {
	// Boundary returns the length of the complete rows that text starts with.
	Boundary(text []byte) int
	// Parse takes whole rows apart.
	Parse(g *Grid)
}

// Stateful is a Format in which earlier text decides how later text is read.
type Stateful interface {
	Format
	// After returns the format of what follows text.
	After(text []byte) Stateful
	// Header is a text after which any state of the format becomes this one.
	Header() string
}

// Options are the user's choices. The zero value detects everything.
type Options struct {
	// Format is one of Names, or empty.
	Format    string
	Delimiter byte
	Escape    Escape
	Pattern   *regexp.Regexp
	// RowsAt is the dotted path of the JSON array that holds the rows.
	RowsAt string
	// HeaderIsFirst says that there are no titles to look for.
	HeaderIsFirst              bool
	Header, NoHeader, NoQuotes bool
	// SkipBadRows leaves a banner to be counted as bad rows.
	SkipBadRows bool
	// Live says that a writer may have crashed in mid-line, and that no line may hold up the rest.
	Live bool
	// FirstRelease detects only what the first release did, so that columns stay as they were.
	FirstRelease bool
	// Wanted reports whether a column, or an object of columns, is to be read.
	Wanted func(name string) bool
}

// Source is the start of a file.
type Source struct {
	Options
	// Extension is that of the file's name, in lower case and without compression or rotation.
	Extension string
	// Head is the first bytes, and Lines the whole lines among them.
	Head, Lines []byte
	// Whole returns all of the text, or nil if it is longer than a row may be.
	Whole func() []byte
	// EarlierHeader is used if the file has no header of its own.
	EarlierHeader string
}

// Layout is what the start of a file says about the rest.
type Layout struct {
	// Format is nil if the text has no rows yet.
	Format Format
	// Body is the offset of the first row.
	Body int
	// Signature tells whether two looks at a file's start found the same layout.
	// Watched tables keep a checksum of it.
	Signature string
	// Header is the text that named the columns, and Borrowed says that it is the earlier one.
	Header   string
	Borrowed bool
	// Keyed says that a piece's columns are told by name rather than by position.
	Keyed bool
	// Document says that the file shows by itself whether it is complete, and cannot be continued.
	Document bool
	// Sheet says that a person or a report may have added rows such as totals.
	Sheet bool
	// Plain says that nothing was recognised, and that each line is one value.
	Plain      bool
	Semicolons bool
	// UTC says that the format's times are in UTC without saying so.
	UTC   bool
	Notes []string
}

// A detector returns no Format for a text that is not its kind, unless the user named it.
type detector struct {
	names  []string
	detect func(src *Source, named bool) (Layout, error)
}

// detectors go from the most telling start to the least.
var detectors = []detector{
	{[]string{"otlp"}, detectOTLP},
	{[]string{"json", "jsonl", "ndjson"}, detectJSON},
	{[]string{"w3c"}, detectW3C},
	{[]string{"influx"}, detectInflux},
	{[]string{"vpc"}, detectVPC},
	{[]string{"access"}, detectAccessLog},
	{[]string{"alb"}, detectLoadBalancer},
	{[]string{"logfmt"}, detectLogfmt},
	{[]string{"csv", "tsv"}, detectCSV},
}

// Names lists the formats that Options.Format may name.
func Names() []string {
	var names []string
	for _, d := range detectors {
		names = append(names, d.names...)
	}
	return names
}

// Detect finds a file's format by its content.
func Detect(src *Source) (Layout, error) {
	if len(bytes.TrimSpace(src.Head)) == 0 {
		return Layout{}, nil
	}
	if src.Pattern != nil {
		return patternLayout(src.Pattern), nil
	}
	for _, d := range detectors {
		named := slices.Contains(d.names, src.Format)
		if src.Format != "" && !named {
			continue
		}
		if layout, err := d.detect(src, named); err != nil || layout.Format != nil {
			return layout, err
		}
	}
	return Layout{}, nil
}

// mayBeLog reports that nothing the user said makes the file delimited text.
func (src *Source) mayBeLog() bool {
	return !src.FirstRelease && src.Delimiter == 0 && !src.Header && !src.NoHeader && !src.NoQuotes
}
