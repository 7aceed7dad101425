package plan

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// scope is the columns that FROM offers.
type scope struct {
	// qualifiers may stand before a column's name. The last is the alias, if there is one.
	qualifiers []string
	names      []string
	columns    []expr.Expr
	// info describes a table. Of a subquery it has only the time column.
	info table.Info
}

// definitions is a list of WITH entries, the innermost first.
type definitions struct {
	sql.With
	outer *definitions
}

func (d *definitions) find(name string) *definitions {
	for d != nil && !strings.EqualFold(d.Name, name) {
		d = d.outer
	}
	return d
}

func (b *binder) bindFrom(from *sql.From, defined *definitions) (Source, *scope, error) {
	if from == nil {
		return Source{}, &scope{}, nil
	}
	inner, names := from.Query, from.Columns
	if with := defined.find(from.Table); inner == nil && with != nil {
		inner, defined = with.Query, with.outer
		names = slices.Concat(names, with.Columns[min(len(names), len(with.Columns)):])
	}
	var source Source
	var s *scope
	if inner == nil {
		info, err := b.tableInfo(from.Table)
		if err != nil {
			return source, nil, err
		}
		source.Table, s = cmp.Or(info.Name, from.Table), b.tableScope(info)
		if b.bound.Table == "" {
			b.bound.Table, b.first = source.Table, info
		}
	} else {
		bound, err := b.bindQuery(inner, defined)
		if err != nil {
			return source, nil, err
		}
		source.Selects, s = []*Select{bound}, resultScope(bound)
	}
	if len(names) > len(s.names) {
		return source, nil, sql.Errorf(from.Pos, "%d column names are given for %d columns", len(names), len(s.names))
	}
	copy(s.names, names)
	s.qualifiers = []string{from.Table, sql.Unqualified(from.Table), cmp.Or(from.Alias, sql.Unqualified(from.Table))}
	return source, s, nil
}

// defaultSchemas are where PostgreSQL, DuckDB and ClickHouse keep tables unless told otherwise.
var defaultSchemas = []string{"public", "main", "default"}

// tableInfo passes over the schema or database of a pasted query, unless it is part of a table's name.
func (b *binder) tableInfo(name string) (table.Info, error) {
	info, err := b.catalog.Info(name)
	bare := sql.Unqualified(name)
	if bare == name || !errors.Is(err, table.ErrInvalid) {
		return info, err
	}
	info, bareErr := b.catalog.Info(bare)
	if bareErr != nil {
		return info, err
	}
	if schema := strings.TrimSuffix(name, "."+bare); !slices.Contains(defaultSchemas, schema) {
		b.notice("The table %.80q of this data source was read: %.80q before its name was passed over.", bare, schema)
	}
	return info, nil
}

func (b *binder) tableScope(info table.Info) *scope {
	s := &scope{info: info}
	for i, field := range info.Fields() {
		column := &expr.Column{Index: i, Name: field.Name, Kind: field.Type}
		s.names, s.columns = append(s.names, field.Name), append(s.columns, column)
		if field.Date {
			s.columns[i] = expr.Date(b.env, column)
		}
	}
	return s
}

// resultScope is the columns of a select, or of the members of a union.
func resultScope(members ...*Select) *scope {
	s, of := &scope{}, members[0]
	for _, output := range of.Outputs {
		s.names = append(s.names, output.Name)
	}
	makeUnique(s.names, "_", 1)
	for i, output := range of.Outputs {
		s.columns = append(s.columns, expr.ColumnOf(i, s.names[i], outputsAt(members, i)...))
		if output.Type() == table.Time && s.info.Time == "" {
			s.info.Time = s.names[i]
		}
	}
	return s
}

func outputsAt(members []*Select, position int) (outputs []expr.Expr) {
	for _, member := range members {
		outputs = append(outputs, member.Outputs[position].Expr)
	}
	return outputs
}

func (s *scope) has(name string) bool {
	return slices.ContainsFunc(s.names, func(own string) bool { return strings.EqualFold(own, name) })
}

func (s *scope) qualifies(name string) bool {
	return slices.ContainsFunc(s.qualifiers, func(own string) bool { return strings.EqualFold(own, name) })
}

func (s *scope) isCalled(name string) bool {
	return len(s.qualifiers) > 0 && strings.EqualFold(s.qualifiers[len(s.qualifiers)-1], name)
}

// find returns the position of a column.
func (s *scope) find(name *sql.Name) (int, error) {
	wanted := name.Name
	if name.Table != "" && !s.qualifies(name.Table) {
		// Nested fields are loaded as columns with dots in their names.
		wanted = name.Table + "." + name.Name
		if !s.has(wanted) {
			return 0, table.Invalidf("%q is not the table in FROM, and there is no column %q", name.Table, wanted)
		}
	}
	exact, err := query.MatchName("column", wanted, s.names)
	return slices.Index(s.names, exact), err
}
