package render

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

type jsonAnswer struct {
	Columns    []table.Column `json:"columns"`
	Rows       []jsonRow      `json:"rows"`
	Certified  bool           `json:"certified"`
	Delta      float64        `json:"delta"`
	Resolution []float64      `json:"resolution"`
	RowsRead   int64          `json:"rowsRead"`
	RowsTotal  int64          `json:"rowsTotal"`
	ElapsedMs  float64        `json:"elapsedMs"`
	Exact      bool           `json:"exact"`
	Keys       []string       `json:"keys"`
	Aggregates []string       `json:"aggregates"`
	Sentence   string         `json:"sentence"`
	Notices    []string       `json:"notices,omitempty"`
	Open       []jsonPair     `json:"open,omitempty"`
	OpenCount  int64          `json:"openCount,omitempty"`
	Cut        bool           `json:"truncated,omitempty"`
	Explain    []string       `json:"explain,omitempty"`
	Check      *jsonCheck     `json:"check,omitempty"`
}

type jsonRow struct {
	Cells   []any       `json:"cells"`
	Key     []any       `json:"key"`
	Values  []jsonValue `json:"values"`
	Settled bool        `json:"settled"`
	Other   bool        `json:"other,omitempty"`
	Truth   []*float64  `json:"exactValues,omitempty"`
}

type jsonValue struct {
	Estimate *float64 `json:"estimate"`
	Lower    *float64 `json:"lower"`
	Upper    *float64 `json:"upper"`
}

type jsonPair struct {
	Above     []any  `json:"above"`
	Below     []any  `json:"below"`
	Aggregate string `json:"aggregate"`
}

type jsonCheck struct {
	Kept      bool    `json:"kept"`
	SameOrder bool    `json:"sameOrder"`
	Outside   int     `json:"outside"`
	Misplaced int     `json:"misplaced"`
	RowsRead  int64   `json:"rowsRead"`
	ElapsedMs float64 `json:"elapsedMs"`
}

// JSON prints an answer on one line.
func (s *Screen) JSON(answer Answer) error {
	out := jsonAnswer{
		Rows: jsonRows(answer), Certified: answer.Certified, Delta: answer.Query.Guarantee.Delta,
		Resolution: each(answer.Resolution, label.Finite),
		RowsRead:   answer.RowsRead, RowsTotal: answer.RowsTotal, ElapsedMs: milliseconds(answer.Elapsed),
		Exact: answer.Exact, Sentence: answer.Sentence(), Notices: answer.Notices, OpenCount: answer.OpenCount,
		Keys: names(answer.Query.Keys), Aggregates: names(answer.Query.Values),
		Open: each(answer.Open, func(pair engine.OpenPair) jsonPair {
			return jsonPair{each(pair.Above, jsonKey), each(pair.Below, jsonKey), pair.Aggregate}
		}),
	}
	out.Columns, out.Cut = each(answer.Query.Columns, func(c query.ResultColumn) table.Column { return c.Column }), answer.Cut
	if answer.Explained {
		out.Explain = answer.Explain
	}
	if slices.ContainsFunc(answer.Rows, func(row engine.Row) bool { return slices.ContainsFunc(row.Cells, notFinite) }) {
		out.Notices = append(slices.Clip(out.Notices), "JSON has no infinity or NaN, which a division by zero gives, so those are null here.")
	}
	if report := answer.Check; report != nil {
		out.Check = &jsonCheck{
			Kept: report.Kept(), SameOrder: report.SameOrder, Outside: report.Outside, Misplaced: report.Misplaced,
			RowsRead: report.Exact.RowsRead, ElapsedMs: milliseconds(report.Exact.Elapsed),
		}
	}
	return s.Value(out)
}

// Value prints any value as one line of JSON.
func (s *Screen) Value(value any) error {
	encoded, err := json.Marshal(value)
	if err != nil {
		return err
	}
	// The encoder passes some control codes on. Line's escapes are also JSON's.
	return s.Print(Line(string(encoded)))
}

func jsonRows(answer Answer) []jsonRow {
	rows := make([]jsonRow, len(answer.Rows))
	for i, row := range answer.Rows {
		rows[i] = jsonRow{Cells: each(row.Cells, jsonKey), Key: each(row.Key, jsonKey), Values: each(row.Values, newJSONValue), Settled: row.Settled, Other: row.Other}
		if answer.Check != nil {
			rows[i].Truth = each(answer.Check.Truth[i], func(e engine.Estimate) *float64 { return newJSONValue(e).Estimate })
		}
	}
	return rows
}

func newJSONValue(e engine.Estimate) jsonValue {
	if e.Null || notFinite(e.Value) {
		return jsonValue{}
	}
	return jsonValue{new(label.Finite(e.Value)), new(label.Finite(e.Lower)), new(label.Finite(e.Upper))}
}

func notFinite(v table.Value) bool {
	x, isFloat := v.(float64)
	return isFloat && math.IsNaN(x-x)
}

func jsonKey(v table.Value) any {
	if notFinite(v) {
		return nil
	}
	switch v.(type) {
	case table.Instant, table.Other:
		return table.Format(v)
	}
	return v
}

func names(outputs []query.ResultColumn) []string {
	return each(outputs, func(o query.ResultColumn) string { return o.Name })
}

// each never returns nil, so that an empty list is [] in JSON.
func each[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
