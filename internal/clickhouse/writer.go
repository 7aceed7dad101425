package clickhouse

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	// stagingPrefix starts the names of the tables that exist only during a load.
	stagingPrefix = "ifocus_load_"
	// insertBytes is about the size of one INSERT.
	insertBytes = 32 << 20
)

// WriteOptions says how to load a table.
type WriteOptions struct {
	// Replace drops the table's rows and layout.
	Replace bool
	// Time and Cluster are the layout of a new or replaced table.
	Time    string
	Cluster []string
}

// Writer loads one table. Nothing reaches the server before Commit. A new or
// replaced table then appears whole; rows for an existing one arrive in several inserts.
type Writer struct {
	ctx     context.Context // the load's, as the other methods take none
	client  *client
	name    string
	options WriteOptions
	// existing is nil if there is no such table.
	existing *description
	spool    *spool
}

// Begin starts a load, which must end with Commit or Abort.
func (b *Backend) Begin(ctx context.Context, name string, options WriteOptions) (*Writer, error) {
	if name == "" || strings.HasPrefix(name, stagingPrefix) {
		return nil, table.Invalidf("a table's name must not be empty or start with %s", stagingPrefix)
	}
	names, err := b.Tables(ctx)
	if err != nil {
		return nil, err
	}
	w := &Writer{ctx: ctx, client: b.client, name: name, options: options}
	if slices.Contains(names, name) {
		w.existing, err = b.client.describe(ctx, name)
		if err != nil {
			return nil, err
		}
		if options.Replace && !w.existing.isSingle() {
			return nil, table.Invalidf("table %q has the %s engine, and would be replaced by a table on one server: "+
				"empty it yourself, then load without replacing it", name, w.existing.engine)
		}
	}
	w.spool, err = newSpool()
	if err != nil {
		return nil, err
	}
	return w, nil
}

// Info describes the table's columns and layout, and reports whether it exists and is kept.
func (w *Writer) Info() (table.Info, bool) {
	if !w.appending() {
		return table.Info{Name: w.name, Time: w.options.Time, Cluster: w.options.Cluster}, false
	}
	return w.existing.info(), true
}

func (w *Writer) appending() bool { return w.existing != nil && !w.options.Replace }

// SetLayout names the time and cluster columns of a new or replaced table.
func (w *Writer) SetLayout(time string, cluster []string) error {
	if w.appending() {
		return table.Invalidf("table %q already has a layout: replace the table to change it", w.name)
	}
	w.options.Time, w.options.Cluster = time, slices.Clone(cluster)
	return nil
}

// Append copies a batch.
func (w *Writer) Append(batch *table.Batch) error { return w.spool.add(batch) }

// Abort discards the rows. After Commit it does nothing.
func (w *Writer) Abort() { w.spool.close() }

// Commit sends the rows.
func (w *Writer) Commit() error {
	defer w.spool.close()
	server, err := w.client.connect(w.ctx)
	switch {
	case err != nil:
		return err
	case w.spool.column(slabColumn) != nil:
		return table.Invalidf("the column name %s is reserved: rename it in the data", slabColumn)
	case w.appending():
		return w.extend(server)
	case len(w.spool.columns) == 0:
		return table.Invalidf("the data has no columns")
	}
	return w.create(server)
}

func (w *Writer) create(server *server) error {
	columns, definition, err := w.newTable(server)
	if err != nil {
		return err
	}
	return w.withStaging(definition, func(staging string) error {
		if _, err := w.insert(staging, columns); err != nil {
			return err
		}
		// Whatever the answers said, no table gives way to one that lacks rows.
		rows, err := w.client.count(w.ctx, staging, server.settable(latestRows))
		switch {
		case err != nil:
			return err
		case rows != w.spool.rows:
			return fmt.Errorf("%w: it took %d of the %d rows without reporting an error, so table %q is left as it was; check any proxy in between",
				ErrServer, rows, w.spool.rows, w.name)
		case w.existing == nil:
			return w.rename(staging, quoteName(w.name))
		}
		return w.swap(server, staging)
	})
}

func (w *Writer) rename(from, to string) error {
	return w.client.write(w.ctx, "RENAME TABLE "+from+" TO "+to, nil)
}

// swap puts the staging table in the existing one's place. Databases that cannot
// exchange two tables can rename two in one statement, and the others cannot.
func (w *Writer) swap(server *server, staging string) error {
	target := quoteName(w.name)
	if server.modern() {
		err := w.client.write(w.ctx, "EXCHANGE TABLES "+staging+" AND "+target, nil)
		if refused, ok := errors.AsType[*refusal](err); !ok || (refused.code != codeNotImplemented && refused.code != codeUnsupported) {
			return err
		}
	}
	old := quoteName(stagingPrefix + rand.Text())
	if err := w.rename(target, old+", "+staging+" TO "+target); err != nil {
		return fmt.Errorf("%w; if table %q is now missing, its rows are in %s", err, w.name, old)
	}
	return w.drop(old)
}

