package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
)

const patience = time.Hour

type measurement struct {
	question
	rows    int
	largest bool
	// first is on a back end that has only just connected, as after Save & test.
	plainTime, first, later time.Duration
	result                  *engine.Result
}

func (b *bench) measure(ctx context.Context, q question, rows int) (measurement, error) {
	m := measurement{question: q, rows: rows}
	// This also brings the columns into the page cache.
	truth, err := servers.Exec(b.url, strings.Replace(q.plain, " LIMIT 10", " LIMIT 100", 1))
	if err != nil {
		return m, err
	}
	var plains, firsts, laters []time.Duration
	for range b.runs { // in turns, so that all meet the same noise
		started := time.Now()
		if _, err := servers.Exec(b.url, q.plain); err != nil {
			return m, err
		}
		plains = append(plains, time.Since(started))
		first, later, err := b.askTwice(ctx, q)
		if err != nil {
			return m, err
		}
		firsts, laters, m.result = append(firsts, first.Elapsed), append(laters, later.Elapsed), later
	}
	m.plainTime, m.first, m.later = median(plains), median(firsts), median(laters)
	return m, check(m.result, truth)
}

func (b *bench) askTwice(ctx context.Context, q question) (first, later *engine.Result, err error) {
	backend, err := clickhouse.New(clickhouse.Config{URL: b.url, Timeout: patience, StatementRows: b.statementRows})
	if err != nil {
		return nil, nil, err
	}
	defer backend.Close()
	if _, err := backend.Tables(ctx); err != nil {
		return nil, nil, err
	}
	first, err = engine.Run(ctx, backend, query.Query{SQL: q.sql}, query.Env{}, nil)
	if err != nil {
		return nil, nil, err
	}
	later, err = engine.Run(ctx, backend, query.Query{SQL: q.sql}, query.Env{}, nil)
	return first, later, err
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}

// check holds each interval against the plain statement's value, so that a fast wrong answer cannot pass.
func check(result *engine.Result, truth string) error {
	lines := strings.Split(truth, "\n")
	if !result.Certified || len(result.Rows) < min(len(lines), 10) {
		return fmt.Errorf("the answer has %d rows, and certified is %t", len(result.Rows), result.Certified)
	}
	for i, row := range result.Rows {
		if len(row.Key) == 0 {
			continue
		}
		at := i // the server spells times in its own way, but has them in the same order
		if _, isTime := row.Key[0].(table.Instant); !isTime {
			at = slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, table.Format(row.Key[0])+"\t") })
		}
		if at < 0 || at >= len(lines) {
			return fmt.Errorf("the plain statement has no group %v", row.Key)
		}
		want, err := strconv.ParseFloat(strings.Split(lines[at], "\t")[1], 64)
		if got, slack := row.Values[0], 1e-9*math.Abs(want); err != nil || want < got.Lower-slack || want > got.Upper+slack {
			return fmt.Errorf("%s is outside %+v", lines[at], got)
		}
	}
	return nil
}
