package store

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// reseal makes a changed segment's checksums right again, following
// docs/format.md, and returns the footer's.
func reseal(data []byte) uint32 {
	const trailer, page = 20, 4096
	end := len(data) - trailer
	footer := end - int(binary.LittleEndian.Uint32(data[end:]))
	pages := footer / (page + 4)
	for i := range pages {
		binary.LittleEndian.PutUint32(data[pages*page+4*i:], segment.Checksum(data[i*page:][:page]))
	}
	sum := segment.Checksum(slices.Concat(data[footer:end], data[end+8:end+12]))
	binary.LittleEndian.PutUint32(data[end+4:], sum)
	return sum
}

// FuzzSegment overwrites part of a segment behind its checksums' back. Whatever
// it then claims, reading it must end, in an answer or an error that names it.
func FuzzSegment(f *testing.F) {
	var manifests []*manifest
	var segments [][]byte
	for format, frozen := range []string{frozenStore, frozenStoreTwo} {
		raw, err := os.ReadFile(filepath.Join(frozen, "t", manifestFile))
		require.NoError(f, err)
		m, err := decodeManifest("manifest", raw)
		require.NoError(f, err)
		whole, err := os.ReadFile(filepath.Join(frozen, "t", m.Segments[0].File))
		require.NoError(f, err)
		require.Equal(f, m.Segments[0].Checksum, reseal(slices.Clone(whole)))
		for at := 0; at < len(whole); at += len(whole)/20 + 1 {
			f.Add(uint(format), uint(at), []byte{0xFF, 0xFF, 0xFF, 0x7F})
			f.Add(uint(format), uint(len(whole)-21-at%(1500<<format)), []byte("9"))
		}
		manifests, segments = append(manifests, m), append(segments, whole)
	}
	path := filepath.Join(f.TempDir(), "fuzzed.seg")
	f.Fuzz(func(t *testing.T, format, at uint, patch []byte) {
		m, whole := manifests[format%2], segments[format%2]
		data := slices.Clone(whole)
		copy(data[at%uint(len(data)-20):len(data)-20], patch)
		sum := reseal(data)
		require.NoError(t, os.WriteFile(path, data, 0o644))
		file, err := os.Open(path)
		require.NoError(t, err)
		defer file.Close()
		mapped, err := segment.Map(file, path, sum)
		require.NoError(t, err)
		defer mapped.Close()
		snapshot := &Snapshot{state: &state{manifest: m, mappings: []*mapping{{File: mapped}}}}
		for _, key := range append(slices.Clip(testKeys), keyOn("trace"), keyOn("error")) {
			if _, _, err := total(t, snapshot, key); err != nil {
				require.ErrorContains(t, err, path)
			}
		}
	})
}
