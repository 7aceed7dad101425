package scan

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// enoughExamined is how many entries Values looks at before it settles for a
// full list that may not hold the very first values.
const enoughExamined = 2_000_000

// Values lists up to limit of a column's distinct values that contain search, in
// any letter case. A shorter list is complete.
func Values(ctx context.Context, files []*segment.File, column table.Column, search string, limit int) ([]table.Value, error) {
	list, examined := table.NewValueList(search, limit), 0
	visit := func(v value) {
		examined++
		// Spelling an integer on the stack spares most of a search's allocations.
		var digits [20]byte
		if v.kind != intValue || strings.Contains(string(strconv.AppendInt(digits[:0], v.int(), 10)), search) {
			list.Add(v.unpack())
		}
	}
	for _, file := range slices.Backward(files) {
		if err := eachValue(ctx, file, column, visit); err != nil {
			return nil, err
		}
		if examined >= enoughExamined && list.Full() {
			break
		}
	}
	return list.Sorted(), nil
}

// eachValue visits every value of a segment's column at least once. It reads the
// rows only if the column has too many values for a counts.
func eachValue(ctx context.Context, file *segment.File, column table.Column, visit func(value)) error {
	return (&Selection{file: file}).alone(ctx, func(w *worker) {
		c := file.Column(column.Name)
		if c == nil {
			return
		}
		d, counts := newDecoder(c, column.Type), c.ValueCounts()
		visitCode := func(code uint64) {
			if v := d.value(code); v.kind != nullValue {
				visit(v)
			}
		}
		for i := range counts.Counts {
			visitCode(counts.Code(i))
		}
		if len(counts.Counts) > 0 {
			return
		}
		w.fetchedBlocks([]*segment.Column{c}, []kernel.Run{{Hi: uint32(file.Rows)}}, func(b block) {
			c.Read(b.runs, w.codes.Bytes).Unpack(w.wide[:b.rows])
			for _, code := range w.wide[:b.rows] {
				visitCode(code)
			}
		})
	})
}
