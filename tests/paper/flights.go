package main

import (
	"database/sql"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	_ "github.com/duckdb/duckdb-go/v2" // reads the Parquet file

	"github.com/ifocus/ifocus-datasource/tests/flights"
)

// busiest is how many origins are compared.
const busiest = 15

// column is one attribute of the real flights, by origin.
type column struct {
	low, high float64
	groups    [][]float64
}

func readFlights(attribute string) (c column, err error) {
	path, err := flights.Path()
	if err != nil {
		return c, err
	}
	db, err := sql.Open("duckdb", "?threads=1&autoinstall_known_extensions=false")
	if err != nil {
		return c, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	rows, err := db.Query(fmt.Sprintf(`SELECT list(%[1]s::DOUBLE ORDER BY %[1]s) FROM read_parquet(?)
		GROUP BY origin ORDER BY count(*) DESC, origin LIMIT %d`, attribute, busiest), path)
	if err != nil {
		return c, err
	}
	defer rows.Close()
	c.low, c.high = math.Inf(1), math.Inf(-1)
	for rows.Next() {
		var list []any
		if err := rows.Scan(&list); err != nil {
			return c, err
		}
		values := make([]float64, len(list))
		for i, v := range list {
			values[i] = v.(float64)
		}
		c.low, c.high = min(c.low, values[0]), max(c.high, values[len(values)-1])
		c.groups = append(c.groups, values)
	}
	return c, rows.Err()
}

// shuffled generates the real rows in a new order.
func (c column) shuffled(rng *rand.Rand) dataSet {
	d := dataSet{low: c.low, high: c.high}
	for _, sorted := range c.groups {
		values := slices.Clone(sorted)
		rng.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
		d.groups = append(d.groups, newStoredGroup(values))
	}
	return d
}

// scaled generates groups that are factor times as large, from each one's own values.
func (c column) scaled(factor int64) generator {
	d := dataSet{low: c.low, high: c.high}
	for _, values := range c.groups {
		d.groups = append(d.groups, simulatedGroup{empirical(values), factor * int64(len(values))})
	}
	return func(*rand.Rand) dataSet { return d }
}

// pixel is the resolution of a bar chart 300 pixels high.
func (c column) pixel() float64 {
	tallest := 0.0
	for _, values := range c.groups {
		tallest = max(tallest, newStoredGroup(values).mean)
	}
	return tallest / 300
}

func (l lab) realFlights() (sheet, error) {
	w := sweep{column: "Attribute, flights, r", sheet: sheet{
		title: fmt.Sprintf("Share of the %d busiest origins' rows read (real flights)", busiest),
		paper: "On its own flights by airline, with r = 1% of the range, IFocus and IFocusR take 50% fewer samples than RoundRobin.",
	}}
	for _, attribute := range []string{"delay", "distance"} {
		c, err := readFlights(attribute)
		if err != nil {
			return sheet{}, err
		}
		// The factors reach the sizes of the paper's three tables.
		for _, factor := range []int64{1, 40, 400, 4000} {
			generate := c.shuffled
			if factor > 1 {
				generate = c.scaled(factor)
			}
			for _, r := range []struct {
				name  string
				value float64
			}{{"1%", (c.high - c.low) / 100}, {"1 px", c.pixel()}} {
				s := defaults()
				s.resolution = r.value
				label := fmt.Sprintf("%s, %s, %s = %s", attribute, count(float64(factor*flights.Rows)), r.name, number(r.value))
				w.rows = append(w.rows, setting{label: label, generate: generate, settings: s})
			}
		}
	}
	// The data are given and only the draw varies, so a few runs say as much as many.
	l.sets = (l.sets + 9) / 10
	return l.sweep(w)
}
