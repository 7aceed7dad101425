//go:build !unix

package watch

import "io/fs"

// identity is unknown here, which leaves a file's size, time and checksum to show a change.
func identity(fs.FileInfo) (device, inode uint64) { return 0, 0 }
