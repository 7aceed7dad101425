package workload

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/pkg/store"
	"github.com/ifocus/ifocus-datasource/tests/differential"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

func TestPanelsMatchDuckDB(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log.parquet")
	require.NoError(t, Write(path, 60_000, 1))
	st, err := store.Create(t.TempDir())
	require.NoError(t, err)
	defer st.Close()
	_, err = load.Files(t.Context(), st, Table, []string{path}, load.Options{SegmentRows: 16_000})
	require.NoError(t, err)
	db := duck.Open(t)
	db.Exec(t, "CREATE TABLE "+Table+" AS FROM "+duck.Text(path))

	require.Len(t, Panels(), 26)
	for _, panel := range Panels() {
		t.Run(panel.Name, func(t *testing.T) {
			result, err := engine.Run(t.Context(), engine.Local(st), query.Query{SQL: panel.SQL, Accuracy: query.Accuracy{Exact: true}}, query.Env{}, nil)
			require.NoError(t, err)
			// Here ties go by key, where DuckDB leaves them open.
			want := db.Query(t, strings.ReplaceAll(panel.SQL, "ORDER BY 2 DESC LIMIT", "ORDER BY 2 DESC, 1 LIMIT"))
			require.NotEmpty(t, want)
			require.NoError(t, differential.SameRows(result, want, strings.Contains(panel.SQL, "ORDER BY")))
		})
	}
}

func TestLeavingOutAColumnKeepsTheRest(t *testing.T) {
	whole, part := filepath.Join(t.TempDir(), "whole.parquet"), filepath.Join(t.TempDir(), "part.parquet")
	require.NoError(t, Write(whole, 100, 7))
	require.NoError(t, Write(part, 100, 7, "host", "trace_id"))
	db := duck.Open(t)
	require.Equal(t, db.Query(t, "SELECT * EXCLUDE (host, trace_id) FROM "+duck.Text(whole)), db.Query(t, "FROM "+duck.Text(part)))
	require.ErrorContains(t, Write(part, 1, 1, "colour"), `no column "colour"`)
}
