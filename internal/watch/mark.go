package watch

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math/bits"
)

// A checksum covers this much of a content's start and end. Covering all of a
// large log would mean reading all of it for each new line.
const (
	checkedHead = 16 << 20
	checkedTail = 1 << 20
	// startBytes are read of any file that might be a known one.
	startBytes = 64 << 10
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// mark recognises the first Length bytes of a content.
type mark struct {
	Length int64  `json:"length"`
	Sum    uint32 `json:"sum"`
	// Start, unless it is 0, rules out most other files quickly: see digest.start.
	Start uint32 `json:"start,omitempty"`
}

// partial reports that the checksum leaves out the middle.
func (m mark) partial() bool { return m.Length > checkedHead+checkedTail }

// digest is what has been learnt about one version of a file. It reads no more
// than it is asked about, and nothing twice.
type digest struct {
	files fs.FS
	name  string
	stamp

	// starts has the checksums of the first 1, 2, 4, … bytes. It is nil until the file has been opened.
	starts     []uint32
	compressed bool
	// length is -1 until a compressed file has been read to its end.
	length int64
	sums   map[int64]uint32
	// cut is why a compressed file ends early, and err why the file cannot be read at all.
	cut, err error
}

// inspect runs read on the content, and keeps its error.
func (d *digest) inspect(read func(*content) error) {
	if d.err != nil {
		return
	}
	c, err := openContent(d.files, d.name, d.stamp)
	if err == nil {
		err = read(c)
		c.Close()
	}
	d.err = err
}

func (d *digest) readStart() {
	if d.starts != nil {
		return
	}
	d.inspect(func(c *content) error {
		d.starts, d.sums, d.compressed, d.length = []uint32{}, map[int64]uint32{}, c.packed != nil, c.size
		if d.compressed {
			d.length = -1
		}
		head := make([]byte, startBytes)
		n, err := c.ReadAt(head, 0)
		for size := 1; size <= n; size *= 2 {
			d.starts = append(d.starts, crc32.Checksum(head[:size], castagnoli))
		}
		switch {
		case d.compressed || err == nil: // measure reports a fault of the compression
		case !errors.Is(err, io.EOF):
			return err
		case int64(n) < c.size:
			return errChanged
		}
		return nil
	})
}

// start is the checksum of as many first bytes as the largest power of two up
// to length and startBytes. It is 0 if the content is shorter.
func (d *digest) start(length int64) uint32 {
	d.readStart()
	if at := bits.Len64(uint64(min(length, startBytes))) - 1; at >= 0 && at < len(d.starts) {
		return d.starts[at]
	}
	return 0
}

// measure returns the length of the content, or of what can be decompressed of it.
func (d *digest) measure() int64 {
	d.readStart()
	if d.length < 0 {
		d.inspect(func(c *content) error {
			length, sum, err := c.streamSum(1 << 62)
			d.length, d.sums[length] = length, sum
			if errors.Is(err, io.ErrUnexpectedEOF) {
				err = fmt.Errorf("the compressed file is cut short: %w", err)
			}
			d.cut = err
			return nil
		})
	}
	return max(d.length, 0)
}

// markAt marks the first bytes of the content, if it has so many.
func (d *digest) markAt(length int64) (mark, bool) {
	start := d.start(length)
	sum, found := d.sums[length]
	if !found {
		d.inspect(func(c *content) (err error) {
			sum, found, err = c.checksum(length)
			if err == nil && !found && length <= c.size {
				return errChanged
			}
			return err
		})
	}
	if found {
		d.sums[length] = sum
	}
	return mark{Length: length, Sum: sum, Start: start}, found
}

// whole marks all the content.
func (d *digest) whole() mark {
	m, _ := d.markAt(d.measure()) // a fault is in d.err
	return m
}

// beginning marks no more than the start, which spares decompressing an archive.
func (d *digest) beginning() mark {
	if start, long := d.markAt(startBytes); long {
		return start
	}
	return d.whole()
}

// isStoredAs checks a mark of the first release, which summed a compressed file's bytes as they are.
func (d *digest) isStoredAs(m mark) (same bool) {
	if d.Size != m.Length {
		return false
	}
	d.inspect(func(c *content) error {
		if c.packed == nil {
			return nil
		}
		sum, found, err := sectionSum(c.packed.raw, m.Length)
		same = found && sum == m.Sum
		return err
	})
	return same
}

// holds reports whether the content starts with what was marked.
func (d *digest) holds(m mark) bool {
	if m.Start != 0 && d.start(m.Length) != m.Start {
		return false
	}
	found, ok := d.markAt(m.Length)
	return ok && found.Sum == m.Sum
}

// isPrefixOf reports whether all the content is at the start of another.
func (d *digest) isPrefixOf(other *digest) bool {
	d.readStart()
	other.readStart()
	// A source may have grown since its start was read, so only what both have is compared.
	if shared := min(len(d.starts), len(other.starts)); shared > 1 && d.starts[shared-2] != other.starts[shared-2] {
		return false
	}
	whole := d.whole()
	whole.Start = 0
	return d.err == nil && other.holds(whole)
}

// checksum is of the first length bytes. found is false if there are fewer.
func (c *content) checksum(length int64) (sum uint32, found bool, err error) {
	if c.packed != nil {
		read, sum, _ := c.streamSum(length) // what follows the bytes may well be cut
		return sum, read == length, nil
	}
	return sectionSum(c, length)
}

func sectionSum(data io.ReaderAt, length int64) (sum uint32, found bool, err error) {
	head := min(length, checkedHead)
	tail := min(length-head, checkedTail)
	hash := crc32.New(castagnoli)
	read, err := io.Copy(hash, io.MultiReader(io.NewSectionReader(data, 0, head), io.NewSectionReader(data, length-tail, tail)))
	return hash.Sum32(), err == nil && read == head+tail, err
}

// streamSum decompresses up to limit bytes, and gives their checksum as sectionSum would.
func (c *content) streamSum(limit int64) (length int64, sum uint32, err error) {
	stream, err := c.packed.open()
	if err != nil {
		return 0, 0, err
	}
	stream = io.LimitReader(stream, limit)
	hash := crc32.New(castagnoli)
	length, err = io.Copy(hash, io.LimitReader(stream, checkedHead))
	if err != nil || length < checkedHead {
		return length, hash.Sum32(), err
	}
	var tail tailWriter
	rest, err := io.Copy(&tail, stream)
	return length + rest, crc32.Update(hash.Sum32(), castagnoli, tail[max(0, len(tail)-checkedTail):]), err
}

// tailWriter keeps at least the last checkedTail bytes.
type tailWriter []byte

func (t *tailWriter) Write(p []byte) (int, error) {
	if len(*t) >= 4*checkedTail {
		*t = append((*t)[:0], (*t)[len(*t)-checkedTail:]...)
	}
	*t = append(*t, p...)
	return len(p), nil
}
