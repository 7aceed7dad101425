package store

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"regexp"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

const (
	manifestFile  = "manifest"
	manifestMagic = "IFOCUMAN"
	// The header is the magic, the version and the checksum of the JSON that follows.
	manifestHeader = len(manifestMagic) + 8
)

var segmentName = regexp.MustCompile(`^[0-9a-f]{16}\.seg$`)

// originColumn holds what SetOrigin gave each row. No user's column has a NUL in its name.
const originColumn = "\x00origin"

// manifest is one state of a table.
type manifest struct {
	// Commits counts the changes so far. It keeps seeded draws apart.
	Commits  uint64         `json:"commits"`
	Columns  []table.Field  `json:"columns"`
	Time     string         `json:"time,omitempty"`
	Cluster  []string       `json:"cluster,omitempty"`
	Note     []byte         `json:"note,omitempty"`
	Segments []segmentEntry `json:"segments"`
}

type segmentEntry struct {
	File string `json:"file"`
	segment.Summary
}

func (m *manifest) encode() ([]byte, error) {
	body, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	header := binary.LittleEndian.AppendUint32([]byte(manifestMagic), segment.Version)
	return append(binary.LittleEndian.AppendUint32(header, segment.Checksum(body)), body...), nil
}

func decodeManifest(path string, raw []byte) (*manifest, error) {
	if len(raw) < manifestHeader || string(raw[:len(manifestMagic)]) != manifestMagic {
		return nil, segment.Damaged(path, "it does not begin as a manifest does")
	}
	if err := segment.CheckVersion(path, binary.LittleEndian.Uint32(raw[len(manifestMagic):])); err != nil {
		return nil, err
	}
	body := raw[manifestHeader:]
	if binary.LittleEndian.Uint32(raw[manifestHeader-4:]) != segment.Checksum(body) {
		return nil, segment.Damaged(path, "it fails its checksum")
	}
	m := &manifest{}
	if err := json.Unmarshal(body, m); err != nil {
		return nil, segment.Damaged(path, "it is unreadable: %v", err)
	}
	for _, s := range m.Segments {
		if !segmentName.MatchString(s.File) || s.Rows <= 0 || s.Bytes <= 0 {
			return nil, segment.Damaged(path, "it lists an impossible segment")
		}
	}
	return m, nil
}

func (m *manifest) clone() *manifest {
	c := *m
	c.Columns, c.Cluster, c.Segments = slices.Clone(m.Columns), slices.Clone(m.Cluster), slices.Clone(m.Segments)
	return &c
}

func (m *manifest) info(name string) table.Info {
	info := table.Info{Name: name, Time: m.Time, Cluster: slices.Clone(m.Cluster)}
	info.SetFields(m.Columns)
	for _, s := range m.Segments {
		info.Rows, info.Bytes = info.Rows+int64(s.Rows), info.Bytes+s.Bytes
	}
	if from, to := timeSpan(m.Segments); from <= to {
		info.SetSpan(table.Instant(from), table.Instant(to))
	}
	return info
}

// timeSpan returns the first and last time in some segments; from > to if they have none.
func timeSpan(segments []segmentEntry) (from, to int64) {
	from, to = math.MaxInt64, math.MinInt64
	for _, s := range segments {
		if s.Times != nil {
			from, to = min(from, s.Times[0]), max(to, s.Times[1])
		}
	}
	return from, to
}
