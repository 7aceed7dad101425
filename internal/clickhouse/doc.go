// Package clickhouse answers queries from a ClickHouse server or cluster, over
// the HTTP interface, and loads tables into it.
//
// It promises that an answer means what it does in DuckDB and covers every shard, or else is an
// error; that a sampled answer keeps the guarantee for one state of the table, even while rows
// arrive; and that a failed load leaves a replaced table as it was.
//
// By default a select is one exact statement (execute.go). What cannot be translated is declined,
// and the engine computes it from the server's groups or rows (read.go).
//
// A table is sampled only if its definition shows that the server draws a random key for each
// row (layout.go), and only while that is forecast to save time (forecast.go). ClickHouse has no
// snapshot that spans statements, but its parts never change. So a scan pins the large parts by
// name, reads all others in one statement, and checks after each round that the pinned ones are
// still there (snapshot.go). If not, the answer is exact.
//
// Take the 10 origins with the longest mean delay among long flights. One statement gets each
// origin's size and range of delays from a projection (sampled.go). The next reads the rows
// whose key is in its lowest 1/256, and a third reads further for the origins that are still
// in dispute (rounds.go). The 10 busiest of a million clients need no projection: a first
// sample leaves a short list of them, and the rounds count only those (survey.go).
package clickhouse
