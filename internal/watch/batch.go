package watch

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// withoutRowsBefore leaves out the rows with an earlier time. Rows without a time stay.
func withoutRowsBefore(batch *table.Batch, timeColumn string, cutoff int64) *table.Batch {
	at := slices.IndexFunc(batch.Vectors, func(v table.Vector) bool { return v.Name == timeColumn && v.Type == table.Time })
	if at < 0 {
		return batch
	}
	times := &batch.Vectors[at]
	var kept []int
	for row, instant := range times.Ints[:batch.Rows] {
		if instant >= cutoff || times.Nulls != nil && times.Nulls[row] {
			kept = append(kept, row)
		}
	}
	if len(kept) == batch.Rows {
		return batch
	}
	fewer := &table.Batch{Rows: len(kept), Vectors: slices.Clone(batch.Vectors)}
	for i := range fewer.Vectors {
		v := &fewer.Vectors[i]
		v.Ints, v.Floats, v.Codes, v.Nulls = pick(v.Ints, kept), pick(v.Floats, kept), pick(v.Codes, kept), pick(v.Nulls, kept)
	}
	return fewer
}

func pick[T any](values []T, rows []int) []T {
	if len(values) == 0 {
		return nil
	}
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

// retype converts stored values, if that loses none. It leaves the vector's own slices untouched.
func retype(v *table.Vector, rows int, to table.Type) error {
	next := table.Vector{Column: table.Column{Name: v.Name, Type: to}, Nulls: v.Nulls}
	switch {
	case to == v.Type:
		return nil
	case to == table.Text:
		for row := range rows {
			next.Codes, next.Dict = append(next.Codes, uint32(row)), append(next.Dict, table.Format(v.Value(row)))
		}
	case to == table.Float && v.Type == table.Int:
		for _, n := range v.Ints[:rows] {
			next.Floats = append(next.Floats, float64(n))
		}
	default:
		return table.Invalidf("column %q cannot become %s, because it is %s in rows that cannot be read from their files again: "+
			"undo that setting, or drop the table to start afresh", v.Name, to, v.Type)
	}
	*v = next
	return nil
}
