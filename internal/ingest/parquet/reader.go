// Package parquet reads the flat columns of a Parquet file, a few rows at a time.
package parquet

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	pq "github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"

	"github.com/ifocus/ifocus-datasource/internal/ingest/cell"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// A batch aims at this many bytes, within these numbers of rows.
const (
	batchBytes = 4 << 20
	minRows    = 64
	maxRows    = 32 << 10
)

// Reader reads one file from start to end.
type Reader struct {
	// Skipped names the columns that are nested or of a type that tables lack.
	Skipped []string

	file      *file.Reader
	columns   []*column
	nextGroup int
	left      int64 // rows left in the open row group
	batchRows int64
}

// Column is one column of a batch.
type Column struct {
	table.Vector
	// NonFinite counts the NaNs and infinities that became null.
	NonFinite int
}

// Open reads the footer. Times without a zone are taken to be in zone.
// Columns that are not wanted are never decoded.
func Open(data io.ReaderAt, size int64, zone *time.Location, wanted func(name string) bool) (r *Reader, err error) {
	defer catch(&err)
	properties := pq.NewReaderProperties(nil)
	properties.BufferedStreamEnabled = true // or else a whole column of a row group is held in memory
	f, err := file.NewParquetReader(io.NewSectionReader(data, 0, size), file.WithReadProps(properties))
	if err != nil {
		return nil, err
	}
	r = &Reader{file: f}
	schema := f.MetaData().Schema
	for i, descriptor := range schema.Columns() {
		name := schema.ColumnRoot(i).Name()
		if !wanted(name) {
			continue
		}
		var decode decoder
		if len(descriptor.ColumnPath()) == 1 && descriptor.MaxRepetitionLevel() == 0 {
			decode = newDecoder(descriptor, &cell.Zone{Location: zone})
		}
		if decode != nil {
			r.columns = append(r.columns, &column{name: name, index: i, decode: decode})
		} else if !slices.Contains(r.Skipped, name) {
			r.Skipped = append(r.Skipped, name)
		}
	}
	return r, nil
}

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

// Read fills one Column for each name, reusing its memory. At the end of the
// file it returns no rows, and the columns only have their types.
func (r *Reader) Read(out []*Column) (rows int, err error) {
	defer catch(&err)
	for r.left == 0 && r.nextGroup < r.file.NumRowGroups() {
		if err := r.openGroup(); err != nil {
			return 0, err
		}
	}
	rows = int(min(r.left, r.batchRows))
	r.left -= int64(rows)
	for i, c := range r.columns {
		if err := c.read(rows, out[i]); err != nil {
			return 0, fmt.Errorf("column %q: %w", c.name, err)
		}
	}
	return rows, nil
}

func (r *Reader) openGroup() error {
	group := r.file.RowGroup(r.nextGroup)
	r.nextGroup++
	if r.left = group.NumRows(); r.left < 0 {
		return errors.New("a row group has a negative size")
	} else if r.left == 0 {
		return nil
	}
	rowBytes := max(group.ByteSize(), 0)/r.left + 8*int64(len(r.columns)) + 1
	r.batchRows = min(max(batchBytes/rowBytes, minRows), maxRows)
	for _, c := range r.columns {
		if c.chunk != nil {
			_ = c.chunk.Close() // only returns buffers to their pool
		}
		var err error
		if c.chunk, err = group.Column(c.index); err != nil {
			return fmt.Errorf("column %q: %w", c.name, err)
		}
	}
	return nil
}

// catch is needed because the library panics on some damaged files.
func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}
