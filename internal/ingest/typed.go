package ingest

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/ingest/parquet"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// isParquet does not trust the first four bytes alone: a column may be named PAR1.
func (f *fileReader) isParquet(in Input) bool {
	if f.reader.Format != "" {
		return f.reader.Format == "parquet"
	}
	var head [5]byte
	n, _ := in.Data.ReadAt(head[:], 0) // a fault shows again when the file is read
	return n == len(head) && string(head[:4]) == "PAR1" && head[4] < ' ' && head[4] != '\t' && !isLineEnd(head[4]) ||
		n > 0 && string(head[:2]) != "\x1f\x8b" && f.extension() == ".parquet"
}

func (f *fileReader) readParquet(ctx context.Context, in Input) error {
	file, err := parquet.Open(in.Data, in.Size, f.reader.zone, f.reader.wanted)
	if err != nil {
		return f.fail("", unreadableParquet(err))
	}
	for _, name := range file.Skipped {
		f.note(fmt.Sprintf("skipped column %q, which is nested or of an unsupported type", name))
	}
	names := file.Names()
	if len(names) == 0 {
		return f.fail("", errors.New("the file has only nested columns, which cannot be loaded: flatten them first"))
	} else if len(names) > MaxColumns {
		return f.fail("", errTooManyColumns)
	}
	f.typed = true
	out, rows, first := make([]*parquet.Column, len(names)), int64(0), true
	produce := func(p *piece) (more bool, err error) {
		p.reset(p.data[:0])
		p.setWidth(len(names))
		for i, name := range names {
			out[p.addColumn(name)] = &p.columns[i].Column
		}
		if p.rows, err = file.Read(out); err != nil {
			return false, unreadableParquet(err)
		}
		rows += int64(p.rows)
		p.consumed = int64(float64(in.Size) * float64(rows) / float64(max(file.Rows(), rows, 1)))
		more, first = p.rows > 0 || first, false
		return more, nil
	}
	return f.conclude(stages{produce: produce, prepare: func(*piece) {}, consume: f.consume}.run(ctx))
}

func unreadableParquet(err error) error {
	return fmt.Errorf("cannot read this Parquet file, which may be damaged or still being written: %s", Printable(err.Error()))
}

// takeTyped reports whether a Parquet column goes into the table as it is.
// If not, it writes its values out as cells, to be read like those of a text file.
func (f *fileReader) takeTyped(fd *field, p *piece, i int) bool {
	v := p.columns[i]
	_, fits := table.Widen(fd.Type, v.Type)
	narrows := fd.forced && fd.Type == table.Int && v.Type == table.Float
	if fd.Type == table.Unknown && v.Type != table.Unknown && v.Type.Numeric() && namesTime(fd.Name) {
		p.spell(i)
		census := takeCensus(p.data, p.grid.columns[i], f.timeParser(0, true))
		if fits = census.verdict() != table.Time; !fits {
			return false
		}
	}
	if !fits || narrows || v.Date && !fd.days {
		p.spell(i)
		return false
	}
	v.values = p.rows
	v.dates, v.clocks = v.Date, v.Type == table.Time && !v.Date && p.rows > 0
	if fd.Type == table.Unknown {
		f.setType(fd.column, v.Type)
	}
	return true
}

func (p *piece) spell(i int) {
	v, cells := p.columns[i], p.grid.columns[i][:0]
	for row := range p.rows {
		start, kind := len(p.data), literal
		switch {
		case v.Nulls != nil && v.Nulls[row]:
			kind = absent
		case v.Type == table.Text:
			p.data, kind = append(p.data, v.Dict[v.Codes[row]]...), written
		case v.Type == table.Float:
			p.data = strconv.AppendFloat(p.data, v.Floats[row], 'f', -1, 64)
		case v.Type == table.Bool:
			p.data = strconv.AppendBool(p.data, v.Ints[row] != 0)
		case v.Date:
			p.data = table.Instant(v.Ints[row]).Time().AppendFormat(p.data, time.DateOnly)
		case v.Type == table.Time:
			p.data = table.Instant(v.Ints[row]).Time().AppendFormat(p.data, time.RFC3339Nano)
		default:
			p.data = strconv.AppendInt(p.data, v.Ints[row], 10)
		}
		cells = append(cells, p.spanFrom(start, kind))
	}
	p.grid.columns[i] = cells
}
