package segment

import (
	"bufio"
	"cmp"
	"io"
	"runtime"
	"slices"
	"sync"
)

// Summary is what a manifest records of a segment.
type Summary struct {
	Rows     int    `json:"rows"`
	Bytes    int64  `json:"bytes"`
	Checksum uint32 `json:"checksum"`
	// Format is the segment's version. Version 1 did not record it.
	Format int `json:"format,omitempty"`
	// Times is the first and last value of the time column, if it has any.
	Times *[2]int64 `json:"times,omitempty"`
}

// Several workers encode the columns of a segment that has at least minParallelRows. Each
// takes memory for all its rows, so that between them they hold at most maxRowsInHand.
const (
	maxWorkers      = 4
	minParallelRows = 1 << 14
	maxRowsInHand   = 2 * MaxRows
)

// writer writes one segment.
type writer struct {
	buffer     *Buffer
	rows       []uint32
	layout     *layout
	timeColumn string

	mu     sync.Mutex // guards totals
	totals totaller
}

// Write writes some of the buffer's rows, from Encodable, as a segment.
// The bytes do not depend on the number of cores.
func (b *Buffer) Write(to io.Writer, rows []uint32, cluster []string, timeColumn string) (Summary, error) {
	l := b.arrange(rows, cluster)
	w := &writer{buffer: b, rows: rows, layout: l, timeColumn: timeColumn, totals: totaller{rows: len(rows)}}
	pages := &pageWriter{out: bufio.NewWriterSize(to, 64<<10)}
	f := footer{Rows: len(rows), Cluster: l.cluster, Cells: l.cells, Nodes: put(pages, l.nodes), Starts: put(pages, l.starts)}
	summary := Summary{Rows: len(rows), Format: Version}
	err := w.encodeColumns(func(e *encoded) {
		for _, s := range e.sections {
			*s.place = put(pages, s.bytes)
		}
		e.sections = nil
		f.Columns = append(f.Columns, e.columnFooter)
		if e.Name == timeColumn {
			summary.Times = &[2]int64{e.Int(0), e.Int(e.MaxCode)}
		}
	})
	if err != nil {
		return Summary{}, err
	}
	f.Totals = w.totals.write(pages)
	summary.Bytes, summary.Checksum, err = pages.finish(&f)
	return summary, err
}

// encodeColumns hands over, on the caller's goroutine, each column that has a value.
// The longest dictionaries take longest, and so come first.
func (w *writer) encodeColumns(take func(*encoded)) error {
	columns := slices.Clone(w.buffer.columns)
	slices.SortStableFunc(columns, func(a, b *bufferColumn) int { return cmp.Compare(len(b.dict.List), len(a.dict.List)) })
	type result struct {
		*encoded
		err error
	}
	results, due := make([]chan result, len(columns)), make(chan int, len(columns))
	for i := range columns {
		results[i] = make(chan result, 1)
		due <- i
	}
	close(due)
	var running sync.WaitGroup
	defer running.Wait()
	for worker := range w.workers() {
		running.Go(func() {
			for i := range due {
				e, err := w.encode(columns[i], &w.buffer.scratch.workers[worker])
				results[i] <- result{e, err}
			}
		})
	}
	for _, ready := range results {
		r := <-ready
		if r.err != nil {
			return r.err
		}
		if r.encoded != nil {
			take(r.encoded)
		}
	}
	return nil
}

func (w *writer) workers() int {
	if len(w.rows) < minParallelRows {
		return 1
	}
	return max(1, min(runtime.GOMAXPROCS(0), maxWorkers, maxRowsInHand/len(w.rows)))
}

// encode makes all the sections of a column, and gives the totals what they need of it.
func (w *writer) encode(c *bufferColumn, s *workerScratch) (*encoded, error) {
	s.codes = resize(s.codes, len(w.rows))
	e := w.buffer.encodeColumn(c, w.rows, s.codes, slices.Contains(w.layout.cluster, c.Name))
	if e == nil {
		return nil, nil
	}
	values, err := e.addSections(w.layout, c.Type, s)
	if err != nil {
		return nil, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.totals.take(e, c.Type, values, c.Name == w.timeColumn)
	return e, nil
}
