package plan_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/script"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

var flights = table.Info{
	Name: "flights", Time: "date",
	From: time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC), To: time.Date(2001, 7, 1, 0, 0, 0, 0, time.UTC),
	Columns: []table.Column{
		{Name: "date", Type: table.Time}, {Name: "booked", Type: table.Time}, {Name: "delay", Type: table.Int},
		{Name: "distance", Type: table.Float}, {Name: "origin", Type: table.Text}, {Name: "destination", Type: table.Text},
		{Name: "cancelled", Type: table.Bool}, {Name: "remarks", Type: table.Unknown}, {Name: "Größe", Type: table.Int},
		{Name: `say "hi"`, Type: table.Text}, {Name: "order", Type: table.Int}, {Name: "Code", Type: table.Int}, {Name: "CODE", Type: table.Int},
	},
}

// catalog has the flights, with no rows.
type catalog struct{}

func (catalog) Info(name string) (table.Info, error) {
	_, err := query.MatchName("table", name, []string{flights.Name})
	return flights, err
}

func (catalog) Rows(*plan.Select) ([][]table.Value, error) { return nil, nil }

var dashboard = query.Env{From: time.Date(2001, 2, 1, 0, 0, 0, 0, time.UTC), To: time.Date(2001, 3, 1, 0, 0, 0, 0, time.UTC), Interval: time.Hour}

var variables = map[string]query.Variable{
	"one": {Values: []string{"O'Hare"}}, "many": {Values: []string{"a%", `b') OR 1=1 --`}}, "none": {}, "all": {All: true},
	"n": {Values: []string{"5"}}, "column": {Values: []string{"origin"}}, "columns": {Values: []string{"origin", "destination"}},
	"table": {Values: []string{"flights"}}, "fn": {Values: []string{"SUM"}}, "every": {Values: []string{"15m"}},
	"loop": {Values: []string{"$one"}}, "pattern": {Values: []string{"O.*"}}, "prefix": {Values: []string{"O%"}},
}

// A command says what to show (sql, filter, plan, steps or guarantee), and may add where the
// query runs (dashboard, alert or expression). An input is SQL or query JSON, and one that
// starts with WHERE is short for a count with that filter.
func TestScripts(t *testing.T) {
	script.Run(t, func(t *testing.T, command, input string) (string, error) {
		show, place, _ := strings.Cut(command, " ")
		p, err := planOf(place, input)
		if err != nil {
			return "", err
		}
		return strings.Join(append([]string{describe(t, show, p)}, p.Bound.Notices...), "\n  notice: "), nil
	})
}

func planOf(place, input string) (_ *plan.Plan, err error) {
	q := query.Query{SQL: input}
	if strings.HasPrefix(input, "WHERE") {
		q.SQL = "SELECT count(*) FROM flights " + input
	} else if strings.HasPrefix(input, "{") {
		if q, err = query.Decode([]byte(input)); err != nil {
			return nil, err
		}
	}
	options := plan.Options{Now: dashboard.To}
	if place != "" {
		options.Env = dashboard
		options.Env.Alert, options.Env.Expression = place == "alert", place == "expression"
	}
	if place == "dashboard" {
		q.Variables = variables
	}
	return plan.New(q, catalog{}, options)
}

func describe(t *testing.T, show string, p *plan.Plan) string {
	b := p.Bound
	switch show {
	case "filter":
		if p.Select.Where == nil {
			return "every row"
		}
		return p.Select.Where.String()
	case "plan":
		return fmt.Sprintf("%s keys=%s values=%s order=%v limit=%d top=%t band=%t ranged=%t compare=%s",
			b.Format, names(b.Keys), names(b.Values), p.Select.Order[:p.Ranked], b.Limit, b.TopSeries, b.Band, !b.To.IsZero(), b.Guarantee.Compare)
	case "steps":
		verdict := "=> can be sampled"
		if _, err := p.Select.Sample(); err != nil {
			verdict = "=> exact, because " + err.Error()
		}
		return strings.Join(append(p.Select.Lines(), verdict), "\n")
	case "guarantee":
		var fields map[string]any
		encoded, err := json.Marshal(b.Guarantee)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(encoded, &fields))
		for name, value := range fields {
			if value == nil || value == false || value == "" || (value == 0.0 && name != "Resolution") {
				delete(fields, name)
			}
		}
		return strings.TrimPrefix(fmt.Sprint(fields), "map")
	}
	require.Equal(t, "sql", show)
	return b.SQL
}

func names(columns []query.ResultColumn) string {
	var all []string
	for _, c := range columns {
		all = append(all, fmt.Sprintf("{%s %s}", c.Name, c.Type))
	}
	return "[" + strings.Join(all, " ") + "]"
}

// Whatever the SQL, the binder gives a plan or says what is wrong.
func FuzzPlan(f *testing.F) {
	for _, input := range script.Inputs(f) {
		f.Add(input)
	}
	f.Fuzz(func(t *testing.T, input string) {
		if _, err := planOf("dashboard", input); err != nil {
			require.ErrorIs(t, err, table.ErrInvalid)
		}
	})
}
