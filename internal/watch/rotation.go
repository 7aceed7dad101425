package watch

import (
	"path"
	"regexp"
	"slices"
	"strings"
)

// rotationSuffix is a number or a date, as in .1, -20240131 and .2024-01-31T14-05-00.000Z.
var rotationSuffix = regexp.MustCompile(`^[._-]\d[\d._:T-]*Z?$`)

// uncompressedName takes off the ending that a compressor adds.
func uncompressedName(name string) string {
	if ext := path.Ext(name); slices.Contains([]string{".gz", ".zst", ".zstd", ".bz2"}, ext) {
		return strings.TrimSuffix(name, ext)
	}
	return name
}

// rotatedFrom lists the names that a rotation could have turned into this one,
// shortest first. For app.log.1.gz they are app.log and app.log.1, and for
// app-20240131.log there is app.log. A name without a number or date has none.
func rotatedFrom(name string) []string {
	plain := uncompressedName(name)
	names := withoutSuffix(plain, "")
	if ext := path.Ext(plain); len(names) == 0 && ext != "" {
		names = withoutSuffix(strings.TrimSuffix(plain, ext), ext)
	}
	if len(names) > 0 && plain != name {
		names = append(names, plain)
	}
	return names
}

func withoutSuffix(stem, ext string) (names []string) {
	for at := strings.LastIndexByte(stem, '/') + 2; at < len(stem); at++ {
		if strings.IndexByte("._-", stem[at]) >= 0 && rotationSuffix.MatchString(stem[at:]) {
			names = append(names, stem[:at]+ext)
		}
	}
	return names
}
