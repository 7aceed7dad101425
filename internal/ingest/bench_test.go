package ingest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// BenchmarkRead is for profiles. tests/loadbench compares whole loads with DuckDB.
func BenchmarkRead(b *testing.B) {
	const rows = 300_000
	for name, format := range map[string][2]string{
		"csv":   {"date,delay,distance,origin,destination\n", "2001-01-01 %02d:%02d:%02d,%d,%d.25,A%d,B%d\n"},
		"jsonl": {"", `{"date":"2001-01-01T%02d:%02d:%02dZ","delay":%d,"distance":%d.25,"origin":"A%d","destination":"B%d"}` + "\n"},
	} {
		var file strings.Builder
		file.WriteString(format[0])
		for i := range rows {
			fmt.Fprintf(&file, format[1], i/3600%24, i/60%60, i%60, i%211-30, i%2003, i%229, i%223)
		}
		b.Run(name, func(b *testing.B) {
			reader, err := NewReader(Options{})
			require.NoError(b, err)
			b.SetBytes(int64(file.Len()))
			b.ReportAllocs()
			for b.Loop() {
				require.NoError(b, reader.Start(nil, nil))
				_, err := reader.Read(b.Context(), inputOf(name, file.String()), func(*table.Batch) error { return nil })
				require.NoError(b, err)
			}
		})
	}
}
