package query

import (
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// filterCompiler turns a condition with exact names into a table.Filter.
//
// SQL keeps a row when its condition is true, not when it is false or unknown.
// De Morgan's laws hold in that logic, and every test has a negation that is
// unknown for the same rows. So NOT is pushed down to the tests, and with no
// NOT left above them, unknown can be taken for false.
type filterCompiler struct {
	info table.Info
	zone *time.Location
}

func always() *table.Filter { return &table.Filter{Op: table.And} }
func never() *table.Filter  { return &table.Filter{Op: table.Or} }

func (fc filterCompiler) compile(c Condition, negated bool) (*table.Filter, error) {
	if c.Op == opNot {
		return fc.compile(c.Args[0], !negated)
	}
	if !isLogical(c.Op) {
		if op, _ := findOperator(c.Op); negated {
			c.Op = op.negation
		}
		return fc.test(c)
	}
	parts := make([]*table.Filter, len(c.Args))
	for i, arg := range c.Args {
		var err error
		if parts[i], err = fc.compile(arg, negated); err != nil {
			return nil, err
		}
	}
	if (c.Op == opAnd) != negated {
		return join(table.And, parts), nil
	}
	return join(table.Or, parts), nil
}

func (fc filterCompiler) test(c Condition) (*table.Filter, error) {
	column, _ := fc.info.Field(c.Column)
	switch {
	case c.Op == opNotIn && len(c.Values) == 0, c.Op == opIsNull && column.Type == table.Unknown:
		return always(), nil
	case column.Type == table.Unknown:
		return never(), nil
	case isLike(c.Op) || isRegex(c.Op):
		return matching(column, c)
	}
	switch c.Op {
	case opIsNull:
		return &table.Filter{Op: table.IsNull, Column: column.Name}, nil
	case opIsNotNull:
		return notNull(column), nil
	case opEqual, opIn:
		return fc.membership(table.In, column, c.Values)
	case opNotEqual, opNotIn:
		return fc.membership(table.NotIn, column, c.Values)
	case opBetween, opNotBetween:
		return fc.compile(Condition{Op: opAnd, Args: []Condition{
			{Op: opAtLeast, Column: c.Column, Values: c.Values[:1]},
			{Op: opAtMost, Column: c.Column, Values: c.Values[1:]},
		}}, c.Op == opNotBetween)
	default:
		return fc.comparison(c.Op, column, c.Values[0])
	}
}

func notNull(column table.Field) *table.Filter {
	return &table.Filter{Op: table.NotNull, Column: column.Name}
}

func matching(column table.Field, c Condition) (*table.Filter, error) {
	if c.Values[0] == nil {
		return never(), nil
	}
	text, isText := c.Values[0].(string)
	if column.Type != table.Text || !isText {
		return nil, table.Invalidf("LIKE and regular expressions match a text column with a pattern in single quotes, "+
			"which does not fit the filter on the %s column %q", column.Type, column.Name)
	}
	pattern, err := compilePattern(c.Op, text, c.Escape)
	if c.Op == opLike || c.Op == opIlike || c.Op == opRegex {
		return &table.Filter{Op: table.Match, Column: column.Name, Pattern: pattern}, err
	}
	return &table.Filter{Op: table.NotMatch, Column: column.Name, Pattern: pattern}, err
}

func (fc filterCompiler) membership(op table.Op, column table.Field, literals []any) (*table.Filter, error) {
	var values []table.Value
	for _, literal := range literals {
		if literal == nil {
			continue
		}
		at, err := locate(literal, column, fc.zone)
		if err != nil {
			return nil, err
		}
		if at.exact() {
			values = append(values, at.floor)
		}
	}
	switch {
	case op == table.In && len(values) == 0, op == table.NotIn && slices.Contains(literals, nil):
		return never(), nil
	case len(values) == 0:
		return notNull(column), nil
	}
	slices.SortFunc(values, table.Compare)
	return &table.Filter{Op: op, Column: column.Name, Values: slices.Compact(values)}, nil
}

func (fc filterCompiler) comparison(op string, column table.Field, literal any) (*table.Filter, error) {
	if literal == nil {
		return never(), nil
	}
	at, err := locate(literal, column, fc.zone)
	if err != nil {
		return nil, err
	}
	filter := &table.Filter{Op: table.Between, Column: column.Name}
	exclusive := at.exact() && (op == opLess || op == opGreater)
	if op == opLess || op == opAtMost {
		filter.High = table.Bound{Value: at.floor, Exclusive: exclusive}
	} else {
		filter.Low = table.Bound{Value: at.ceiling, Exclusive: exclusive}
	}
	if filter.Low.Value == nil && filter.High.Value == nil {
		return never(), nil
	}
	return filter, nil
}

// join combines filters with And or Or. It flattens them, folds constants, and
// makes one range of a column's ranges, which lets a back end skip by it.
func join(op table.Op, parts []*table.Filter) *table.Filter {
	joined := &table.Filter{Op: op}
	for _, part := range parts {
		pieces := []*table.Filter{part}
		if part.Op == op {
			pieces = part.Args
		}
		for _, piece := range pieces {
			if decides := (piece.Op == table.And || piece.Op == table.Or) && len(piece.Args) == 0; decides {
				return piece
			}
			i := slices.IndexFunc(joined.Args, func(f *table.Filter) bool { return f.Op == table.Between && f.Column == piece.Column })
			if op != table.And || piece.Op != table.Between || i < 0 {
				joined.Args = append(joined.Args, piece)
			} else if !narrow(joined.Args[i], piece) {
				return never()
			}
		}
	}
	if len(joined.Args) == 1 {
		return joined.Args[0]
	}
	return joined
}

// narrow intersects a range with another, and reports whether its ends are still in order.
func narrow(f, other *table.Filter) bool {
	f.Low, f.High = tighter(f.Low, other.Low, 1), tighter(f.High, other.High, -1)
	if f.Low.Value == nil || f.High.Value == nil {
		return true
	}
	order := table.Compare(f.Low.Value, f.High.Value)
	return order < 0 || (order == 0 && !f.Low.Exclusive && !f.High.Exclusive)
}

// tighter picks the stricter of two ends. inward is 1 for lower ends and -1 for upper ones.
func tighter(a, b table.Bound, inward int) table.Bound {
	if a.Value == nil {
		return b
	}
	if b.Value == nil {
		return a
	}
	if order := inward * table.Compare(a.Value, b.Value); order > 0 || (order == 0 && a.Exclusive) {
		return a
	}
	return b
}
