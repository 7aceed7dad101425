package ingest

import (
	"path"
	"regexp"
	"strings"
)

var (
	compressionSuffix = regexp.MustCompile(`(?i)\.(gz|zst|zstd)$`)
	// rotationSuffix is a number or a date after a file's own ending.
	rotationSuffix = regexp.MustCompile(`(\.[A-Za-z]+)[._-]\d[\d._T-]*$`)
)

// Unrotated returns the name that a log had before it was rotated and compressed.
func Unrotated(name string) string {
	return rotationSuffix.ReplaceAllString(compressionSuffix.ReplaceAllString(name, ""), "$1")
}

// Extension returns a file's ending in lower case, without that of any compression or rotation.
func Extension(name string) string { return strings.ToLower(path.Ext(Unrotated(name))) }
