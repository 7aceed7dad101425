package segment

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// Anonymous memory stands in for the page cache: it can be evicted on any file
// system, and comes back as zeros, which only a new check would notice.
func TestEvictedPagesAreFetchedAndCheckedAgain(t *testing.T) {
	const rows = 200_000
	n := table.Vector{Column: table.Column{Name: "n", Type: table.Int}}
	for i := range int64(rows) {
		n.Ints = append(n.Ints, i)
	}
	buffer, written := NewBuffer(rows), new(bytes.Buffer)
	buffer.Append([]table.Vector{n}, 0, make([]uint8, rows))
	summary, err := buffer.Write(written, buffer.All(), nil, "")
	require.NoError(t, err)
	data, err := unix.Mmap(-1, 0, written.Len(), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, unix.Munmap(data)) })
	copy(data, written.Bytes())

	f := newFile(data, "memory", summary.Checksum)
	fetch := func() error {
		f.Column("n").Fetch([]kernel.Run{{Hi: rows}}, rows)
		return nil
	}
	require.NoError(t, f.Guard(fetch))
	require.NoError(t, f.Guard(fetch))
	require.NoError(t, unix.Madvise(data[256<<10:512<<10], unix.MADV_DONTNEED))
	require.ErrorIs(t, f.Guard(fetch), ErrDamaged)
}
