package watch

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"io"
	"io/fs"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
)

// errChanged says that a file is no longer what the look found.
var errChanged = errors.New("the file changed while it was read")

// content is what was written to a log, whatever has been done to the file
// since: it is decompressed, and has no hole at its start.
type content struct {
	io.ReaderAt
	io.Closer
	// packed is nil unless the file is compressed.
	packed *unpacker
	// size is the length when the file was listed, unless it is compressed.
	size int64
}

// openContent opens the file that was listed with the given stamp.
func openContent(files fs.FS, name string, listed stamp) (*content, error) {
	f, err := files.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errChanged
	} else if err != nil {
		return nil, err
	}
	c, err := contentOf(f, listed)
	if err != nil {
		f.Close()
	}
	return c, err
}

func contentOf(f fs.File, listed stamp) (*content, error) {
	info, err := f.Stat()
	data, ok := f.(io.ReaderAt)
	if err != nil || !ok || !info.Mode().IsRegular() {
		return nil, cmp.Or(err, errors.New("not a regular file"))
	}
	if now := stampOf(info); now.Inode != listed.Inode || now.Size < listed.Size {
		return nil, errChanged
	}
	head := make([]byte, min(listed.Size, 8))
	if _, err := data.ReadAt(head, 0); errors.Is(err, io.EOF) && len(head) > 0 {
		return nil, errChanged
	} else if err != nil && len(head) > 0 {
		return nil, err
	}
	if decode := decoderFor(head); decode != nil {
		packed := &unpacker{raw: io.NewSectionReader(data, 0, listed.Size), decode: decode}
		return &content{ReaderAt: packed, Closer: f, packed: packed}, nil
	}
	hole := ingest.HoleLength(data, listed.Size)
	// The reader has no end, so that a copy can be compared with a source that has grown since.
	return &content{ReaderAt: io.NewSectionReader(data, hole, 1<<62), Closer: f, size: listed.Size - hole}, nil
}

type decoder func(io.Reader) (io.Reader, error)

func decoderFor(head []byte) decoder {
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")), bytes.HasPrefix(head, []byte("\x50\x2a\x4d\x18")):
		// With one decoder there is no goroutine, and so nothing to close.
		return func(r io.Reader) (io.Reader, error) { return zstd.NewReader(r, zstd.WithDecoderConcurrency(1)) }
	case len(head) == 8 && string(head[:3]) == "BZh" && (string(head[4:]) == "1AY&" || string(head[4:]) == "\x17rE8"):
		return func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }
	}
	return nil
}

// unpacker reads a compressed file at any offset. To go back it starts again.
type unpacker struct {
	raw    *io.SectionReader
	decode decoder

	mu     sync.Mutex
	stream io.Reader
	at     int64
}

// open returns the content from its start.
func (u *unpacker) open() (io.Reader, error) {
	decoded, err := u.decode(io.NewSectionReader(u.raw, 0, u.raw.Size()))
	if err != nil {
		return nil, err
	}
	stream := bufio.NewReader(&stickyReader{reader: decoded})
	if head, _ := stream.Peek(ingest.ShortestHole); bytes.Count(head, []byte{0}) < ingest.ShortestHole {
		return stream, nil
	}
	for {
		head, _ := stream.Peek(stream.Size()) // the error comes again
		zeros, _ := stream.Discard(len(head) - len(bytes.TrimLeft(head, "\x00")))
		if zeros == 0 {
			return stream, nil
		}
	}
}

func (u *unpacker) ReadAt(p []byte, offset int64) (n int, err error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.stream == nil || offset < u.at {
		u.at = 0
		u.stream, err = u.open()
		if err != nil {
			return 0, err
		}
	}
	skipped, err := io.CopyN(io.Discard, u.stream, offset-u.at)
	u.at += skipped
	for err == nil && n < len(p) {
		var more int
		more, err = u.stream.Read(p[n:])
		n += more
	}
	u.at += int64(n)
	return n, err
}

// stickyReader repeats its first error, which a peek would otherwise use up.
type stickyReader struct {
	reader io.Reader
	err    error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.reader.Read(p)
	}
	return n, s.err
}
