package clickhouse

import (
	"bufio"
	"encoding/gob"
	"errors"
	"io"
	"math"
	"os"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// spool keeps a load's batches in a temporary file. A table's column types
// depend on all of its rows, and an aborted load must leave the server untouched.
type spool struct {
	file    *os.File
	buffer  *bufio.Writer
	encoder *gob.Encoder

	rows    int64
	columns []*profile
}

// profile is what the spooled rows need of a column.
type profile struct {
	table.Field
	// values counts the rows that are not null.
	values int64
	// times covers the values of a time column. fractions says that some are not whole seconds.
	times     span
	fractions bool
	// texts and integers are the distinct values, up to one more than fewValues.
	texts    map[string]bool
	integers map[int64]bool
}

// fewValues is the most distinct values for which ClickHouse recommends LowCardinality.
const fewValues = 10_000

func newSpool() (*spool, error) {
	file, err := os.CreateTemp("", "ifocus-load-*")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(file.Name()) // where an open file can be removed, a crash leaves none
	buffer := bufio.NewWriter(file)
	return &spool{file: file, buffer: buffer, encoder: gob.NewEncoder(buffer)}, nil
}

func (s *spool) close() {
	_ = s.file.Close()
	_ = os.Remove(s.file.Name())
}

func (s *spool) column(name string) *profile {
	if at := slices.IndexFunc(s.columns, func(p *profile) bool { return p.Name == name }); at >= 0 {
		return s.columns[at]
	}
	return nil
}

func (s *spool) add(batch *table.Batch) error {
	for i := range batch.Vectors {
		v := &batch.Vectors[i]
		p := s.column(v.Name)
		if p == nil {
			p = &profile{times: noTime, texts: map[string]bool{}, integers: map[int64]bool{}}
			p.Name, p.Type = v.Name, table.Unknown
			s.columns = append(s.columns, p)
		}
		if !p.Admit(v, batch.Rows) {
			return table.Invalidf("column %q is %s in some rows and %s in others: give it one type", v.Name, p.Type, v.Type)
		}
		p.add(v, batch.Rows)
	}
	s.rows += int64(batch.Rows)
	return s.encoder.Encode(batch)
}

func (p *profile) add(v *table.Vector, rows int) {
	for row := range rows {
		if isNull(v, row) {
			continue
		}
		p.values++
		switch {
		case v.Type == table.Time:
			p.times = p.times.cover(span{v.Ints[row], v.Ints[row] + 1})
			p.fractions = p.fractions || v.Ints[row]%table.Second != 0
		case v.Type == table.Text && len(p.texts) <= fewValues:
			p.texts[v.Dict[v.Codes[row]]] = true
		case v.Type == table.Int && len(p.integers) <= fewValues:
			p.integers[v.Ints[row]] = true
		}
	}
}

// hasFewValues says that a projection by the column would be small.
func (p *profile) hasFewValues() bool {
	return len(p.texts)+len(p.integers) <= fewValues && p.Type != table.Time && p.Type != table.Float
}

// isNull takes a nil vector for a column that the batch lacks.
func isNull(v *table.Vector, row int) bool {
	if v == nil || vec.Null(v, row) {
		return true
	}
	return v.Type == table.Float && (math.IsNaN(v.Floats[row]) || math.IsInf(v.Floats[row], 0))
}

// replay may be called several times, but not before the last add.
func (s *spool) replay(visit func(*table.Batch) error) error {
	if err := s.buffer.Flush(); err != nil {
		return err
	}
	decoder := gob.NewDecoder(io.NewSectionReader(s.file, 0, math.MaxInt64))
	for {
		var batch table.Batch
		if err := decoder.Decode(&batch); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := visit(&batch); err != nil {
			return err
		}
	}
}
