package parquet

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/thrift/lib/go/thrift"
)

// The library hides the page headers and the footer as they are stored, so the
// little that is needed of them is read here. The numbers are those of parquet.thrift.
const (
	pageSizeField     = 3
	pageChecksumField = 4
	schemaField       = 2
	nameField         = 4
	logicalTypeField  = 10
	lastLogicalType   = 18
	reservedType      = 9
)

// structs reads Thrift's compact encoding.
type structs struct{ *thrift.TCompactProtocol }

func newStructs(from thrift.TTransport) structs {
	return structs{thrift.NewTCompactProtocolConf(from, nil)}
}

// fields calls read for each field of a struct, and skips those that it leaves.
func (s structs) fields(read func(id int16) (taken bool, err error)) error {
	ctx := context.Background()
	if _, err := s.ReadStructBegin(ctx); err != nil {
		return err
	}
	for {
		_, typ, id, err := s.ReadFieldBegin(ctx)
		if err != nil || typ == thrift.STOP {
			return errors.Join(err, s.ReadStructEnd(ctx))
		}
		taken, err := read(id)
		if err == nil && !taken {
			err = s.Skip(ctx, typ)
		}
		if err != nil {
			return err
		}
	}
}

// verifyChunk checks the pages of a column of a row group, if their writer gave them checksums.
func verifyChunk(data io.ReaderAt, chunk *metadata.ColumnChunkMetaData) error {
	start := chunk.DataPageOffset()
	if at := chunk.DictionaryPageOffset(); chunk.HasDictionaryPage() && at > 0 && at < start {
		start = at
	}
	pages := bufio.NewReader(io.NewSectionReader(data, start, chunk.TotalCompressedSize()))
	headers, buffer := newStructs(thrift.NewStreamTransportR(pages)), []byte(nil)
	for page := 1; ; page++ {
		var size, want int32
		summed := false
		err := headers.fields(func(id int16) (taken bool, err error) {
			switch id {
			case pageSizeField:
				size, err = headers.ReadI32(context.Background())
			case pageChecksumField:
				want, err = headers.ReadI32(context.Background())
				summed = true
			}
			return id == pageSizeField || id == pageChecksumField, err
		})
		if err != nil || !summed {
			return nil // the chunk's end, or damage that reading it will report
		}
		if buffer == nil {
			buffer = make([]byte, 64<<10)
		}
		sum := crc32.NewIEEE()
		n, err := io.CopyBuffer(sum, io.LimitReader(pages, int64(size)), buffer)
		if err != nil {
			return err
		}
		if n == int64(size) && sum.Sum32() != uint32(want) {
			return fmt.Errorf("page %d fails its checksum", page)
		}
	}
}

// withoutNewTypes reads a footer whose logical types the library does not all
// know. It leaves those out, as the format asks, and names their columns.
func withoutNewTypes(data io.ReaderAt, size int64) (_ *metadata.FileMetaData, names []string, err error) {
	defer catch(&err)
	var tail [8]byte
	if _, err := data.ReadAt(tail[:], size-int64(len(tail))); err != nil {
		return nil, nil, err
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	footer, err := io.ReadAll(io.NewSectionReader(data, size-int64(len(tail))-min(length, size), length))
	if err != nil {
		return nil, nil, err
	}
	cuts, names, err := findNewTypes(footer)
	if err != nil || len(cuts) == 0 {
		return nil, nil, errors.New("no new type")
	}
	for _, cut := range slices.Backward(cuts) {
		footer = slices.Delete(footer, cut[0], cut[1])
	}
	meta, err := metadata.NewFileMetaData(footer, nil)
	if err == nil {
		meta.SetSourceFileSize(size)
	}
	return meta, names, err
}

// findNewTypes returns where they are in the footer. Each is the last field of its element.
func findNewTypes(footer []byte) (cuts [][2]int, names []string, err error) {
	ctx, rest := context.Background(), &thrift.TMemoryBuffer{Buffer: bytes.NewBuffer(footer)}
	s := newStructs(rest)
	offset := func() int { return len(footer) - rest.Len() }
	var name string
	element := func(id int16) (taken bool, err error) {
		switch start, known := offset()-1, true; id {
		case nameField:
			name, err = s.ReadString(ctx)
		case logicalTypeField:
			err = s.fields(func(kind int16) (bool, error) {
				known = kind <= lastLogicalType && kind != reservedType
				return false, nil
			})
			if !known {
				cuts, names = append(cuts, [2]int{start, offset()}), append(names, name)
			}
		}
		return id == nameField || id == logicalTypeField, err
	}
	err = s.fields(func(id int16) (bool, error) {
		if id != schemaField {
			return false, nil
		}
		_, count, err := s.ReadListBegin(ctx)
		for i := 0; i < count && err == nil; i++ {
			err = s.fields(element)
		}
		return true, err
	})
	return cuts, names, err
}
