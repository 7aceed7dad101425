package parquet

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	pq "github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// The types that DuckDB can write are checked against it in tests/loading.

// oneColumn writes a file whose first row is null.
func oneColumn[T any](t testing.TB, logical schema.LogicalType, physical pq.Type, length int, values ...T) []byte {
	node, err := schema.NewPrimitiveNodeLogical("v", pq.Repetitions.Optional, logical, physical, length, -1)
	require.NoError(t, err)
	root, err := schema.NewGroupNode("root", pq.Repetitions.Required, schema.FieldList{node}, -1)
	require.NoError(t, err)
	var out bytes.Buffer
	w := file.NewParquetWriter(&out, root)
	group, err := w.AppendRowGroupChecked()
	require.NoError(t, err)
	column, err := group.NextColumn()
	require.NoError(t, err)
	levels := []int16{0}
	for range values {
		levels = append(levels, 1)
	}
	_, err = column.(interface {
		WriteBatch([]T, []int16, []int16) (int64, error)
	}).WriteBatch(values, levels, nil)
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return out.Bytes()
}

func readValues(data []byte) (values []table.Value, err error) {
	r, err := Open(bytes.NewReader(data), int64(len(data)), Options{Wanted: func(string) bool { return true }})
	if err != nil || len(r.Names()) != 1 {
		return nil, err
	}
	out := []*Column{{}}
	for {
		rows, _, err := r.Read(out)
		if err != nil || rows == 0 || len(values) > 1000 {
			return values, err
		}
		for row := range rows {
			values = append(values, out[0].Value(row))
		}
	}
}

func int96(julianDay uint32, sinceMidnight time.Duration) (v pq.Int96) {
	binary.LittleEndian.PutUint64(v[:], uint64(sinceMidnight))
	binary.LittleEndian.PutUint32(v[8:], julianDay)
	return v
}

func TestTypesOfOtherWriters(t *testing.T) {
	instant := func(year int, month time.Month, day, hour int) table.Value {
		return table.Instant(time.Date(year, month, day, hour, 0, 0, 0, time.UTC).UnixMicro())
	}
	for name, c := range map[string]struct {
		file []byte
		want []table.Value
	}{
		"INT96 beyond nanoseconds": {
			oneColumn(t, schema.NoLogicalType{}, pq.Types.Int96, -1, int96(2451545, 12*time.Hour), int96(5373484, 3*time.Hour)),
			[]table.Value{nil, instant(2000, 1, 1, 12), instant(9999, 12, 31, 3)},
		},
		"decimals of any length": {
			oneColumn(t, schema.NewDecimalLogicalType(9, 2), pq.Types.ByteArray, -1, pq.ByteArray{0x04, 0xd2}, pq.ByteArray{0xff}, pq.ByteArray{0xfb, 0x2e}),
			[]table.Value{nil, 12.34, -0.01, -12.34},
		},
		"half floats": {
			oneColumn(t, schema.Float16LogicalType{}, pq.Types.FixedLenByteArray, 2, pq.FixedLenByteArray{0, 0xc1}, pq.FixedLenByteArray{1, 0}, pq.FixedLenByteArray{0, 0x7c}),
			[]table.Value{nil, -2.5, 6e-8, nil},
		},
		"bytes that are no text": {
			oneColumn(t, schema.NoLogicalType{}, pq.Types.ByteArray, -1, pq.ByteArray("é"), pq.ByteArray("a\xff")),
			[]table.Value{nil, "é", `a\xFF`},
		},
	} {
		got, err := readValues(c.file)
		require.NoError(t, err, name)
		assert.Equal(t, c.want, got, name)
	}
}

func TestTheOlderLZ4WithAndWithoutLengths(t *testing.T) {
	codec, err := compress.GetCodec(compress.Codecs.Lz4)
	require.NoError(t, err)
	text := bytes.Repeat([]byte("abc"), 100)
	block := codec.Encode(nil, text)
	framed := append(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, 300), uint32(len(block))), block...)
	assert.Equal(t, text, codec.Decode(make([]byte, 300), block))
	assert.Equal(t, bytes.Repeat(text, 2), codec.Decode(make([]byte, 600), bytes.Repeat(framed, 2)))
}

func TestDamageNeverPanics(t *testing.T) {
	whole := oneColumn(t, schema.StringLogicalType{}, pq.Types.ByteArray, -1, pq.ByteArray("one"), pq.ByteArray("two"), pq.ByteArray("one"))
	refused := 0
	for at := range whole {
		_, err := readValues(whole[:at])
		require.Error(t, err, "cut at %d", at)
		for _, flip := range []byte{0x01, 0x10, 0xff} {
			damaged := bytes.Clone(whole)
			damaged[at] ^= flip
			if _, err := readValues(damaged); err != nil {
				refused++
			}
		}
	}
	assert.Greater(t, refused, len(whole))
}

func TestTextsComeBackFromPagesWithAndWithoutADictionary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// The writer gives up its dictionary once that is a megabyte long.
	values := make([]pq.ByteArray, 3*maxRows)
	for i := range values {
		n := random.IntN(1 + i)
		values[i] = bytes.Repeat([]byte(strconv.Itoa(n)), n%40)
	}
	data := oneColumn(t, schema.StringLogicalType{}, pq.Types.ByteArray, -1, values...)
	r, err := Open(bytes.NewReader(data), int64(len(data)), Options{Wanted: func(string) bool { return true }})
	require.NoError(t, err)
	want, out := []table.Value{nil}, []*Column{{}}
	for _, v := range values {
		want = append(want, string(v))
	}
	for len(want) > 0 {
		rows, _, err := r.Read(out)
		require.NoError(t, err)
		require.Positive(t, rows)
		for row := range rows {
			require.Equal(t, want[row], out[0].Value(row))
		}
		want = want[rows:]
	}
}
