package segment

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"
)

// pendingSection is some bytes of a column, and the field of its footer that will say where they are.
type pendingSection struct {
	place *section
	bytes []byte
}

func (e *encoded) add(place *section, bytes []byte) {
	e.sections = append(e.sections, pendingSection{place, bytes})
}

// addSections returns the value counts of a column that is not sparse, if it has any.
func (e *encoded) addSections(l *layout, kind table.Type, s *workerScratch) (*tally, error) {
	zones, nulls := l.zones(e)
	e.add(&e.Zones, bytesOf(zones))
	e.add(&e.ZoneNulls, nulls)
	if err := e.addDictionary(); err != nil {
		return nil, err
	}
	if e.at != nil {
		return nil, e.addSparse(l)
	}
	values := e.count(e.countsLimit())
	if values != nil {
		e.addCounts(values)
	}
	if slices.Contains(l.cluster, e.Name) || e.MinCode == e.LastCode() { // the zones tell every code
		return values, nil
	}
	if values != nil {
		if err := e.addBitmaps(values, l.places, len(l.places)); err != nil {
			return nil, err
		}
	}
	e.addData(l.places, s)
	if kind.Numeric() {
		return values, e.addTails(l.places)
	}
	return values, nil
}

func (e *encoded) addCounts(t *tally) {
	e.add(&e.Counts, bytesOf(t.counts))
	if t.codes[len(t.codes)-1] != uint64(len(t.codes)-1) {
		e.add(&e.Distinct, bytesOf(t.codes))
	}
}

func (e *encoded) addDictionary() error {
	if e.Encoding != Dictionary {
		return nil
	}
	if hex := packHex(e.dict); hex != nil {
		e.Hex = hex.shape
		e.add(&e.HexHeads, bytesOf(hex.headEnds))
		e.add(&e.Text, hex.rests)
		return nil
	}
	var size int64
	ends := make([]uint32, len(e.dict))
	for i, text := range e.dict {
		size += int64(len(text))
		ends[i] = uint32(size)
	}
	if size > math.MaxUint32 {
		return fmt.Errorf("column %q has over 4 GiB of text in one batch; append smaller batches", e.Name)
	}
	all := make([]byte, 0, size)
	for i, text := range e.dict {
		warmAhead(e.dict, i)
		all = append(all, text...)
	}
	e.add(&e.TextEnds, bytesOf(ends))
	e.add(&e.Text, all)
	return nil
}

// addData puts the codes in the file's order. Numbers of up to four bytes keep their
// width, because they are summed straight from the file.
func (e *encoded) addData(places []uint32, s *workerScratch) {
	if e.Encoding == Dictionary || (e.Encoding == Scaled && e.Width == 8) {
		e.Bits = kernel.BitsFor(bits.Len64(e.LastCode()), e.Width)
	}
	if e.Bits == 0 {
		codes := kernel.MakeCodes(e.Width, len(places))
		e.place(codes, places)
		e.add(&e.Data, codes.Bytes[:(len(places)+kernel.Padding)*e.Width])
		return
	}
	s.placed = resize(s.placed, len(places))
	codes := kernel.Codes{Width: e.Width, Bytes: kernel.Bytes(s.placed)}
	e.place(codes, places)
	e.add(&e.Data, kernel.PackBits(codes, len(places), e.Bits).Bytes)
}

func (e *encoded) place(dst kernel.Codes, places []uint32) {
	switch dst.Width {
	case 1:
		place(dst.Bytes, e.codes, places)
	case 2:
		place(kernel.View[uint16](dst.Bytes), e.codes, places)
	case 4:
		place(kernel.View[uint32](dst.Bytes), e.codes, places)
	default:
		place(kernel.View[uint64](dst.Bytes), e.codes, places)
	}
}

func place[T kernel.Code](dst []T, codes []uint64, places []uint32) {
	for i, code := range codes {
		dst[places[i]] = T(code)
	}
}
