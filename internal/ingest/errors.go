package ingest

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// ErrRestart says that rows already handed out were read in a way that later
// rows proved wrong. Discard them, call Start, and read all the files again.
var ErrRestart = errors.New("the files must be read again")

// ErrNotResumable says that a file cannot be continued from the given Position.
var ErrNotResumable = errors.New("the file must be read from its start")

// FileError is a fault of one file, as opposed to one of the caller's.
type FileError struct {
	File string
	// Where is a line or a row. It may be empty.
	Where string
	Err   error
}

func (e *FileError) Error() string {
	if e.Where == "" {
		return fmt.Sprintf("%s: %v", Printable(e.File), e.Err)
	}
	return fmt.Sprintf("%s, %s: %v", Printable(e.File), e.Where, e.Err)
}

func (e *FileError) Unwrap() error { return e.Err }

// Is makes the error match table.ErrInvalid.
func (e *FileError) Is(target error) bool { return target == table.ErrInvalid }

// Printable quotes a name if it could disturb a terminal.
func Printable(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsGraphic(r) || r == '\ufffd' }) {
		return strconv.Quote(name)
	}
	return name
}
