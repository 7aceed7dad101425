package clickhouse_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestPricesMeanWhatTheyPrintAs(t *testing.T) {
	var texts, rows []string
	var prices []float64
	for i := range 400 {
		text := fmt.Sprintf("%.2f", float64(i*i*7%200_000-100_000+i%3*i)/100)
		if i%2 == 0 {
			text = fmt.Sprintf("%.1f", float64(i*35-7000)/10)
		}
		price, err := strconv.ParseFloat(text, 64)
		require.NoError(t, err)
		texts, prices, rows = append(texts, text), append(prices, price), append(rows, "("+text+")")
	}
	// tally is the answer to a count by some key.
	tally := func(key func(price float64) float64) map[table.Value]table.Value {
		counts := map[table.Value]table.Value{}
		for _, price := range prices {
			count, _ := counts[key(price)].(float64)
			counts[key(price)] = count + 1
		}
		return counts
	}
	onServers(t, func(t *testing.T, s *site) {
		for i, declared := range []string{"Float32", "Decimal(9, 2)", "Decimal(18, 2)", "Decimal(18, 14)", "Decimal(38, 18)"} {
			name, backend := fmt.Sprint("prices", i), s.backend()
			s.exec("CREATE TABLE " + name + " (v " + declared + ") ENGINE = Memory")
			s.exec("INSERT INTO " + name + " VALUES " + strings.Join(rows, ", "))
			counts := func(key, where string) map[table.Value]table.Value {
				found := map[table.Value]table.Value{}
				for _, row := range cellsOf(run(t, backend, "SELECT "+key+", count(*) FROM "+name+" WHERE "+where+" GROUP BY 1")) {
					found[row[0]] = row[1]
				}
				return found
			}
			each := tally(func(price float64) float64 { return price })
			require.Equal(t, each, counts("v", "v IN ("+strings.Join(texts, ", ")+")"), declared)
			require.Equal(t, each, counts("v", "v BETWEEN -1e300 AND 1e300 AND v != 3.5000001"), declared)
			require.Empty(t, counts("v", "v < -1e300 OR v > 1e300 OR v = 1e300"), declared)
			for _, text := range texts[:6] {
				require.Len(t, counts("v", "v >= "+text+" AND v <= "+text), 1, "%s at %s", declared, text)
				require.Len(t, counts("v", "v > "+text+" OR v < "+text), len(each)-1, "%s at %s", declared, text)
			}
			for _, width := range []float64{0.1, 0.35, 7} {
				want := tally(func(price float64) float64 { return math.Floor(price/width) * width })
				require.Equal(t, want, counts(fmt.Sprintf("floor(v/%v)*%[1]v", width), "true"), "%s in bins of %v", declared, width)
			}
		}
	})
}
