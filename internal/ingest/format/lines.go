package format

import (
	"bytes"
	"iter"
)

// LastLineEnd returns the position after the last line end, or 0.
func LastLineEnd(text []byte) int {
	for i := len(text) - 1; i >= 0; i-- {
		if IsLineEnd(text[i]) {
			return i + 1
		}
	}
	return 0
}

// CutLine returns the first line without its end, and its length with it.
func CutLine(text []byte) (line []byte, length int) {
	// Looking at a window at a time keeps a file of lone carriage returns from being quadratic.
	const window = 512
	end := 0
	for end < len(text) {
		part := text[end:min(end+window, len(text))]
		n := len(part)
		for _, c := range []byte{'\n', '\r'} {
			if at := bytes.IndexByte(part[:n], c); at >= 0 {
				n = at
			}
		}
		end += n
		if n < len(part) {
			break
		}
	}
	return text[:end], afterLineEnd(text, end)
}

func afterLineEnd(text []byte, at int) int {
	if at+1 < len(text) && text[at] == '\r' && text[at+1] == '\n' {
		return at + 2
	}
	return min(at+1, len(text))
}

// IsLineEnd reports a line feed or a carriage return.
func IsLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// CountLines counts line ends of all three kinds.
func CountLines(text []byte) int64 {
	lines := bytes.Count(text, []byte{'\n'})
	if returns := bytes.Count(text, []byte{'\r'}); returns > 0 {
		lines += returns - bytes.Count(text, []byte("\r\n"))
	}
	return int64(lines)
}

// nonBlankLines yields each line's offset and text, without padding or a byte-order mark.
func nonBlankLines(text []byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		for at := 0; at < len(text); {
			line, length := CutLine(text[at:])
			trimmed := bytes.TrimLeft(bytes.TrimPrefix(line, []byte(ByteOrderMark)), " \x1a")
			start := at + len(line) - len(trimmed)
			if len(bytes.TrimSpace(trimmed)) > 0 && !yield(start, bytes.TrimRight(trimmed, " ")) {
				return
			}
			at += length
		}
	}
}

// firstLine returns the first line that is not blank.
func firstLine(text []byte) []byte {
	for _, line := range nonBlankLines(text) {
		return line
	}
	return nil
}
