package format

import (
	"errors"
	"regexp"
)

var errNoMatch = errors.New("expected a line that matches --pattern")

// patternLayout reads each line by a regular expression, whose named groups are the columns.
func patternLayout(pattern *regexp.Regexp) Layout {
	names := pattern.SubexpNames()
	read := func(l *line) error {
		for l.at > 0 && l.Data[l.at-1] == ' ' { // a pattern may count on the padding
			l.at--
		}
		for l.end < l.Size && l.Data[l.end] == ' ' {
			l.end++
		}
		match := pattern.FindSubmatchIndex(l.rest())
		if match == nil {
			return errNoMatch
		}
		for i, name := range names {
			if name == "" {
				continue
			}
			// Alternatives may share a name.
			column := columnOf(&l.keyedRows, name)
			if start, end := match[2*i], match[2*i+1]; start < end {
				l.put(column, l.logged(written(l.at+start, l.at+end)))
			}
		}
		return nil
	}
	return Layout{Format: lineLog{read: read}, Signature: "pattern", Keyed: true}
}
