package ingest

import (
	"bytes"
	"io"
)

// ShortestHole is a number of zero bytes that no text starts with.
const ShortestHole = 4

// HoleLength counts the zero bytes that a file starts with, if they are too many to be text.
// A writer that does not append leaves such a hole when its file is truncated under it.
// It may move the file's offset. A read that fails ends the hole, and fails again for the caller.
func HoleLength(data io.ReaderAt, size int64) int64 {
	zerosAt := func(block []byte, at int64) int64 {
		n, _ := data.ReadAt(block[:min(int64(len(block)), size-at)], at)
		return int64(n - len(bytes.TrimLeft(block[:n], "\x00")))
	}
	if zerosAt(make([]byte, ShortestHole), 0) < ShortestHole {
		return 0
	}
	// A hole may be gigabytes long. Bisecting it could land in zeros that follow some rows.
	block, length := make([]byte, 64<<10), min(unallocatedStart(data), size)
	for {
		zeros := zerosAt(block, length)
		length += zeros
		if zeros < int64(len(block)) {
			return length
		}
	}
}
