package sql

import (
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
)

type wordClass int

const (
	plainWord wordClass = iota
	// softWord can be a bare name here, but not everywhere in DuckDB.
	softWord
	// joinWord can name a column or a function, and after a table starts a join.
	joinWord
	// reservedWord is a name only in quotes, or after AS or a dot.
	reservedWord
)

func classify(upper string) wordClass {
	switch upper {
	case "JOIN", "ANTI", "ASOF", "CROSS", "FULL", "INNER", "LEFT", "NATURAL", "OUTER", "POSITIONAL", "RIGHT", "SEMI":
		return joinWord
	case "ALL", "ANALYSE", "ANALYZE", "AND", "ANY", "ARRAY", "AS", "ASC", "ASYMMETRIC", "AT", "AUTHORIZATION", "BETWEEN",
		"BINARY", "BOTH", "BY", "CASE", "CAST", "CHECK", "COLLATE", "COLLATION", "COLUMN", "CONCURRENTLY", "CONSTRAINT",
		"CREATE", "DEFAULT", "DEFERRABLE", "DESC", "DESCRIBE", "DISTINCT", "DO", "ELSE", "END", "EXCEPT", "FALSE", "FETCH",
		"FOR", "FOREIGN", "FREEZE", "FROM", "GLOB", "GROUP", "HAVING", "ILIKE", "IN", "INITIALLY", "INTERSECT", "INTO", "IS",
		"ISNULL", "LAMBDA", "LATERAL", "LEADING", "LIKE", "LIMIT", "NOT", "NOTNULL", "NULL", "OFFSET", "ON", "ONLY", "OR",
		"ORDER", "OVERLAPS", "PIVOT", "PIVOT_LONGER", "PIVOT_WIDER", "PLACING", "PRIMARY", "QUALIFY", "REFERENCES",
		"RETURNING", "SELECT", "SHOW", "SIMILAR", "SOME", "SUMMARIZE", "SYMMETRIC", "TABLE", "TABLESAMPLE", "THEN", "TO",
		"TRAILING", "TRUE", "TRY_CAST", "UNION", "UNIQUE", "UNPACK", "UNPIVOT", "USING", "VARIADIC", "VERBOSE", "WHEN",
		"WHERE", "WINDOW", "WITH":
		return reservedWord
	case "COLUMNS", "CURRENT_DATE", "CURRENT_TIMESTAMP", "ESCAPE", "EXISTS", "EXTRACT", "FILTER", "GENERATED", "GROUPING",
		"INTERVAL", "MAP", "NULLS", "OVER", "ROW", "STRUCT", "VALUES", "WITHIN":
		return softWord
	}
	return plainWord
}

// isBareCall reports whether a function is called without parentheses.
func isBareCall(name string) bool { return name == "current_date" || name == "current_timestamp" }

func isPlainWord(text string) bool {
	return text != "" && !isDigit(rune(text[0])) && span(text, isPlain) == len(text)
}

// QuoteName spells a name, in double quotes only if it needs them.
func QuoteName(name string) string {
	if isPlainWord(name) && classify(strings.ToUpper(name)) == plainWord {
		return name
	}
	return doubleQuote(name)
}

func doubleQuote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// IntervalUnit returns the unit that a word names in any spelling, or "". In SQL an M is a minute too.
func IntervalUnit(word string) string {
	word = strings.ToLower(word)
	if unit, ok := calendar.ParseUnit(word); ok {
		return string(unit)
	}
	switch word {
	case "millisecond", "milliseconds", "ms", "msec", "msecs":
		return "millisecond"
	case "microsecond", "microseconds", "us", "usec", "usecs":
		return "microsecond"
	}
	return ""
}

// functionName is the Name of a Call. Macros take any letter case, and variables keep theirs.
func functionName(text string) string {
	if !HasReference(text) {
		return strings.ToLower(text)
	}
	for _, macro := range [...]string{
		"$__timeFilter", "$__timeGroup", "$__timeGroupAlias", "$__timeInterval", "$__timeFrom", "$__timeTo", "$__conditionalAll",
	} {
		if strings.EqualFold(text, macro) {
			return macro
		}
	}
	return text
}
