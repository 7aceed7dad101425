package sql

import "strings"

// Pos is a place in the SQL, counted from 1. It is zero in a tree that was not parsed.
type Pos struct{ Line, Column int }

// At returns the position, for the nodes that embed it.
func (p Pos) At() Pos { return p }

// Query is a SELECT, or a UNION of queries, with the clauses around it.
type Query struct {
	Pos
	With []With
	// Either Select is set, or Union has two or more queries.
	Select *Select
	Union  []*Query
	// Distinct marks a UNION without ALL.
	Distinct bool
	OrderBy  []Order
	// OrderByAll stands for every output, in the direction of OrderBy[0], whose Expr is nil.
	OrderByAll    bool
	Limit, Offset Expr
}

// With names a subquery.
type With struct {
	Pos
	Name    string
	Columns []string
	Query   *Query
}

// Select is the part of a query from SELECT to QUALIFY.
type Select struct {
	Distinct   bool
	Items      []Item
	From       *From // nil without FROM
	Where      Expr
	GroupBy    []Expr
	GroupByAll bool
	Having     Expr
	Qualify    Expr
}

// Item is an entry of the select list.
type Item struct {
	Expr  Expr
	Alias string
}

// From is a table, a name from WITH, or a subquery.
type From struct {
	Pos
	Table   string
	Query   *Query
	Alias   string
	Columns []string
}

// Unqualified returns a table's name without any schema or database. From.Table has those too, with dots between.
func Unqualified(table string) string { return table[strings.LastIndexByte(table, '.')+1:] }

// Order is an ORDER BY term. Nulls come last unless it says otherwise.
type Order struct {
	Expr             Expr
	Desc, NullsFirst bool
}

// Expr is a node of an expression. Parentheses leave no node.
type Expr interface {
	At() Pos
	expr()
}

// Name is a column or an alias, perhaps after a table's name.
type Name struct {
	Pos
	Table, Name string
}

// Star is * in a select list or in count(*).
type Star struct {
	Pos
	Table   string
	Exclude []string
}

// LiteralKind says how to read a Literal's text.
type LiteralKind int

// The kinds of literals.
const (
	Null    LiteralKind = iota
	Boolean             // "true" or "false"
	Number              // as in JSON, so perhaps negative
	String
)

// Literal is a constant.
type Literal struct {
	Pos
	Kind LiteralKind
	Text string
}

// Variable is a dashboard variable, or a macro without arguments, outside quotes.
type Variable struct {
	Pos
	Reference
}

// Call is a function, an aggregate, or a macro with arguments. Forms with a syntax
// of their own become plain calls: extract(hour FROM t) is date_part('hour', t).
type Call struct {
	Pos
	// Name is in lower case, unless it starts with a dollar sign.
	Name string
	// Params come first in ClickHouse's quantile(0.95)(x).
	Params   []Expr
	Args     []Expr
	Distinct bool
	// OrderBy stands within the parentheses, or with WithinGroup after them.
	OrderBy     []Order
	WithinGroup bool
	Filter      Expr
	Over        *Window
}

// Window is an OVER clause. Named windows are written out.
type Window struct {
	PartitionBy []Expr
	OrderBy     []Order
	Frame       *Frame
}

// Frame is ROWS or RANGE BETWEEN. An end is nil if it is unbounded, and otherwise
// its distance from the current row, negative if it precedes that.
type Frame struct {
	Range    bool
	From, To *int64
}

// Unary is "-", "+" or "not" before an operand.
type Unary struct {
	Pos
	Op  string
	Arg Expr
}

// Binary is + - * / // % ^ || = != < <= > >= "is distinct from" or "is not distinct from".
type Binary struct {
	Pos
	Op          string
	Left, Right Expr
}

// Logic is the AND or the OR of two or more terms.
type Logic struct {
	Pos
	Or    bool
	Terms []Expr
}

// Is tests for NULL, TRUE or FALSE.
type Is struct {
	Pos
	Arg   Expr
	Not   bool
	Value *Literal
}

// Between tests for a range, both ends included.
type Between struct {
	Pos
	Arg, Low, High Expr
	Not            bool
}

// In tests against a list, which may be empty, or else a subquery.
type In struct {
	Pos
	Arg   Expr
	Not   bool
	List  []Expr
	Query *Query
}

// Match is "like", "ilike", or "~" for a regular expression that matches the whole text.
type Match struct {
	Pos
	Op           string
	Arg, Pattern Expr
	Not          bool
	Escape       string
}

// Case is CASE. Arg and Else may be nil.
type Case struct {
	Pos
	Arg   Expr
	Whens []When
	Else  Expr
}

// When is a branch of a Case.
type When struct{ If, Then Expr }

// Cast is CAST, TRY_CAST, :: or a typed literal such as DATE '2024-03-01'.
type Cast struct {
	Pos
	Arg Expr
	// Type is in lower case, with single spaces. Params are its precision and scale.
	Type   string
	Params []int
	Try    bool
}

// Interval is INTERVAL '5 minutes', with no Unit, or INTERVAL 5 MINUTE.
type Interval struct {
	Pos
	Amount Expr
	// Unit is in lower case and singular.
	Unit string
}

// Tuple is two or more expressions in parentheses.
type Tuple struct {
	Pos
	Items []Expr
}

// Subquery is a query that stands for one value.
type Subquery struct {
	Pos
	Query *Query
}

func (*Name) expr()     {}
func (*Star) expr()     {}
func (*Literal) expr()  {}
func (*Variable) expr() {}
func (*Call) expr()     {}
func (*Unary) expr()    {}
func (*Binary) expr()   {}
func (*Logic) expr()    {}
func (*Is) expr()       {}
func (*Between) expr()  {}
func (*In) expr()       {}
func (*Match) expr()    {}
func (*Case) expr()     {}
func (*Cast) expr()     {}
func (*Interval) expr() {}
func (*Tuple) expr()    {}
func (*Subquery) expr() {}
