package expr

import (
	"math"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// asBin recognises floor(x/w) and w as the factors of a Bin.
func asBin(steps, factor Expr) (*Bin, bool) {
	width, ok := constantOf[float64](factor)
	floored, isFloor := callOf(steps, "floor")
	if !ok || !isFloor || width <= 0 || !finite(width) {
		return nil, false
	}
	operands, isQuotient := callOf(floored[0], "/")
	if !isQuotient {
		return nil, false
	}
	divisor, _ := constantOf[float64](operands[1])
	return &Bin{Arg: widened(operands[0]), Width: width}, divisor == width
}

func (n *Bin) of(x float64) float64 { return math.Floor(x/n.Width) * n.Width }

// Type implements Expr.
func (n *Bin) Type() table.Type { return table.Float }

// Args implements Expr.
func (n *Bin) Args() []Expr { return []Expr{n.Arg} }

// With implements Expr.
func (n *Bin) With(args []Expr) Expr { return &Bin{Arg: args[0], Width: n.Width} }

// Eval implements Expr.
func (n *Bin) Eval(b *Batch) (table.Vector, error) {
	v, err := n.Arg.Eval(b)
	if err != nil || v.Type == table.Unknown {
		return b.repeated(nil, table.Float, b.Rows), err
	}
	out := b.vector(table.Float, b.Rows)
	out.Nulls = v.Nulls
	if v.Type == table.Int {
		widen(out.Floats, v.Ints, -1)
		v.Floats = out.Floats
	}
	for i, x := range v.Floats[:b.Rows] {
		out.Floats[i] = n.of(x)
	}
	return out, nil
}

// Range implements Expr.
func (n *Bin) Range(zones Zones) Interval {
	r := n.Arg.Range(zones)
	if r.empty() {
		return r
	}
	return hull(n.of(r.Low), n.of(r.High)).orNull(r.MayBeNull)
}

func (n *Bin) String() string {
	width := table.Format(n.Width)
	return "floor(" + enclosed(n.Arg) + " / " + width + ") * " + width
}
