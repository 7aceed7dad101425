package format

import (
	"bytes"
	"errors"
)

// logfmt reads lines of key=value. A key without a value is true.
var logfmt = lineLog{read: readLogfmt}

var errNotLogfmt = errors.New("expected key=value pairs")

func detectLogfmt(src *Source, named bool) (Layout, error) {
	if !named && !hasPairs(src) {
		return Layout{}, nil
	}
	return logfmt.layout(src, "logfmt", named), nil
}

// hasPairs tells a log from a table whose first column has values such as a=1.
func hasPairs(src *Source) bool {
	first, found := firstRow(src, func(text []byte) bool {
		l := line{keyedRows: newKeyedRows(&Grid{Data: text[:len(text):len(text)]}), end: len(text)}
		return readLogfmt(&l) == nil && len(l.Names) >= 2
	})
	top, row := firstLine(src.Lines), firstLine(src.Lines[first:])
	for _, delimiter := range delimiters {
		n := bytes.Count(top, []byte{delimiter})
		if !bytes.Contains(top, []byte{'='}) && n > 0 && n == bytes.Count(row, []byte{delimiter}) {
			return false
		}
	}
	return found
}

func readLogfmt(l *line) error {
	pairs, flags := 0, 0
	var message Span // unless it is quoted, it takes the bare words after it
	for l.more() {
		key := l.rest()[:keyLength(l.rest())]
		l.at += len(key)
		var value Span
		switch {
		case len(key) > 0 && l.at < l.end && l.Data[l.at] == '=':
			l.at++
			var ok bool
			value, ok = l.word()
			if !ok {
				return errNotLogfmt
			}
			pairs++
			message = (Span{})
			if isMessageKey(key) && int(value.End) == l.at {
				message = value
			}
		case message.Kind != Absent:
			message.End = l.bare().End
			l.put(l.likely-1, message)
			continue
		case len(key) > 0 && pairs > 0 && (l.at == l.end || isBlank(l.Data[l.at])):
			value = l.Add("true", Written)
			flags++
		default:
			return errNotLogfmt
		}
		l.put(columnOf(&l.keyedRows, key), l.logged(value))
	}
	if flags >= pairs {
		return errNotLogfmt // prose
	}
	return nil
}

func isMessageKey(key []byte) bool { return string(key) == "msg" || string(key) == "message" }

// keyLength measures the key that text starts with.
func keyLength(text []byte) int {
	for i, c := range text {
		letter := c|0x20-'a' < 26 || c == '_' || c == '@' || c >= 0x80
		if !letter && (i == 0 || c-'0' > 9 && bytes.IndexByte([]byte(".-/#[]"), c) < 0) {
			return i
		}
	}
	return len(text)
}
