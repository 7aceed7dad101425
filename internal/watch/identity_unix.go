//go:build unix

package watch

import (
	"io/fs"
	"syscall"
)

// identity tells files apart whatever their names. The inode is 0 if it is unknown.
func identity(info fs.FileInfo) (device, inode uint64) {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return uint64(stat.Dev), stat.Ino //nolint:unconvert // Dev is narrower on macOS
	}
	return 0, 0
}
