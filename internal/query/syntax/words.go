package syntax

import "strings"

type wordClass int

const (
	plainWord wordClass = iota
	// grammarWord is a keyword of the subset.
	grammarWord
	// joinWord and refusedWord are DuckDB's other reserved words.
	joinWord
	refusedWord
	// typeWord can be a bare name here, but not everywhere in DuckDB.
	typeWord
)

func classify(upper string) wordClass {
	switch upper {
	case "SELECT", "FROM", "WHERE", "GROUP", "HAVING", "ORDER", "BY", "LIMIT", "AS", "ASC", "DESC", "ALL",
		"AND", "OR", "NOT", "IN", "IS", "BETWEEN", "LIKE", "ILIKE", "SIMILAR", "CAST", "NULL", "TRUE", "FALSE":
		return grammarWord
	case "JOIN", "ANTI", "ASOF", "CROSS", "FULL", "INNER", "LEFT", "NATURAL", "OUTER", "POSITIONAL", "RIGHT", "SEMI":
		return joinWord
	case "ANALYSE", "ANALYZE", "ANY", "ARRAY", "ASYMMETRIC", "AT", "AUTHORIZATION", "BINARY", "BOTH", "CASE", "CHECK",
		"COLLATE", "COLLATION", "COLUMN", "CONCURRENTLY", "CONSTRAINT", "CREATE", "DEFAULT", "DEFERRABLE", "DESCRIBE",
		"DISTINCT", "DO", "ELSE", "END", "EXCEPT", "FETCH", "FOR", "FOREIGN", "FREEZE", "GLOB", "INITIALLY",
		"INTERSECT", "INTO", "ISNULL", "LAMBDA", "LATERAL", "LEADING", "NOTNULL", "OFFSET", "ON", "ONLY", "OVERLAPS",
		"PIVOT", "PIVOT_LONGER", "PIVOT_WIDER", "PLACING", "PRIMARY", "QUALIFY", "REFERENCES", "RETURNING", "SHOW",
		"SOME", "SUMMARIZE", "SYMMETRIC", "TABLE", "TABLESAMPLE", "THEN", "TO", "TRAILING", "TRY_CAST", "UNION",
		"UNIQUE", "UNPACK", "UNPIVOT", "USING", "VARIADIC", "VERBOSE", "WHEN", "WINDOW", "WITH":
		return refusedWord
	case "COLUMNS", "GENERATED", "MAP", "STRUCT", "INTERVAL", "EXISTS", "EXTRACT", "GROUPING", "ROW", "VALUES",
		"NULLS", "ESCAPE", "OVER", "FILTER", "WITHIN":
		return typeWord
	}
	return plainWord
}

// QuoteName spells a name, in double quotes only if it needs them.
func QuoteName(name string) string {
	if name != "" && !isDigit(rune(name[0])) && span(name, isPlain) == len(name) && classify(strings.ToUpper(name)) == plainWord {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// QuoteText spells a string literal.
func QuoteText(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
