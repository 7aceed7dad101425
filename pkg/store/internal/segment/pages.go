package segment

import (
	"iter"
	"math/bits"

	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// The mapping has no read-ahead, which would turn a sample into a scan of the disk.
// Instead, the pages that a read needs and that have not been checked yet are
// asked for together, and then checked.

// pageSet has a bit for each page of a file.
type pageSet []uint64

// words yields the pages that hold some bytes, as a position in a pageSet and its bits.
func words(from, to int) iter.Seq2[uint, uint64] {
	return func(yield func(uint, uint64) bool) {
		first, last := uint(from)/pageSize, uint(to-1)/pageSize
		for word := first / 64; from < to && word <= last/64; word++ {
			pages := ^uint64(0)
			if word == first/64 {
				pages <<= first % 64
			}
			if word == last/64 {
				pages &= ^uint64(0) >> (63 - last%64)
			}
			if !yield(word, pages) {
				return
			}
		}
	}
}

// stretches yields the first and end of each series of pages, in pieces that a
// system with the usual limit on read-ahead will fetch whole.
func (s pageSet) stretches(yield func(first, end int) bool) {
	const most = 32
	for word, pages := range s {
		for pages != 0 {
			first := bits.TrailingZeros64(pages)
			n := min(bits.TrailingZeros64(^(pages >> first)), most)
			pages &^= (1<<n - 1) << first
			if !yield(word*64+first, word*64+first+n) {
				return
			}
		}
	}
}

func (f *File) isChecked(page uint) bool { return f.checked[page/64].Load()&(1<<(page%64)) != 0 }

// unchecked adds to a set, which it makes if need be, the unchecked pages of some bytes.
func (f *File) unchecked(s pageSet, from, to int) pageSet {
	for word, pages := range words(from, to) {
		pages &^= f.checked[word].Load()
		if pages != 0 {
			if s == nil {
				s = make(pageSet, len(f.checked))
			}
			s[word] |= pages
		}
	}
	return s
}

// check verifies the pages that hold the given bytes, each page once.
func (f *File) check(from, to int) { f.checkPages(f.unchecked(nil, from, to)) }

// checkRuns is check for the codes of some rows.
func (c *Column) checkRuns(runs []kernel.Run) {
	f := c.file
	var missing pageSet
	for _, r := range runs {
		from, to := c.dataRange(r)
		if to-from > pageSize || !f.isChecked(uint(from)/pageSize) || !f.isChecked(uint(to-1)/pageSize) {
			missing = f.unchecked(missing, from, to)
		}
	}
	f.checkPages(missing)
}

func (f *File) checkPages(s pageSet) {
	for first, end := range s.stretches {
		adviseSoon(f.data, first*pageSize, end*pageSize)
	}
	for first, end := range s.stretches {
		for page := first; page < end; page++ {
			if Checksum(f.data[page*pageSize:][:pageSize]) != f.pageSums[page] {
				f.fail("the page at byte %d fails its checksum", page*pageSize)
			}
		}
		f.checked[first/64].Or((1<<(end-first) - 1) << (first % 64))
	}
}

// Fetch readies some rows for reading, in one request to the disk if it has any.
//
// A page that was checked and then evicted would come back alone, at the disk's
// full latency. So before a long read one page is probed, and if it has gone, they
// are all taken to be unchecked again.
func (c *Column) Fetch(runs []kernel.Run, rows int64) {
	const worthAProbe = 256 << 10
	if c.Data[1] == 0 || len(runs) == 0 {
		return
	}
	from, to := c.dataRange(runs[len(runs)-1])
	f, probe := c.file, (from+to)/2
	if rows*int64(c.Width) >= worthAProbe && f.isChecked(uint(probe)/pageSize) && evicted(f.data, probe) {
		for _, r := range runs {
			for word, pages := range words(c.dataRange(r)) {
				f.checked[word].And(^pages)
			}
		}
	}
	c.checkRuns(runs)
}
