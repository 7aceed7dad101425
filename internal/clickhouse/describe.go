package clickhouse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// description is what a table's definition says, on this server and its shards.
type description struct {
	// name is as a query has it: a table of the data source's database, or database.table.
	name string
	// own is the table itself, and from its name in SQL.
	own  *shards
	from string
	definition
	// columns has those that queries can use; all has every one.
	columns, all []*column
	// stored has the columns of the tables that hold the rows, which may be defined otherwise.
	stored []*column
	// shards is nil when it is not known where and how the rows are stored.
	shards *shards
	layout
}

// definition is a row of system.tables.
type definition struct {
	engine, engineFull, partitionKey, sortingKey string
	hash, createQuery                            string
}

// shards is the tables that hold the rows: the table itself, or those behind a Distributed one.
type shards struct {
	// cluster is empty for the table itself.
	cluster string
	// database is an SQL expression.
	database, table string
	// replicas is the number of servers in each shard.
	replicas, servers int
	definitions       []definition
}

func (d *description) column(name string) *column { return findColumn(d.columns, name) }

// timeColumn is the one that a dashboard's range applies to, or nil.
func (d *description) timeColumn() *column {
	var first *column
	for _, c := range d.columns {
		if c.Type == table.Time && c.marked(commentTimeColumn) {
			return c
		} else if c.Type == table.Time && first == nil {
			first = c
		}
	}
	return cmp.Or(d.partitionTime, first)
}

func findColumn(columns []*column, name string) *column {
	if at := slices.IndexFunc(columns, func(c *column) bool { return c.Name == name }); at >= 0 {
		return columns[at]
	}
	return nil
}

// system is the FROM and WHERE that read a system table's rows about the table, on every server.
func (s *shards) system(name string) string {
	from, nameColumn := "system."+name, "table"
	switch {
	case s.replicas > 1:
		from = fmt.Sprintf("clusterAllReplicas(%s, system, %s)", quoteText(s.cluster), name)
	case s.cluster != "":
		from = fmt.Sprintf("cluster(%s, system, %s)", quoteText(s.cluster), name)
	}
	if name == "tables" {
		nameColumn = "name"
	}
	return fmt.Sprintf("FROM %s WHERE database = %s AND %s = %s", from, s.database, nameColumn, quoteText(s.table))
}

const definitionHash = "toString(cityHash64(create_table_query))"

func (c *client) definitions(ctx context.Context, s *shards) ([]definition, error) {
	rows, err := c.rows(ctx, s.system("tables"), "engine", "engine_full", "partition_key", "sorting_key", definitionHash, "create_table_query")
	if err != nil {
		return nil, err
	}
	var r record
	all := make([]definition, len(rows))
	for i := range rows {
		r.fields = rows[i]
		all[i] = definition{r.text(0), r.text(1), r.text(2), r.text(3), r.text(4), r.text(5)}
	}
	return all, r.err
}

// columns lists the columns of each server's table, one after the other.
func (c *client) columns(ctx context.Context, s *shards) ([]*column, error) {
	rows, err := c.rows(ctx, s.system("columns"), "name", "type", "comment", "default_kind", "default_expression")
	if err != nil {
		return nil, err
	}
	var r record
	all := make([]*column, len(rows))
	for i := range rows {
		r.fields = rows[i]
		all[i] = newColumn(r.text(0), r.text(1), r.text(2))
		all[i].defaultKind, all[i].defaultSQL = r.text(3), r.text(4)
	}
	return all, r.err
}

// locate finds a table. A dot is part of its name if the data source's database has such a table.
func (c *client) locate(ctx context.Context, name string) (d *description, err error) {
	own := &shards{database: "currentDatabase()", table: name, replicas: 1, servers: 1}
	d = &description{name: name, own: own, shards: own, from: quoteName(name)}
	own.definitions, err = c.definitions(ctx, own)
	// The user may read system tables for this package's sake, not for that of whoever writes a query.
	if database, bare, found := strings.Cut(name, "."); found && err == nil && len(own.definitions) == 0 && database != "system" {
		own.database, own.table, d.from = quoteText(database), bare, quoteName(database)+"."+quoteName(bare)
		own.definitions, err = c.definitions(ctx, own)
	}
	if err != nil {
		return nil, err
	}
	if len(own.definitions) == 0 {
		return nil, table.Invalidf("table %q was %w: check its name, the database and the user's grants", name, ErrNoTable)
	}
	d.definition = own.definitions[0]
	return d, nil
}

