package store

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// CompactOptions are the options of Compact.
type CompactOptions struct {
	// Before, unless zero, drops the rows with an earlier time.
	Before time.Time
	// SegmentRows and OnWait are as in WriteOptions.
	SegmentRows int
	OnWait      func()
}

// Compact merges small segments, restores time order, drops expired rows and rewrites
// segments of an older format. Every row keeps its slab. It writes nothing if there is
// nothing to do. A large table of an older format takes several commits.
func (s *Store) Compact(ctx context.Context, name string, options CompactOptions) error {
	for {
		if more, err := s.compactOnce(ctx, name, options); err != nil || !more {
			return err
		}
	}
}

// compactOnce makes one commit, and reports whether it left segments of an older format.
func (s *Store) compactOnce(ctx context.Context, name string, options CompactOptions) (more bool, err error) {
	w, err := s.Begin(ctx, name, WriteOptions{SegmentRows: options.SegmentRows, OnWait: options.OnWait})
	if err != nil {
		return false, err
	}
	defer w.Abort()
	if !w.kept {
		return false, s.noTable(name)
	}
	chosen, err := w.untidySegments()
	if err != nil {
		return false, err
	}
	keep, err := w.chooseExpired(chosen, options.Before)
	if err != nil {
		return false, err
	}
	more = w.chooseOutdated(chosen)
	if len(chosen) == 0 {
		return false, nil
	}
	if err := w.rewrite(keep, func(m *mapping, _ int) bool { return chosen[m.entry.File] }); err != nil {
		return false, err
	}
	return more, w.Commit()
}

// chooseExpired adds the segments with rows before a time, and returns the filter of the rows that stay.
func (w *Writer) chooseExpired(chosen map[string]bool, before time.Time) (keep expr.Expr, err error) {
	if before.IsZero() {
		return expr.True, nil
	}
	if w.next.Time == "" {
		return nil, table.Invalidf("table %q has no time column, so its rows have no age; replace it with one that has", w.name)
	}
	cutoff := before.UnixMicro()
	for _, entry := range w.next.Segments {
		if entry.Times != nil && entry.Times[0] < cutoff {
			chosen[entry.File] = true
		}
	}
	return nullOr(timeRange(w.next.Time, cutoff, math.MaxInt64)), nil
}

// upgradeStep is about how many full segments one commit upgrades. It bounds the extra
// disk that an upgrade takes, and the work that an interrupted one loses.
const upgradeStep = 8

// chooseOutdated adds some segments of an older format, and reports whether there are more.
func (w *Writer) chooseOutdated(chosen map[string]bool) (more bool) {
	room := upgradeStep * w.buffer.Capacity(len(w.next.Columns))
	for _, entry := range w.next.Segments {
		if entry.Format == segment.Version || chosen[entry.File] {
			continue
		}
		if room <= 0 {
			return true
		}
		chosen[entry.File] = true
		room -= entry.Rows
	}
	return false
}

// DropOrigin removes the committed rows that SetOrigin marked with any of the ids.
func (w *Writer) DropOrigin(ids ...int64) error {
	if !w.kept || len(ids) == 0 {
		return w.err
	}
	return w.rewrite(withoutOrigins(ids), func(m *mapping, kept int) bool { return kept < m.entry.Rows })
}

func withoutOrigins(ids []int64) expr.Expr {
	if len(ids) == 0 {
		return expr.True
	}
	others := &expr.Test{Arg: origins, Op: expr.NotIn}
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
		others.Values = append(others.Values, id)
	}
	return nullOr(others)
}

var origins = &expr.Column{Name: originColumn, Kind: table.Int}

func nullOr(test *expr.Test) expr.Expr {
	return expr.Or(&expr.Test{Arg: test.Arg, Op: expr.IsNull}, test)
}

func times(column string) *expr.Column { return &expr.Column{Name: column, Kind: table.Time} }

func timeRange(column string, first, last int64) *expr.Test {
	return &expr.Test{Arg: times(column), Op: expr.Between,
		Low: expr.Bound{Value: table.Instant(first)}, High: expr.Bound{Value: table.Instant(last)}}
}

// untidySegments picks the small segments, if there are several, and the large
// ones that share most of their time with a neighbour.
func (w *Writer) untidySegments() (map[string]bool, error) {
	var small, large []segmentEntry
	for _, entry := range w.next.Segments {
		isSmall, err := w.isSmall(entry)
		if err != nil {
			return nil, err
		}
		if isSmall {
			small = append(small, entry)
		} else if entry.Times != nil {
			large = append(large, entry)
		}
	}
	chosen := map[string]bool{}
	for _, entry := range small {
		if len(small) > 1 {
			chosen[entry.File] = true
		}
	}
	slices.SortFunc(large, func(a, b segmentEntry) int { return cmp.Compare(a.Times[0], b.Times[0]) })
	for i, furthest := 1, 0; i < len(large); i++ {
		a, b := large[furthest].Times, large[i].Times
		shared := float64(min(a[1], b[1])) - float64(b[0])
		if 2*shared > min(float64(a[1])-float64(a[0]), float64(b[1])-float64(b[0])) {
			chosen[large[furthest].File], chosen[large[i].File] = true, true
		}
		if b[1] > a[1] {
			furthest = i
		}
	}
	return chosen, nil
}

// isSmall reports whether a segment has few rows and little data. The size of its
// file will not do: that varies with the draw, which must not decide what is merged.
func (w *Writer) isSmall(entry segmentEntry) (small bool, err error) {
	if entry.Rows >= w.buffer.Capacity(len(w.next.Columns))/4 {
		return false, nil
	}
	if entry.Bytes < smallSegmentBytes { // the data is less than the file
		return true, nil
	}
	m, err := mapSegment(w.folder.Root, entry)
	if err != nil {
		return false, err
	}
	defer m.Close()
	err = m.Guard(func() error {
		small = int64(m.DataBytes()) < smallSegmentBytes
		return nil
	})
	return small, err
}

// smallSegmentBytes is a variable for the tests' sake.
var smallSegmentBytes int64 = 32 << 20
