package workload

import (
	_ "embed"
	"strings"
)

// Table is the name that the panels read the log by.
const Table = "requests"

//go:embed panels.sql
var panels string

// Panel is a query of the dashboard. DuckDB takes its SQL as it is.
type Panel struct{ Name, SQL string }

// Panels lists the dashboard's queries.
func Panels() (list []Panel) {
	for line := range strings.Lines(panels) {
		if name, sql, found := strings.Cut(strings.TrimSpace(line), ": "); found && !strings.HasPrefix(line, "--") {
			list = append(list, Panel{name, sql})
		}
	}
	return list
}
