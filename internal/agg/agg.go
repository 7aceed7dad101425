// Package agg holds the aggregate functions, with DuckDB's meaning. Each is one file
// that registers a Func: its names, its type, its state and, if a sample can bound
// it, the loop's estimate of it.
package agg

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// Func is an aggregate function.
type Func struct {
	// Names has its own name and then those of other dialects, in lower case.
	Names []string
	// Usage shows a call, for errors.
	Usage string
	// Bind checks a call and sets its Type. It may move constant arguments to Params,
	// or turn the call into one of another function. It returns errUsage for a wrong shape.
	Bind func(*Call) error
	New  func(*Call) State
	// Estimate is nil, or reports false, if a sample cannot bound the call.
	Estimate func(*Call) (ifocus.Aggregate, bool)
	// Ordered says that the call's ORDER BY matters. Its terms then follow the arguments in Add.
	Ordered bool
	// TakesNulls says that a row counts even if an argument is null.
	TakesNulls bool
	// KeepsUnit says that the result is in the unit of the first argument.
	KeepsUnit bool
}

// Call is a use of an aggregate function.
type Call struct {
	Func *Func
	// Name is the name that the query used.
	Name string
	// A row is passed over if one of the Args is null, or if it fails the Filter.
	Args     []expr.Expr
	Filter   expr.Expr
	Params   []table.Value
	Distinct bool
	// Tuple says that the Args are one list in parentheses, which is never null.
	Tuple bool
	Order []Sort
	Env   expr.Env
	// Wide asks for floats where integers would overflow.
	Wide bool
	Type table.Type
}

// Sort is an ORDER BY term.
type Sort struct {
	expr.Expr
	vec.Order
}

// State holds an aggregate for each of some groups.
type State interface {
	// Grow adds empty groups until there are so many.
	Grow(groups int)
	// Add takes row i of the arguments into groups[i]. None is null, unless the function takes nulls.
	Add(groups []uint32, args []table.Vector)
	// Merge takes group i of another state of the same call into groups[i].
	Merge(ctx context.Context, other State, groups []uint32)
	// Result returns the values of the groups from and up to to.
	Result(ctx context.Context, from, to int) (table.Vector, error)
	// Bytes is about the memory held.
	Bytes() int64
}

var funcs = map[string]*Func{}

func register(f *Func) *Func {
	for _, name := range f.Names {
		if funcs[name] != nil {
			panic("BUG: two aggregates are called " + name)
		}
		funcs[name] = f
	}
	return f
}

// Find returns the function of a name in lower case, or nil.
func Find(name string) *Func { return funcs[name] }

// Conditional returns the function of a name such as countif or sumif, whose last
// argument is a filter. It is empty for any other name.
func Conditional(name string) string {
	base, isConditional := strings.CutSuffix(name, "if")
	base = strings.TrimSuffix(base, "_")
	if !isConditional || Find(base) == nil || Find(name) != nil {
		return ""
	}
	return base
}

// Known reports whether a name in lower case is that of an aggregate, conditional or not.
func Known(name string) bool { return Find(name) != nil || Conditional(name) != "" }

// Names lists every name of every function.
func Names() []string { return slices.Sorted(maps.Keys(funcs)) }

// errUsage stands for the function's Usage.
var errUsage = table.Invalidf("wrong arguments")

// Bind checks a call whose Name is known, and completes it.
func (c *Call) Bind() error {
	c.Func = Find(c.Name)
	usage := c.Func.Usage
	err := c.Func.Bind(c)
	switch {
	case err == errUsage: //nolint:errorlint // it is never wrapped
		return table.Invalidf("%s has the wrong arguments: write it as in %s", c.Name, usage)
	case err != nil:
		return err
	case c.Tuple && c.Func != count:
		return table.Invalidf("%s takes no list in parentheses: write it as in %s", c.Name, usage)
	case c.Distinct && len(c.Args) == 0:
		return table.Invalidf("DISTINCT needs a value: write it as in count(DISTINCT x)")
	case !c.Func.Ordered:
		c.Order = nil
	}
	return nil
}

// Like returns an expression of the result's type. One that picks a date gives a date.
func (c *Call) Like() expr.Expr {
	if c.Type == table.Time && (c.Func != continuous || !expr.IsDate(c.Args[0])) {
		return c.Args[0]
	}
	return &expr.Const{Kind: c.Type}
}

// Inputs lists what Add takes.
func (c *Call) Inputs() []expr.Expr {
	inputs := slices.Clone(c.Args)
	for _, term := range c.Order {
		inputs = append(inputs, term.Expr)
	}
	return inputs
}

// NewState returns a state with no groups, for a query with the given context.
func (c *Call) NewState(ctx context.Context) State {
	if c.Distinct {
		return newDistinct(ctx, c)
	}
	return c.Func.New(c)
}

// OfNoRows returns the value to draw for a group without rows.
func (c *Call) OfNoRows() table.Value {
	if Find(c.Name) == countIf && c.Type == table.Int {
		return int64(0)
	}
	state := c.NewState(context.Background())
	state.Grow(1)
	v, _ := state.Result(context.Background(), 0, 1) // nothing can overflow
	return v.Value(0)
}

// Estimate returns the loop's form of the call, less its measure, if a sample can bound it.
func (c *Call) Estimate() (ifocus.Aggregate, bool) {
	if c.Distinct || c.Func.Estimate == nil {
		return ifocus.Aggregate{}, false
	}
	return c.Func.Estimate(c)
}

// String reads as SQL. Calls on one input are the same just if it is.
func (c *Call) String() string {
	var args, order []string
	for _, arg := range c.Args {
		args = append(args, arg.String())
	}
	for _, param := range c.Params {
		args = append(args, expr.Literal(param).String())
	}
	text := strings.Join(args, ", ")
	if c.Tuple {
		text = "(" + text + ")"
	}
	switch {
	case len(args) == 0:
		text = "*"
	case c.Distinct:
		text = "DISTINCT " + text
	}
	for _, term := range c.Order {
		order = append(order, term.String())
	}
	if len(order) > 0 {
		text += " ORDER BY " + strings.Join(order, ", ")
	}
	text = fmt.Sprintf("%s(%s)", c.Func.Names[0], text)
	if c.Filter != nil {
		text += fmt.Sprintf(" FILTER (WHERE %s)", c.Filter)
	}
	return text
}

func (s Sort) String() string {
	text := s.Expr.String()
	if s.Desc {
		text += " DESC"
	}
	if s.NullsFirst {
		text += " NULLS FIRST"
	}
	return text
}
