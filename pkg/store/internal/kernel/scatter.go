package kernel

// Wide says how to sum the codes of a column that are four or eight bytes wide.
type Wide struct {
	Number Number
	// Origin is the code that differences are taken from.
	Origin uint64
	// Span is the largest difference between two integer codes.
	Span uint64
}

// WideSums are sums of differences from an origin.
type WideSums struct {
	Count uint64
	// Codes is the sum of integer codes, modulo 2⁶⁴.
	Codes        uint64
	Sum, Squares float64
}

// AddMasked adds the wide codes that the mask selects.
func (s *WideSums) AddMasked(c Codes, w Wide, mask Mask) {
	count := uint64(mask.Count())
	if count == 0 {
		return
	}
	sum, squares := SumWide(c, w.Number, w.Origin, mask)
	s.Count += count
	s.Sum += sum
	s.Squares += squares
	switch {
	case w.Number == Float:
	case w.Span < 1<<53/count: // no partial sum was rounded
		s.Codes += count*w.Origin + uint64(int64(sum))
	default:
		for i, selected := range mask {
			s.Codes += c.At(i) & uint64(int8(selected))
		}
	}
}

// Divert sends the rows that the mask does not select to another slot.
func Divert(dst, slots []uint32, mask Mask, other uint32) {
	dst, mask = dst[:len(slots)], mask[:len(slots)]
	if whole := len(slots) &^ 7; Vector && whole > 0 {
		divert(&dst[0], &slots[0], &mask[0], whole, other)
		dst, slots, mask = dst[whole:], slots[whole:], mask[whole:]
	}
	for i, slot := range slots {
		dst[i] = (slot^other)&uint32(int8(mask[i])) ^ other
	}
}

// CountAndSum counts some codes, and sums them modulo 2⁶⁴.
type CountAndSum struct{ Count, Sum uint64 }

// ScatterCounted adds each code, of any width, to its row's slot.
func ScatterCounted(sums []CountAndSum, slots []uint32, c Codes) {
	switch c.Width {
	case 1:
		scatterCounted(sums, slots, c.Bytes)
	case 2:
		scatterCounted(sums, slots, View[uint16](c.Bytes))
	case 4:
		scatterCounted(sums, slots, View[uint32](c.Bytes))
	default:
		scatterCounted(sums, slots, View[uint64](c.Bytes))
	}
}

func scatterCounted[T Code](sums []CountAndSum, slots []uint32, codes []T) {
	for i, code := range codes[:len(slots)] {
		s := &sums[slots[i]]
		s.Count++
		s.Sum += uint64(code)
	}
}

// Widen copies the first len(dst) codes, which are at most four bytes wide.
func (c Codes) Widen(dst []uint32) {
	switch c.Width {
	case 1:
		widen(dst, c.Bytes)
	case 2:
		widen(dst, View[uint16](c.Bytes))
	default:
		copy(dst, View[uint32](c.Bytes))
	}
}

func widen[T Code](dst []uint32, codes []T) {
	for i, code := range codes[:len(dst)] {
		dst[i] = uint32(code)
	}
}

// AppendRunEnds adds where each run of equal slots ends, and reports whether there are at most so many.
func AppendRunEnds(ends, slots []uint32, most int) ([]uint32, bool) {
	const stride = 8
	for i := 0; i < len(slots); ends = append(ends, uint32(i)) {
		if len(ends) == most {
			return ends, false
		}
		slot := slots[i]
		for ; i+stride <= len(slots); i += stride {
			s := (*[stride]uint32)(slots[i:])
			if (s[0]^slot)|(s[1]^slot)|(s[2]^slot)|(s[3]^slot)|(s[4]^slot)|(s[5]^slot)|(s[6]^slot)|(s[7]^slot) != 0 {
				break
			}
		}
		for i < len(slots) && slots[i] == slot {
			i++
		}
	}
	return ends, true
}
