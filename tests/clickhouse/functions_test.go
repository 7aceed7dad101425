package clickhouse_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/differential"
	"github.com/ifocus/ifocus-datasource/tests/functions"
)

// moreCases have the constant arguments that the translation needs, and the NaNs that no table holds.
var moreCases = strings.Split(`z / n > 1 ; z / n < z ; z / n = z / m ; z / n >= z / m ; z / n IN (0, 1) ; greatest(z / n, z) ; least(z / n, z) ; sign(z / n) ; `+
	`round(z / n) ; round(z / n, 1) ; nullif(z / n, z / m) ; (z / n)::BOOLEAN ; isnan(z / n) ; z / n BETWEEN m AND z ; `+
	`substring(s, 2) ; substring(s, 2, 3) ; left(s, 2) ; right(s, 2) ; split_part(s, ',', -1) ; split_part(s, 'll', 2) ; split_part(s, 'a', 9) ; `+
	`strpos(s, 'l') ; trim(s, 'a]^é') ; concat_ws(', ', s, r) ; replace(s, 'aa', '\1') ; s LIKE '%b' ; s LIKE '%\b%' ; s LIKE '%ll%' ; `+
	`regexp_extract(s, 'l+o|a') ; regexp_extract(s, '(x)?(a|l)', 1) ; regexp_extract(s, '^(.)(.)', 2) ; regexp_replace(s, '^(.)(.)', '\2\1') ; `+
	`regexp_replace(s, '[al]', '<\0>', 'g') ; strftime(t, '%Y-%m-%d %H:%M:%S!') ; t + INTERVAL 1 DAY ; t - INTERVAL 5 MINUTE`, " ; ")

// The server must agree with package expr in every row that trips no guard, and every row that is an error there must trip one.
func TestTranslatedFunctionsAgreeWithTheEngine(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		backend, tap := s.tapped()
		tap.rewrite = strings.NewReplacer("not(throwIf(", "not((").Replace // a guard now drops its row
		inputs := loadInputs(t, backend)
		opened, err := backend.Open(t.Context(), "inputs")
		require.NoError(t, err)
		translated := 0
		for _, zone := range []string{"UTC", "America/Santiago"} {
			for _, c := range functions.Cases(zone, moreCases...) {
				rows := functions.Rows(c.Uses)
				timed := c.Expr.Type() == table.Time || slices.ContainsFunc(rows.Columns, func(v table.Vector) bool { return v.Type == table.Time })
				if len(expr.Columns(c.Expr)) == 0 || (zone != "UTC" && !timed) {
					continue
				}
				found, _, err := opened.(plan.Executor).Execute(t.Context(), onServer(c.Expr, inputs[fmt.Sprint(c.Uses)], zone != "UTC"))
				if reason, declined := errors.AsType[access.Declined](err); declined && strings.Contains(string(reason), "cannot compute") {
					assert.False(t, zone == "UTC" && slices.Contains(moreCases, c.Text), "%s is not translated", c.Text)
					continue
				}
				translated++
				if assert.NoError(t, err, "%s in %s", c.Text, zone) {
					assert.NoError(t, compareRows(c, rows, found), "%s in %s", c.Text, zone)
				}
			}
		}
		t.Log(translated, "cases were translated")
		require.Greater(t, translated, 450)
	})
}

var (
	inputSet = &expr.Column{Index: 100, Name: "input_set", Kind: table.Int}
	inputRow = &expr.Column{Index: 101, Name: "input_row", Kind: table.Int}
)

// loadInputs makes one table of the rows of each choice of columns, and returns the number of each choice.
func loadInputs(t *testing.T, backend *clickhouse.Backend) map[string]int64 {
	sets := map[string]int64{}
	var batches []*table.Batch
	for _, c := range functions.Cases("UTC", moreCases...) {
		if _, known := sets[fmt.Sprint(c.Uses)]; known {
			continue
		}
		set, rows := int64(len(sets)), functions.Rows(c.Uses)
		sets[fmt.Sprint(c.Uses)] = set
		batches = append(batches, &table.Batch{Rows: rows.Rows, Vectors: append(rows.Columns,
			differential.Vector(inputSet.Name, table.Int, rows.Rows, func(int) table.Value { return set }),
			differential.Vector(inputRow.Name, table.Int, rows.Rows, func(row int) table.Value { return int64(row) }))})
	}
	require.NoError(t, load(t, backend, "inputs", clickhouse.WriteOptions{}, batches...))
	return sets
}

// onServer puts an expression in a subquery, as the outputs of the outermost select are not translated.
func onServer(e expr.Expr, set int64, recent bool) *plan.Select {
	inner := &plan.Select{
		From: plan.Source{Table: "inputs"}, Where: &expr.Test{Arg: inputSet, Op: expr.In, Values: []table.Value{set}},
		Outputs: []plan.Output{{Expr: inputRow}, {Expr: e}}, Limit: plan.NoLimit,
	}
	// With a century of changes of the clocks, most buckets would be declined.
	for _, c := range expr.Columns(e) {
		if recent && c.Kind == table.Time {
			from, to := expr.Bound{Value: instant("2024-01-01T00:00:00Z")}, expr.Bound{Value: instant("2025-01-01T00:00:00Z")}
			inner.Where = expr.And(inner.Where, &expr.Test{Arg: c, Op: expr.Between, Low: from, High: to})
		}
	}
	return &plan.Select{From: plan.Source{Selects: []*plan.Select{inner}}, Limit: plan.NoLimit, Outputs: []plan.Output{
		{Expr: &expr.Column{Index: 0, Kind: table.Int}}, {Expr: &expr.Column{Index: 1, Kind: e.Type()}},
	}}
}

func compareRows(c functions.Case, rows *expr.Batch, found *table.Batch) error {
	if found.Rows == 0 {
		return errors.New("the guards leave no row")
	}
	for at, row := range found.Vectors[0].Ints {
		want, err := c.At(rows, int(row))
		if got := found.Vectors[1].Value(at); err != nil || !c.Agrees(got, want) {
			return fmt.Errorf("for %s the server has %#v, and the engine %#v or the error %w", c.Spell(rows, int(row)), got, want, err)
		}
	}
	return nil
}
