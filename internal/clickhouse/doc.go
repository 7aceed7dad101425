// Package clickhouse answers queries from a ClickHouse server or cluster, over
// the HTTP interface, and loads tables into it.
//
// By default a select is one exact statement with DuckDB's meaning (execute.go). What
// cannot be translated is declined, and the engine computes it from the server's groups
// or rows (read.go). So is a statement that trips a guard: see scope.
//
// A table is sampled only if its definition, on every shard, shows that the server draws
// a random key for each row (layout.go), if a projection lists the groups with their
// bounds, and while that is forecast to save time (forecast.go).
//
// ClickHouse has no snapshot that spans statements, but its parts never change. A scan
// pins the large parts by name, reads all others in one statement, and checks after each
// round that the pinned ones are still there (sampled.go). If not, the answer is exact.
//
// The package does not use the official Go clients, which are made for current
// servers, while this one goes back to 18.16.
package clickhouse
