package clickhouse

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// census is the true size, bounds and total of every group in one piece. It has no
// time range in it, so that it serves every refresh of a dashboard.
type census struct {
	entries []censusEntry
	// tooMany says that the piece has too many groups to list.
	tooMany bool
}

type censusEntry struct {
	id  string
	key []table.Value
	moments
	// times covers the group's rows in the piece, and is all time if some have none.
	times span
}

// censusConcurrency is the most census queries that one scan has running.
const censusConcurrency = 2

// censuses returns the census of each piece, and the rows it had to scan for them.
// Each piece is a query of its own, so that a scan which times out keeps what it finished.
func (t *openTable) censuses(ctx context.Context, p *plan, f filters, pieces []piece) ([]*census, int64, error) {
	all := make([]*census, len(pieces))
	var scanned atomic.Int64
	workers, ctx := errgroup.WithContext(ctx)
	workers.SetLimit(censusConcurrency)
	for i, piece := range pieces {
		sql := p.censusSQL(f, piece.span)
		config := t.backend.client.config
		request := censusRequest{
			key:         fmt.Sprintf("%q", []string{config.URL, config.User, config.Database, t.state.identity, piece.Rows, p.calendars, sql}),
			fingerprint: piece.fingerprint,
			keep:        !t.state.young,
			parse:       func(body []byte) (*census, error) { return p.parseCensus(body, f) },
			fetch: func() ([]byte, error) {
				scanned.Add(piece.rows)
				return t.readConfirmed(ctx, sql, []span{piece.span})
			},
		}
		workers.Go(func() (err error) {
			all[i], err = t.backend.censuses.get(ctx, request)
			return err
		})
	}
	err := workers.Wait()
	return all, scanned.Load(), err
}

func (p *plan) censusSQL(f filters, piece span) string {
	outputs := []string{p.momentsSQL(wanted{filter: always, sums: true, bounds: true})}
	if f.during != allTime {
		c := p.timeColumn()
		outputs = append(outputs, fmt.Sprintf("[min(%s), max(%[1]s), toInt64(%s)]", c.value(), aggregate("count", "", c.present())))
	}
	return p.query(allOf(p.inPartitions([]span{piece}), p.condition(f.frame...)), nil, outputs...)
}

// inPartitions is the condition that a row lies in one of some pieces' spans.
func (d *description) inPartitions(spans []span) string {
	conditions := make([]string, len(spans))
	for i, s := range spans {
		if s == allTime {
			return always
		}
		conditions[i] = d.partitionTime.during(s)
	}
	return anyOf(conditions...)
}

func (p *plan) parseCensus(body []byte, f filters) (*census, error) {
	c := &census{}
	err := p.eachGroup(body, func(key []table.Value, r *record) {
		entry := censusEntry{id: groupID(key), key: key, moments: p.parseMoments(r, 0), times: allTime}
		if f.during != allTime {
			times, tick := r.array(1), p.timeColumn().tick()
			if times.integer(2) == entry.drawn {
				entry.times = span{times.integer(0) * tick, times.integer(1)*tick + 1}
			}
			r.fail(times.err)
		}
		if entry.drawn > 0 {
			c.entries = append(c.entries, entry)
		}
	})
	if errors.Is(err, table.ErrTooManyGroups) || len(c.entries) > table.MaxGroups {
		return &census{tooMany: true}, nil
	}
	return c, err
}
