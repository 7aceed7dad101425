package format

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// defaultFlowFields are those of a flow log without a header, as CloudWatch exports it.
var defaultFlowFields = strings.Fields("version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start end action log-status")

var (
	flowHints = withTexts(map[string]Hint{
		"start": asTime, "end": asTime, "bytes": asBytes, "packets": asInteger, "version": asInteger,
		"srcport": asInteger, "dstport": asInteger, "protocol": asInteger,
	}, "account-id", "interface-id", "srcaddr", "dstaddr", "action", "log-status")
	flowHeader  = regexp.MustCompile(`^[a-z][a-z0-9_-]*( [a-z][a-z0-9_-]*){2,}$`)
	flowMarker  = regexp.MustCompile(`\b(srcaddr|dstaddr|interface-id|log-status)\b`)
	defaultFlow = regexp.MustCompile(`^2 (\d{12}|unknown) eni-\w+( \S+){11}$`)
)

// detectVPC recognises AWS's VPC flow logs, whose fields the owner may choose.
func detectVPC(src *Source, named bool) (Layout, error) {
	if !named && !src.mayBeLog() {
		return Layout{}, nil
	}
	isHeader := func(text []byte) bool { return flowHeader.Match(text) && (named || flowMarker.Match(text)) }
	layout, names := Layout{Keyed: true}, defaultFlowFields
	switch first, earlier := firstLine(src.Lines), firstLine([]byte(src.EarlierHeader)); {
	case isHeader(first):
		layout.Header, names = string(first)+"\n", strings.Fields(string(first))
	case isHeader(earlier):
		layout.Header, layout.Borrowed, names = src.EarlierHeader, true, strings.Fields(string(earlier))
	case !named && !defaultFlow.Match(first):
		return Layout{}, nil
	}
	header := strings.Join(names, " ")
	layout.Signature = "vpc " + header
	layout.Format = lineLog{hints: flowHints, read: func(l *line) error {
		if string(l.rest()) == header {
			return errNoRow
		}
		words, _ := l.split()
		if len(words) != len(names) || slices.Contains(names, string(l.Text(words[0]))) {
			return fmt.Errorf("expected the %d fields of a flow log", len(names))
		}
		for i, name := range names {
			l.setLogged(name, words[i])
		}
		return nil
	}}
	return layout, nil
}
