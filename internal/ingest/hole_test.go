package ingest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAHoleEndsAtTheFirstText(t *testing.T) {
	for _, hole := range []int64{ShortestHole, 4096, 64 << 10, 5<<20 + 3} {
		for _, text := range []string{"", "a\n", "a\n" + strings.Repeat("\x00", 12<<20) + "b\n"} {
			file, err := os.Create(filepath.Join(t.TempDir(), "log"))
			require.NoError(t, err)
			require.NoError(t, file.Truncate(hole))
			_, err = file.WriteAt([]byte(text), hole)
			require.NoError(t, err)
			size := hole + int64(len(text))
			require.Equal(t, hole, HoleLength(file, size), "in a sparse file")
			require.Equal(t, hole, HoleLength(strings.NewReader(strings.Repeat("\x00", int(hole))+text), size))
			require.NoError(t, file.Close())
		}
	}
	require.Zero(t, HoleLength(strings.NewReader("\x00\x00\x00a"), 4))
}
