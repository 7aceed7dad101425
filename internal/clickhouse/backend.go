package clickhouse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/ifocus/ifocus-datasource/internal/access"
)

// Backend is one ClickHouse database. It caches what it learns of each table,
// so it should outlive a query.
type Backend struct {
	client *client

	mu     sync.Mutex
	tables map[string]*memory
}

// memory is what is kept of a table between queries.
type memory struct {
	// description is kept only if each state query can confirm it.
	description *description
	// extents holds the times that columns were last found to cover.
	extents map[string]extent
	// hasOddFloats says that a NaN or an infinity has been met, so that floats must be filtered.
	hasOddFloats bool
}

var _ access.Backend = (*Backend)(nil)

// New checks the configuration. It does not contact the server.
func New(config Config) (*Backend, error) {
	c, err := newClient(config)
	if err != nil {
		return nil, err
	}
	return &Backend{client: c, tables: map[string]*memory{}}, nil
}

// Close waits until the server has been told to stop the queries that were cancelled.
func (b *Backend) Close() error {
	b.client.close()
	return nil
}

// Tables lists the database's tables in order.
func (b *Backend) Tables(ctx context.Context) ([]string, error) {
	rows, err := b.client.rows(ctx, "FROM system.tables WHERE database = currentDatabase()", "name")
	var names []string
	for _, row := range rows {
		if !strings.HasPrefix(row[0], ".inner") && !strings.HasPrefix(row[0], stagingPrefix) {
			names = append(names, row[0])
		}
	}
	slices.Sort(names)
	return names, err
}

// Open returns a table by its exact name.
func (b *Backend) Open(ctx context.Context, name string) (access.Table, error) {
	t := &openTable{backend: b}
	if err := t.inspect(ctx, name); err != nil {
		return nil, err
	}
	return t, nil
}

// Health checks the connection, the login and the named tables, or else the
// first few. Its message says which of them are not sampled, and why.
func (b *Backend) Health(ctx context.Context, tables ...string) (string, error) {
	const mostChecked = 20
	server, err := b.client.reconnect(ctx, nil)
	if err != nil {
		return "", err
	}
	all, err := b.Tables(ctx)
	if err != nil {
		return "", err
	}
	if len(all) == 0 {
		return "", fault(ErrNoTable, "the login works", "the database has no table that this user can see: "+
			"check its name and the user's grants, or load one")
	}
	if len(tables) == 0 {
		tables = all[:min(len(all), mostChecked)]
	}
	sampled, example := 0, ""
	for _, name := range tables {
		d, _, err := b.inspect(ctx, name)
		if err != nil {
			return "", err
		}
		if d.withdrawn == "" {
			sampled++
		} else if example == "" {
			example = fmt.Sprintf(" Table %q is read exactly, because %s.", name, d.withdrawn)
		}
	}
	return fmt.Sprintf("Connected to ClickHouse %s. Tables: %d, checked: %d, can be sampled: %d.%s",
		server.version, len(all), len(tables), sampled, example), nil
}

// remember runs f on a table's memory, under the lock.
func (b *Backend) remember(name string, f func(*memory)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.tables[name] == nil {
		b.tables[name] = &memory{extents: map[string]extent{}}
	}
	f(b.tables[name])
}

// inspect returns a table's description and, if its shards can be seen, its state.
func (b *Backend) inspect(ctx context.Context, name string) (*description, *state, error) {
	var d *description
	b.mu.Lock()
	if m := b.tables[name]; m != nil {
		d = m.description
	}
	b.mu.Unlock()
	for range 3 {
		var err error
		if d == nil {
			d, err = b.client.describe(ctx, name)
			if err != nil {
				return nil, nil, err
			}
		}
		if d.shards == nil {
			return d, nil, nil
		}
		s, err := b.observe(ctx, d)
		switch {
		case errors.Is(err, errRedefined):
			d = nil
		case hidesState(err, d.shards):
			blind := *d
			blind.shards, blind.withdrawn = nil, cmp.Or(d.withdrawn, blindNotice(err))
			return &blind, nil, nil
		default:
			return d, s, err
		}
	}
	return nil, nil, fmt.Errorf("%w: the definition of table %q keeps changing; try again when it has settled", ErrServer, name)
}

// observe reads a table's state, and keeps its description if that still fits.
func (b *Backend) observe(ctx context.Context, d *description) (*state, error) {
	s, err := b.client.state(ctx, d)
	b.remember(d.name, func(m *memory) {
		m.description = nil
		if err == nil {
			m.description = d
		}
	})
	return s, err
}
