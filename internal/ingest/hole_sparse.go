//go:build linux || darwin

package ingest

import (
	"errors"
	"io"
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// unallocatedStart is how many leading bytes the file system knows to be zeros.
func unallocatedStart(data io.ReaderAt) int64 {
	file, ok := data.(*os.File)
	if !ok {
		return 0
	}
	at, err := file.Seek(0, unix.SEEK_DATA)
	if errors.Is(err, unix.ENXIO) {
		return math.MaxInt64
	}
	return at
}
