package segment

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"slices"
	"unsafe"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// pageWriter writes a body and checksums each of its pages.
type pageWriter struct {
	out  *bufio.Writer // keeps its first error for Flush
	size int
	sums []uint32
}

func (w *pageWriter) write(b []byte) {
	_, _ = w.out.Write(b)
	for len(b) > 0 {
		if w.size%pageSize == 0 {
			w.sums = append(w.sums, 0)
		}
		n, sum := min(len(b), pageSize-w.size%pageSize), &w.sums[len(w.sums)-1]
		*sum = crc32.Update(*sum, castagnoli, b[:n])
		b, w.size = b[n:], w.size+n
	}
}

func (w *pageWriter) align(to int) { w.write(make([]byte, (to-w.size%to)%to)) }

func put[T any](w *pageWriter, s []T) section {
	if len(s) == 0 {
		return section{}
	}
	w.align(8)
	start := w.size
	w.write(bytesOf(s))
	return section{start, w.size - start}
}

func bytesOf[T any](s []T) []byte {
	var element T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(element)))
}

func (w *pageWriter) finish(f *footer) (size int64, checksum uint32, err error) {
	w.align(pageSize)
	sums := kernel.Bytes(w.sums)
	f.Body, f.PagesSum = w.size, Checksum(sums)
	described, err := json.Marshal(f)
	if err != nil {
		return 0, 0, err
	}
	version := binary.LittleEndian.AppendUint32(nil, Version)
	checksum = footerChecksum(described, version)
	end := slices.Concat(sums, described)
	end = binary.LittleEndian.AppendUint32(end, uint32(len(described)))
	end = binary.LittleEndian.AppendUint32(end, checksum)
	end = append(append(end, version...), magic...)
	_, _ = w.out.Write(end)
	return int64(w.size + len(end)), checksum, w.out.Flush()
}
