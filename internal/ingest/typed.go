package ingest

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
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
	return n == len(head) && string(head[:4]) == "PAR1" && head[4] < ' ' && head[4] != '\t' && !format.IsLineEnd(head[4]) ||
		n > 0 && string(head[:2]) != "\x1f\x8b" && Extension(f.name) == ".parquet"
}

func (f *fileReader) readParquet(ctx context.Context, in Input) error {
	r := f.reader
	file, err := parquet.Open(in.Data, in.Size, parquet.Options{Zone: r.zone, Wanted: f.wantsLeaf, Flat: r.FirstRelease})
	if err != nil {
		return f.fail("", unreadableParquet(err))
	}
	for _, name := range file.Skipped {
		f.note(fmt.Sprintf("skipped column %q, which is nested or of an unsupported type", name))
	}
	for _, name := range file.Untyped {
		f.note(fmt.Sprintf("column %q is of a type that this version does not know, and is read as it is stored", name))
	}
	if file.Empty() {
		return f.fail("", errors.New("the file has only nested columns that cannot be loaded: flatten them first"))
	} else if len(file.Names()) > MaxColumns {
		return f.fail("", ErrTooManyColumns)
	}
	f.typed = true
	return f.conclude(stages{produce: f.parquetPieces(file), prepare: r.clearNulls, consume: f.consume}.run(ctx))
}

// wantsLeaf leaves out the fields of a struct that is left out.
func (f *fileReader) wantsLeaf(name string) bool {
	if f.reader.crowdedMaps[name] {
		f.note(crowdedMapNote(name))
		return false
	}
	for at := range name {
		if name[at] == '.' && !f.reader.wanted(name[:at]) {
			return false
		}
	}
	return f.reader.wanted(name)
}

func (f *fileReader) parquetPieces(file *parquet.Reader) func(*piece) (bool, error) {
	names := file.Names()
	out, rows, first := make([]*parquet.Column, len(names)), int64(0), true
	var keys mapColumns
	return func(p *piece) (more bool, err error) {
		p.Reset(p.Data[:0])
		p.setWidth(len(names))
		for i, name := range names {
			out[p.AddColumn(name)] = &p.columns[i].Column
		}
		var entries []parquet.Entry
		if p.rows, entries, err = file.Read(out); err != nil {
			return false, unreadableParquet(err)
		}
		f.addPartitions(p)
		keys.add(p, entries, f.reader.wanted)
		p.setWidth(len(p.Names))
		for _, v := range p.columns[:len(names)] {
			v.typed = true
		}
		rows += int64(p.rows)
		p.consumed = int64(float64(f.size) * float64(rows) / float64(max(file.Rows(), rows, 1)))
		more, first = p.rows > 0 || first, false
		return more, nil
	}
}

func unreadableParquet(err error) error {
	return fmt.Errorf("cannot read this Parquet file, which may be damaged or still being written: %s", Printable(err.Error()))
}

// takeTyped reports whether a Parquet column goes into the table as it is.
// If not, its values are read like the tokens of a text file.
func (f *fileReader) takeTyped(fd *field, p *piece, i int) bool {
	v := p.columns[i]
	_, fits := table.Widen(fd.Type, v.Type)
	narrows := fd.forced && fd.Type == table.Int && v.Type == table.Float
	if !fits || narrows || v.Date && !fd.days || fd.Type == table.Unknown && f.holdsTimes(fd, p, i) {
		return false
	}
	v.values = p.rows
	v.dates, v.clocks = v.Date, v.Type == table.Time && !v.Date && p.rows > 0
	if fd.Type == table.Unknown {
		f.setType(fd.column, v.Type)
	}
	return true
}

var isoTime = regexp.MustCompile(`^\d{4}-\d\d-\d\d($|[T ]\d\d:\d\d)`)

// holdsTimes finds the times that a writer stored as counts since 1970, or as ISO text.
func (f *fileReader) holdsTimes(fd *field, p *piece, i int) bool {
	v := p.columns[i]
	isOther := func(text string) bool { return text != "" && !isoTime.MatchString(text) }
	isISO := v.Type == table.Text && !f.reader.FirstRelease && !slices.ContainsFunc(v.Dict, isOther)
	if !isISO && (v.Type == table.Unknown || !v.Type.Numeric() || !fd.role.timely) {
		return false
	}
	p.spell(i)
	found := f.gatherEvidence(fd.column, p, i).verdict() == table.Time
	fd.declaredText = found && isISO
	return found
}

// spell writes a typed column's values out as tokens.
func (p *piece) spell(i int) {
	v, tokens := p.columns[i], p.Columns[i][:0]
	if !v.typed || v.spelled {
		return
	}
	v.spelled = true
	for row := range p.rows {
		tokens = append(tokens, p.spellValue(&v.Vector, row))
	}
	p.Columns[i] = tokens
}

func (p *piece) spellValue(v *table.Vector, row int) format.Span {
	start, kind := len(p.Data), format.Literal
	switch {
	case v.Type == table.Unknown || v.Nulls != nil && v.Nulls[row]:
		kind = format.Absent
	case v.Type == table.Text:
		p.Data, kind = append(p.Data, v.Dict[v.Codes[row]]...), format.Written
	case v.Type == table.Float:
		p.Data = strconv.AppendFloat(p.Data, v.Floats[row], 'f', -1, 64)
	case v.Type == table.Bool:
		p.Data = strconv.AppendBool(p.Data, v.Ints[row] != 0)
	case v.Date:
		p.Data = table.Instant(v.Ints[row]).Time().AppendFormat(p.Data, time.DateOnly)
	case v.Type == table.Time:
		p.Data = table.Instant(v.Ints[row]).Time().AppendFormat(p.Data, time.RFC3339Nano)
	default:
		p.Data = strconv.AppendInt(p.Data, v.Ints[row], 10)
	}
	return p.SpanFrom(start, kind)
}
