package ingest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"path"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

func (f *fileReader) readText(ctx context.Context, in Input) (Position, error) {
	stream, err := openStream(in, f.reader.encoding)
	if err != nil {
		return Position{}, f.fail("", err)
	}
	defer stream.close()
	s := &splitter{stream: stream, growing: in.Growing}
	format, err := f.sniff(s)
	if err != nil {
		return Position{}, f.fail(lineName(f.lines), err)
	}
	if format == nil {
		if in.From.Offset > 0 {
			return Position{}, ErrNotResumable
		}
		f.note("the file is empty")
		return Position{Unfinished: len(bytes.TrimSpace(s.pending)) > 0}, nil
	}
	json, isJSON := format.(*jsonSyntax)
	resumable := stream.plain && (!isJSON || json.lines)
	layout := crc32.ChecksumIEEE([]byte(format.signature()))
	// A compressed file or a JSON array shows by itself whether it is complete.
	s.growing = s.growing && !stream.compressed && (!isJSON || json.lines)
	if in.From.Offset > 0 {
		if !resumable || layout != in.From.Layout || in.From.Offset < s.offset {
			return Position{}, ErrNotResumable
		}
		if f.lines = in.From.Lines; s.seek(in.From.Offset) != nil {
			return Position{}, ErrNotResumable
		}
	}
	if err := f.conclude(f.textStages(s, format).run(ctx)); err != nil {
		return Position{}, err
	}
	if err := f.checkEnd(isJSON); err != nil {
		return Position{}, err
	}
	position := Position{Unfinished: len(bytes.TrimSpace(s.pending)) > 0}
	if resumable && !s.midLine {
		position.Offset, position.Lines, position.Layout = s.offset, f.lines, layout
	}
	return position, nil
}

func (f *fileReader) textStages(s *splitter, format syntax) stages {
	first := true // even a file without rows has columns
	return stages{
		produce: func(p *piece) (bool, error) {
			text, err := s.next(format, p.data)
			p.reset(text)
			p.consumed = s.stream.consumed()
			more := len(text) > 0 || first
			first = false
			return more, err
		},
		prepare: func(p *piece) { f.prepareText(p, format) },
		consume: f.consume,
	}
}

// prepareText does all that can be done without knowing the earlier pieces.
func (f *fileReader) prepareText(p *piece, format syntax) {
	p.lines = countLines(p.data)
	if p.repaired = !utf8.Valid(p.data); p.repaired {
		repaired, foreignAt := repairText(p.data)
		if foreignAt >= 0 || f.reader.encoding == unicode.UTF8 {
			p.faults = []fault{{offset: firstInvalid(p.data), err: errUnknownEncoding, fatal: true}}
			return
		}
		p.reset(repaired)
	}
	format.parse(&p.grid)
	p.rows = len(p.starts)
	p.setWidth(len(p.names))
	for i, name := range p.names {
		if r, ok := f.rules.Load(f.keyOf(i, name)); ok {
			p.columns[i].convert(r.(*rule), p.data, p.grid.columns[i])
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

// sniff finds the format and moves to the first row. It returns nil for an empty file.
func (f *fileReader) sniff(s *splitter) (syntax, error) {
	if err := f.skipPreamble(s); err != nil {
		return nil, err
	}
	if f.isJSON(s.pending) {
		f.keyed = true
		return &jsonSyntax{lines: isJSONLines(s.pending), wanted: f.reader.wanted}, nil
	}
	head, err := s.head()
	if err != nil {
		return nil, err
	}
	d, err := sniffCSV(head, f.reader.settings, f.name)
	if err != nil || d.csvSyntax == nil {
		return nil, err
	}
	if titles := bytes.TrimSpace(head[:d.titles]); len(titles) > 0 {
		f.note("skipped what is above the header: " + excerpt(titles))
	}
	if d.delimiter == noDelimiter && strings.Contains(d.names[0], " ") {
		f.note("found only one column; if there are more, name what separates them with --delimiter")
	}
	if !utf8.Valid(head[:d.body]) {
		f.note(repairNote)
	}
	f.semicolons = d.delimiter == ';'
	f.lines += countLines(head[:d.body])
	s.discard(d.body)
	return d.csvSyntax, nil
}

const repairNote = "read text that is not UTF-8 as Windows-1252; if letters look wrong, name the encoding with --encoding"

func (f *fileReader) skipPreamble(s *splitter) error {
	if err := s.fill(pieceBytes); err != nil {
		return err
	}
	if bytes.HasPrefix(s.pending, []byte(byteOrderMark)) {
		s.discard(len(byteOrderMark))
	}
	for range f.reader.SkipLines {
		head, err := s.head()
		if err != nil || len(head) == 0 {
			return err
		}
		_, length := cutLine(head)
		s.discard(length)
		f.lines++
	}
	return s.fill(pieceBytes)
}

func (f *fileReader) isJSON(head []byte) bool {
	if format := f.reader.Format; format != "" {
		return strings.Contains(format, "json")
	}
	return len(bytes.TrimSpace(head)) > 0 && strings.Contains(f.extension(), "json") || looksLikeJSON(head)
}

// extension is the one before that of any compression.
func (f *fileReader) extension() string {
	name := strings.ToLower(f.name)
	for _, suffix := range []string{".gz", ".zst", ".zstd"} {
		name = strings.TrimSuffix(name, suffix)
	}
	return path.Ext(name)
}

var totalsLabel = regexp.MustCompile(`(?i)^(grand )?(totals?|sum|summe|gesamt):?$`)

// checkEnd looks for the files that would load without fault and yet mislead.
func (f *fileReader) checkEnd(isJSON bool) error {
	if f.brackets != 0 {
		return f.fail(lineName(f.lines), errors.New("the brackets of the JSON array do not match: the file may be cut short"))
	}
	if isJSON && f.rows == 1 && f.arrays && f.extension() != ".jsonl" && f.extension() != ".ndjson" && f.reader.Format == "" {
		return f.fail("", errors.New("the file is one object with arrays in it, not an array of rows: "+
			"take the rows out, as with jq -c '.data[]', or use --format jsonl if it really is one row"))
	}
	if f.totals != "" {
		f.note(fmt.Sprintf("%s looks like a row of totals and was loaded like any other; remove it if it is one", f.totals))
	}
	return nil
}

func lineName(linesBefore int64) string { return fmt.Sprintf("line %d", linesBefore+1) }
