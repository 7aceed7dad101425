package clickhouse

import (
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

const (
	// projectionName is that of the projection in the tables that the loader makes.
	projectionName = "ifocus_totals"
	// mostTotalled is how many columns it has the totals of.
	mostTotalled = 16
)

// projectionKeys lists, for each aggregating projection in a table's definition, the columns that it groups by.
func projectionKeys(createQuery string) (all [][]string) {
	words := tokens(createQuery)
	for at, word := range words {
		if word != "PROJECTION" || at+2 >= len(words) || words[at+2] != "(" {
			continue
		}
		body := enclosed(words[at+2:])
		for i := 0; i+1 < len(body); i++ {
			if body[i] == "GROUP" && body[i+1] == "BY" {
				all = append(all, splitTerms(strings.Join(body[i+2:], " ")))
			}
		}
	}
	return all
}

// enclosed returns the words between a first parenthesis and the one that closes it.
func enclosed(words []string) []string {
	depth := 0
	for at, word := range words {
		depth += int(table.BoolInt(word == "(") - table.BoolInt(word == ")"))
		if depth == 0 {
			return words[1:at]
		}
	}
	return nil
}

// projectionSQL defines a projection by some keys, with the aggregates of the loader's numeric
// columns as aggregates.go spells them: those that list the groups, and the average.
func projectionSQL(columns []*column, keys []string) string {
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = quoteName(key)
	}
	fields := append(slices.Clone(names), "count()")
	numeric := slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return !c.Type.Numeric() || c.computed() })
	for _, c := range numeric[:min(len(numeric), mostTotalled)] {
		summed := c.native
		if c.Type == table.Int {
			summed = call("toInt128", summed)
		}
		fields = append(fields, call("min", c.native), call("max", c.native), call("sum", summed), call("avg", summed))
		if c.nullable {
			fields = append(fields, call("count", c.native))
		}
	}
	return "PROJECTION " + projectionName + " (SELECT " + strings.Join(fields, ", ") + " GROUP BY " + strings.Join(names, ", ") + ")"
}
