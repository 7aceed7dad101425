package table

// Traits is what is known of a column besides its name and type. It is no part
// of Column, which programs may build without naming its fields.
type Traits struct {
	// Date marks a time column of calendar days, each held as its midnight in
	// UTC. A query reads them as those days in its own zone.
	Date bool `json:"date,omitempty"`
	// Unit is what a column of numbers counts, as files write it: ms, %, $ or kWh.
	Unit string `json:"unit,omitempty"`
}

// Field is a column with its traits, as manifests and listings spell it.
type Field struct {
	Column
	Traits
}

// Field finds a column by its exact name, with its traits.
func (i Info) Field(name string) (Field, bool) {
	column, ok := i.Column(name)
	return Field{column, i.Traits[name]}, ok
}

// Fields lists the columns with their traits. It is never nil.
func (i Info) Fields() []Field {
	fields := make([]Field, len(i.Columns))
	for at, column := range i.Columns {
		fields[at] = Field{column, i.Traits[column.Name]}
	}
	return fields
}

// SetFields sets Columns and Traits.
func (i *Info) SetFields(fields []Field) {
	i.Columns, i.Traits = nil, nil
	for _, field := range fields {
		i.Columns = append(i.Columns, field.Column)
		if field.Traits == (Traits{}) {
			continue
		}
		if i.Traits == nil {
			i.Traits = map[string]Traits{}
		}
		i.Traits[field.Name] = field.Traits
	}
}

// Admit widens a field to hold a vector's values, or reports that no type holds both.
//
// Dates widen to clock times as integers do to floats: one value that is not a
// midnight in UTC ends a date column, and dates never turn clock times into one.
func (f *Field) Admit(v *Vector, rows int) bool {
	wider, ok := Widen(f.Type, v.Type)
	if !ok {
		return false
	}
	if v.Type == Time {
		f.Date = (f.Date || f.Type == Unknown && v.Date) && v.wholeDays(rows)
	}
	if f.Type == Unknown {
		f.Unit = v.Unit
	}
	f.Type = wider
	return true
}

func (v *Vector) wholeDays(rows int) bool {
	for row, t := range v.Ints[:rows] {
		if t%Day != 0 && (v.Nulls == nil || !v.Nulls[row]) {
			return false
		}
	}
	return true
}
