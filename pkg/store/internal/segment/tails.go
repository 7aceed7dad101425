package segment

import (
	"bytes"
	"context"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/ifocus/ifocus-datasource/internal/rank"
)

// A column's tails are its few values that lie far beyond the rest, its bulk. A query
// that reads their rows exactly need not allow for such values in its sample.

const (
	// tailShare is the most rows in a tail, as a divisor of the rows.
	tailShare = 1024
	// farBeyond is by how many times the bulk's range a tail must pass it to be worth reading.
	farBeyond = 16
)

// addTails chooses by value alone, so that the tails are the same under every draw.
func (e *encoded) addTails(places []uint32) error {
	values := len(e.codes) - e.Nulls
	size := max(values/tailShare, min(values/16, 4))
	if size == 0 {
		return nil
	}
	bulk := Zone{Low: e.nthSmallest(size, 0), High: e.nthSmallest(size, ^uint64(0))}
	reach := farBeyond * (e.Float(bulk.High) - e.Float(bulk.Low))
	if !(e.Float(bulk.Low)-e.Float(e.MinCode) > reach) {
		bulk.Low = e.MinCode
	}
	if !(e.Float(e.MaxCode)-e.Float(bulk.High) > reach) {
		bulk.High = e.MaxCode
	}
	if bulk == (Zone{e.MinCode, e.MaxCode}) {
		return nil
	}
	var rows []uint32
	for i, code := range e.codes {
		if code <= e.MaxCode && (code < bulk.Low || code > bulk.High) {
			rows = append(rows, places[i])
		}
	}
	slices.Sort(rows)
	var out bytes.Buffer
	_, err := roaring.BitmapOf(rows...).WriteTo(&out)
	e.Bulk = [2]uint64{bulk.Low, bulk.High}
	e.add(&e.Tails, out.Bytes())
	return err
}

// nthSmallest returns the code that has n before it, in the order of the codes with some bits flipped.
func (e *encoded) nthSmallest(n int, flip uint64) uint64 {
	var smallest []uint64
	limit := ^uint64(0)
	for _, code := range e.codes {
		if code > e.MaxCode || (code^flip >= limit && len(smallest) > n) {
			continue
		}
		smallest = append(smallest, code^flip)
		if len(smallest) > 4*n+64 {
			limit = rank.Select(context.Background(), smallest, n)
			smallest = smallest[:n+1]
		}
	}
	return rank.Select(context.Background(), smallest, n) ^ flip
}

// BulkZone returns the codes of the values that are in no tail.
func (c *Column) BulkZone() Zone {
	if c.Tails[1] == 0 {
		return Zone{c.MinCode, c.MaxCode}
	}
	return Zone{c.Bulk[0], c.Bulk[1]}
}

// TailRows returns the rows of the tails, or nil if there are none.
func (c *Column) TailRows() *roaring.Bitmap {
	if c.Tails[1] == 0 {
		return nil
	}
	return c.bitmap(read[byte](c.file, c.Tails))
}
