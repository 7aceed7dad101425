//go:build unix

package segment

import (
	"os"

	"golang.org/x/sys/unix"
)

// adviseRandom stops read-ahead. Like all advice, it may fail without harm.
func adviseRandom(data []byte) { _ = unix.Madvise(data, unix.MADV_RANDOM) }

// adviseSoon starts reading a stretch that is about to be needed whole.
func adviseSoon(data []byte, from, to int) {
	_ = unix.Madvise(data[from&^(os.Getpagesize()-1):to], unix.MADV_WILLNEED)
}
