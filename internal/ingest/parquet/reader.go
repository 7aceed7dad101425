// Package parquet reads a Parquet file, a few rows at a time. The fields of
// structs are columns with dotted names. Pages that have a checksum are checked.
package parquet

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	pq "github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/ifocus/ifocus-datasource/internal/ingest/notation"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// A batch aims at this many bytes, within this number of rows.
const (
	batchBytes = 4 << 20
	maxRows    = 32 << 10
	// maxRowsOfMaps allows for each key becoming a column.
	maxRowsOfMaps = 2 << 10
)

// Reader reads one file from start to end.
type Reader struct {
	// Skipped names the columns that are lists or of a type that tables lack.
	Skipped []string
	// Untyped names those whose logical type is not known, and that are read as they are stored.
	Untyped []string

	file        *file.Reader
	data        io.ReaderAt
	columns     []*column
	collections []*collection
	nextGroup   int
	left        int64 // rows left in the open row group
	batchRows   int64
}

// Column is one column of a batch.
type Column struct {
	table.Vector
	// NonFinite counts the NaNs and infinities that became null.
	NonFinite int
}

// Options says what to read.
type Options struct {
	// Zone is that of times without one.
	Zone *time.Location
	// Wanted is asked for each column. One that is not wanted is never decoded.
	Wanted func(name string) bool
	// Flat skips structs and maps, and Lists reads lists as entries too.
	Flat, Lists bool
}

// Open reads the footer.
func Open(data io.ReaderAt, size int64, options Options) (r *Reader, err error) {
	defer catch(&err)
	r = &Reader{data: data}
	if r.file, err = openFile(data, size, nil); err != nil {
		footer, names, problem := withoutNewTypes(data, size)
		if problem != nil {
			return nil, err
		}
		r.Untyped = names
		if r.file, err = openFile(data, size, footer); err != nil {
			return nil, err
		}
	}
	leaves := r.file.MetaData().Schema
	for i := 0; i < leaves.NumColumns(); {
		i += r.addColumn(leaves, i, options)
	}
	return r, nil
}

// openFile reads the file's own footer if it is given none.
func openFile(data io.ReaderAt, size int64, footer *metadata.FileMetaData) (f *file.Reader, err error) {
	defer catch(&err)
	properties := pq.NewReaderProperties(nil)
	properties.BufferedStreamEnabled = true // or else a whole column of a row group is held in memory
	return file.NewParquetReader(io.NewSectionReader(data, 0, size), file.WithReadProps(properties), file.WithMetadata(footer))
}

// addColumn takes the i-th leaf, and returns how many leaves that used.
func (r *Reader) addColumn(leaves *schema.Schema, i int, options Options) int {
	leaf := leaves.Column(i)
	p := placeOf(leaf)
	width := p.width(leaf)
	if nested := len(leaf.ColumnPath()) > 1; options.Flat && nested {
		p.name, p.opaque = leaf.ColumnPath()[0], true
	}
	var parts []*column
	for at := i; at < i+max(width, 1); at++ {
		part := leaves.Column(at)
		if decode := newDecoder(part, &notation.Zone{Location: options.Zone}); decode != nil {
			parts = append(parts, &column{name: p.name, index: at, decode: decode, depth: part.MaxDefinitionLevel()})
		}
	}
	switch usable := !p.opaque && len(parts) == max(width, 1); {
	case !options.Wanted(p.name):
	case usable && p.repeated == nil:
		r.columns = append(r.columns, parts[0])
	case usable && width == 2:
		r.collections = append(r.collections, &collection{name: p.name, keys: parts[0], values: parts[1]})
	case usable && width == 1 && options.Lists:
		r.collections = append(r.collections, &collection{name: p.name, values: parts[0]})
	case !slices.Contains(r.Skipped, p.name):
		r.Skipped = append(r.Skipped, p.name)
	}
	return max(width, 1)
}

// Empty reports that the file has nothing that can be read.
func (r *Reader) Empty() bool { return len(r.columns)+len(r.collections) == 0 }

// Names lists the columns that Read fills.
func (r *Reader) Names() []string {
	names := make([]string, len(r.columns))
	for i, c := range r.columns {
		names[i] = c.name
	}
	return names
}

// Rows is the number of rows in the file.
func (r *Reader) Rows() int64 { return r.file.NumRows() }

// Read fills one Column for each name, reusing its memory, and returns the entries
// of maps that are not null. At the end of the file it returns no rows, and the columns only have their types.
func (r *Reader) Read(out []*Column) (rows int, entries []Entry, err error) {
	defer catch(&err)
	for r.left == 0 && r.nextGroup < r.file.NumRowGroups() {
		if err := r.openGroup(); err != nil {
			return 0, nil, err
		}
	}
	rows = int(min(r.left, r.batchRows))
	r.left -= int64(rows)
	for i, c := range r.columns {
		if err := c.read(rows, out[i]); err != nil {
			return 0, nil, fmt.Errorf("column %q: %w", c.name, err)
		}
	}
	for _, c := range r.collections {
		if entries, err = c.read(rows, entries); err != nil {
			return 0, nil, fmt.Errorf("column %q: %w", c.name, err)
		}
	}
	return rows, entries, nil
}

func (r *Reader) openGroup() error {
	group := r.file.RowGroup(r.nextGroup)
	r.nextGroup++
	r.left = group.NumRows()
	if r.left < 0 {
		return errors.New("a row group has a negative size")
	} else if r.left == 0 {
		return nil
	}
	rowBytes := max(group.ByteSize(), 0)/r.left + 8*int64(len(r.columns)) + 1
	r.batchRows = min(max(batchBytes/rowBytes, 1), maxRows)
	columns := slices.Clone(r.columns)
	for _, c := range r.collections {
		chunk, err := group.MetaData().ColumnChunk(c.values.index)
		if err != nil {
			return err
		}
		c.left, c.next, c.count = chunk.NumValues(), 0, 0
		r.batchRows = min(r.batchRows, maxRowsOfMaps)
		columns = append(columns, c.values)
		if c.keys != nil {
			columns = append(columns, c.keys)
		}
	}
	for _, c := range columns {
		if err := r.openChunk(group, c); err != nil {
			return fmt.Errorf("column %q: %w", c.name, err)
		}
	}
	return nil
}

func (r *Reader) openChunk(group *file.RowGroupReader, c *column) error {
	if c.chunk != nil {
		_ = c.chunk.Close() // only returns buffers to their pool
	}
	chunk, err := group.MetaData().ColumnChunk(c.index)
	if err == nil {
		err = verifyChunk(r.data, chunk)
	}
	if err == nil {
		c.chunk, err = group.Column(c.index)
	}
	return err
}

// catch is needed because the library panics on some damaged files.
func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}
