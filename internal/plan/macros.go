package plan

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

const macroTimeColumn = "__time"

// autoBuckets is about the most "auto" buckets where no dashboard sets the interval.
const autoBuckets = 200

// macroName returns the name of a macro, with or without arguments, or "".
func macroName(tree sql.Expr) string {
	switch node := tree.(type) {
	case *sql.Variable:
		return node.Name
	case *sql.Call:
		if name, isMacro := strings.CutPrefix(node.Name, "$"); isMacro {
			return name
		}
	}
	return ""
}

var (
	startMacros  = []string{"__from", "__fromTime", "__timeFrom"}
	endMacros    = []string{"__to", "__toTime", "__timeTo"}
	filterMacros = []string{"__timeFilter", "__timeFilter_ms", "__dateFilter"}
	// onEpoch has the macros for a column of epoch seconds, with those that they are for times.
	onEpoch = map[string]string{"__unixEpochFilter": "$__timeFilter", "__unixEpochGroup": "$__timeGroup", "__unixEpochGroupAlias": "$__timeGroup"}
)

func isRangeEnd(tree sql.Expr) bool {
	return slices.Contains(startMacros, macroName(tree)) || slices.Contains(endMacros, macroName(tree))
}

// bindMacro binds a macro without arguments.
func (c *clauses) bindMacro(node sql.Expr, at place) (expr.Expr, error) {
	env := c.options.Env
	switch name := macroName(node); {
	case name == macroTimeColumn:
		column, err := c.timeColumn()
		if err != nil {
			return nil, err
		}
		return c.standFor(node, column, at)
	case name == "__interval":
		return c.standFor(node, &sql.Interval{Amount: text(c.autoWidth().Interval())}, at)
	case name == "__interval_s":
		return c.standFor(node, number(c.autoWidth().Approximate()/1e6), at)
	case name == "__interval_ms":
		return c.standFor(node, number(c.autoWidth().Approximate()/1e3), at)
	case name == "__bucket_s":
		return c.bucketSeconds(node, at)
	case name == "__range_s" || name == "__range_ms" || isRangeEnd(node):
		if !c.hasRange() {
			return nil, errNoRange(name)
		}
	default:
		return nil, table.Invalidf("$%s is not a macro here: use $__timeFilter(column), $__timeGroup(column, $__interval), $__from or $__to", name)
	}
	switch length := env.To.Sub(env.From); macroName(node) {
	case "__range_s":
		return c.standFor(node, number(length.Round(time.Second).Seconds()), at)
	case "__range_ms":
		return c.standFor(node, number(float64(length.Milliseconds())), at)
	}
	end := c.rangeEnd(node)
	c.spelling[node] = text(end.UTC().Format(time.RFC3339Nano))
	return expr.RangeEnd(table.Instant(end.UnixMicro())), nil
}

func errNoRange(macro string) error {
	return table.Invalidf("$%s needs a dashboard's time range, and there is none here: compare the column with times instead", macro)
}

func (c *clauses) rangeEnd(macro sql.Expr) time.Time {
	if slices.Contains(startMacros, macroName(macro)) {
		return c.options.Env.From
	}
	return c.options.Env.To
}

// placeRangeEnds notes which columns meet an end of the range, and that it is a number where they are.
// An end in seconds becomes that number, unless it meets a time.
func (c *clauses) placeRangeEnds(trees []sql.Expr, args []expr.Expr) {
	meetsTime := false
	for i, arg := range args {
		meetsTime = meetsTime || (arg.Type() == table.Time && !isRangeEnd(trees[i]))
	}
	for i, tree := range trees {
		if !isRangeEnd(tree) {
			continue
		}
		if end, ok := tree.(*sql.Variable); ok && end.Format == query.SecondsFormat && !meetsTime {
			seconds := c.rangeEnd(tree).Unix()
			args[i], c.spelling[tree] = expr.Literal(seconds), number(float64(seconds))
			continue
		}
		for _, arg := range args {
			for _, column := range expr.Columns(arg) {
				c.ranged = append(c.ranged, column.Name)
			}
			if arg.Type() == table.Int || arg.Type() == table.Float {
				c.spelling[tree] = number(float64(c.rangeEnd(tree).UnixMilli()))
			}
		}
	}
}

