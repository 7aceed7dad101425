package clickhouse

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
)

// declinedFunctions are computed by the engine, from the server's groups or rows.
const declinedFunctions = "ascii chr lpad rpad repeat reverse make_date timezone " +
	// With a constant pattern these are tests, which are translated.
	"like ilike match regexp_matches regexp_full_match " +
	// Of times these are buckets, which are translated. What is left takes or gives an interval.
	"year month day hour minute second millisecond microsecond " +
	"to_microseconds to_milliseconds to_seconds to_minutes to_hours to_days to_weeks to_months to_quarters to_years to_decades"

const (
	declinedAggregates = "first last "
	// renamedAggregates are bound as others.
	renamedAggregates = "uniq count_if median quantile"
)

func TestEachFunctionIsTranslatedOrDeclined(t *testing.T) {
	require.ElementsMatch(t, expr.CallNames(), slices.AppendSeq(strings.Fields(declinedFunctions), maps.Keys(functions)))
}

func TestEachAggregateIsTranslatedOrDeclined(t *testing.T) {
	names := map[string]bool{}
	for _, name := range agg.Names() {
		names[agg.Find(name).Names[0]] = true
	}
	require.ElementsMatch(t, slices.Collect(maps.Keys(names)), slices.AppendSeq(strings.Fields(declinedAggregates+renamedAggregates), maps.Keys(aggregates)))
}

func TestProjectionKeys(t *testing.T) {
	require.Equal(t, [][]string{{"a b", "", "c"}}, projectionKeys("CREATE TABLE t (`PROJECTION` String COMMENT 'PROJECTION p (GROUP BY x)', "+
		"PROJECTION sorted (SELECT * ORDER BY c), PROJECTION p (SELECT count() GROUP BY `a b`, toDate(t, 'UTC'), c)) ENGINE = MergeTree TTL t GROUP BY d"))
}

// Servers say what they can of a part's times, and the rest must not be mistaken for times.
func TestPartsHaveTimesOnlyWhereTheyCanBeTrusted(t *testing.T) {
	const january2021 = "1609459200 1612137599"
	d := &description{shards: &shards{replicas: 2}}
	d.partitionTime = newColumn("t", "DateTime64(3)", "")
	var s state
	add := func(name string, copies ...string) part {
		var servers []record
		for _, numbers := range copies {
			servers = append(servers, record{fields: strings.Fields(numbers)})
		}
		require.NoError(t, s.addPart(d, name, servers))
		return s.parts[len(s.parts)-1]
	}
	whole := add("202101_1_1_0", "7 90 "+january2021, "7 90 "+january2021)
	require.Equal(t, span{1609459200e6, 1612137600e6}, whole.span)
	require.EqualValues(t, 7, whole.rows)
	require.False(t, whole.lagging)
	require.Equal(t, allTime, add("215702_2_2_0", "7 90 "+january2021, "7 90 "+january2021).span, "its times have wrapped around")
	require.Equal(t, allTime, add("202101_3_3_0", "7 90 0 0", "7 90 0 0").span)

	lagging := add("202101_4_4_0", "900 90 "+january2021)
	require.True(t, lagging.lagging)
	require.Equal(t, []part{whole}, pin([]part{whole, lagging}, 0))
}
