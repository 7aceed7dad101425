package kernel

// WideSums are sums of differences from the first code seen.
type WideSums struct {
	Count, Origin uint64
	Sum, Squares  float64
}

// AddMasked adds the wide codes that the mask selects.
func (s *WideSums) AddMasked(c Codes, number Number, mask Mask) {
	count := mask.Count()
	if count == 0 {
		return
	}
	if s.Count == 0 {
		s.Origin = c.At(mask.First())
	}
	sum, squares := SumWide(c, number, s.Origin, mask)
	s.Count += uint64(count)
	s.Sum += sum
	s.Squares += squares
}

// ScatterWide adds each wide code to the sums of its row's slot.
func ScatterWide(sums []WideSums, slots []uint32, c Codes, number Number) {
	if c.Width == 4 {
		scatterWide(sums, slots, View[uint32](c.Bytes), number)
	} else {
		scatterWide(sums, slots, View[uint64](c.Bytes), number)
	}
}

func scatterWide[T Code](sums []WideSums, slots []uint32, codes []T, number Number) {
	for i, code := range codes[:len(slots)] {
		s := &sums[slots[i]]
		if s.Count == 0 {
			s.Origin = uint64(code)
		}
		x := number.Minus(uint64(code), s.Origin)
		s.Count++
		s.Sum += x
		s.Squares += float64(x * x)
	}
}

// Divert sends the rows that the mask does not select to slot 0.
func Divert(dst, slots []uint32, mask Mask) {
	dst, mask = dst[:len(slots)], mask[:len(slots)]
	for i, slot := range slots {
		dst[i] = slot & uint32(int8(mask[i]))
	}
}
