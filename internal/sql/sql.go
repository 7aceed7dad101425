// Package sql reads and prints one query in DuckDB's dialect, with Grafana's
// variables and macros and the common spellings of ClickHouse and PostgreSQL.
//
// It knows no tables, types or functions. Whatever the tree cannot hold is refused
// with its position and the reason, by an error that matches table.ErrInvalid.
// Printing a parsed tree and parsing the text gives the same tree, positions aside,
// unless that text is beyond a limit. Trees are shallow enough to recurse over.
package sql

import (
	"fmt"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	// MaxBytes is the longest SQL.
	MaxBytes = 256 << 10
	// maxNesting is the most parentheses and NOTs around any term.
	maxNesting = 64
	// maxOperators is the most operators and keywords.
	maxOperators = 20_000
	// maxHeight bounds the depth of the tree, which a + b + c + … adds to without parentheses.
	maxHeight = 500
)

// Parse reads one query, which may end in a semicolon.
func Parse(text string) (*Query, error) {
	p, err := newParser(text, "a query has the form SELECT … FROM … WHERE … GROUP BY … HAVING … ORDER BY … LIMIT …")
	if err != nil {
		return nil, err
	}
	const example = "SELECT origin, avg(delay) FROM flights GROUP BY origin"
	p.skipSemicolons()
	first := p.peek(0)
	if first.kind == endToken {
		return nil, table.Invalidf("the SQL is empty: write a query such as %s", example)
	}
	if first.upper != "SELECT" && first.upper != "WITH" && first.upper != "(" {
		return nil, Errorf(first.Pos, "%.60q is not supported: a query starts with SELECT, as in %s", first.text, example)
	}
	q := p.query()
	if p.skipSemicolons() && p.peek(0).kind != endToken {
		p.refuse("more than one statement", "")
	}
	if err := p.finish(); err != nil {
		return nil, err
	}
	return q, nil
}

// ParseExpr reads one expression.
func ParseExpr(text string) (Expr, error) {
	p, err := newParser(text, "write one expression, such as sum(bytes) / 1024")
	if err != nil {
		return nil, err
	}
	e := p.expr()
	p.resolveWindows()
	if err := p.finish(); err != nil {
		return nil, err
	}
	return e, nil
}

// Errorf returns an error that matches table.ErrInvalid and starts with the position, unless that is zero.
func Errorf(at Pos, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if at == (Pos{}) {
		return table.Invalidf("%w", err)
	}
	return table.Invalidf("line %d, column %d: %w", at.Line, at.Column, err)
}