// standFor binds the SQL that a macro stands for.
func (c *clauses) standFor(macro, meaning sql.Expr, at place) (expr.Expr, error) {
	c.spelling[macro] = meaning
	return c.bind(meaning, at)
}

func text(s string) sql.Expr { return &sql.Literal{Kind: sql.String, Text: s} }

func number(x float64) sql.Expr {
	return &sql.Literal{Kind: sql.Number, Text: strconv.FormatFloat(x, 'f', -1, 64)}
}

func (c *clauses) timeColumn() (sql.Expr, error) {
	if c.scope.info.Time == "" {
		return nil, table.Invalidf("the table %q has no time column: name a column of times, or choose one when loading", c.bound.Table)
	}
	return &sql.Name{Name: c.scope.info.Time}, nil
}

func (c *clauses) bindMacroCall(call *sql.Call, at place) (expr.Expr, error) {
	switch name := macroName(call); {
	case slices.Contains(filterMacros, name) && len(call.Args) <= 1:
		return c.bindTimeFilter(call, at)
	case name == "__timeGroup" || name == "__timeGroupAlias":
		if len(call.Args) != 2 && len(call.Args) != 3 {
			return nil, table.Invalidf("write %s(column, '5m'), with 0, NULL or previous as a third argument to fill empty buckets", call.Name)
		}
		return c.bindTimeGroup(call, at)
	case (name == "__timeInterval" || name == "__timeInterval_ms") && len(call.Args) == 1:
		return c.bindTimeGroup(call, at)
	case onEpoch[name] != "" && len(call.Args) > 0:
		times := &sql.Call{Pos: call.Pos, Name: "to_timestamp", Args: call.Args[:1]}
		return c.standFor(call, &sql.Call{Pos: call.Pos, Name: onEpoch[name], Args: slices.Concat([]sql.Expr{times}, call.Args[1:])}, at)
	case name == macroTimeColumn && len(call.Args) == 1:
		return c.standFor(call, call.Args[0], at)
	case len(call.Args) > 0:
		return nil, table.Invalidf("%s is not a macro with %d arguments: use $__timeFilter(column), $__timeGroup(column, $__interval) or $__timeInterval(column)", call.Name, len(call.Args))
	}
	return c.bindMacro(call, at)
}

func (c *clauses) bindTime(tree sql.Expr, at place) (expr.Expr, error) {
	bound, err := c.bind(tree, at)
	if err == nil && bound.Type() != table.Time && bound.Type() != table.Unknown {
		return nil, table.Invalidf("%q is %s, not time: choose another column, or load it as a time", c.nameOf(tree), bound.Type())
	}
	return bound, err
}

func (c *clauses) bindTimeFilter(call *sql.Call, at place) (expr.Expr, error) {
	var column sql.Expr = macro(macroTimeColumn)
	if len(call.Args) == 1 {
		column = call.Args[0]
	}
	if _, err := c.bindTime(column, at); err != nil {
		return nil, err
	}
	if !c.hasRange() {
		return nil, errNoRange(macroName(call))
	}
	return c.standFor(call, withinRange(column), at)
}

func macro(name string) *sql.Variable {
	return &sql.Variable{Reference: sql.Reference{Text: "$" + name, Name: name}}
}

func withinRange(column sql.Expr) sql.Expr {
	return &sql.Between{Arg: column, Low: macro("__from"), High: macro("__to")}
}

// withMacroAlias gives $__timeGroupAlias and $__time(column) the name that Grafana's SQL sources do.
func withMacroAlias(item sql.Item) sql.Item {
	call, isCall := item.Expr.(*sql.Call)
	if item.Alias == "" && isCall && len(call.Args) > 0 && slices.Contains([]string{"$__timeGroupAlias", "$__unixEpochGroupAlias", "$__time"}, call.Name) {
		item.Alias = "time"
	}
	return item
}

