package sql

import (
	"fmt"
	"slices"
)

// Walk visits an expression, which may be nil, and then its children unless visit
// returns false. It does not enter subqueries.
func Walk(e Expr, visit func(Expr) bool) {
	if e != nil && visit(e) {
		for _, child := range children(e) {
			Walk(*child, visit)
		}
	}
}

// Contains reports whether an expression, which may be nil, has a node that passes a test, outside its subqueries.
func Contains(e Expr, test func(Expr) bool) (found bool) {
	Walk(e, func(node Expr) bool {
		found = found || test(node)
		return !found
	})
	return found
}

// WalkQueries visits a query and then every query inside it, also in its expressions.
func WalkQueries(q *Query, visit func(*Query)) {
	visit(q)
	for _, inner := range q.innerQueries() {
		WalkQueries(*inner, visit)
	}
	for _, place := range q.expressions() {
		Walk(*place, func(e Expr) bool {
			if inner := subqueryOf(e); inner != nil {
				WalkQueries(*inner, visit)
			}
			return true
		})
	}
}

// Rewrite copies an expression, which may be nil, from the top down and with its subqueries.
// Where replace returns a node, that takes the place of the original and is not entered.
func Rewrite(e Expr, replace func(Expr) Expr) Expr {
	if e == nil {
		return nil
	}
	if replacement := replace(e); replacement != nil {
		return replacement
	}
	e = MapChildren(e, func(child Expr) Expr { return Rewrite(child, replace) })
	if inner := subqueryOf(e); inner != nil {
		*inner = RewriteQuery(*inner, replace)
	}
	return e
}

// RewriteQuery copies a query and all queries inside it, with Rewrite applied to every expression.
func RewriteQuery(q *Query, replace func(Expr) Expr) *Query {
	q = q.shallowCopy()
	for _, inner := range q.innerQueries() {
		*inner = RewriteQuery(*inner, replace)
	}
	for _, place := range q.expressions() {
		*place = Rewrite(*place, replace)
	}
	return q
}

// MapChildren returns a copy of one node, in which each child is what change returns for it.
// A subquery is no child, and is shared with the original.
func MapChildren(e Expr, change func(Expr) Expr) Expr {
	e = shallowCopy(e)
	for _, child := range children(e) {
		if *child != nil {
			*child = change(*child)
		}
	}
	return e
}

// subqueryOf returns the place of a node's subquery, or nil.
func subqueryOf(e Expr) **Query {
	switch e := e.(type) {
	case *Subquery:
		return &e.Query
	case *In:
		if e.Query != nil {
			return &e.Query
		}
	}
	return nil
}

// innerQueries lists the places of the queries in WITH, UNION and FROM.
func (q *Query) innerQueries() []**Query {
	var all []**Query
	for i := range q.With {
		all = append(all, &q.With[i].Query)
	}
	for i := range q.Union {
		all = append(all, &q.Union[i])
	}
	if s := q.Select; s != nil && s.From != nil && s.From.Query != nil {
		all = append(all, &s.From.Query)
	}
	return all
}

// expressions lists the places of a query's own expressions, some of which may hold nil.
func (q *Query) expressions() []*Expr {
	var all []*Expr
	if s := q.Select; s != nil {
		for i := range s.Items {
			all = append(all, &s.Items[i].Expr)
		}
		all = slices.Concat(all, []*Expr{&s.Where}, places(s.GroupBy), []*Expr{&s.Having, &s.Qualify})
	}
	return slices.Concat(all, orderPlaces(q.OrderBy), []*Expr{&q.Limit, &q.Offset})
}

// shallowCopy copies a query and all that holds its expressions and inner queries.
func (q *Query) shallowCopy() *Query {
	c := *q
	c.With, c.Union, c.OrderBy = slices.Clone(q.With), slices.Clone(q.Union), slices.Clone(q.OrderBy)
	if q.Select == nil {
		return &c
	}
	s := *q.Select
	s.Items, s.GroupBy = slices.Clone(s.Items), slices.Clone(s.GroupBy)
	if s.From != nil {
		s.From = new(*s.From)
	}
	c.Select = &s
	return &c
}

// children lists the places of a node's children, some of which may hold nil.
func children(e Expr) []*Expr {
	switch e := e.(type) {
	case *Name, *Star, *Literal, *Variable, *Subquery:
		return nil
	case *Call:
		all := slices.Concat(places(e.Params), places(e.Args), orderPlaces(e.OrderBy), []*Expr{&e.Filter})
		if e.Over != nil {
			return slices.Concat(all, places(e.Over.PartitionBy), orderPlaces(e.Over.OrderBy))
		}
		return all
	case *Unary:
		return []*Expr{&e.Arg}
	case *Binary:
		return []*Expr{&e.Left, &e.Right}
	case *Logic:
		return places(e.Terms)
	case *Is:
		return []*Expr{&e.Arg}
	case *Between:
		return []*Expr{&e.Arg, &e.Low, &e.High}
	case *In:
		return append([]*Expr{&e.Arg}, places(e.List)...)
	case *Match:
		return []*Expr{&e.Arg, &e.Pattern}
	case *Case:
		all := []*Expr{&e.Arg}
		for i := range e.Whens {
			all = append(all, &e.Whens[i].If, &e.Whens[i].Then)
		}
		return append(all, &e.Else)
	case *Cast:
		return []*Expr{&e.Arg}
	case *Interval:
		return []*Expr{&e.Amount}
	case *Tuple:
		return places(e.Items)
	}
	panic(fmt.Sprintf("BUG: cannot walk %T", e))
}

func places(list []Expr) []*Expr {
	all := make([]*Expr, len(list))
	for i := range list {
		all[i] = &list[i]
	}
	return all
}

func orderPlaces(terms []Order) []*Expr {
	all := make([]*Expr, len(terms))
	for i := range terms {
		all[i] = &terms[i].Expr
	}
	return all
}

// shallowCopy copies a node and the lists that hold its children.
func shallowCopy(e Expr) Expr {
	switch e := e.(type) {
	case *Name:
		return new(*e)
	case *Star:
		return new(*e)
	case *Literal:
		return new(*e)
	case *Variable:
		return new(*e)
	case *Subquery:
		return new(*e)
	case *Unary:
		return new(*e)
	case *Binary:
		return new(*e)
	case *Is:
		return new(*e)
	case *Between:
		return new(*e)
	case *Match:
		return new(*e)
	case *Cast:
		return new(*e)
	case *Interval:
		return new(*e)
	case *Logic:
		return &Logic{Pos: e.Pos, Or: e.Or, Terms: slices.Clone(e.Terms)}
	case *In:
		return &In{Pos: e.Pos, Arg: e.Arg, Not: e.Not, List: slices.Clone(e.List), Query: e.Query}
	case *Case:
		return &Case{Pos: e.Pos, Arg: e.Arg, Whens: slices.Clone(e.Whens), Else: e.Else}
	case *Tuple:
		return &Tuple{Pos: e.Pos, Items: slices.Clone(e.Items)}
	case *Call:
		c := *e
		c.Params, c.Args, c.OrderBy = slices.Clone(e.Params), slices.Clone(e.Args), slices.Clone(e.OrderBy)
		if w := e.Over; w != nil {
			c.Over = &Window{PartitionBy: slices.Clone(w.PartitionBy), OrderBy: slices.Clone(w.OrderBy), Frame: w.Frame}
		}
		return &c
	}
	panic(fmt.Sprintf("BUG: cannot copy %T", e))
}
