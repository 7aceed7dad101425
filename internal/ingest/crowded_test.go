package ingest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestRowsWithAFewKeysOfManyComeInSmallBatches(t *testing.T) {
	const rows, keys = 9000, 300
	for name, c := range map[string]struct{ head, row, between, tail string }{
		"lines":    {"", `{"n":%d,"k%d":"é"}`, "\r\n", "\r\n"},
		"array":    {"[", `{"n":%d,"k%d":"é"}`, ",", "]"},
		"envelope": {`{"data":[`, `{"n":%d,"k%d":"é"}`, ",\n", `],"next":null}`},
		"logfmt":   {"", "n=%d k%d=é at=home", "\n", ""},
	} {
		var lines []string
		for n := range rows {
			lines = append(lines, fmt.Sprintf(c.row, n, n%keys))
		}
		reader, err := NewReader(Options{})
		require.NoError(t, err)
		require.NoError(t, reader.Start(nil, nil))
		var next int64
		_, err = reader.Read(t.Context(), inputOf("1.txt", c.head+strings.Join(lines, c.between)+c.tail), func(batch *table.Batch) error {
			require.LessOrEqual(t, batch.Rows*len(batch.Vectors), pieceTokens+2*keys, name)
			byName := map[string]*table.Vector{}
			for i := range batch.Vectors {
				byName[batch.Vectors[i].Name] = &batch.Vectors[i]
			}
			for row := range batch.Rows {
				require.Equal(t, next, byName["n"].Value(row), name)
				require.Equal(t, "é", byName[fmt.Sprint("k", next%keys)].Value(row), name)
				next++
			}
			return nil
		})
		require.NoError(t, err, name)
		assert.EqualValues(t, rows, next, name)
	}
}

func TestBadLinesKeepTheirNumbersInAPieceThatIsCut(t *testing.T) {
	var text strings.Builder
	for n := range 6000 {
		fmt.Fprintf(&text, "{\"k%d\":1}\n", n%300)
	}
	reader, err := NewReader(Options{SkipBadRows: true})
	require.NoError(t, err)
	require.NoError(t, reader.Start(nil, &Memory{}))
	_, err = reader.Read(t.Context(), inputOf("1.txt", text.String()+"\x00\n{\n"), func(*table.Batch) error { return nil })
	require.NoError(t, err)
	summary, err := reader.Finish()
	require.NoError(t, err)
	assert.EqualValues(t, 6000, summary.Rows)
	assert.Regexp(t, `line 6001: the line has bytes.*\n.*line 6002`, strings.Join(summary.Notes, "\n"))
}

func TestKeysThatNeverRepeatAreRefusedWithAdvice(t *testing.T) {
	_, err := readFiles(t, Options{}, nil, numbered(`{"a":1,"seen":{"id%d":1}}`+"\n", 2*MaxColumns))
	require.ErrorIs(t, err, ErrTooManyColumns)
	assert.ErrorContains(t, err, "--type seen=skip")
}
