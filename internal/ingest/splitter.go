package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// pieceBytes of text, with the cells and vectors made of it, fit a core's cache.
const pieceBytes = 256 << 10

var errRowTooLong = fmt.Errorf("a row is longer than the limit of %d MiB: look for a quote or a bracket that is never closed", MaxRowBytes>>20)

// syntax is a text format.
type syntax interface {
	// boundary returns the length of the complete rows that text starts with.
	boundary(text []byte) int
	// parse takes whole rows apart. It is called concurrently.
	parse(g *grid)
	// signature tells whether two looks at a file's start found the same layout.
	signature() string
}

// splitter cuts a stream into pieces that hold whole rows.
type splitter struct {
	stream  *stream
	pending []byte
	offset  int64 // of pending in the stream
	ended   bool
	// growing holds back a last row that has no line end.
	growing bool
	// midLine says that what has been taken so far does not end a line.
	midLine bool
}

// fill reads until size bytes are pending or the stream ends.
func (s *splitter) fill(size int) error {
	for len(s.pending) < size && !s.ended {
		s.pending = slices.Grow(s.pending, min(size-len(s.pending), max(len(s.pending), 4<<10)))
		n, err := s.stream.Read(s.pending[len(s.pending):min(size, cap(s.pending))])
		s.pending = s.pending[:len(s.pending)+n]
		if s.ended = errors.Is(err, io.EOF); err != nil && !s.ended {
			return explainReadError(err)
		}
	}
	return nil
}

func (s *splitter) discard(n int) {
	if n > 0 {
		s.midLine = !isLineEnd(s.pending[n-1])
	}
	s.pending = s.pending[n:]
	s.offset += int64(n)
}

// seek continues a plain stream at offset.
func (s *splitter) seek(offset int64) error {
	s.pending, s.offset, s.ended, s.stream.Reader = s.pending[:0], offset, false, s.stream.raw
	s.midLine = false
	_, err := s.stream.raw.Seek(offset, io.SeekStart)
	return err
}

// head returns whole lines from the start of what is pending, and drops none.
func (s *splitter) head() ([]byte, error) {
	for size := pieceBytes; ; size *= 2 {
		if err := s.fill(min(size, MaxRowBytes)); err != nil {
			return nil, err
		}
		if s.ended && !s.growing {
			return s.pending, nil
		}
		if end := lastLineEnd(s.pending); end > 0 || s.ended {
			return s.pending[:end], nil
		}
		if size >= MaxRowBytes {
			return nil, errRowTooLong
		}
	}
}

// next returns the next piece, which is empty at the end. It takes over spare.
func (s *splitter) next(format syntax, spare []byte) ([]byte, error) {
	for size := pieceBytes; ; size *= 2 {
		if err := s.fill(min(size, MaxRowBytes)); err != nil {
			return nil, err
		}
		end := len(s.pending)
		if !s.ended {
			// A line feed may follow a final carriage return.
			end = format.boundary(bytes.TrimSuffix(s.pending, []byte{'\r'}))
		} else if s.growing {
			end = format.boundary(s.pending)
		}
		if end > 0 || s.ended {
			piece := s.pending[:end]
			s.discard(end)
			s.pending = append(spare[:0], s.pending...)
			return piece, nil
		}
		if size >= MaxRowBytes {
			return nil, errRowTooLong
		}
	}
}

// lastLineEnd returns the position after the last line end, or 0.
func lastLineEnd(text []byte) int {
	for i := len(text) - 1; i >= 0; i-- {
		if isLineEnd(text[i]) {
			return i + 1
		}
	}
	return 0
}

// cutLine returns the first line without its end, and its length with it.
func cutLine(text []byte) (line []byte, length int) {
	end := bytes.IndexByte(text, '\n')
	if end < 0 {
		end = len(text)
	}
	if early := bytes.IndexByte(text[:end], '\r'); early >= 0 {
		end = early
	}
	return text[:end], afterLineEnd(text, end)
}

func afterLineEnd(text []byte, at int) int {
	if at+1 < len(text) && text[at] == '\r' && text[at+1] == '\n' {
		return at + 2
	}
	return min(at+1, len(text))
}

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// countLines counts line ends of all three kinds.
func countLines(text []byte) int64 {
	lines := bytes.Count(text, []byte{'\n'})
	if returns := bytes.Count(text, []byte{'\r'}); returns > 0 {
		lines += returns - bytes.Count(text, []byte("\r\n"))
	}
	return int64(lines)
}
