package ingest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
)

func (f *fileReader) readText(ctx context.Context, in Input) (Position, error) {
	stream, err := openStream(in, f.reader.encoding)
	if err != nil {
		return Position{}, f.fail("", err)
	}
	defer stream.close()
	s := &splitter{stream: stream, offset: stream.start, growing: in.Growing}
	if in.From.Borrowed {
		in.Header = in.From.Header
	}
	if err := f.sniff(s, in); err != nil {
		return Position{}, f.fail(lineName(f.lines), err)
	}
	rows := f.layout.Format
	if rows == nil {
		if f.resumed {
			return Position{}, ErrNotResumable
		}
		f.note("the file is empty")
		return Position{Header: in.Header, Borrowed: in.Header != "", Unfinished: len(bytes.TrimSpace(s.pending)) > 0}, nil
	}
	// Totals are known only from all rows.
	resumable := stream.plain && !f.layout.Document && f.reader.totalRows[f.fileVersion] == nil
	layout := crc32.ChecksumIEEE([]byte(f.layout.Signature))
	// A compressed file shows by itself whether it is complete.
	s.growing = s.growing && !stream.compressed && !f.layout.Document
	s.live = f.isLive() && !f.layout.Document
	if f.resumed {
		if !resumable || layout != in.From.Layout || in.From.Offset < s.offset || s.seek(in.From.Offset) != nil {
			return Position{}, ErrNotResumable
		}
		f.lines, f.skipped = in.From.Lines, in.From.Skipped
		rows = after(rows, []byte(in.From.Header))
	}
	if err := f.conclude(f.textStages(s, &rows).run(ctx)); err != nil {
		return Position{}, err
	}
	if f.brackets != 0 {
		return Position{}, f.fail(lineName(f.lines), errors.New("the brackets of the JSON do not match: the file may be cut short"))
	}
	position := Position{Header: f.layout.Header, Borrowed: f.layout.Borrowed, Skipped: f.skipped, Unfinished: len(bytes.TrimSpace(s.pending)) > 0}
	if stateful, ok := rows.(format.Stateful); ok {
		position.Header = stateful.Header()
	}
	if resumable && !s.midLine {
		position.Offset, position.Lines, position.Layout = s.offset, f.lines, layout
	}
	return position, nil
}

// after returns the format of what follows text.
func after(rows format.Format, text []byte) format.Format {
	if stateful, ok := rows.(format.Stateful); ok {
		return stateful.After(text)
	}
	return rows
}

// textStages keeps rows at the format of what has not been read yet.
func (f *fileReader) textStages(s *splitter, rows *format.Format) stages {
	first := true // even a file without rows has columns
	return stages{
		produce: func(p *piece) (bool, error) {
			text, err := s.next(*rows, p.Data)
			p.Reset(text)
			p.format, *rows = *rows, after(*rows, text)
			p.Last, p.TokenLimit, p.consumed = s.ended, pieceTokens, s.stream.consumed()
			more := len(text) > 0 || first
			first = false
			return more, err
		},
		prepare: f.prepareText,
		consume: f.consumeText,
	}
}

// prepareText does all that can be done without knowing the earlier pieces.
func (f *fileReader) prepareText(p *piece) {
	p.raw, p.lines = p.Data, format.CountLines(p.Data)
	var garbled []int64
	if f.isLive() {
		garbled = f.blankGarbledLines(p)
	}
	p.repaired = !utf8.Valid(p.Data)
	if p.repaired {
		repaired, foreignAt := format.Repair(p.Data)
		if foreignAt >= 0 || f.reader.encoding == unicode.UTF8 {
			p.Faults = []format.Fault{{Offset: firstInvalid(p.Data), Err: format.ErrUnknownEncoding, Fatal: true}}
			return
		}
		p.Data, p.Size = repaired, len(repaired)
	}
	p.format.Parse(&p.Grid)
	if p.Crowded {
		return
	}
	p.reportGarbled(garbled)
	p.rows = len(p.Starts)
	f.addPartitions(p)
	p.setWidth(len(p.Names))
	f.reader.clearNulls(p)
	f.joinClocks(p)
	for i, name := range p.Names {
		if r, ok := f.rules.Load(f.keyOf(i, name)); ok {
			p.columns[i].convert(r.(*rule), p.Data, p.Columns[i])
		}
	}
}

func firstInvalid(text []byte) int {
	at := 0
	for {
		r, size := utf8.DecodeRune(text[at:])
		if r == utf8.RuneError && size <= 1 {
			return at
		}
		at += size
	}
}

// sniff finds the layout and moves to the first row. An empty file gets no format.
func (f *fileReader) sniff(s *splitter, in Input) error {
	if err := f.skipPreamble(s); err != nil {
		return err
	}
	src := format.Source{Options: f.reader.text, Extension: Extension(f.name), Whole: s.whole, EarlierHeader: in.Header}
	src.Live = f.isLive()
	if f.reader.escaped[f.name] {
		src.Escape = format.EscapeQuotes
		f.note(`read \" inside quotes as a quote; --escape none takes a backslash for an ordinary character`)
	}
	var err error
	if !isOneLongJSONLine(s) {
		if src.Lines, err = s.head(); err != nil {
			return err
		}
	}
	src.Head = s.pending
	layout, err := format.Detect(&src)
	if err != nil || layout.Format == nil {
		return err
	}
	rowless := layout.Plain || layout.Sheet && len(bytes.TrimSpace(src.Lines[layout.Body:])) == 0
	if rowless && in.Growing && src.Extension == ".log" && len(s.pending) < pieceBytes && !src.FirstRelease && !f.resumed {
		return nil // a banner, for all that is known so far
	}
	f.layout = layout
	for _, note := range layout.Notes {
		f.note(note)
	}
	if !utf8.Valid(s.pending[:layout.Body]) {
		f.note(repairNote)
	}
	f.lines += format.CountLines(s.pending[:layout.Body])
	s.discard(layout.Body)
	return nil
}

// isOneLongJSONLine spares the search for a line end that a document need not have.
func isOneLongJSONLine(s *splitter) bool {
	return !s.ended && format.LooksLikeJSON(s.pending) && format.LastLineEnd(s.pending) == 0
}

const repairNote = "read text that is not UTF-8 as Windows-1252; if letters look wrong, name the encoding with --encoding"

func (f *fileReader) skipPreamble(s *splitter) error {
	if err := s.fill(pieceBytes); err != nil {
		return err
	}
	if bytes.HasPrefix(s.pending, []byte(format.ByteOrderMark)) {
		s.discard(len(format.ByteOrderMark))
	}
	for range f.reader.SkipLines {
		head, err := s.head()
		if err != nil || len(head) == 0 {
			return err
		}
		_, length := format.CutLine(head)
		s.discard(length)
		f.lines++
	}
	return s.fill(pieceBytes)
}

func lineName(linesBefore int64) string { return fmt.Sprintf("line %d", linesBefore+1) }
