package scan

import (
	"fmt"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// prepared is a plan checked against a table, for all its segments to share.
type prepared struct {
	filter   *condition
	keys     []key
	measures []table.Measure
	roster   *Roster
	// discover forbids guessing groups from statistics.
	discover bool
}

// condition is a filter with its column's type and its texts in a set.
type condition struct {
	*table.Filter
	args  []*condition
	kind  table.Type
	texts map[string]bool
}

func prepare(info table.Info, plan table.Plan) (*prepared, error) {
	filter, err := prepareFilter(info, plan.Filter)
	if err != nil {
		return nil, err
	}
	p := &prepared{filter: filter, measures: plan.Measures}
	for _, m := range plan.Measures {
		if _, err := typeOf(info, m.Column); err != nil {
			return nil, err
		}
	}
	for _, k := range plan.Keys {
		kind, err := typeOf(info, k.Column)
		if err != nil {
			return nil, err
		}
		if (k.Bin > 0 && !kind.Numeric()) || (k.Calendar != nil && kind != table.Time && kind != table.Unknown) {
			return nil, table.Invalidf("column %q holds %s values, which cannot be bucketed that way", k.Column, kind)
		}
		p.keys = append(p.keys, newKey(k, kind))
	}
	return p, nil
}

func typeOf(info table.Info, name string) (table.Type, error) {
	column, ok := info.Column(name)
	if !ok {
		return "", table.Invalidf("table %q has no column %q", info.Name, name)
	}
	return column.Type, nil
}

func prepareFilter(info table.Info, f *table.Filter) (*condition, error) {
	if f == nil {
		f = &table.Filter{Op: table.And}
	}
	c := &condition{Filter: f}
	if f.Op == table.And || f.Op == table.Or {
		for _, arg := range f.Args {
			prepared, err := prepareFilter(info, arg)
			if err != nil {
				return nil, err
			}
			c.args = append(c.args, prepared)
		}
		return c, nil
	}
	var err error
	if c.kind, err = typeOf(info, f.Column); err != nil || c.kind == table.Unknown {
		return c, err
	}
	if (f.Op == table.Match || f.Op == table.NotMatch) && (c.kind != table.Text || f.Pattern == nil) {
		return nil, fmt.Errorf("a pattern cannot apply to column %q", f.Column)
	}
	c.texts = map[string]bool{}
	for _, v := range append([]table.Value{f.Low.Value, f.High.Value}, f.Values...) {
		if v != nil && pack(v).kind != kindOf(c.kind) {
			return nil, fmt.Errorf("the filter compares %s column %q with a %T", c.kind, f.Column, v)
		}
	}
	for _, v := range f.Values {
		if text, ok := v.(string); ok {
			c.texts[text] = true
		}
	}
	return c, nil
}
