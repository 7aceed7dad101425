package query

import (
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Resolved is a query as one tree, with the values of its variables in it.
type Resolved struct {
	// Query has only the options.
	Query Query
	// Tree is the caller's to change. Its only variables are macros.
	Tree *sql.Query
	// TopSeries, if set, is no part of Tree.
	TopSeries *ResolvedTop
	// Unsupplied is the first reference inside text that named no variable, and stayed text.
	Unsupplied string
	// Notices tell of fields that were passed over.
	Notices []string
}

// ResolvedTop keeps the series that rank first by an aggregate over the whole time range.
type ResolvedTop struct {
	By    sql.Expr
	Desc  bool
	Limit int
}

// Resolve turns a query's SQL or fields into a tree, and substitutes its variables. The argument is not changed.
func Resolve(q Query) (*Resolved, error) {
	if err := q.checkVersion(); err != nil {
		return nil, err
	}
	tree, top, err := q.unresolved()
	if err != nil {
		return nil, err
	}
	s := &substitution{variables: q.Variables}
	r := &Resolved{Tree: s.query(tree), TopSeries: s.topSeries(top), Notices: slices.Clone(q.notices)}
	q.TimeZone = s.required(q.TimeZone)
	if s.err != nil {
		return nil, s.err
	}
	q.SQL, q.Statement, q.Variables, q.notices = "", Statement{}, nil, nil
	r.Query, r.Unsupplied = q, s.unsupplied
	return r, nil
}

func (q Query) unresolved() (*sql.Query, *TopSeries, error) {
	if strings.TrimSpace(q.SQL) != "" || (q.SQL != "" && q.Table == "") {
		tree, err := sql.Parse(q.SQL)
		if err != nil {
			return nil, nil, err
		}
		return tree, liftTopSeries(tree), nil
	}
	if err := q.Validate(); err != nil {
		return nil, nil, err
	}
	return q.tree(couldBecome), q.TopSeries, nil
}

func (s *substitution) topSeries(top *TopSeries) *ResolvedTop {
	if top == nil || s.isAll(top.LimitVariable) {
		return nil
	}
	// Fields were checked before, but not what was read from SQL.
	if err := top.By.check(); err != nil {
		s.fail(err)
		return nil
	}
	limit := top.Limit
	if top.LimitVariable != "" {
		limit = s.count("LIMIT", top.LimitVariable)
	}
	if limit < 1 {
		s.fail(table.Invalidf("the number of top series must be at least 1"))
	}
	return &ResolvedTop{By: s.expr(top.By.node()), Desc: top.Desc, Limit: limit}
}

// Tables lists the names in FROM, once each, with and without a schema. Some may be names from WITH.
func (r *Resolved) Tables() (names []string) {
	sql.WalkQueries(r.Tree, func(q *sql.Query) {
		if q.Select == nil || q.Select.From == nil {
			return
		}
		for _, name := range []string{q.Select.From.Table, sql.Unqualified(q.Select.From.Table)} {
			if name != "" && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	})
	return names
}