func (c *clauses) bindTimeGroup(call *sql.Call, at place) (expr.Expr, error) {
	times, err := c.bindTime(call.Args[0], at)
	if err == nil && len(call.Args) == 3 {
		err = c.setFill(call.Args[2])
	}
	if err != nil {
		return nil, err
	}
	width := c.autoWidth()
	if oneDay := (calendar.Width{Days: 1}); expr.IsDate(times) && width.Approximate() < oneDay.Approximate() {
		width = oneDay
	}
	if len(call.Args) > 1 && macroName(call.Args[1]) != "__interval" {
		given := wordOf(call.Args[1])
		if unit, ok := calendar.ParseUnit(given); ok {
			return c.standFor(call, &sql.Call{Name: "date_trunc", Args: []sql.Expr{text(string(unit)), call.Args[0]}}, at)
		}
		if given != "auto" {
			if width, err = calendar.ParseWidth(given); err != nil {
				return nil, err
			}
		}
	}
	c.spelling[call] = c.spellTimeGroup(call.Args[0], width)
	return expr.TimeGroup(c.env, times, width)
}

// spellTimeGroup gives DuckDB's spelling of a bucket, unless it follows the clocks, which that cannot.
func (c *clauses) spellTimeGroup(times sql.Expr, width calendar.Width) sql.Expr {
	if _, onClock := calendar.TimeGroup(width, c.env.Zone).(calendar.OnClock); onClock {
		return &sql.Call{Name: "$__timeGroup", Args: []sql.Expr{times, text(width.String())}}
	}
	bucket := &sql.Call{Name: "time_bucket", Args: []sql.Expr{&sql.Interval{Amount: text(width.Interval())}, times}}
	if c.env.Zone != time.UTC {
		bucket.Args = append(bucket.Args, text(c.env.Zone.String()))
	}
	return bucket
}

// wordOf reads a macro's argument that is a word, in quotes or not.
func wordOf(tree sql.Expr) string {
	switch node := tree.(type) {
	case *sql.Literal:
		if node.Kind != sql.Null {
			return node.Text
		}
	case *sql.Name:
		return node.Name
	case *sql.Interval:
		return strings.TrimSpace(wordOf(node.Amount) + " " + node.Unit)
	}
	return sql.Print(tree)
}

func (c *clauses) setFill(tree sql.Expr) error {
	fills := map[string]query.Fill{"0": query.FillZero, "0.0": query.FillZero, "null": query.FillNull, "previous": query.FillPrevious}
	fill, known := fills[strings.ToLower(wordOf(tree))]
	if !known {
		return table.Invalidf("empty buckets can be filled with 0, NULL or previous, not %.60s", sql.Print(tree))
	}
	if c.bound.Display.Fill == query.FillAuto {
		c.bound.Display.Fill = fill
	}
	return nil
}

// autoWidth is the dashboard's interval. That is made for the dashboard's
// range, so without the range the table's own span decides.
func (c *clauses) autoWidth() calendar.Width {
	env := c.options.Env
	var width calendar.Width
	switch ignored := c.resolved.Query.IgnoreTimeRange && !c.placesRange; {
	case env.Interval > 0 && !ignored:
		width = calendar.WidthOf(env.Interval)
	case c.hasRange() && !ignored:
		width = calendar.RoundWidth(env.From, env.To, autoBuckets)
	default:
		width = calendar.RoundWidth(c.first.From, c.first.To, autoBuckets)
	}
	return c.bound.Display.Widen(width)
}

// bucketSeconds binds the length of a group's time bucket, or without one that of the range.
func (c *clauses) bucketSeconds(node sql.Expr, at place) (expr.Expr, error) {
	if key := c.timeKey(); key >= 0 && at.groups {
		if seconds, ok := expr.Seconds(c.Keys[key].(*expr.Bucket), c.KeyColumn(key)); ok {
			return seconds, nil
		}
	}
	from, to := c.options.Env.From, c.options.Env.To
	if !c.hasRange() || (c.resolved.Query.IgnoreTimeRange && !c.placesRange) {
		return nil, table.Invalidf("a rate per second needs a time bucket or the dashboard's range: group by time, or divide by a number of seconds")
	}
	return c.standFor(node, number(to.Sub(from).Seconds()), at)
}

// timeKey returns the position of the first key that is a time bucket, or -1.
func (c *clauses) timeKey() int {
	return slices.IndexFunc(c.Keys, func(key expr.Expr) bool { return key.Type() == table.Time && isOrdinal(key) })
}
