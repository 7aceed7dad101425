package functions

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// openDuck gives each column a table of its own, with its values in order.
func openDuck(t *testing.T) *duck.DB {
	db := duck.Open(t)
	types := map[table.Type]string{
		table.Int: "BIGINT", table.Unknown: "BIGINT", table.Float: "DOUBLE", table.Text: "VARCHAR", table.Bool: "BOOLEAN", table.Time: "TIMESTAMPTZ",
	}
	for _, c := range columns {
		kind := types[c.kind]
		if c.name == dateColumn {
			kind = "DATE"
		}
		var rows []string
		for at, value := range c.values {
			spelled := "NULL"
			if value != nil {
				spelled = duck.Text(table.Format(value))
			}
			rows = append(rows, fmt.Sprintf("(%d, %s::%s)", at, spelled, kind))
		}
		db.Exec(t, fmt.Sprintf("CREATE TABLE of_%[1]s AS FROM (VALUES %[2]s) v(at_%[1]s, %[1]s)", c.name, strings.Join(rows, ", ")))
	}
	return db
}

// ask returns the type of an expression in DuckDB, and for each row whether it fails and its value.
func ask(t *testing.T, db *duck.DB, text string, used []int) (table.Type, [][]table.Value, error) {
	from, order := " FROM (SELECT 0 AS one)", " ORDER BY one"
	for _, at := range used {
		from, order = from+", of_"+columns[at].name, order+", at_"+columns[at].name
	}
	described, err := db.TryQuery(t.Context(), "SELECT typeof("+text+")"+from+" LIMIT 1")
	if err != nil {
		return "", nil, err
	}
	kind := table.Unknown
	switch name := described[0][0].(string); {
	case name == "VARCHAR", name == "INTERVAL":
		kind, text = table.Text, "("+text+")::VARCHAR"
	case name == "BOOLEAN":
		kind = table.Bool
	case name == "DATE", strings.HasPrefix(name, "TIMESTAMP"):
		kind, text = table.Time, "("+text+")::TIMESTAMPTZ"
	case strings.Contains(name, "INT"):
		kind = table.Int
	case name != `"NULL"`:
		kind = table.Float
	}
	rows, err := db.TryQuery(t.Context(), "SELECT false, "+text+from+order)
	if err != nil {
		rows, err = db.TryQuery(t.Context(), "SELECT result IS NULL, result[1] FROM (SELECT TRY(["+text+"]) AS result"+from+order+")")
	}
	return kind, rows, err
}

func TestAgreesWithDuckDB(t *testing.T) {
	db := openDuck(t)
	for _, zone := range zones {
		db.SetZone(t, zone)
		for _, c := range examples() {
			b := newBinder(zone)
			e, err := b.parse(c.ours)
			require.NoError(t, err, c.ours)
			timed := e.Type() == table.Time || slices.ContainsFunc(b.columns, func(at int) bool { return columns[at].kind == table.Time })
			if zone == zones[0] || timed {
				assert.NoError(t, compare(t, db, c, expr.Output(e), b.columns), "%s in %s", c.ours, zone)
			}
		}
	}
}

func compare(t *testing.T, db *duck.DB, c example, e expr.Expr, used []int) error {
	kind, truth, err := ask(t, db, c.theirs, used)
	if err != nil {
		return err
	}
	if kind != e.Type() && kind != table.Unknown && e.Type() != table.Unknown {
		return fmt.Errorf("the type is %s, not %s", e.Type(), kind)
	}
	b := combinations(used, func(at int) []table.Value { return columns[at].values })
	require.Len(t, truth, b.Rows)
	succeeds := make([]bool, b.Rows)
	for row := range truth {
		succeeds[row] = truth[row][0] == false
	}
	require.Contains(t, succeeds, true, c.ours)
	// Rows go one at a time, and all together, which takes other paths.
	together, togetherErr := expr.EvalWhere(e, b, succeeds)
	for row := range truth {
		got, err := evalRow(e, b, row)
		switch want := truth[row][1]; {
		case !succeeds[row] && !errors.Is(err, table.ErrInvalid):
			return fmt.Errorf("%s gives %v where DuckDB fails", spellRow(b, used, row), got)
		case !succeeds[row]:
		case err != nil:
			return fmt.Errorf("%s should give %v: %w", spellRow(b, used, row), want, err)
		case !same(got, want, inexact.MatchString(c.ours)):
			return fmt.Errorf("%s gives %q, not %q", spellRow(b, used, row), table.Format(got), table.Format(want))
		case togetherErr == nil && !same(together.Value(row), got, false):
			return fmt.Errorf("%s gives %v alone, but %v in a batch", spellRow(b, used, row), got, together.Value(row))
		}
	}
	if togetherErr != nil || kind != table.Bool {
		return togetherErr
	}
	return compareCondition(e, b, together, succeeds)
}

// compareCondition checks that Condition keeps the rows for which an expression is true, and Not those for which it is false.
func compareCondition(e expr.Expr, b *expr.Batch, values table.Vector, succeeds []bool) error {
	for wanted, e := range map[bool]expr.Expr{true: e, false: expr.Not(e)} {
		condition := must(expr.Condition(e))
		kept, err := expr.EvalWhere(condition, b, succeeds)
		if err != nil {
			return err
		}
		test, isTest := condition.(*expr.Test)
		for row := range b.Rows {
			want := values.Value(row) == wanted
			if succeeds[row] && (kept.Value(row) == true) != want {
				return fmt.Errorf("the condition %s is wrong in row %d", condition, row)
			}
			if succeeds[row] && isTest && test.Arg.Type() != expr.Duration {
				bare := &expr.Test{Arg: test.Arg, Op: test.Op, Low: test.Low, High: test.High, Values: test.Values, Pattern: test.Pattern}
				if (must(evalRow(bare, b, row)) == true) != want {
					return fmt.Errorf("the test %s is wrong of the value in row %d", test, row)
				}
			}
		}
	}
	return nil
}

func TestEveryFunctionHasACaseAndIsDocumented(t *testing.T) {
	names, tested := expr.Names(), map[string]bool{}
	b := newBinder("UTC")
	for _, c := range examples() {
		must(b.parse(c.ours))
	}
	for _, name := range b.functions {
		tested[names[name]] = true
	}
	manual := strings.ToLower(string(must(os.ReadFile("../../docs/functions.md"))))
	manual = strings.ReplaceAll(manual, `\|`, "|")
	// The manual names one of each of these families.
	family := regexp.MustCompile(`^(to_\w+s|(add|subtract)\w+s|to(u?int|float)\d+(ornull|orzero)?)$`)
	for name, first := range names {
		assert.True(t, tested[first], "%s has no case", first)
		if name == strings.ToLower(first) && !family.MatchString(name) {
			assert.True(t, strings.Contains(manual, name), "%s is not in the manual", first)
		}
	}
}
