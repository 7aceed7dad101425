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

// Rewrite returns a copy of a node in which each child is what change returns for it.
// It goes one level down, so change decides whether to go on, and before or after its
// own work. Subqueries are shared with the original, which is left as it was.
func Rewrite(e Expr, change func(Expr) Expr) Expr {
	e = shallowCopy(e)
	for _, child := range children(e) {
		if *child != nil {
			*child = change(*child)
		}
	}
	return e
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
