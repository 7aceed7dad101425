// Package ingest turns CSV, JSON, Parquet and log files into typed batches.
//
// Files are streamed, and the result depends neither on timing nor on the
// number of cores. No value becomes null unless it is empty or a known mark for
// a missing value, and an ambiguous file is an error. Rows are handed out
// before the whole file has been seen, so a caller must be able to take them
// back: nothing is certain until Finish succeeds.
package ingest

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Input is one open file.
type Input struct {
	Name string
	Data io.ReaderAt
	Size int64
	// From continues an earlier Read of a file that has only grown since.
	From Position
	// Growing leaves out a last row that has no line end yet.
	Growing bool
	// Header is the Position.Header of the file that this one follows, for if it has none itself.
	Header string
	// Partitions, unless it is nil, replaces those that the folders in Name spell.
	Partitions []Partition
	// OnProgress, if set, is told how many bytes of Data have been dealt with.
	OnProgress func(done int64)
}

// Position is how far a file was read.
type Position struct {
	// Offset is 0 if the file cannot be continued, and must be read whole again.
	Offset int64 `json:"offset,omitempty"`
	Lines  int64 `json:"lines,omitempty"`
	// Layout is a checksum of the delimiter and the header.
	Layout uint32 `json:"layout,omitempty"`
	// Header is the text that names the columns of what follows, and Borrowed says that it came from Input.Header.
	Header   string `json:"header,omitempty"`
	Borrowed bool   `json:"borrowed,omitempty"`
	// Skipped counts the file's bad rows so far.
	Skipped int64 `json:"skipped,omitempty"`
	// Unfinished says that a last row was left out.
	Unfinished bool `json:"unfinished,omitempty"`
}

// Summary describes a finished pass.
type Summary struct {
	Rows int64
	// Skipped counts the bad rows that were left out.
	Skipped int64
	// Columns are those of the table, then the new ones.
	Columns []table.Field
	// Notes tell the user what was decided, skipped or made null.
	Notes []string
	// Unused lists the names in Options.Types that no file has.
	Unused []string
	Memory Memory
}

// Reader reads the files of one load. A pass is Start, a Read for each file,
// and Finish. What a pass learns before ErrRestart guides the next one.
type Reader struct {
	*settings
	// texts has the columns that proved to be text, with the reason.
	texts map[string]string
	// outvoted has the columns whose first values were text, but not most of the next.
	outvoted map[string]*evidence
	assumed  map[fieldKey]notation.Convention
	// clocked has the time columns that proved to hold more than dates.
	clocked map[string]bool
	units   map[string]learnedUnit
	// escaped has the files whose quotes proved to be escaped by a backslash.
	escaped     map[string]bool
	crowdedMaps map[string]bool
	totalRows   map[fileVersion][]int64
	pass
}

type pass struct {
	columns []*column
	byName  map[string]*column
	byFold  map[string]*column
	// doubtful has the files with ambiguous values.
	doubtful []*fileReader
	decided  map[string]notation.Convention
	memory   *Memory
	summary  Summary
	noted    map[string]bool
	restart  bool
	// rebuild says that stored rows, too, were read in a way that proved wrong.
	rebuild bool
}

// NewReader checks the options.
func NewReader(options Options) (*Reader, error) {
	s, err := options.check()
	if err != nil {
		return nil, err
	}
	return &Reader{
		settings: s, texts: map[string]string{}, outvoted: map[string]*evidence{},
		assumed: map[fieldKey]notation.Convention{}, clocked: map[string]bool{}, units: map[string]learnedUnit{},
		escaped: map[string]bool{}, crowdedMaps: map[string]bool{}, totalRows: map[fileVersion][]int64{},
	}, nil
}

// Start begins a pass. The stored columns, those of the table that the rows are
// for, keep their types. Memory is nil unless the files will be continued.
func (r *Reader) Start(stored []table.Field, memory *Memory) error {
	r.pass = pass{
		byName: map[string]*column{}, byFold: map[string]*column{}, noted: map[string]bool{},
		decided: map[string]notation.Convention{}, memory: memory,
	}
	for _, s := range stored {
		c := r.addColumn(s.Name)
		if s.Type == table.Unknown {
			continue
		}
		if _, fits := table.Widen(s.Type, c.Type); c.forced && c.Type != skipped && !fits {
			return table.Invalidf("the table has column %q as %s, not %s: load all files anew with --replace to change that", s.Name, s.Type, c.Type)
		}
		c.stored, c.Date = true, s.Date
		if s.Unit != "" || !c.forced {
			c.Unit, c.measure = s.Unit, measure{converts: true}
		}
		if memory != nil {
			memory.recall(c)
		}
		c.days, c.storedDays = c.days && s.Date, s.Date
		if !c.forced {
			c.Type = s.Type
		}
	}
	return nil
}

