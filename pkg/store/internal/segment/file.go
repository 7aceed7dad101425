package segment

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/edsrzf/mmap-go"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// File is a mapped segment. Its bytes may be touched only within Guard.
type File struct {
	path     string
	data     mmap.MMap
	checksum uint32
	parse    func() error

	footer
	pageSums []uint32
	// checked has a bit for each page whose checksum has been seen to match.
	checked []atomic.Uint64
	columns map[string]*Column
	cubes   []*Cube
	top     atomic.Pointer[Tree]
}

// Map maps an open file, whose footer must have the given checksum. It reads nothing.
func Map(file *os.File, path string, checksum uint32) (*File, error) {
	data, err := mmap.Map(file, mmap.RDONLY, 0)
	if err != nil {
		return nil, fmt.Errorf("mapping %s: %w", path, err)
	}
	adviseRandom(data)
	return newFile(data, path, checksum), nil
}

func newFile(data []byte, path string, checksum uint32) *File {
	f := &File{path: path, data: data, checksum: checksum}
	f.parse = sync.OnceValue(func() error { return f.guarded(f.parseFooter) })
	return f
}

// Close unmaps the file. Nothing may be reading it.
func (f *File) Close() error { return f.data.Unmap() }

// damage unwinds to Guard, which spares the inner loops an error on every read.
type damage struct{ error }

func (f *File) fail(format string, args ...any) {
	panic(damage{Damaged(f.path, format, args...)})
}

// Guard runs read, and turns bad checksums and memory faults into errors.
func (f *File) Guard(read func() error) error {
	if err := f.parse(); err != nil {
		return err
	}
	return f.guarded(read)
}

func (f *File) guarded(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case damage:
			err = cause.error
		case interface{ Addr() uintptr }:
			err = Damaged(f.path, "it was cut short or the disk could not read it")
		default:
			err = fmt.Errorf("unexpected failure while reading %s: %v\n%s", f.path, cause, debug.Stack())
		}
	}()
	return read()
}

func (f *File) parseFooter() error {
	end := len(f.data) - trailerSize
	if end < 0 || string(f.data[end+12:]) != magic {
		f.fail("it does not end as a segment does")
	}
	trailer := f.data[end:]
	start := end - int(binary.LittleEndian.Uint32(trailer))
	if start < 0 || start > end {
		f.fail("its footer has an impossible length")
	}
	sum := binary.LittleEndian.Uint32(trailer[4:])
	if sum != f.checksum || sum != footerChecksum(f.data[start:end], trailer[8:12]) {
		f.fail("its footer fails its checksum")
	}
	if err := CheckVersion(f.path, binary.LittleEndian.Uint32(trailer[8:])); err != nil {
		return err
	}
	if err := json.Unmarshal(f.data[start:end], &f.footer); err != nil {
		f.fail("its footer is unreadable: %v", err)
	}
	pages := f.Body / pageSize
	if f.Body <= 0 || f.Body%pageSize != 0 || f.Body+4*pages != start {
		f.fail("its size is not what its footer says")
	}
	f.pageSums = kernel.View[uint32](f.data[f.Body:start])
	f.checked = make([]atomic.Uint64, (pages+63)/64)
	f.validate()
	return nil
}

func footerChecksum(footer, version []byte) uint32 {
	return Checksum(append(footer[:len(footer):len(footer)], version...))
}

// validate checks that the sections lie in the body and agree in size.
func (f *File) validate() {
	if f.Rows <= 0 || f.Rows > MaxRows || f.Cells <= 0 || f.Cells > min(f.Rows, MaxCells) {
		f.fail("it claims %d rows in %d cells", f.Rows, f.Cells)
	}
	nodes := f.Nodes[1] / int(unsafe.Sizeof(Node{}))
	f.expect(f.Nodes, max(nodes, f.Cells)*int(unsafe.Sizeof(Node{})))
	f.expect(f.Starts, 4*(Slabs*f.Cells+1))
	f.columns = make(map[string]*Column, len(f.Columns))
	for _, described := range f.Columns {
		c := &Column{columnFooter: described, file: f}
		c.validate(nodes)
		f.columns[c.Name] = c
	}
	f.validateTotals()
	for level, name := range f.Cluster {
		if c := f.columns[name]; c != nil {
			c.Level = level + 1
		}
	}
}

// expect checks a section's place and, unless it is negative, its length.
func (f *File) expect(s section, length int) {
	if s[0] < 0 || s[0]%8 != 0 || s[1] < 0 || s[1] > f.Body-s[0] || (length >= 0 && s[1] != length) {
		f.fail("its footer describes an impossible section")
	}
}

// read returns a section as a slice of T, with its checksums verified.
func read[T any](f *File, s section) []T {
	if s[1] == 0 {
		return nil
	}
	f.check(s[0], s[0]+s[1])
	var element T
	return unsafe.Slice((*T)(unsafe.Pointer(&f.data[s[0]])), s[1]/int(unsafe.Sizeof(element)))
}

// DataBytes returns the size of the codes and dictionaries, which is the same under every draw.
func (f *File) DataBytes() (size int) {
	for _, c := range f.Columns {
		size += c.Data[1] + c.SparseRows[1] + c.SparseCodes[1] + c.TextEnds[1] + c.HexHeads[1] + c.Text[1]
	}
	return size
}

// Verify checks every byte of the file afresh.
func (f *File) Verify() error {
	fresh := newFile(f.data, f.path, f.checksum)
	return fresh.Guard(func() error {
		if Checksum(kernel.Bytes(fresh.pageSums)) != fresh.PagesSum {
			fresh.fail("its table of page checksums fails its own")
		}
		fresh.check(0, fresh.Body)
		return nil
	})
}
