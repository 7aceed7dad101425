package clickhouse

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// The random key of the tables that the loader makes. Rounding down to a power
// of two leaves few distinct keys, so that within each the rows are sorted by
// the cluster columns. It changes no comparison with a power of two.
const (
	slabColumn     = "ifocus_slab"
	slabDefinition = "UInt32 MATERIALIZED roundToExp2(rand())"
)

// layout is how a table's rows can be sampled.
type layout struct {
	// withdrawn says why they cannot, and what to do about it. It is a clause that can follow "because".
	withdrawn string
	// random is a column that is below 2^(randomBits-k) with chance 2^-k,
	// independently for each row.
	random     string
	randomBits int
	// sorted lists the columns by which the index finds rows within a slab, less a partitionTime at their end.
	sorted []string
	// projections has the keys of each aggregating projection.
	projections [][]string
	// storedEngine is the engine that holds the rows, if that is known.
	storedEngine string
	// partitionTime is the time column in the partition key, or nil.
	partitionTime *column
}

const (
	convertAdvice = "To sample it, copy it to a table with the column " + slabColumn + " " + slabDefinition +
		" first in its ORDER BY"
)

var (
	// Other engines of the family drop or combine rows when they merge.
	plainEngine = regexp.MustCompile(`^(Replicated|Shared)?MergeTree$`)
	// The argument of rand only tells calls apart.
	randomCall       = `rand(32|64)?\((?:\d*|'\w*')\)`
	randomExpression = regexp.MustCompile(`^\(*(?:` + randomCall + `|roundToExp2\(` + randomCall + `\))\)*$`)
	anyRandomCall    = regexp.MustCompile(`\brand\w*\([^)]*\)`)
)

// judge fills in the layout from the definitions and columns of every shard.
func (d *description) judge(stored []*column) {
	first := d.shards.definitions[0]
	d.storedEngine = first.engine
	for _, other := range d.shards.definitions {
		if !strings.HasSuffix(other.engine, "MergeTree") {
			d.shards = nil
		}
		if !plainEngine.MatchString(other.engine) {
			d.withdrawn = fmt.Sprintf("the %s engine does not keep its rows fixed in a random order; only MergeTree does. %s", other.engine, convertAdvice)
		} else if other.sortingKey != first.sortingKey || other.partitionKey != first.partitionKey {
			d.withdrawn = "the shards differ in their ORDER BY or PARTITION BY. Give them all the same"
		} else if d.shards != nil && d.shards.replicas > 1 && other.engine == "MergeTree" {
			d.withdrawn = "each replica of a plain MergeTree draws its own random keys. Use ReplicatedMergeTree"
		}
	}
	if d.withdrawn == "" {
		d.partitionTime, d.projections = d.soleTimeColumn(first.partitionKey), projectionKeys(first.createQuery)
		d.findRandomKey(first.sortingKey, stored)
	}
}

func (d *description) soleTimeColumn(partitionKey string) (found *column) {
	words := tokens(partitionKey)
	for i, word := range words {
		c := findColumn(d.all, unquote(word))
		if c == nil || c.Type != table.Time || word[0] == '\'' || (i+1 < len(words) && words[i+1] == "(") {
			continue
		}
		if found != nil && found != c {
			return nil
		}
		found = c
	}
	return found
}

func (d *description) findRandomKey(sortingKey string, stored []*column) {
	terms := splitTerms(sortingKey)
	at := slices.IndexFunc(terms, func(name string) bool { return randomBits(name, stored) > 0 })
	switch {
	case at < 0:
		d.withdrawn = "no column in the table's ORDER BY is known to be random for each row. A hash of an id keeps related rows " +
			"together, and a DEFAULT can be overridden. " + convertAdvice
	case at > 0:
		d.withdrawn = fmt.Sprintf("the random column %q is not first in the table's ORDER BY, so sampling would save few reads. %s", terms[at], convertAdvice)
	case findColumn(d.all, terms[0]) == nil || findColumn(d.all, terms[0]).defaultKind == "ALIAS":
		d.withdrawn = fmt.Sprintf("the Distributed table lacks the shards' random column %q. Add it", terms[0])
	default:
		d.random, d.randomBits = terms[0], randomBits(terms[0], stored)
		if strings.Contains(findColumn(stored, d.random).defaultSQL, "roundToExp2") {
			d.sorted = slices.DeleteFunc(terms[1:], func(name string) bool { return findColumn(d.all, name) == nil })
		}
		if last := len(d.sorted) - 1; last >= 0 && findColumn(d.all, d.sorted[last]) == d.partitionTime {
			d.sorted = d.sorted[:last]
		}
	}
}

// randomBits is the width of a column that every server draws by itself for
// each row, and that no other column depends on; else 0.
func randomBits(name string, stored []*column) int {
	key := findColumn(stored, name)
	if key == nil || !randomExpression.MatchString(key.defaultSQL) {
		return 0
	}
	call, bits := anyRandomCall.FindString(key.defaultSQL), 32
	if strings.HasPrefix(call, "rand64") {
		bits = 64
	}
	for _, c := range stored {
		if c.Name == name {
			if c.defaultKind != "MATERIALIZED" || c.defaultSQL != key.defaultSQL || c.declared != fmt.Sprint("UInt", bits) {
				return 0
			}
			continue
		}
		// The server evaluates equal expressions once, so two rand() are one number.
		usesKey := slices.ContainsFunc(tokens(c.defaultSQL), func(word string) bool { return unquote(word) == name })
		if usesKey || slices.Contains(anyRandomCall.FindAllString(c.defaultSQL, -1), call) {
			return 0
		}
	}
	return bits
}

var volatileCall = regexp.MustCompile(`(?i)\b(rand\w*|generate\w*|now\w*|today|yesterday|curdate|UTC_?timestamp|current\w*|dict\w+|joinGet\w*)\(|\bIN\s+[^\s(\[]|\bSELECT\b`)

// volatile says that a column's values can change while the table's parts do not.
func (c *column) volatile() bool {
	return c.defaultKind == "ALIAS" && volatileCall.MatchString(c.defaultSQL)
}

// splitTerms lists the terms of a key: a column's name, or "" for an expression.
func splitTerms(key string) (terms []string) {
	var term []string
	depth := 0
	for _, word := range append(unwrap(tokens(key)), ",") {
		switch {
		case word == "(":
			depth++
		case word == ")":
			depth--
		case word == "," && depth == 0:
			terms, term = append(terms, termName(unwrap(term))), nil
			continue
		}
		term = append(term, word)
	}
	return terms
}

// unwrap drops the parentheses around some words, which current servers keep as they were written.
func unwrap(words []string) []string {
	for len(words) > 2 && words[0] == "(" && len(enclosed(words)) == len(words)-2 {
		words = words[1 : len(words)-1]
	}
	return words
}

func termName(term []string) string {
	switch {
	case len(term) == 1:
		return unquote(term[0])
	case len(term) == 4 && term[0] == "assumeNotNull": // how queries here spell a Nullable column
		return unquote(term[2])
	}
	return ""
}
