package query

import "github.com/ifocus/ifocus-datasource/internal/query/syntax"

// The macros, which stand for parts of the request.
const (
	macroTimeFilter = "$__timeFilter"
	macroTimeGroup  = "$__timeGroup"
	macroInterval   = "$__interval"
	macroTimeColumn = "$__time"
	macroFrom       = "$__from"
	macroTo         = "$__to"
)

// autoBucket is the Bucket whose width is the dashboard's interval.
const autoBucket = "auto"

// macroOf returns the macro that text is, in any spelling of a variable, or "".
func macroOf(text string) string {
	reference, ok := syntax.AsReference(text)
	if !ok {
		return ""
	}
	switch macro := "$" + reference.Name; macro {
	case macroInterval, macroTimeColumn, macroFrom, macroTo:
		return macro
	}
	return ""
}

// bareVariable is a reference that stood outside quotes, and so cannot be text.
// In JSON it is a string like any other.
type bareVariable string
