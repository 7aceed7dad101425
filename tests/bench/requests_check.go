package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/tests/host"
)

// answer is an engine's reply. A group's row has its keys and its value, and in ours the value's bounds.
type answer struct {
	rows [][]string
	meta host.Meta
	took time.Duration
}

// cellText spells a value the same way whichever engine gave it.
func cellText(value any) string {
	if t, ok := value.(time.Time); ok {
		return t.UTC().Format(timeLayout)
	}
	text := fmt.Sprint(value)
	if t, err := time.Parse(timeLayout, text); err == nil {
		return t.Format(timeLayout)
	}
	// A trace id can look like a number, but is longer than any.
	if x, err := strconv.ParseFloat(text, 64); err == nil && len(text) < 32 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return text
}

func textRows[Cell any](rows [][]Cell) [][]string {
	texts := make([][]string, len(rows))
	for i, row := range rows {
		for _, cell := range row {
			texts[i] = append(texts[i], cellText(cell))
		}
	}
	return texts
}

// number reads what is no number as infinite, which no truth is near.
func number(text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) {
		return math.Inf(1)
	}
	return x
}

func (p panel) pointOf(keys []string) point {
	if !p.trend() {
		return point{label: strings.Join(keys, " ")}
	}
	if t, err := time.Parse(timeLayout, keys[0]); err == nil {
		return point{strings.Join(keys[1:], " "), t.Unix()}
	}
	return point{time: int64(number(keys[0]))}
}

// check holds an answer to the promise, given DuckDB's rows for truthSQL.
func (p panel) check(got answer, truthRows [][]string) error {
	if !p.grouped() {
		if !slices.EqualFunc(got.rows, truthRows, slices.Equal) {
			return errors.New("the rows differ from DuckDB's")
		}
		return nil
	}
	keys := 1 + strings.Count(p.sql, "GROUP BY 1, 2")
	truth, values := map[point]float64{}, map[point]float64{}
	for _, row := range truthRows {
		truth[p.pointOf(row[:keys])] = number(row[keys])
	}
	var order []point
	for _, row := range got.rows {
		at := p.pointOf(row[:keys])
		order, values[at] = append(order, at), number(row[keys])
		value, exists := truth[at]
		bounds, slack := row[keys+1:], 1e-9*math.Abs(value)
		if exists && len(bounds) > 0 && (value < number(bounds[0])-slack || value > number(bounds[1])+slack) {
			return fmt.Errorf("%v is %g, outside its interval %v", at, value, bounds[:2])
		}
	}
	want := len(truth)
	if _, limit := p.top(); limit > 0 {
		want = min(want, limit)
	} else if p.trend() {
		slices.SortStableFunc(order, func(a, b point) int { return cmp.Compare(a.label, b.label) })
	} else {
		// With no ORDER BY, the order is that of the bars' heights.
		slices.SortStableFunc(order, func(a, b point) int { return cmp.Compare(values[b], values[a]) })
	}
	return checkPicture(order, values, got.meta, truth, want, p.trend())
}

// shelf is a folder of values by key, which outlast the engine that gave them.
type shelf string

func (s shelf) path(key string) string {
	return filepath.Join(string(s), fmt.Sprintf("%.12x.json", sha256.Sum256([]byte(key))))
}

func (s shelf) put(key string, value any) error {
	raw, err := json.Marshal(value)
	if err := errors.Join(err, os.MkdirAll(string(s), 0o755)); err != nil {
		return err
	}
	return os.WriteFile(s.path(key), raw, 0o644)
}

// get reports whether a whole value was there.
func (s shelf) get(key string, value any) bool {
	raw, err := os.ReadFile(s.path(key))
	return err == nil && json.Unmarshal(raw, value) == nil
}
