package scan

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/segment"
)

// maxNumbersBytes bounds the memory of one table's Numbers.
const maxNumbersBytes = 384 << 20

// Numbers is an index, kept in memory, that numbers the texts of a table's columns across
// its segments. It spares queries from merging dictionaries by text, and holds nothing of any
// query. The zero Numbers is empty. A column is added when a query first groups by it.
type Numbers struct {
	columns sync.Map // from a name to *columnNumbers
	bytes   atomic.Int64
}

type columnNumbers struct {
	// codes has the number of each code of each segment's column.
	codes sync.Map // from *segment.Column to []uint32

	mu    sync.Mutex
	texts vec.Texts
	bytes int64
}

// Keep returns the index without what it has for segments that are gone. It starts afresh when
// it is more than half full, since the texts of those segments stay in it.
func (n *Numbers) Keep(files map[*segment.File]bool) *Numbers {
	dropped := false
	n.columns.Range(func(_, column any) bool {
		c := column.(*columnNumbers)
		c.codes.Range(func(key, numbers any) bool {
			if !files[key.(*segment.Column).File()] {
				c.codes.Delete(key)
				n.bytes.Add(-4 * int64(len(numbers.([]uint32))))
				dropped = true
			}
			return true
		})
		return true
	})
	if dropped && n.bytes.Load() > maxNumbersBytes/2 {
		return new(Numbers)
	}
	return n
}

var errNoRoom = errors.New("no room to number a column")

// Number returns a column's texts as numbers, or nil if that would not pay or not fit.
func (n *Numbers) Number(ctx context.Context, files []*segment.File, column *expr.Column) (*access.Number, error) {
	var holders []*segment.File
	stored, _ := n.columns.LoadOrStore(column.Name, new(columnNumbers))
	c, entries, rows, needed := stored.(*columnNumbers), 0, 0, int64(0)
	for _, file := range files {
		err := file.Guard(func() error {
			if own := file.Column(column.Name); own != nil {
				holders, entries, rows = append(holders, file), entries+int(own.MaxCode), rows+file.Rows
				if c.of(own) == nil {
					needed += 4 * int64(own.MaxCode)
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	if entries > rows/2 || (needed > 0 && n.bytes.Load()+needed > maxNumbersBytes) { // most texts occur once
		return nil, nil
	}
	index := make(codeNumbers, len(holders))
	for _, file := range holders {
		err := file.Guard(func() (err error) {
			own := file.Column(column.Name)
			index[own], err = n.numbersOf(ctx, c, own)
			return err
		})
		if errors.Is(err, errNoRoom) {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return &access.Number{Column: column, Texts: c.texts.List, Index: index}, nil
}

// codeNumbers has the number of each code of some segments' columns.
type codeNumbers map[*segment.Column][]uint32

func (n *Numbers) numbersOf(ctx context.Context, c *columnNumbers, column *segment.Column) ([]uint32, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if known := c.of(column); known != nil {
		return known, nil
	}
	if n.bytes.Load() > maxNumbersBytes {
		return nil, errNoRoom
	}
	texts, numbers := column.Texts(), make([]uint32, column.MaxCode+2) // the last is for null
	defer func() {
		n.bytes.Add(c.texts.Bytes() - c.bytes)
		c.bytes = c.texts.Bytes()
	}()
	var block []string
	for first := uint64(0); first <= column.MaxCode; first += blockRows {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		block = block[:0]
		for code := first; code < min(first+blockRows, column.MaxCode+1); code++ {
			block = append(block, texts.At(code))
		}
		c.texts.NumberAll(block, numbers[first:])
	}
	c.codes.Store(column, numbers)
	n.bytes.Add(4 * int64(len(numbers)))
	return numbers, nil
}

// of returns the number of each code, or nil.
func (c *columnNumbers) of(column *segment.Column) []uint32 {
	numbers, _ := c.codes.Load(column)
	list, _ := numbers.([]uint32)
	return list
}

func (in *input) numbered(b *expr.Batch, codes []uint64) table.Vector {
	v := vec.Of(table.Int)
	v.Ints, v.Nulls = b.Ints(len(codes)), in.nulls(b, codes)
	for i, code := range codes {
		v.Ints[i] = int64(in.numbers[code])
	}
	return v
}
