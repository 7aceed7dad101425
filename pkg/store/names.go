package store

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const maxTableName = 80

var windowsDevice = regexp.MustCompile(`^(con|prn|aux|nul|com[0-9]|lpt[0-9])$`)

// folderName spells a table's name so that it is one harmless path element on
// every file system, including those that ignore letter case.
func folderName(name string) (string, error) {
	if name == "" || len(name) > maxTableName || !utf8.ValidString(name) {
		return "", table.Invalidf("a table's name must be 1 to %d bytes of UTF-8; %q is not", maxTableName, name)
	}
	var folder strings.Builder
	for i, c := range []byte(name) {
		safe := ('a' <= c && c <= 'z') || ('0' <= c && c <= '9') || c == '_' || c == '-'
		if safe && (i > 0 || len(name) > 4 || !windowsDevice.MatchString(name)) {
			folder.WriteByte(c)
		} else {
			fmt.Fprintf(&folder, "%%%02X", c)
		}
	}
	return folder.String(), nil
}

// tableName is the inverse of folderName.
func tableName(folder string) (string, bool) {
	name, err := url.PathUnescape(folder)
	if err != nil {
		return "", false
	}
	again, err := folderName(name)
	return name, err == nil && again == folder
}
