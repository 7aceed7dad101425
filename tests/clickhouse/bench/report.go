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
	case m.rows < judgedRows:
		return "not judged"
	case (worst - allowance).Seconds() > mostLoss*m.plainTime.Seconds(), m.wins && m.largest && leastGain*worst > m.plainTime:
		return missed
	}
	return "met"
}

func report(all []measurement) error {
	var lines [][]string
	var failures []string
	before := map[string]measurement{}
	for _, m := range all {
		if m.verdict() == missed {
			failures = append(failures, m.name)
		}
		growth, method := "", "exact"
		if smaller, ok := before[m.name]; ok {
			growth = fmt.Sprintf("%.1f× against %.1f×", m.later.Seconds()/smaller.later.Seconds(), m.plainTime.Seconds()/smaller.plainTime.Seconds())
		}
		if !m.result.Exact {
			method = fmt.Sprintf("%d rounds, %.1f%% of the rows", m.result.Rounds, 100*float64(m.result.RowsRead)/float64(m.rows))
		}
		before[m.name] = m
		lines = append(lines, []string{m.name, fmt.Sprint(m.rows), millis(m.plainTime), m.timing(m.first), m.timing(m.later), method, growth, m.verdict()})
	}
	fmt.Printf("Milliseconds, with the speed-up over the plain statement. Growth is that of a later query since the size before, "+
		"against the plain statement's.\n\n%s\n", markdown.Table([]string{"Query", "Rows", "Plain", "First", "Later", "Answer", "Growth", "Targets"}, lines))
	if len(failures) > 0 {
		return fmt.Errorf("missed the target of %s", strings.Join(failures, ", "))
	}
	return nil
}
