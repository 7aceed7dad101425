package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
)

// stream is the content of a text file as UTF-8, whatever it is stored as.
type stream struct {
	io.Reader
	raw *io.SectionReader
	// plain says that offsets in the stream are offsets in the file.
	plain      bool
	compressed bool
	// start is the length of the hole that truncating a file under its writer leaves.
	start int64
	close func()
}

// foreignFormats are told by their first bytes, so that the error can say what to do.
var foreignFormats = []struct{ magic, advice string }{
	{"PK\x03\x04", "this is a ZIP archive or an Excel workbook: unpack it, or save the sheet as CSV"},
	{"\xd0\xcf\x11\xe0", "this is an Excel workbook: save the sheet as CSV"},
	{"\xfd7zXZ", "xz is not supported: pipe the file through xzcat"},
	{"BZh91AY", "bzip2 is not supported: pipe the file through bzcat"},
	{"PAR1\x15", "this is a Parquet file: decompress it if it is compressed, and leave out --format"},
	{"PARE", "encrypted Parquet is not supported"},
	{"ARROW1", "Arrow files are not supported: convert it to Parquet"},
	{"SQLite format 3", "this is an SQLite database: export the table as CSV"},
	{"%PDF-", "this is a PDF document, not a table"},
	{"<?xml", "this is XML, not CSV, JSON or Parquet"},
	{"<!DOCTYPE", "this is a web page, not CSV, JSON or Parquet"},
	{"<!doctype", "this is a web page, not CSV, JSON or Parquet"},
	{"<html", "this is a web page, not CSV, JSON or Parquet"},
	{"\xff\xfe\x00\x00", "UTF-32 is not supported: save the file as UTF-8"},
}

func openStream(in Input, declared encoding.Encoding) (*stream, error) {
	s := &stream{raw: io.NewSectionReader(in.Data, 0, in.Size), plain: true, close: func() {}}
	s.Reader = s.raw
	s.start = HoleLength(in.Data, in.Size)
	_, _ = s.raw.Seek(s.start, io.SeekStart) // cannot fail
	head, err := s.peek()
	if err == nil {
		err = s.decompress(head)
	}
	s.compressed = !s.plain
	if err == nil && s.compressed {
		head, err = s.peek()
	}
	if err == nil {
		err = s.transcode(head, declared)
	}
	if err != nil {
		s.close()
		return nil, explainReadError(err)
	}
	return s, nil
}

func (s *stream) peek() ([]byte, error) {
	head, err := io.ReadAll(io.LimitReader(s.Reader, 512))
	s.Reader = io.MultiReader(bytes.NewReader(head), s.Reader)
	return head, err
}

func (s *stream) decompress(head []byte) error {
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		reader, err := gzip.NewReader(s.Reader)
		s.Reader, s.plain = reader, false
		return err
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")), bytes.HasPrefix(head, []byte("\x50\x2a\x4d\x18")):
		reader, err := zstd.NewReader(s.Reader, zstd.WithDecoderConcurrency(1))
		if err != nil {
			return err
		}
		s.Reader, s.plain, s.close = reader, false, reader.Close
	}
	return nil
}

func (s *stream) transcode(head []byte, declared encoding.Encoding) error {
	for _, format := range foreignFormats {
		if bytes.HasPrefix(head, []byte(format.magic)) && (format.magic != "PARE" || !utf8.Valid(head)) {
			return errors.New(format.advice)
		}
	}
	if enc := detectEncoding(head, declared); enc != nil && enc != unicode.UTF8 {
		s.Reader, s.plain = enc.NewDecoder().Reader(s.Reader), false
	} else if isBinary(head) {
		return errors.New("this is not CSV, JSON or Parquet: if it is text, name its encoding with --encoding")
	}
	return nil
}

// detectEncoding lets a byte-order mark win over the declared encoding. UTF-16
// without one shows in the zero half of its Latin letters.
func detectEncoding(head []byte, declared encoding.Encoding) encoding.Encoding {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(head, []byte(format.ByteOrderMark)):
		return unicode.UTF8
	case bytes.HasPrefix(head, []byte("\xff\xfe")), declared == nil && zeros[1] > len(head)/4 && zeros[0] <= len(head)/32:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), declared == nil && zeros[0] > len(head)/4 && zeros[1] <= len(head)/32:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return declared
}

// isBinary looks for control characters in the first line, which holds names.
func isBinary(head []byte) bool {
	if end := bytes.IndexAny(head, "\r\n"); end >= 0 {
		head = head[:end]
	}
	return bytes.ContainsAny(head, "\x00\x02\x03\x04\x05\x06")
}

// consumed is how much of the stored file has been read.
func (s *stream) consumed() int64 {
	offset, _ := s.raw.Seek(0, io.SeekCurrent) // cannot fail
	return offset
}

func explainReadError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the compressed file is cut short: %w", err)
	}
	return err
}
