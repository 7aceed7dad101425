// Package table is the vocabulary that loaders, queries and back ends share:
// column types, values and batches of rows. It imports nothing else of the project.
//
// An error that the user can mend matches [ErrInvalid], whichever package made it.
package table

import (
	"cmp"
	"fmt"
	"time"
)

// Type is a column's logical type.
type Type string

// The column types. Unknown is a column that has held only nulls so far.
const (
	Unknown Type = "unknown"
	Int     Type = "integer"
	Float   Type = "float"
	Text    Type = "text"
	Bool    Type = "boolean"
	Time    Type = "time"
)

// Numeric reports whether values of the type can be summed.
func (t Type) Numeric() bool { return t == Int || t == Float || t == Unknown }

// Widen returns the type that holds the values of both a and b, if there is one.
func Widen(a, b Type) (Type, bool) {
	switch {
	case a == b || b == Unknown:
		return a, true
	case a == Unknown:
		return b, true
	case a.Numeric() && b.Numeric():
		return Float, true
	}
	return a, false
}

// Column names and types one column.
type Column struct {
	Name string `json:"name"`
	Type Type   `json:"type"`
}

// Info describes one state of a table.
type Info struct {
	Name    string   `json:"name"`
	Columns []Column `json:"columns"`
	Rows    int64    `json:"rows"`
	Bytes   int64    `json:"bytes"`
	// Time names the column that a dashboard's range applies to. It may be empty.
	Time    string   `json:"timeColumn,omitempty"`
	Cluster []string `json:"clusterColumns,omitempty"`
	// From and To are the first and last time, zero when that is not known.
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`
	// Traits holds, by name, those of the columns that have any.
	Traits map[string]Traits `json:"-"`
}

// The years 1 to 9999, which are all that RFC 3339 and JSON can spell.
const firstInstant, lastInstant Instant = -62135596800e6, 253402300800e6 - 1

// SetSpan sets From and To, unless they have no spelling.
func (i *Info) SetSpan(from, to Instant) {
	if firstInstant < from && to <= lastInstant {
		i.From, i.To = from.Time(), to.Time()
	}
}

// Column finds a column by its exact name.
func (i Info) Column(name string) (Column, bool) {
	for _, c := range i.Columns {
		if c.Name == name {
			return c, true
		}
	}
	return Column{}, false
}

// Instant is a time in microseconds since the Unix epoch.
type Instant int64

// Time returns the instant in UTC.
func (i Instant) Time() time.Time { return time.UnixMicro(int64(i)).UTC() }

// Value is nil, int64, float64, string, bool or Instant.
type Value = any

// Other stands, in a key of any type, for all the values that a top t leaves out.
type Other struct{}

func (Other) String() string { return "Other" }

// Compare orders two values of one type, with null last but for Other.
func Compare(a, b Value) int {
	_, aIsOther := a.(Other)
	if _, bIsOther := b.(Other); aIsOther || bIsOther {
		return cmp.Compare(BoolInt(aIsOther), BoolInt(bIsOther))
	}
	if a == nil || b == nil {
		return cmp.Compare(BoolInt(a == nil), BoolInt(b == nil))
	}
	switch a := a.(type) {
	case int64:
		return cmp.Compare(a, b.(int64))
	case float64:
		return cmp.Compare(a, b.(float64))
	case string:
		return cmp.Compare(a, b.(string))
	case bool:
		return cmp.Compare(BoolInt(a), BoolInt(b.(bool)))
	case Instant:
		return cmp.Compare(a, b.(Instant))
	}
	panic(fmt.Sprintf("table: %T is not a value", a))
}

// BoolInt is how a boolean is held in a Vector.
func BoolInt(b bool) int64 {
	if b {
		return 1
	}
	return 0
}
