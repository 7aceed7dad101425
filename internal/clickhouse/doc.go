// Package clickhouse answers scans from a ClickHouse server or cluster, over
// the HTTP interface, and loads tables into it.
//
// A table is sampled only if its definition, on every shard, shows that the
// server draws a random key for each row (layout.go). Ranges of that key are
// the slabs. Every other table gets one exact query and a notice.
//
// ClickHouse has no snapshot that spans queries, so one is made of pieces: runs
// of partitions that cover a stretch of time, each with a fingerprint that
// inserts, deletes and mutations change and merges do not (state.go).
//
//   - A quiet piece has a census, cached under its fingerprint, with the true
//     size, value bounds and total of each group (census.go). Groups that the
//     filter or the time range cuts into are sampled in rounds, and the
//     fingerprints are read again after each (rounds.go). If they moved,
//     the round is thrown away and the query starts again.
//   - A busy piece is read whole, once, by a single query that keeps the slabs
//     apart. Later inserts cannot affect what that query returned.
//
// The package does not use the official Go clients, which are made for current
// servers, while this one goes back to 18.16.
package clickhouse
