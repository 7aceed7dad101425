package format

import (
	"bytes"
	"errors"
	"net/netip"
	"strconv"
)

// accessLog reads the common and combined formats of nginx and Apache, perhaps
// with a virtual host before them and more fields after:
//
//	client - user [time] "request" status bytes "referer" "user agent"
var accessLog = lineLog{read: readAccess, hints: withTexts(
	map[string]Hint{"time": asTime, "status": asInteger, "bytes": asBytes},
	"host", "client", "user", "method", "path", "endpoint", "protocol", "bad_request", "referer", "user_agent", "forwarded_for",
)}

var errNotAccess = errors.New(`expected client - user [time] "request" status bytes`)

func detectAccessLog(src *Source, named bool) (Layout, error) {
	return accessLog.layout(src, "access", named), nil
}

func readAccess(l *line) error {
	// Quotes in a user's name are escaped, so this is the end of the time.
	closing := bytes.Index(l.rest(), []byte(`] "`))
	open := bytes.LastIndex(l.rest()[:max(closing, 0)], []byte(" ["))
	if open < 0 || closing-open < len(" [1/Jan/24:0:00") {
		return errNotAccess
	}
	l.set("time", written(l.start+open+2, l.start+closing))
	if !readVisitor(l, l.start+open) {
		return errNotAccess
	}
	l.at = l.start + closing + 2
	words, ok := l.split()
	if !ok || len(words) < 3 || !isCount(l.Text(words[1])) || !isCount(l.Text(words[2])) {
		return errNotAccess
	}
	r, ok := l.splitRequest(words[0])
	l.setRequest(r)
	if !ok && l.logged(words[0]).Kind != Absent {
		l.set("bad_request", words[0])
	}
	l.setLogged("status", words[1])
	l.setLogged("bytes", words[2])
	extras := words[3:]
	if len(extras) >= 2 && l.Data[words[2].End+1] == '"' {
		l.setLogged("referer", extras[0])
		l.setLogged("user_agent", extras[1])
		extras = extras[2:]
	}
	return readExtras(l, extras)
}

// readVisitor reads what is before the time, which starts at end.
func readVisitor(l *line, end int) bool {
	next := func() Span {
		l.more()
		return l.bare()
	}
	client := next()
	for l.at < end && l.Data[client.End-1] == ',' { // a chain of proxies
		client.End = next().End
	}
	identity := next()
	if isAddress(l.Text(identity)) && l.at < end {
		l.set("host", client)
		client, identity = identity, next()
	}
	// A line that was torn and then continued by the next one has two times.
	if int(identity.End) >= end || bytes.Contains(l.Data[l.start:end], []byte(" - [")) {
		return false
	}
	l.setLogged("client", client)
	l.setLogged("user", l.unescaped(written(int(identity.End)+1, end)))
	return true
}

// readExtras names the fields that a site has added: by their key, or else by position.
func readExtras(l *line, words []Span) error {
	for i, word := range words {
		text := l.Text(word)
		first, _, _ := bytes.Cut(text, []byte{','})
		switch key := keyLength(text); {
		case string(text) == "-":
		case bytes.Contains(text, []byte(" HTTP/")):
			return errNotAccess // the next line's request
		case key > 0 && key < len(text) && text[key] == '=':
			name, value := word.cut(key, 1)
			if v := l.Text(value); len(v) >= 2 && v[0] == '"' && v[len(v)-1] == '"' {
				value.Start, value.End = value.Start+1, value.End-1
			}
			l.setExtra(string(l.Text(name)), value)
		case i == 0 && isAddress(first):
			l.set("forwarded_for", word)
		default:
			l.setLogged("extra"+strconv.Itoa(i+1), word)
		}
	}
	return nil
}

// setExtra keeps a field such as status=HIT from replacing a standard one.
func (l *line) setExtra(name string, value Span) {
	if l.current(columnOf(&l.keyedRows, name)).Kind != Absent {
		name += "_2"
	}
	l.setLogged(name, value)
}

func isAddress(text []byte) bool {
	if len(text) < 2 {
		return false
	}
	_, err := netip.ParseAddr(string(text))
	return err == nil
}

// isCount admits the dash of a value that is not known.
func isCount(text []byte) bool { return string(text) == "-" || isDigits(text) }

func isDigits(text []byte) bool {
	return len(text) > 0 && !bytes.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}
