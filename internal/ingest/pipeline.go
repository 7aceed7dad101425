package ingest

import (
	"context"
	"runtime"
	"sync"

	"github.com/ifocus/ifocus-datasource/internal/ingest/format"
)

// maxWorkers keeps up with any writer, and bounds the memory of pieces in flight.
const maxWorkers = 6

// Once a row has made a piece longer than largePiece, only fewPieces stay in use.
const (
	largePiece = 4 << 20
	fewPieces  = 2
)

// piece is some rows of a file on their way to a batch.
type piece struct {
	format.Grid
	// format is how the piece's text is read.
	format format.Format
	// raw is the text as the file has it.
	raw     []byte
	columns []*converted
	rows    int
	// lines is the number of line ends in the text.
	lines    int64
	repaired bool
	// joined says that clocks have been joined with their dates.
	joined bool
	// crowdedMap names a Parquet map with too many keys.
	crowdedMap string
	// consumed is how much of the stored file lies behind the piece.
	consumed int64
	err      error
	ready    chan struct{}
}

// setWidth keeps the memory of the columns of earlier pieces.
func (p *piece) setWidth(n int) {
	p.joined = false
	p.columns = p.columns[:cap(p.columns)]
	p.columns = append(p.columns, make([]*converted, max(0, n-len(p.columns)))...)[:n]
	for i, c := range p.columns {
		if c == nil {
			p.columns[i] = new(converted)
		}
		p.columns[i].rule, p.columns[i].findings = nil, findings{}
		p.columns[i].typed, p.columns[i].spelled = false, false
	}
}

// stages are the steps of a piece. Only prepare runs on several at once.
type stages struct {
	// produce fills the piece, or reports that the file has ended.
	produce func(*piece) (bool, error)
	prepare func(*piece)
	consume func(*piece) error
}

// run overlaps the stages and consumes pieces in order, on the caller's
// goroutine. An error of produce reaches consume as the err of a last piece.
func (s stages) run(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	depth := min(runtime.GOMAXPROCS(0), maxWorkers) + 2
	free, ordered := make(chan *piece, depth), make(chan *piece, depth)
	for range depth {
		free <- &piece{ready: make(chan struct{}, 1)}
	}
	running.Go(func() {
		defer close(ordered)
		s.feed(ctx, free, ordered, &running)
	})
	for p := range ordered {
		<-p.ready
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.consume(p); err != nil {
			return err
		}
		free <- p
	}
	return ctx.Err()
}

func (s stages) feed(ctx context.Context, free <-chan *piece, ordered chan<- *piece, running *sync.WaitGroup) {
	for inUse, large := cap(free), false; ; {
		var p *piece
		select {
		case p = <-free:
		case <-ctx.Done():
			return
		}
		if large && inUse > fewPieces {
			inUse--
			continue
		}
		more, err := s.produce(p)
		large = large || len(p.Data) > largePiece
		if p.err = err; err != nil {
			p.ready <- struct{}{}
			ordered <- p
		}
		if err != nil || !more {
			return
		}
		ordered <- p
		running.Go(func() {
			s.prepare(p)
			p.ready <- struct{}{}
		})
	}
}
