package scan

import (
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// batchRows is about how many rows are asked of the disk at once. A worker cannot
// give up its seat or be cancelled while it waits for them.
const batchRows = 1 << 20

// batch is some jobs whose pages are fetched together, or one that a bitmap narrows.
// Its last job, which is a slab of a segment or not much more, may overfill it.
type batch struct {
	jobs               []job
	endRun             uint32
	rows               int64
	filtered, narrowed bool
}

func nextBatch(p *segmentPlan, jobs []job) (b batch) {
	n := 0
	for ; n < len(jobs) && b.rows < batchRows && !p.narrows(&jobs[n]); n++ {
		b.rows, b.filtered = b.rows+int64(jobs[n].rows), b.filtered || jobs[n].piece.filtered
	}
	b.jobs, b.narrowed = jobs[:max(n, 1)], n == 0
	b.endRun = b.jobs[len(b.jobs)-1].endRun
	return b
}

// appendColumns adds those that are read to tell a row's group.
func (p *segmentPlan) appendColumns(columns []*segment.Column, filtered bool) []*segment.Column {
	for _, k := range p.rowKeys {
		columns = append(columns, k.reader.Column)
	}
	if filtered {
		return p.residual.appendColumns(columns)
	}
	return columns
}

func fetch(columns []*segment.Column, runs []kernel.Run, rows int64) {
	for _, column := range columns {
		if column != nil {
			column.Fetch(runs, rows)
		}
	}
}

// fetchedBlocks is blocks for rows that no batch of jobs has fetched.
func (w *worker) fetchedBlocks(columns []*segment.Column, runs []kernel.Run, visit func(block)) {
	var pending []kernel.Run
	var rows uint32
	flush := func() {
		fetch(columns, pending, int64(rows))
		w.blocks(pending, visit)
		pending, rows = pending[:0], 0
	}
	for _, r := range runs {
		for r.Lo < r.Hi && w.err == nil {
			n := min(r.Hi-r.Lo, batchRows-rows)
			pending, rows = append(pending, kernel.Run{Lo: r.Lo, Hi: r.Lo + n}), rows+n
			r.Lo += n
			if rows == batchRows {
				flush()
			}
		}
	}
	flush()
}
