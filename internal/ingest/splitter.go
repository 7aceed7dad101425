package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
)

// pieceBytes of text, with the tokens and vectors made of it, fit a core's cache.
const pieceBytes = 256 << 10

var errRowTooLong = fmt.Errorf("a row is longer than the limit of %d MiB: look for a quote or a bracket that is never closed", MaxRowBytes>>20)

// splitter cuts a stream into pieces that hold whole rows.
type splitter struct {
	stream  *stream
	pending []byte
	offset  int64 // of pending in the stream
	ended   bool
	err     error
	// growing holds back a last row that has no line end.
	growing bool
	// live passes over a line that is too long, rather than fail.
	live bool
	// midLine says that what has been taken so far does not end a line.
	midLine bool
}

// fill reads until size bytes are pending or the stream ends.
func (s *splitter) fill(size int) error {
	if s.err != nil {
		return s.err
	}
	for len(s.pending) < size && !s.ended {
		s.pending = slices.Grow(s.pending, min(size-len(s.pending), max(len(s.pending), 4<<10)))
		n, err := s.stream.Read(s.pending[len(s.pending):min(size, cap(s.pending))])
		s.pending = s.pending[:len(s.pending)+n]
		s.ended = errors.Is(err, io.EOF)
		if err != nil && !s.ended {
			s.err = explainReadError(err)
			return s.err
		}
	}
	return nil
}

func (s *splitter) discard(n int) {
	if n > 0 {
		s.midLine = !format.IsLineEnd(s.pending[n-1])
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
		if end := format.LastLineEnd(s.pending); end > 0 || s.ended {
			return s.pending[:end], nil
		}
		if size >= MaxRowBytes {
			return nil, errRowTooLong
		}
	}
}

// whole returns all that is left, or nil if that is more than a row may be.
func (s *splitter) whole() []byte {
	if s.fill(MaxRowBytes) != nil || !s.ended {
		return nil // a fault shows again when the file is read
	}
	return s.pending
}

// next returns the next piece, which is empty at the end. It takes over spare.
func (s *splitter) next(rows format.Format, spare []byte) ([]byte, error) {
	for size := pieceBytes; ; size *= 2 {
		if err := s.fill(min(size, MaxRowBytes)); err != nil {
			return nil, err
		}
		end := len(s.pending)
		if !s.ended {
			end = wholeRows(rows, s.pending)
		} else if s.growing {
			end = rows.Boundary(s.pending)
		}
		if end > 0 || s.ended {
			if !s.ended && end == len(s.pending) {
				_ = s.fill(end + 1) // to know whether this piece is the last; a fault shows again
			}
			piece := s.pending[:end]
			s.discard(end)
			s.pending = append(spare[:0], s.pending...)
			return piece, nil
		}
		if size < MaxRowBytes {
			continue
		}
		if !s.live || format.LastLineEnd(s.pending) > 0 {
			return nil, errRowTooLong
		}
		return s.skipLongLine(spare)
	}
}

// skipLongLine returns a garbled line in place of one that is too long, or
// nothing if it is still being written.
func (s *splitter) skipLongLine(spare []byte) ([]byte, error) {
	start := s.offset
	for {
		end := bytes.IndexByte(s.pending, '\n')
		switch {
		case end < 0 && s.ended && s.growing:
			s.offset, s.midLine, s.pending = start, false, append(s.pending[:0], 0)
			return nil, nil
		case end < 0 && !s.ended:
			s.discard(len(s.pending))
			if err := s.fill(pieceBytes); err != nil {
				return nil, err
			}
			continue
		case end < 0:
			end = len(s.pending) - 1
		}
		s.discard(end + 1)
		return append(spare[:0], 0, '\n'), nil
	}
}
