package store

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/scan"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// row is a row of the tests' table, by column name.
type row = map[string]table.Value

var firstDay = time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC)

var testColumns = []Column{
	{Name: "at", Type: table.Time}, {Name: "city", Type: table.Text}, {Name: "shop", Type: table.Int},
	{Name: "tag", Type: table.Text}, {Name: "n", Type: table.Int}, {Name: "price", Type: table.Float}, {Name: "ok", Type: table.Bool},
}

// makeRows is a fixed formula, because the frozen fixture's rows are checked
// against it. Rows are a minute apart; tags are skewed, so some have bitmaps.
func makeRows(from, to int) []row {
	var rows []row
	for i := from; i < to; i++ {
		h := int(uint32(i) * 2654435761 >> 8)
		r := row{
			"at": table.Instant(firstDay.Add(time.Duration(i) * time.Minute).UnixMicro()), "city": []string{"Oslo", "Oslo", "Lima", "Åre", ""}[h%5],
			"shop": int64(h / 5 % 3 * 100), "tag": fmt.Sprint("t", 300/(1+h/16%300)), "n": int64(h%1000 - 200),
			"price": float64(h%4001)/8 + 1e9, "ok": h%7 < 2,
		}
		if h%11 == 0 {
			r[testColumns[h/11%len(testColumns)].Name] = nil
		}
		rows = append(rows, r)
	}
	return rows
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func shuffled(seed uint64, rows []row) []row {
	seeded(seed).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	return rows
}

func batchOf(columns []Column, rows []row) *Batch {
	batch := &Batch{Rows: len(rows)}
	for _, c := range columns {
		v := Vector{Column: c}
		for i, r := range rows {
			n, _ := r[c.Name].(int64)
			f, _ := r[c.Name].(float64)
			text, _ := r[c.Name].(string)
			at, _ := r[c.Name].(table.Instant)
			v.Ints, v.Floats = append(v.Ints, n+int64(at)+table.BoolInt(r[c.Name] == true)), append(v.Floats, f)
			v.Codes, v.Dict, v.Nulls = append(v.Codes, uint32(i)), append(v.Dict, text), append(v.Nulls, r[c.Name] == nil)
		}
		batch.Vectors = append(batch.Vectors, v)
	}
	return batch
}

func newStore(t *testing.T) (*Store, string) {
	dir := t.TempDir()
	return openStore(t, dir), dir
}

func openStore(t *testing.T, dir string) *Store {
	s, err := Open(dir)
	require.NoError(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

func layout(seed uint64, segmentRows int) WriteOptions {
	return WriteOptions{Time: "at", Cluster: []string{"city", "shop"}, Seed: &seed, SegmentRows: segmentRows}
}

func tryAppend(t *testing.T, s *Store, options WriteOptions, batch *Batch) error {
	w, err := s.Begin(t.Context(), "t", options)
	if err != nil {
		return err
	}
	defer w.Abort()
	if err := w.Append(batch); err != nil {
		return err
	}
	return w.Commit()
}

func appendRows(t *testing.T, s *Store, options WriteOptions, rows []row) {
	t.Helper()
	require.NoError(t, tryAppend(t, s, options, batchOf(testColumns, rows)))
}

func snapshotOf(t *testing.T, s *Store) *Snapshot {
	t.Helper()
	snapshot, err := s.Snapshot("t")
	require.NoError(t, err)
	t.Cleanup(func() { snapshot.Close() })
	return snapshot
}

// storedRows reads every row back, with its slab.
func storedRows(t *testing.T, s *Store) (rows []row, slabs []int) {
	t.Helper()
	snapshot, err := s.Snapshot("t")
	require.NoError(t, err)
	defer snapshot.Close()
	require.NoError(t, snapshot.Verify(t.Context()))
	info := snapshot.Info()
	for _, file := range snapshot.files() {
		all, err := scan.Select(t.Context(), file, nil)
		require.NoError(t, err)
		require.NoError(t, all.Copy(t.Context(), info.Columns, func(vectors []Vector, drawn []uint8) {
			for i, slab := range drawn {
				r := row{}
				for v := range vectors {
					r[vectors[v].Name] = vectors[v].Value(i)
					if text, ok := r[vectors[v].Name].(string); ok {
						r[vectors[v].Name] = string([]byte(text))
					}
				}
				rows, slabs = append(rows, r), append(slabs, int(slab))
			}
		}))
	}
	return rows, slabs
}

// spell gives rows a sorted text form, with their slabs if any are given.
func spell(rows []row, slabs ...int) []string {
	var lines []string
	for i, r := range rows {
		present := row{}
		for name, v := range r {
			if v != nil {
				present[name] = v
			}
		}
		if slabs != nil {
			present["slab"] = slabs[i]
		}
		lines = append(lines, fmt.Sprintf("%#v", present))
	}
	slices.Sort(lines)
	return lines
}

func requireRows(t *testing.T, s *Store, want []row) {
	t.Helper()
	rows, _ := storedRows(t, s)
	require.Equal(t, spell(want), spell(rows))
}

// total reads a snapshot whole: its rows, and the sum of column n.
func total(t *testing.T, snapshot *Snapshot, keys ...access.Key) (rows int64, sum float64, err error) {
	s, err := snapshot.Scan(t.Context(), access.Plan{Keys: keys, Measures: []access.Measure{{Arg: column("n")}, {Arg: column("price")}}, NoTotals: true})
	if err != nil {
		return 0, 0, err
	}
	err = s.Read(t.Context(), slices.Repeat([]int{len(s.Fractions())}, len(s.Groups())), 0)
	for _, g := range s.Groups() {
		rows, sum = rows+g.Rows, sum+g.Measures[0].Sum+g.Measures[0].Shift*float64(g.Measures[0].Count)
	}
	return rows, sum, err
}

func sumOfN(rows []row) (sum float64) {
	for _, r := range rows {
		n, _ := r["n"].(int64)
		sum += float64(n)
	}
	return sum
}
