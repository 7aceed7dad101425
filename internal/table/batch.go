package table

// Batch is some rows, column by column. Batches of one load may differ in
// their columns; a column that a batch lacks is null in its rows.
type Batch struct {
	Rows    int
	Vectors []Vector
}

// Vector holds one column of a batch in the slice that fits its type. A column
// of type Unknown has no slices. What a null row holds is ignored.
type Vector struct {
	Column
	// Ints holds integers, booleans as 0 or 1, and times as Instants.
	Ints []int64
	// Floats holds floats. NaN and infinities are stored as null.
	Floats []float64
	// Codes holds text as positions in Dict, which may repeat or hold unused entries.
	Codes []uint32
	Dict  []string
	// Nulls marks null rows. It is nil when there are none.
	Nulls []bool
	Traits
}

// Value returns one row of the vector.
func (v *Vector) Value(row int) Value {
	if v.Type == Unknown || (v.Nulls != nil && v.Nulls[row]) {
		return nil
	}
	switch v.Type {
	case Float:
		return v.Floats[row]
	case Text:
		return v.Dict[v.Codes[row]]
	case Bool:
		return v.Ints[row] != 0
	case Time:
		return Instant(v.Ints[row])
	default:
		return v.Ints[row]
	}
}
