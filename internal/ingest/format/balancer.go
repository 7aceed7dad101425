package format

import (
	"bytes"
	"errors"
	"strings"
)

// balancerLog reads the access logs of AWS's application, classic and network
// load balancers. AWS adds fields at the end from time to time; they are passed over.
var balancerLog = lineLog{read: readBalancer, hints: balancerHints()}

var (
	applicationFields = strings.Fields(`type time elb client target request_processing_time target_processing_time
		response_processing_time elb_status_code target_status_code received_bytes sent_bytes request user_agent ssl_cipher
		ssl_protocol target_group_arn trace_id domain_name chosen_cert_arn matched_rule_priority request_creation_time
		actions_executed redirect_url error_reason target_port_list target_status_code_list classification
		classification_reason conn_trace_id`)
	classicFields = applicationFields[1:16]
	networkFields = strings.Fields(`type version time elb listener client destination connection_time tls_handshake_time
		received_bytes sent_bytes incoming_tls_alert chosen_cert_arn chosen_cert_serial tls_cipher tls_protocol_version
		tls_named_group domain_name alpn_fe_protocol alpn_be_protocol alpn_client_preference_list tls_connection_creation_time`)
)

func balancerHints() map[string]Hint {
	hints := withTexts(map[string]Hint{}, "url", "method", "path", "endpoint", "protocol", "bad_request")
	withTexts(withTexts(hints, applicationFields...), networkFields...)
	for hint, names := range map[Hint]string{
		asTime:    "time request_creation_time tls_connection_creation_time",
		asSeconds: "request_processing_time target_processing_time response_processing_time",
		asMillis:  "connection_time tls_handshake_time",
		asBytes:   "received_bytes sent_bytes",
		asInteger: "client_port target_port destination_port elb_status_code target_status_code matched_rule_priority",
	} {
		for name := range strings.FieldsSeq(names) {
			hints[name] = hint
		}
	}
	return hints
}

var errNotBalancer = errors.New("expected the fields of an AWS load balancer's log")

func detectLoadBalancer(src *Source, named bool) (Layout, error) {
	layout := balancerLog.layout(src, "alb", named)
	layout.UTC = layout.Format != nil
	return layout, nil
}

// balancerFields tells the kinds of balancer apart by where the time is.
func balancerFields(l *line, words []Span) []string {
	const fewest = 12
	if len(words) < fewest {
		return nil
	}
	isTime := func(i int) bool {
		text := l.Text(words[i])
		return len(text) >= len("2006-01-02T15:04:05") && text[4] == '-' && text[10] == 'T'
	}
	hasCounts := func(i int) bool { return isCount(l.Text(words[i])) && isCount(l.Text(words[i+1])) }
	hasPort := func(i int) bool { return bytes.IndexByte(l.Text(words[i]), ':') > 0 }
	switch {
	case isTime(1) && hasPort(3) && hasCounts(8) && hasCounts(10) && len(words) > fewest:
		return applicationFields
	case isTime(0) && hasPort(2) && hasCounts(7) && hasCounts(9):
		return classicFields
	case isTime(2) && hasPort(5) && hasCounts(9):
		return networkFields
	}
	return nil
}

func readBalancer(l *line) error {
	words, _ := l.split()
	names := balancerFields(l, words)
	if names == nil {
		return errNotBalancer
	}
	for i, name := range names[:min(len(names), len(words))] {
		switch word := words[i]; {
		case name == "client" || name == "target" || name == "destination":
			var port Span
			if colon := bytes.LastIndexByte(l.Text(word), ':'); colon >= 0 {
				word, port = word.cut(colon, 1)
			}
			l.setLogged(name, word)
			l.setLogged(name+"_port", port)
		case name == "request":
			setBalancedRequest(l, word)
		case string(l.Text(word)) == "-1": // the request never got that far, and must not lower an average
			l.set(name, Span{})
		default:
			l.setLogged(name, word)
		}
	}
	return nil
}

// setBalancedRequest takes the path out of the whole URL that balancers log.
func setBalancedRequest(l *line, word Span) {
	r, ok := l.splitRequest(word)
	if !ok && l.logged(word).Kind != Absent {
		l.set("bad_request", word)
	}
	l.setLogged("url", r.target)
	if _, rest, found := bytes.Cut(l.Text(r.target), []byte("://")); found {
		host, _, _ := bytes.Cut(rest, []byte{'/'})
		r.target.Start = r.target.End - uint32(len(rest)-len(host))
	}
	l.setRequest(r)
}
