package clickhouse

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The cases here need states that the test servers cannot be brought into at will.

// Each text is what stateSQL gives for a partition on one server: rows, first
// and last block, mutations; parts, levels, bytes, marks; times; dates.
const (
	january       = "100 1 5 0  2 3 900 4  1609459200 1612137599  0 0"
	januaryMerged = "100 1 5 0  1 4 850 3  1609459200 1612137599  0 0"
	januaryBehind = "90 1 4 0   1 3 800 3  1609459200 1612137599  0 0"
	januaryOther  = "120 1 7 0  2 3 990 4  1609459200 1612137599  0 0"
)

func pieceOf(t *testing.T, replicas int, id string, servers ...string) piece {
	d := &description{shards: &shards{replicas: replicas}, layout: layout{partitionTime: newColumn("t", "DateTime64(3)", "")}}
	var records []record
	for _, text := range servers {
		records = append(records, record{fields: strings.Fields(text)})
	}
	p, err := d.partition(id, records)
	require.NoError(t, err)
	return p
}

func TestPartitionIsSettledOnlyWhenReplicasAgree(t *testing.T) {
	agreed := pieceOf(t, 2, "202101", january, januaryOther, januaryMerged, januaryOther)
	require.False(t, agreed.unsettled)
	require.EqualValues(t, 220, agreed.rows)
	require.True(t, pieceOf(t, 2, "202101", january, januaryOther, januaryBehind, januaryOther).unsettled)
	require.True(t, pieceOf(t, 2, "202101", january, januaryOther, januaryOther).unsettled, "one replica has none of it")
}

func TestPatchPartsUnsettleEveryRow(t *testing.T) {
	patch := pieceOf(t, 1, "patch-3e1a-202101", january)
	require.True(t, patch.unsettled)
	require.Equal(t, allTime, patch.span)
}

func TestFingerprintSurvivesMergesOnly(t *testing.T) {
	before := pieceOf(t, 1, "202101", january)
	require.True(t, before.same(pieceOf(t, 1, "202101", januaryMerged).fingerprint))
	refilled := strings.Replace(january, "900", "901", 1)
	require.False(t, before.same(pieceOf(t, 1, "202101", refilled).fingerprint), "the same parts cannot change their size")
}

func TestCacheDropsTheLeastRecentlyUsed(t *testing.T) {
	cache, fetched := newCensusCache(""), ""
	half := &census{entries: make([]censusEntry, mostCachedEntries/2-2*censusOverhead)}
	for _, key := range strings.Fields("a b a c a b") {
		_, err := cache.get(context.Background(), censusRequest{
			key: key, keep: true,
			fetch: func() ([]byte, error) {
				fetched += key
				return nil, nil
			},
			parse: func([]byte) (*census, error) { return half, nil },
		})
		require.NoError(t, err)
	}
	require.Equal(t, "abcb", fetched)
}
