package plan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/sql"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// windowFunctions are those that are no aggregates. Package exec computes them.
var windowFunctions = []string{"row_number", "rank", "dense_rank", "percent_rank", "cume_dist", "ntile", "lag", "lead", "first_value", "last_value"}

func (c *clauses) bindWindow(call *sql.Call, at place) (expr.Expr, error) {
	if !at.windows {
		return nil, table.Invalidf("a window function cannot stand in %s: compute it in a subquery, or filter by it with QUALIFY", at.name)
	}
	within := place{name: "a window function", groups: at.groups}
	w := &Window{Name: call.Name, Frame: sql.Frame{Range: true, To: new(int64(0))}}
	if call.Over.Frame != nil {
		w.Frame = *call.Over.Frame
	}
	if w.Frame.Range && slices.ContainsFunc([]*int64{w.Frame.From, w.Frame.To}, func(end *int64) bool { return end != nil && *end != 0 }) {
		return nil, table.Invalidf("RANGE with a distance is not supported: count rows instead, as in ROWS BETWEEN 6 PRECEDING AND CURRENT ROW")
	}
	var err error
	w.Partition, err = c.bindAll(within, call.Over.PartitionBy...)
	if err != nil {
		return nil, err
	}
	for i, e := range w.Partition {
		w.Partition[i] = expr.Sortable(e)
	}
	w.Order, err = c.sorts(call.Over.OrderBy, within)
	if err != nil {
		return nil, err
	}
	if err := c.bindWindowFunction(w, call, within); err != nil {
		return nil, err
	}
	name := sql.Print(call)
	position := slices.Index(c.windowNames, name)
	if position < 0 {
		position, c.Windows, c.windowNames = len(c.Windows), append(c.Windows, w), append(c.windowNames, name)
	}
	like := w.Args
	if w.Agg != nil {
		like = []expr.Expr{w.Agg.Like()}
	} else if like == nil {
		like = []expr.Expr{&expr.Const{Kind: w.Type}}
	}
	return expr.ColumnOf(WindowColumn(position), name, like...), nil
}

func (c *clauses) bindWindowFunction(w *Window, call *sql.Call, within place) (err error) {
	args := call.Args
	switch {
	case agg.Known(call.Name):
		w.Agg, err = c.aggregateCall(call, within)
		if err == nil {
			w.Name, w.Type = "", w.Agg.Type
		}
		return err
	case !slices.Contains(windowFunctions, call.Name):
		return table.Invalidf("%s is no window function: use an aggregate, or one such as row_number, rank, lag or lead", call.Name)
	case call.Distinct || call.Filter != nil || len(call.OrderBy) > 0:
		return table.Invalidf("%s takes no DISTINCT, FILTER or ORDER BY of its own", call.Name)
	case (call.Name == "lag" || call.Name == "lead") && len(args) >= 1 && len(args) <= 3:
		return c.bindNeighbour(w, args, within)
	case (call.Name == "first_value" || call.Name == "last_value") && len(args) == 1:
		return c.bindNeighbour(w, args, within)
	case call.Name == "ntile" && len(args) == 1:
		w.Type = table.Int
		w.Distance, err = c.count("the argument of ntile", args[0], 0)
		if err == nil && w.Distance == 0 {
			return table.Invalidf("ntile needs at least one bucket")
		}
		return err
	case (call.Name == "percent_rank" || call.Name == "cume_dist") && len(args) == 0:
		w.Type = table.Float
	case (call.Name == "row_number" || call.Name == "rank" || call.Name == "dense_rank") && len(args) == 0:
		w.Type = table.Int
	default:
		return table.Invalidf("%s cannot take %d arguments: write it as in row_number(), ntile(4), first_value(x) or lag(x, 1, 0)", call.Name, len(args))
	}
	return nil
}

// bindNeighbour binds a value from another row, the distance to that, and its default.
func (c *clauses) bindNeighbour(w *Window, args []sql.Expr, within place) (err error) {
	args = append(slices.Clone(args), []sql.Expr{nil, nil, &sql.Literal{Kind: sql.Null}}[len(args):]...)
	w.Distance, err = c.count("the distance of "+w.Name, args[1], 1)
	if err != nil {
		return err
	}
	w.Args, err = c.bindAll(within, args[0], args[2])
	if err != nil {
		return err
	}
	w.Args, err = expr.Unify(c.env, expr.Output(w.Args[0]), w.Args[1])
	if err == nil {
		w.Type = w.Args[0].Type()
	}
	return err
}
