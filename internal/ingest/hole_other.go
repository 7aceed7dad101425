//go:build !linux && !darwin

package ingest

import "io"

func unallocatedStart(io.ReaderAt) int64 { return 0 }
