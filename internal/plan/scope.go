package plan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// scope is the columns that FROM offers.
type scope struct {
	// qualifiers may stand before a column's name.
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
		info, err := b.catalog.Info(from.Table)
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
	s.qualifiers = []string{from.Table, from.Alias}
	return source, s, nil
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

func resultScope(of *Select) *scope {
	s := &scope{}
	for _, output := range of.Outputs {
		s.names = append(s.names, output.Name)
	}
	makeUnique(s.names, "_", 1)
	for i, output := range of.Outputs {
		s.columns = append(s.columns, &expr.Column{Index: i, Name: s.names[i], Kind: output.Type()})
		if output.Type() == table.Time && s.info.Time == "" {
			s.info.Time = s.names[i]
		}
	}
	return s
}

func (s *scope) has(name string) bool {
	return slices.ContainsFunc(s.names, func(own string) bool { return strings.EqualFold(own, name) })
}

func (s *scope) qualifies(name string) bool {
	return slices.ContainsFunc(s.qualifiers, func(own string) bool { return strings.EqualFold(own, name) })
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
