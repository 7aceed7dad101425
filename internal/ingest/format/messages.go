package format

import (
	"regexp"
	"strconv"
	"strings"
)

// Excerpt quotes the start of a value.
func Excerpt(value []byte) string {
	const shown = 60
	if len(value) > shown {
		return strconv.Quote(strings.ToValidUTF8(string(value[:shown]), "")) + "…"
	}
	return strconv.Quote(string(value))
}

var plainWord = regexp.MustCompile(`^[\w@%+:,./-][\w@%+=:,./-]*$`)

// ShellWord quotes text, if need be, so that a shell takes it as one argument.
func ShellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// TypeFlag spells the flag that gives a column a type, ready to be pasted into a shell.
func TypeFlag(column, typ string) string { return "--type " + ShellWord(column+"="+typ) }
