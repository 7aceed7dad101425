package load

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// setUp moves into a new folder that has the files, and returns an empty store.
func setUp(t *testing.T, files map[string]string) *store.Store {
	t.Chdir(t.TempDir())
	for name, content := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o755))
		require.NoError(t, os.WriteFile(name, []byte(content), 0o644))
	}
	st, err := store.Create(t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, st.Close()) })
	return st
}

func infoOf(t *testing.T, st *store.Store) table.Info {
	snapshot, err := st.Snapshot("t")
	require.NoError(t, err)
	defer snapshot.Close()
	require.NoError(t, snapshot.Verify(t.Context()))
	return snapshot.Info()
}

func rows(n int, row func(i int) string) string {
	var out strings.Builder
	for i := range n {
		out.WriteString(row(i) + "\n")
	}
	return out.String()
}

func TestFoldersGlobsAndStandardInput(t *testing.T) {
	st := setUp(t, map[string]string{
		"d/a.csv": "v\n1\n", "d/sub/b.JSONL": "{\"v\":2}\n{\"v\":3}\n", "d/[x].csv": "v\n4\n5\n6\n7\n", "d/empty.csv": "",
		"d/README.md": "# About", "d/_SUCCESS": "", "d/.a.csv": "junk", "d/_temporary/c.csv": "v\n0\n",
	})
	for path, want := range map[string]int64{"d": 7, "d/*.csv": 5, "**/*.JSONL": 2, "d/[x].csv": 4, "-": 3} {
		report, err := Files(t.Context(), st, "t", []string{path}, Options{Replace: true, Stdin: strings.NewReader("v\n1\n2\n3")})
		require.NoError(t, err, path)
		assert.Equal(t, want, report.Rows, path)
		assert.Equal(t, want, infoOf(t, st).Rows, path)
		assert.Equal(t, path == "d", strings.Contains(strings.Join(report.Notes, " "), "README.md"), path)
	}
}

func TestAFailedLoadLeavesTheTableAsItWas(t *testing.T) {
	many := "t,k,v\n" + rows(100_000, func(i int) string { return fmt.Sprintf("2024-01-31,a,%d", i) })
	st := setUp(t, map[string]string{"good.csv": many, "bad.csv": many + "2024-01-31,a,oops\n", "vague.csv": "t\n03/04/2024\n", "empty.csv": "", "none/x.txt": ""})
	_, err := Files(t.Context(), st, "t", []string{"good.csv"}, Options{})
	require.NoError(t, err)
	before := infoOf(t, st)
	for _, c := range []struct {
		want    string
		paths   []string
		options Options
	}{
		{"bad.csv, line 100002", []string{"good.csv", "bad.csv"}, Options{SegmentRows: 30_000}},
		{"bad.csv, line 100002", []string{"bad.csv"}, Options{Replace: true, SegmentRows: 30_000}},
		{"--date-order", []string{"good.csv", "vague.csv"}, Options{}},
		{"missing.csv: ", []string{"good.csv", "missing.csv"}, Options{}},
		{"no file matches *.tsv", []string{"*.tsv"}, Options{}},
		{"has no CSV", []string{"none"}, Options{}},
		{"nothing to load", []string{"empty.csv"}, Options{Replace: true}},
		{`clustered by ["k"]`, []string{"good.csv"}, Options{Cluster: []string{"v"}}},
		{`time column is "t"`, []string{"good.csv"}, Options{Time: "v"}},
		{`"kk"`, []string{"good.csv"}, Options{Replace: true, Cluster: []string{"kk"}}},
		{`"a" is not a time`, []string{"good.csv"}, Options{Replace: true, Time: "k"}},
		{"no file has", []string{"good.csv"}, Options{Options: ingest.Options{Types: map[string]string{"vv": "text"}}}},
	} {
		_, err := Files(t.Context(), st, "t", c.paths, c.options)
		assert.ErrorIs(t, err, table.ErrInvalid, c.want)
		assert.ErrorContains(t, err, c.want)
		assert.Equal(t, before, infoOf(t, st), c.want)
	}
}

func TestStandardInputIsReadAgainWhenAColumnTurnsOutToBeText(t *testing.T) {
	st := setUp(t, nil)
	var last Progress
	input := "zip\n" + rows(200_000, func(int) string { return "90210" }) + "08123\n"
	report, err := Files(t.Context(), st, "t", []string{"-"}, Options{Stdin: strings.NewReader(input), OnProgress: func(p Progress) { last = p }})
	require.NoError(t, err)
	assert.Equal(t, []table.Field{{Column: table.Column{Name: "zip", Type: table.Text}}}, report.Columns)
	assert.Equal(t, report.Columns, infoOf(t, st).Fields())
	assert.EqualValues(t, 200_001, infoOf(t, st).Rows)
	assert.Equal(t, Progress{Bytes: int64(len(input)), TotalBytes: int64(len(input))}, last)
}

