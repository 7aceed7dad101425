package segment

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// evicted reports whether a byte is known to be out of the page cache.
func evicted(data []byte, at int) bool {
	var resident byte
	page := &data[at&^(os.Getpagesize()-1)]
	_, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(page)), 1, uintptr(unsafe.Pointer(&resident)))
	return errno == 0 && resident&1 == 0
}
