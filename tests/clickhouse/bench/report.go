package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/tests/markdown"
)

// The targets, which apply from judgedRows on.
const (
	judgedRows = 100_000_000
	mostLoss   = 1.2
	allowance  = 20 * time.Millisecond
	leastGain  = 5
)

const missed = "MISSED"

func millis(d time.Duration) string { return fmt.Sprintf("%.0f", d.Seconds()*1000) }

func (m measurement) timing(d time.Duration) string {
	return fmt.Sprintf("%s (%.2f×)", millis(d), m.plainTime.Seconds()/d.Seconds())
}

func (m measurement) verdict() string {
	worst := max(m.first, m.later)
	switch {
	case m.result.RowsTotal < judgedRows:
		return "not judged"
	case (worst - allowance).Seconds() > mostLoss*m.plainTime.Seconds(), m.wins && m.largest && leastGain*worst > m.plainTime:
		return missed
	}
	return "met"
}

func (m measurement) cells() []string {
	method := "exact"
	if r := m.result; !r.Exact {
		method = fmt.Sprintf("%.1f%% of the rows", 100*float64(r.RowsRead)/float64(r.RowsTotal))
	}
	return []string{m.name, fmt.Sprint(m.result.RowsTotal / 1e6), millis(m.plainTime), m.timing(m.first), m.timing(m.later), method}
}

func report(all []measurement) error {
	var lines [][]string
	var failures []string
	before := map[string]measurement{}
	for _, m := range all {
		if m.verdict() == missed {
			failures = append(failures, m.name)
		}
		growth := ""
		if smaller, ok := before[m.name]; ok {
			growth = fmt.Sprintf("%.1f× against %.1f×", m.later.Seconds()/smaller.later.Seconds(), m.plainTime.Seconds()/smaller.plainTime.Seconds())
		}
		before[m.name] = m
		if m.result.RowsTotal >= judgedRows || m.largest {
			lines = append(lines, append(m.cells(), growth, m.verdict()))
		}
	}
	fmt.Printf("Milliseconds, with the speed-up over the plain statement. Growth is that of a later query since the size before, "+
		"against the plain statement's.\n\n%s\n", markdown.Table([]string{"Query", "Rows, M", "Plain", "First", "Later", "Answer", "Growth", "Targets"}, lines))
	if len(failures) > 0 {
		return fmt.Errorf("missed the target of %s", strings.Join(failures, ", "))
	}
	return nil
}