func (r *Reader) addColumn(name string) *column {
	c := &column{role: roleOf(name)}
	c.Name, c.Type, c.days = name, table.Unknown, !r.clocked[name]
	if typ, ok := r.types[fold(name)]; ok {
		c.Type, c.forced = typ, true
	} else if _, ok := r.texts[name]; ok {
		c.Type = table.Text
	} else if found := r.outvoted[name]; found != nil {
		c.takeVerdict(found)
		c.good = int64(found.values)
	}
	if learned, ok := r.units[name]; ok {
		c.Unit, c.converts = learned.unit, learned.converts
	}
	if r.memory != nil {
		c.shows, c.marked = r.memory.Conventions[name], slices.Contains(r.memory.Marked, name)
	}
	r.columns, r.byName[name] = append(r.columns, c), c
	if r.byFold[fold(name)] == nil {
		r.byFold[fold(name)] = c
	}
	return c
}

// Read hands the rows of one file to emit, which must not keep the batch.
// Errors of emit are returned as they are, and those of the file as *FileError.
func (r *Reader) Read(ctx context.Context, in Input, emit func(*table.Batch) error) (Position, error) {
	f := newFileReader(r, in, emit)
	position, err := f.read(ctx, in)
	if slices.ContainsFunc(f.fields, func(fd *field) bool { return fd.leans != 0 }) {
		r.doubtful = append(r.doubtful, f)
	}
	return position, err
}

// NeedsRebuild reports, after ErrRestart, that rows which were stored before
// this pass must be read again too. It only happens with a Memory.
func (r *Reader) NeedsRebuild() bool { return r.rebuild }

// Finish settles what had to wait for the last row. It may return ErrRestart.
func (r *Reader) Finish() (Summary, error) {
	for _, f := range r.doubtful {
		if err := f.settle(); err != nil {
			return Summary{}, err
		}
	}
	for _, c := range r.columns {
		if c.evidence != nil {
			r.reconsider(c)
		}
		if c.Type == table.Unknown && c.worded && r.memory == nil {
			r.makeText(c, "it holds only words such as NA or None")
		}
	}
	if r.restart {
		return Summary{}, ErrRestart
	}
	r.summary.Memory = Memory{Conventions: map[string]notation.Convention{}, Tallies: map[string]Tally{}}
	for _, c := range r.columns {
		r.summarize(c)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Types)) {
		if r.byFold[fold(name)] == nil && r.wanted(name) {
			r.summary.Unused = append(r.summary.Unused, name)
		}
	}
	return r.summary, nil
}

func (r *Reader) summarize(c *column) {
	if c.Type == skipped || c.unnamed && c.Type == table.Unknown {
		return
	}
	s := &r.summary
	if c.Type != table.Int && c.Type != table.Float {
		c.Unit, c.measure = "", measure{}
	}
	s.Columns = append(s.Columns, c.Field)
	s.Memory.remember(c, r.decided[c.Name])
	r.noteUnit(c)
	if reason := r.texts[c.Name]; reason != "" {
		r.note(fmt.Sprintf("column %q is text because %s", c.Name, reason))
	}
	if c.missing > 0 {
		r.note(fmt.Sprintf("column %q: read %s such as NA or NULL as null", c.Name, counted(c.missing, "mark")))
	}
	if c.spared > 0 {
		r.note(fmt.Sprintf("column %q: kept %s with null for a value that is not one number, such as %s; loading with %s keeps such values",
			c.Name, counted(c.spared, "row"), c.firstSpared, format.TypeFlag(c.Name, "text")))
	}
	if c.nonFinite > 0 {
		r.note(fmt.Sprintf("column %q: read %s as null", c.Name, counted(c.nonFinite, "NaN or infinite value")))
	}
}

// makeText asks for another pass in which the column is text from its first row.
func (r *Reader) makeText(c *column, reason string) {
	r.texts[c.Name], r.restart = reason, true
	r.rebuild = r.rebuild || c.stored
}

func (r *Reader) note(text string) { r.noteOnce(text, text) }

// noteOnce keeps a thousand files with the same quirk from making a thousand notes.
func (r *Reader) noteOnce(topic, text string) {
	if !r.noted[topic] {
		r.noted[topic] = true
		r.summary.Notes = append(r.summary.Notes, text)
	}
}

func counted(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
