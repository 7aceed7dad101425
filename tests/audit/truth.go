package main

import (
	"math"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// truth has every group's aggregates by the text of its key. NaN is null.
type truth map[string][]float64

func keyText(key []table.Value) string {
	parts := make([]string, len(key))
	for i, part := range key {
		parts[i] = table.Format(part)
	}
	return strings.Join(parts, "|")
}

// Compensated sums keep the mean of values near 1e12 good to the last digits.
var compensated = strings.NewReplacer("avg(", "favg(", "sum(", "fsum(")

func askDuck(t duck.T, db *duck.DB, q question, r recipe) truth {
	groups := truth{}
	sql := q.grouping(r)
	if !r.integers {
		sql = compensated.Replace(sql)
	}
	for _, row := range db.Query(t, sql) {
		key := keyText(row[:len(q.keys)])
		for _, value := range row[len(q.keys):] {
			switch v := value.(type) {
			case nil:
				groups[key] = append(groups[key], math.NaN())
			case int64:
				groups[key] = append(groups[key], float64(v))
			default:
				groups[key] = append(groups[key], v.(float64))
			}
		}
	}
	return groups
}

// middle lies between the two middle distinct values of the first aggregate.
func (t truth) middle() float64 {
	var values []float64
	for _, group := range t {
		if !math.IsNaN(group[0]) {
			values = append(values, group[0])
		}
	}
	slices.Sort(values)
	values = slices.Compact(values)
	return (values[(len(values)-1)/2] + values[min((len(values)+1)/2, len(values)-1)]) / 2
}

// exam is a question about one table, with what a right answer is.
type exam struct {
	question
	request query.Query
	truth   truth
	// series is the truth by g alone, which ranks the series of a trend.
	series    truth
	threshold float64
	// rest gives the truth of Other, beside some values of the last key.
	rest func(winners []table.Value) truth
}

// restOf asks DuckDB once for each set of winners.
func restOf(t duck.T, db *duck.DB, q question, r recipe) func([]table.Value) truth {
	last, known := len(q.keys)-1, map[string]truth{}
	return func(winners []table.Value) truth {
		listed := make([]string, len(winners))
		for i, winner := range winners {
			listed[i] = "'" + table.Format(winner) + "'"
		}
		slices.Sort(listed)
		rest := q
		rest.where = q.keys[last] + " NOT IN (" + strings.Join(listed, ", ") + ")"
		rest.keys = append(slices.Clone(q.keys[:last]), "concat('"+table.Format(table.Other{})+"')")
		if known[rest.where] == nil {
			known[rest.where] = askDuck(t, db, rest, r)
		}
		return known[rest.where]
	}
}

// subject is a table with its exams.
type subject struct {
	recipe
	batches []*table.Batch
	exams   []exam
}

// prepare generates every table and asks DuckDB, once, for the true answers.
func prepare(t duck.T) (subjects []subject) {
	for _, r := range recipes {
		subjects = append(subjects, newSubject(t, r))
	}
	return subjects
}

func newSubject(t duck.T, r recipe) subject {
	db, s := duck.Open(t), subject{recipe: r, batches: r.batches()}
	db.Load(t, tableName, s.batches...)
	byGroup := askDuck(t, db, question{}.withDefaults(), r)
	for _, q := range questions {
		if q.surveys() != (r.key != nil) {
			continue
		}
		e := exam{question: q.withDefaults(), series: byGroup}
		e.truth, e.rest = askDuck(t, db, e.question, r), restOf(t, db, e.question, r)
		if q.having {
			e.threshold = e.truth.middle()
		}
		var err error
		e.request, err = e.query(r, e.threshold)
		require.NoError(t, err)
		s.exams = append(s.exams, e)
	}
	return s
}
