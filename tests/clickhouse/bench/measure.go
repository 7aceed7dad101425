package main

import (
	"context"
	"errors"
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

const (
	patience = time.Hour
	// longestRepeated is how long a query may have taken in all, and still be run again.
	longestRepeated = 6 * time.Second
)

type measurement struct {
	question
	largest bool
	// first is on a back end that has only just connected, as after Save & test.
	plainTime, first, later time.Duration
	result                  *engine.Result
}

func (b *bench) measure(ctx context.Context, q question) (measurement, error) {
	m := measurement{question: q}
	// These bring both tables' columns into the page cache, and leave nothing else behind.
	truth, err := servers.Exec(b.server.URL, strings.Replace(q.plain, " LIMIT 10", " LIMIT 100", 1))
	if err != nil {
		return m, err
	}
	if _, _, err := b.askAnew(ctx, q, 1); err != nil {
		return m, err
	}
	var plains, firsts, laters []time.Duration
	// In turns, so that all meet the same noise.
	for started := time.Now(); len(plains) < b.runs && time.Since(started) < longestRepeated; {
		plain, err := b.time(func() error {
			_, err := servers.Exec(b.server.URL, q.plain)
			return err
		})
		if err != nil {
			return m, err
		}
		times, result, err := b.askAnew(ctx, q, 2)
		if err != nil {
			return m, err
		}
		plains, firsts, laters, m.result = append(plains, plain), append(firsts, times[0]), append(laters, times[1]), result
	}
	m.plainTime, m.first, m.later = median(plains), median(firsts), median(laters)
	return m, check(m.result, truth)
}

// askAnew asks a new back end so many times.
func (b *bench) askAnew(ctx context.Context, q question, count int) (times []time.Duration, result *engine.Result, err error) {
	backend, err := clickhouse.New(clickhouse.Config{URL: b.server.URL, Timeout: patience})
	if err != nil {
		return nil, nil, err
	}
	defer backend.Close()
	_, err = backend.Tables(ctx)
	for len(times) < count && err == nil {
		var taken time.Duration
		taken, err = b.time(func() (err error) {
			result, err = engine.Run(ctx, backend, query.Query{SQL: q.sql}, query.Env{}, nil)
			return err
		})
		times = append(times, taken)
	}
	return times, result, err
}

func (b *bench) time(work func() error) (time.Duration, error) {
	if !b.cpu {
		started := time.Now()
		err := work()
		return time.Since(started), err
	}
	before, beforeErr := b.server.ProcessorTime()
	err := work()
	after, afterErr := b.server.ProcessorTime()
	return after - before, errors.Join(err, beforeErr, afterErr)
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