func (c *client) describe(ctx context.Context, name string) (*description, error) {
	d, err := c.locate(ctx, name)
	if err != nil {
		return nil, err
	}
	d.all, err = c.columns(ctx, d.own)
	if err != nil {
		return nil, err
	}
	d.stored = d.all
	if d.engine == "Distributed" {
		d.stored, err = c.describeShards(ctx, d)
		if err != nil {
			return nil, err
		}
	}
	if d.shards != nil {
		d.judge(d.stored)
	}
	for _, column := range d.all {
		if column.Type != "" && column.Name != slabColumn && column.defaultKind != "EPHEMERAL" {
			d.columns = append(d.columns, column)
		}
	}
	return d, nil
}

// describeShards looks behind a Distributed table, and returns the columns there.
// If it cannot, it withdraws the promise.
func (c *client) describeShards(ctx context.Context, d *description) (stored []*column, err error) {
	d.shards = nil
	s, err := c.locateShards(ctx, d.engineFull)
	if err == nil {
		s.definitions, err = c.definitions(ctx, s)
	}
	if err == nil {
		stored, err = c.columns(ctx, s)
	}
	switch {
	case hidesState(err, s):
		d.withdrawn = blindNotice(err)
	case err != nil:
		return nil, err
	case len(s.definitions) != s.servers:
		d.withdrawn = fmt.Sprintf("table %q is not visible on every server of the cluster. Create it there, or grant the user SELECT on it", s.table)
	default:
		d.shards = s
	}
	return stored, nil
}

// errTopology is a cluster whose servers cannot all be inspected.
var errTopology = errors.New("the cluster cannot be inspected")

// hidesState says that the servers' state could not be read, although an exact query may work.
func hidesState(err error, s *shards) bool {
	return errors.Is(err, ErrServer) || errors.Is(err, errTopology) || (errors.Is(err, ErrShard) && s != nil && s.replicas > 1)
}

func blindNotice(err error) string {
	return fmt.Sprintf("changes to the table cannot be watched. The user needs readonly = 2 or 0, SELECT on system.parts and "+
		"system.clusters, and the REMOTE grant, and every replica must be up. The cause: %v", err)
}

func (c *client) locateShards(ctx context.Context, engineFull string) (*shards, error) {
	server, err := c.connect(ctx)
	if err != nil {
		return nil, err
	}
	if server.locked() {
		return nil, fmt.Errorf("%w with readonly = 1", errTopology)
	}
	args := tokens(engineFull)
	if len(args) < 8 || args[3] != "," || args[5] != "," || unquote(args[4]) == "" {
		return nil, fmt.Errorf("%w, as the Distributed table does not name its database", errTopology)
	}
	s := &shards{cluster: unquote(args[2]), database: quoteText(unquote(args[4])), table: unquote(args[6])}
	s.cluster, err = c.expandMacros(ctx, s.cluster)
	if err != nil {
		return nil, err
	}
	sizes, err := c.rows(ctx, "FROM system.clusters WHERE cluster = "+quoteText(s.cluster)+" GROUP BY shard_num", "count()")
	if err != nil {
		return nil, err
	}
	if len(slices.CompactFunc(slices.Clone(sizes), slices.Equal)) != 1 {
		return nil, fmt.Errorf("%w, as its shards are not listed with equal numbers of replicas", errTopology)
	}
	r := record{fields: sizes[0]}
	s.replicas = int(r.integer(0))
	s.servers = s.replicas * len(sizes)
	return s, r.err
}

func (c *client) expandMacros(ctx context.Context, text string) (string, error) {
	if !strings.Contains(text, "{") {
		return text, nil
	}
	macros, err := c.rows(ctx, "FROM system.macros", "macro", "substitution")
	for _, fields := range macros {
		r := record{fields: fields}
		text = strings.ReplaceAll(text, "{"+r.text(0)+"}", r.text(1))
	}
	return text, err
}

var tokenPattern = regexp.MustCompile("(?s)`(?:[^`\\\\]|\\\\.)*`|'(?:[^'\\\\]|\\\\.)*'|\\w+|\\S")

// tokens splits SQL that the server printed into names, literals and signs.
func tokens(sql string) []string { return tokenPattern.FindAllString(sql, -1) }

func unquote(token string) string {
	if len(token) >= 2 && (token[0] == '`' || token[0] == '\'') {
		return unescape(token[1 : len(token)-1])
	}
	return token
}
