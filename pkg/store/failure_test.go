package store

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

func TestAnySingleFailedWriteLeavesTheOldTableOrTheNew(t *testing.T) {
	old, added := makeRows(0, 300), makeRows(300, 900)
	replace := layout(2, 250)
	replace.Replace = true
	for name, c := range map[string]struct {
		change func(*Store) error
		want   []row
	}{
		"append":  {func(s *Store) error { return tryAppend(t, s, layout(2, 250), batchOf(testColumns, added)) }, slices.Concat(old, added)},
		"replace": {func(s *Store) error { return tryAppend(t, s, replace, batchOf(testColumns, added)) }, added},
		"compact": {func(s *Store) error { return s.Compact(t.Context(), "t", CompactOptions{}) }, old},
	} {
		failed := map[string]bool{}
		for nth, reached := 1, true; reached; nth++ {
			s, dir := newStore(t)
			appendRows(t, s, layout(1, 100), old)
			calls, swapped := 0, false
			s.beforeWrite = func(operation string) error {
				if calls++; calls == nth {
					failed[operation] = true
					return syscall.ENOSPC
				}
				swapped = swapped || operation == "rename"
				return nil
			}
			err := c.change(s)
			reached = calls >= nth

			fresh := openStore(t, dir)
			if swapped {
				requireRows(t, fresh, c.want)
			} else {
				require.ErrorIs(t, err, syscall.ENOSPC, "%s, write %d", name, nth)
				requireRows(t, fresh, old)
			}
			w, err := fresh.Begin(t.Context(), "t", WriteOptions{})
			require.NoError(t, err)
			w.Abort()
			files, err := os.ReadDir(filepath.Join(dir, "t"))
			require.NoError(t, err)
			require.Len(t, files, snapshotOf(t, fresh).Segments()+2, "%s, write %d left files behind", name, nth)
		}
		for _, operation := range []string{"create", "write", "sync", "sync folder", "rename"} {
			assert.True(t, failed[operation], "%s never failed to %s", name, operation)
		}
	}
}

func onlySegment(t *testing.T, dir string) string {
	files, err := filepath.Glob(filepath.Join(dir, "t", "*.seg"))
	require.NoError(t, err)
	require.Len(t, files, 1)
	return files[0]
}

// flip inverts a byte in place, and moves the file's time on as a slower clock might not.
func flip(t *testing.T, path string, at int64) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	require.NoError(t, err)
	defer file.Close()
	before, err := file.Stat()
	require.NoError(t, err)
	b := []byte{0}
	_, err = file.ReadAt(b, at)
	require.NoError(t, err)
	_, err = file.WriteAt([]byte{^b[0]}, at)
	require.NoError(t, err)
	require.NoError(t, os.Chtimes(path, time.Time{}, before.ModTime().Add(time.Second)))
}

func TestAFlippedByteIsNeverAWrongAnswer(t *testing.T) {
	s, dir := newStore(t)
	rows := makeRows(0, 3000)
	appendRows(t, s, layout(1, 0), rows)
	noticed, unread := 0, 0
	for _, path := range []string{onlySegment(t, dir), filepath.Join(dir, "t", manifestFile)} {
		stat, err := os.Stat(path)
		require.NoError(t, err)
		for at, step := stat.Size()-1, int64(1); at >= 0; at, step = at-step, min(step+1, 499) {
			flip(t, path, at)
			snapshot, err := s.Snapshot("t")
			if err == nil {
				count, sum, readErr := total(t, snapshot, keyOn("tag"))
				if readErr == nil {
					require.Equal(t, [2]float64{3000, sumOfN(rows)}, [2]float64{float64(count), sum}, "byte %d", at)
					unread++
				} else {
					require.ErrorContains(t, readErr, path)
					noticed++
				}
				err = snapshot.Verify(t.Context())
				snapshot.Close()
			}
			require.ErrorContains(t, err, path, "byte %d", at)
			flip(t, path, at)
		}
	}
	assert.Positive(t, noticed)
	assert.Positive(t, unread, "a query checks only the pages that it reads")
	requireRows(t, s, rows)
}