func TestATableKeepsItsZone(t *testing.T) {
	st := setUp(t, nil)
	for day, step := range []struct {
		zone    string
		replace bool
		hour    int
	}{{"Asia/Tokyo", false, 3}, {"", false, 3}, {"UTC", false, 12}, {"", false, 3}, {"", true, 12}} {
		options := Options{Options: ingest.Options{TimeZone: step.zone}, Replace: step.replace, Stdin: strings.NewReader(fmt.Sprintf("t\n2024-01-0%d 12:00\n", day+1))}
		_, err := Files(t.Context(), st, "t", []string{"-"}, options)
		require.NoError(t, err)
		assert.Equal(t, step.hour, infoOf(t, st).To.Hour(), "load %d", day+1)
	}
}

func TestCancellingDoesNotWaitForAPipe(t *testing.T) {
	st := setUp(t, nil)
	pipe, feed := io.Pipe()
	defer feed.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Files(ctx, st, "t", []string{"-"}, Options{Stdin: pipe})
	require.ErrorIs(t, err, context.Canceled)
	_, err = st.Snapshot("t")
	assert.ErrorIs(t, err, store.ErrNoTable)
}

func TestLayouts(t *testing.T) {
	for _, c := range []struct {
		name, header string
		row          func(i int) string
		options      Options
		want         Layout
	}{
		{name: "flights", header: "date,delay,distance,origin,destination",
			row:  func(i int) string { return fmt.Sprintf("2001-01-01,%d,%d,A%d,B%d", i%90, i%7, i%200, i%3000/200) },
			want: Layout{"date", []string{"origin", "destination"}}},
		{name: "logs", header: "closed_at,timestamp,request_id,message,cached,status,host",
			row: func(i int) string {
				return fmt.Sprintf("2024-01-01,2024-01-01,r%d,m%d,%t,%d,h%d", i, i%3, i%2 == 0, 200+i%5, i%11)
			},
			want: Layout{"timestamp", []string{"host", "status", "cached"}}},
		{name: "too many combinations", header: "a,b,c",
			row:  func(i int) string { return fmt.Sprintf("a%d,b%d,c%d", i%211, i%223, i%2) },
			want: Layout{"", []string{"a", "c"}}},
		{name: "a constant time", header: "exported,start",
			row:  func(i int) string { return fmt.Sprintf("2024-01-01,2024-02-%02d", 1+i%28) },
			want: Layout{Time: "start"}},
		{name: "a sorted file", header: "order_date,ship_date",
			row:  func(i int) string { return fmt.Sprintf("2024-01-01,2024-02-%02d", 1+i%28) },
			want: Layout{Time: "order_date"}},
		{name: "a bill", header: "BillingPeriodStart,ChargePeriodEnd,ChargePeriodStart",
			row:  func(i int) string { return fmt.Sprintf("2024-0%[1]d-01,2024-0%[1]d-03,2024-0%[1]d-02", 1+i%2) },
			want: Layout{Time: "ChargePeriodStart"}},
		{name: "a day beside its times", header: "date,seen_at",
			row:  func(i int) string { return fmt.Sprintf("2024-01-0%[1]d,2024-01-0%[1]d 10:00", 1+i%2) },
			want: Layout{Time: "seen_at"}},
		{name: "nothing to group by", header: "id,v", row: func(i int) string { return fmt.Sprintf("u%d,%d", i, i%3) }},
		{name: "named in another case", header: "a,Start,K", options: Options{Time: "start", Cluster: []string{"k"}},
			row:  func(i int) string { return fmt.Sprintf("2024-01-01,%d,%d", 1706709900+i, i%2) },
			want: Layout{"Start", []string{"K"}}},
	} {
		t.Run(c.name, func(t *testing.T) {
			st := setUp(t, map[string]string{"f.csv": c.header + "\n" + rows(40_000, c.row)})
			report, err := Files(t.Context(), st, "t", []string{"f.csv"}, c.options)
			require.NoError(t, err)
			assert.Equal(t, c.want, report.Layout)
			info := infoOf(t, st)
			assert.Equal(t, fmt.Sprint(c.want), fmt.Sprint(Layout{info.Time, info.Cluster}))
		})
	}
}
