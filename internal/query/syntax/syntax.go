// Package syntax reads one SELECT in DuckDB's dialect, with Grafana's variables,
// into a small tree. Whatever the tree cannot hold is refused by name.
package syntax

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/AfterShip/clickhouse-sql-parser/parser"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	// MaxBytes is the longest SQL.
	MaxBytes = 256 << 10
	// MaxNesting is the most parentheses and NOTs around any term.
	MaxNesting = 64
	// maxOperators bounds the depth of chains such as a + b + c + …
	maxOperators = 20_000
)

// Kind is the kind of a Node.
type Kind int

// The kinds. Those up to Star are leaves.
const (
	Name     Kind = iota // Text is the name, without quotes or its table
	String               // Text is the value
	Number               // Text is as written, without a sign
	Boolean              // Text is TRUE or FALSE
	Null                 //
	Variable             // Text is the reference, which stood outside quotes
	Star                 //
	Call                 // Text is the function's name as written
	Operator             // Text is in upper case, such as "NOT IN", "IS NULL", "~", "ESCAPE" or "AND"
	Cast                 // Text is the type in upper case
	List                 // in parentheses: none, or two or more
	Subquery             // Select is set

	word
	symbol
)

// Node is an expression. A chain of ANDs, or of ORs, is one node.
type Node struct {
	Kind   Kind
	Text   string
	Args   []Node
	Select *Select
	// Qualified marks a Name that followed its table's, and so is no alias.
	Qualified bool
}

// Is reports whether the node is the given operator.
func (n Node) Is(operator string) bool { return n.Kind == Operator && n.Text == operator }

// Describe names the node in an error message.
func (n Node) Describe() string {
	switch n.Kind {
	case Name:
		return fmt.Sprintf("the column %.60q", n.Text)
	case String:
		return fmt.Sprintf("the text %.60q", n.Text)
	case Call:
		return fmt.Sprintf("the function %.60q", n.Text)
	case Operator:
		return "the operator " + n.Text
	case Cast:
		return fmt.Sprintf("a cast to %.60q", n.Text)
	case List:
		return "a list"
	case Subquery:
		return "a subquery"
	default:
		return fmt.Sprintf("%.60q", n.Text)
	}
}

// Select is a query. A clause that it lacks is nil.
type Select struct {
	Items         []Item
	Table         string
	Where, Having *Node
	GroupBy       []Node
	GroupByAll    bool
	OrderBy       []Order
	Limit         *Node
}

// Item is an entry of the select list.
type Item struct {
	Node
	Alias string
}

// Order is an ORDER BY term.
type Order struct {
	Node
	Desc bool
}

// Parse reads one SELECT statement.
func Parse(sql string) (*Select, error) {
	tokens, err := statementTokens(sql)
	if err != nil {
		return nil, err
	}
	m := masker{
		sql: sql, tokens: tokens, out: make([]byte, 0, 5*len(tokens)),
		leaves: make([]Node, 0, len(tokens)/2), origins: make([]origin, 0, len(tokens)),
	}
	if err := m.run(); err != nil {
		return nil, err
	}
	statements, err := parser.NewParser(string(m.out)).ParseStmts()
	if failure, ok := errors.AsType[*parser.ParseError](err); ok {
		return nil, m.syntaxError(int(failure.Pos))
	}
	if err != nil || len(statements) != 1 {
		return nil, m.syntaxError(len(m.out))
	}
	return (&converter{masker: &m}).query(statements[0].(*parser.SelectQuery))
}

func statementTokens(sql string) ([]token, error) {
	if len(sql) > MaxBytes {
		return nil, table.Invalidf("the SQL is longer than %d KiB: shorten its lists, or match with LIKE or a range", MaxBytes>>10)
	}
	if !utf8.ValidString(sql) {
		return nil, table.Invalidf("the SQL is not valid UTF-8")
	}
	tokens, err := lex(sql)
	if err != nil {
		return nil, err
	}
	for len(tokens) > 0 && tokens[len(tokens)-1].upper == ";" {
		tokens = tokens[:len(tokens)-1]
	}
	const example = "SELECT origin, avg(delay) FROM flights GROUP BY origin"
	if len(tokens) == 0 {
		return nil, table.Invalidf("the SQL is empty: write a query such as %s", example)
	}
	if tokens[0].upper != "SELECT" {
		return nil, table.Invalidf("%.60q is not supported: a query starts with SELECT, as in %s", strings.ToUpper(tokens[0].text), example)
	}
	return tokens, nil
}