// Plain sums of runs trust that their pages were checked when the batch was fetched.
func TestAFlippedByteNeverChangesAPlainSum(t *testing.T) {
	s, dir := newStore(t)
	n := Vector{Column: Column{Name: "n", Type: table.Int}}
	for i := range int64(50_000) {
		n.Ints = append(n.Ints, i)
	}
	require.NoError(t, tryAppend(t, s, WriteOptions{}, &Batch{Rows: len(n.Ints), Vectors: []Vector{n}}))
	path := onlySegment(t, dir)
	for at := int64(4096); at < 100_000; at += 4096 {
		flip(t, path, at)
		scan, err := snapshotOf(t, s).Scan(t.Context(), access.Plan{Measures: []access.Measure{{Arg: column("n")}}, NoTotals: true})
		require.NoError(t, err)
		require.ErrorIs(t, scan.Read(t.Context(), []int{len(scan.Fractions())}, 0), ErrDamaged, "byte %d", at)
		flip(t, path, at)
	}
}

func TestAFileCutShortUnderAQueryIsAnErrorAndNoCrash(t *testing.T) {
	s, dir := newStore(t)
	appendRows(t, s, layout(1, 0), makeRows(0, 20_000))
	snapshot, path := snapshotOf(t, s), onlySegment(t, dir)
	_, _, err := total(t, snapshot) // with its pages checked, the kernels meet the fault
	require.NoError(t, err)
	for _, size := range []int64{40_000, 0} {
		require.NoError(t, os.Truncate(path, size))
		_, _, err = total(t, snapshot)
		assert.ErrorIs(t, err, ErrDamaged)
		assert.ErrorContains(t, err, path)
		_, err = s.Snapshot("t")
		assert.ErrorContains(t, err, path)
	}
	require.NoError(t, os.Remove(path))
	_, err = s.Snapshot("t")
	assert.ErrorContains(t, err, path+": it is missing")
}

func TestADamagedManifestLosesNoSegmentUntilItIsReplaced(t *testing.T) {
	s, dir := newStore(t)
	appendRows(t, s, layout(1, 0), makeRows(0, 100))
	path := onlySegment(t, dir)
	flip(t, filepath.Join(dir, "t", manifestFile), 30)
	assert.ErrorIs(t, tryAppend(t, s, WriteOptions{}, &Batch{}), ErrDamaged)
	w, err := s.Begin(t.Context(), "t", WriteOptions{Replace: true})
	require.NoError(t, err)
	w.Abort()
	assert.FileExists(t, path)

	appendRows(t, s, WriteOptions{Replace: true}, makeRows(0, 5))
	requireRows(t, s, makeRows(0, 5))
	assert.NoFileExists(t, path)
}

func TestANewerFormatIsRefusedAndLeftAlone(t *testing.T) {
	s, dir := newStore(t)
	appendRows(t, s, layout(1, 0), makeRows(0, 100))
	path := filepath.Join(dir, "t", manifestFile)
	raw, err := os.ReadFile(path)
	require.NoError(t, err)
	binary.LittleEndian.PutUint32(raw[len(manifestMagic):], segment.Version+1)
	require.NoError(t, os.WriteFile(path, raw, 0o644))

	_, err = s.Snapshot("t")
	assert.ErrorIs(t, err, ErrNewerFormat)
	assert.ErrorContains(t, err, "upgrade")
	assert.ErrorIs(t, tryAppend(t, s, WriteOptions{Replace: true}, &Batch{}), ErrNewerFormat)
	onlySegment(t, dir)
}

func FuzzManifest(f *testing.F) {
	raw, err := os.ReadFile(filepath.Join(frozenStore, "t", manifestFile))
	require.NoError(f, err)
	f.Add(raw[manifestHeader:])
	f.Add([]byte(`{"segments":[{"file":"../x","rows":1,"bytes":1}]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		// With a right checksum, the fuzzer gets past it.
		header := binary.LittleEndian.AppendUint32(slices.Clone(raw[:manifestHeader-4]), segment.Checksum(body))
		m, err := decodeManifest("manifest", append(header, body...))
		if err != nil {
			require.ErrorIs(t, err, ErrDamaged)
			return
		}
		m.info("t")
		for _, entry := range m.Segments {
			require.True(t, filepath.IsLocal(entry.File))
		}
	})
}