// withStaging creates a table that lasts as long as use does, unless use renames it.
func (w *Writer) withStaging(definition string, use func(quotedName string) error) error {
	staging := quoteName(stagingPrefix + rand.Text())
	if err := w.client.write(w.ctx, "CREATE TABLE "+staging+" "+definition, nil); err != nil {
		return err
	}
	return errors.Join(use(staging), w.drop(staging))
}

func (w *Writer) drop(quotedName string) error {
	if err := w.client.write(context.WithoutCancel(w.ctx), "DROP TABLE IF EXISTS "+quotedName, nil); err != nil {
		return fmt.Errorf("drop the leftover table %s yourself: %w", quotedName, err)
	}
	return nil
}

func (w *Writer) extend(server *server) error {
	columns, alterations, err := w.fitTable(server.modern())
	if err != nil {
		return err
	}
	// A dry run, so that a value which does not fit stops the load before any row is in.
	var scratch []byte
	if err := w.spool.replay(func(batch *table.Batch) (err error) {
		scratch, err = appendRows(scratch[:0], columns, batch)
		return err
	}); err != nil {
		return err
	}
	if err := w.alter(alterations, columns); err != nil {
		return err
	}
	send := func(quotedName string) error {
		sent, err := w.insert(quotedName, columns)
		if err != nil {
			return fmt.Errorf("%w; %d of the %d rows were inserted, and perhaps some more", err, sent, w.spool.rows)
		}
		return nil
	}
	if w.existing.engine != "Distributed" || server.modern() {
		return send(quoteName(w.name))
	}
	// Old servers fill in a Distributed table's MATERIALIZED columns, and their
	// shards then refuse them. A twin without those columns gets the rows through.
	plain := slices.DeleteFunc(slices.Clone(w.existing.all), func(c *column) bool {
		return c.computed() || (c.defaultKind != "" && findColumn(columns, c.Name) == nil)
	})
	return w.withStaging("("+definitions(plain)+") ENGINE = "+w.existing.engineFull, send)
}

// alter changes only tables that the loader could have made itself.
func (w *Writer) alter(alterations []string, columns []*column) error {
	if len(alterations) == 0 {
		return nil
	}
	sql := "ALTER TABLE " + quoteName(w.name) + " " + strings.Join(alterations, ", ")
	if !w.existing.isSingle() || w.existing.random != slabColumn {
		return table.Invalidf("the data does not fit table %q: run this first, on any shards too: %s", w.name, sql)
	}
	statements := []string{sql}
	// The server does not change the type of a column that a projection uses.
	if keys := w.existing.projections; len(keys) == 1 && strings.Contains(w.existing.createQuery, "PROJECTION "+projectionName+" ") {
		alter := "ALTER TABLE " + quoteName(w.name)
		statements = []string{
			alter + " DROP PROJECTION " + projectionName + " SETTINGS mutations_sync = 2", sql,
			alter + " ADD " + projectionSQL(withAltered(w.existing.all, columns), keys[0]), alter + " MATERIALIZE PROJECTION " + projectionName,
		}
	}
	for _, statement := range statements {
		if err := w.client.write(w.ctx, statement, nil); err != nil {
			return fmt.Errorf("the data needs %s; if that is refused, load all the data again, replacing the table: %w", strings.Join(statements, "; "), err)
		}
	}
	return nil
}

// withAltered lists a table's columns once some are changed or added.
func withAltered(before, altered []*column) []*column {
	return append(slices.DeleteFunc(slices.Clone(before), func(c *column) bool { return findColumn(altered, c.Name) != nil }), altered...)
}

// isSingle says that the table is one that CREATE TABLE ... ENGINE = MergeTree makes, here or in ClickHouse Cloud.
func (d *description) isSingle() bool {
	return d.engine == "MergeTree" || d.engine == "SharedMergeTree"
}

// insert returns the number of rows that the server acknowledged.
func (w *Writer) insert(quotedName string, columns []*column) (sent int, err error) {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = quoteName(c.Name)
	}
	sql := "INSERT INTO " + quotedName + " (" + strings.Join(names, ", ") + ") FORMAT RowBinary"
	var data []byte
	waiting := 0
	flush := func() error {
		if waiting == 0 {
			return nil
		}
		if err := w.client.write(w.ctx, sql, data); err != nil {
			return err
		}
		sent, data, waiting = sent+waiting, nil, 0
		return nil
	}
	err = w.spool.replay(func(batch *table.Batch) (err error) {
		data, err = appendRows(data, columns, batch)
		if err != nil {
			return err
		}
		waiting += batch.Rows
		if len(data) < insertBytes {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	return sent, err
}
