package clickhouse_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// documented returns the statements of the first SQL block under a heading of the manual.
func documented(t *testing.T, heading string) []string {
	page, err := os.ReadFile("../../docs/clickhouse.md")
	require.NoError(t, err)
	block := regexp.MustCompile("(?s)# " + heading + "\n.*?```sql\n(.*?);\n```").FindSubmatch(page)
	require.NotNil(t, block, heading)
	return strings.Split(string(block[1]), ";\n")
}

const (
	someFlights = "SELECT toDateTime(1609459200 + number), number % 2 * 100 + number % 7, 1, toString(number % 2), '' FROM numbers(20000)"
	delays      = "SELECT origin, avg(delay) FROM flights GROUP BY origin"
)

func TestDocumentedConversionMakesATableSampled(t *testing.T) {
	onServers(t, func(t *testing.T, s *site) {
		s.exec("CREATE TABLE flights (date DateTime, delay Int64, distance Int64, origin String, destination String) ENGINE = MergeTree ORDER BY date")
		s.exec("INSERT INTO flights " + someFlights)
		backend := s.backend()
		requireExactBecause(t, run(t, backend, delays), "copy it to a table")

		s.exec(strings.Replace(documented(t, "Tables that are sampled")[0], "flights", "flights_sampled", 1))
		for _, statement := range documented(t, "Converting a table") {
			s.exec(statement)
		}
		requireSampled(t, run(t, backend, delays))
	})
}

func TestDocumentedProjectionServesQueries(t *testing.T) {
	s := onCurrent(t)
	s.exec(documented(t, "Tables that are sampled")[0])
	s.exec("INSERT INTO flights " + someFlights)
	for _, statement := range documented(t, "The projection") {
		s.exec(statement, "mutations_sync=2")
	}
	backend, _ := s.tapped(bySpeed)
	s.requireTrue(s.runOnProjection(backend, delays), delays)
}

func TestDocumentedClusterIsSampled(t *testing.T) {
	s := onCluster(t)
	for _, statement := range documented(t, "A sharded cluster") {
		s.execAll(strings.ReplaceAll(statement, "analytics", s.database))
	}
	s.execAll("INSERT INTO flights_local " + someFlights)
	result := run(t, s.backend(), delays)
	requireSampled(t, result)
	s.requireTrue(result, delays)
}
