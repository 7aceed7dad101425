package query

import (
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/sql"
)

// The macros, which stand for parts of the request.
const (
	macroTimeFilter     = "$__timeFilter"
	macroTimeGroup      = "$__timeGroup"
	macroTimeGroupAlias = "$__timeGroupAlias"
	macroTimeInterval   = "$__timeInterval"
	macroConditionalAll = "$__conditionalAll"
	macroInterval       = "$__interval"
	macroBucketSeconds  = "$__bucket_s"
	macroTimeColumn     = "$__time"
	macroFrom           = "$__from"
	macroTo             = "$__to"
)

// SecondsFormat makes an end of the range epoch seconds where it meets a number, in place of milliseconds.
const SecondsFormat = "date:seconds"

// autoBucket is the Bucket whose width is the dashboard's interval.
const autoBucket = "auto"

// macroOf returns the macro without arguments that text is, in any spelling of a variable, or "".
func macroOf(text string) string {
	reference, ok := sql.AsReference(text)
	if !ok {
		return ""
	}
	switch macro := "$" + reference.Name; macro {
	case macroInterval, "$__interval_s", "$__interval_ms", "$__range_s", "$__range_ms", macroBucketSeconds,
		macroTimeColumn, macroFrom, macroTo, "$__fromTime", "$__toTime":
		return macro
	}
	return ""
}

// macroIn returns the macro without arguments that an expression is, or "".
func macroIn(e sql.Expr) string {
	if variable, ok := e.(*sql.Variable); ok {
		return macroOf(variable.Text)
	}
	return ""
}

// isMacroCall tells a macro's name from a function's, which may be a variable.
func isMacroCall(name string) bool { return strings.HasPrefix(name, "$__") }

// hasMacro reports whether one of the references in a text is a macro.
func hasMacro(text string) bool {
	for text != "" {
		_, reference, after, _ := sql.CutReference(text)
		if macroOf(reference.Text) != "" {
			return true
		}
		text = after
	}
	return false
}

// isVariable reports whether text is one reference that is no macro.
func isVariable(text string) bool { return sql.IsReference(text) && macroOf(text) == "" }
