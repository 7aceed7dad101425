package kernel

// Run is the rows from Lo up to Hi.
type Run struct{ Lo, Hi uint32 }

// Sums are exact sums of codes at most two bytes wide. They cannot overflow
// below 2³² codes.
type Sums struct{ Count, Sum, Squares uint64 }

// RunsAhead is how far SumRuns prefetches. The first runs of a list are left to Prefetch.
const RunsAhead = 12

// SumRuns adds up the narrow codes in runs, which must lie within them. Runs in
// the slice's spare capacity are taken as a hint of what will be read next.
func SumRuns(c Codes, runs []Run) (s Sums) {
	for _, r := range runs {
		_ = c.Bytes[(int(r.Hi)+Padding)*c.Width-1]
		s.Count += uint64(max(r.Hi, r.Lo) - r.Lo)
	}
	switch {
	case s.Count == 0:
	case Vector:
		s.Sum, s.Squares = sumRunsVector(c, runs)
	case c.Width == 1:
		s.Sum, s.Squares = sumRuns(c.Bytes, runs)
	default:
		s.Sum, s.Squares = sumRuns(View[uint16](c.Bytes), runs)
	}
	return s
}

func sumRuns[T Code](codes []T, runs []Run) (sum, squares uint64) {
	for _, r := range runs {
		for _, code := range codes[r.Lo:max(r.Hi, r.Lo)] {
			sum += uint64(code)
			squares += uint64(code) * uint64(code)
		}
	}
	return sum, squares
}

// SumMasked adds up the narrow codes that the mask selects.
func SumMasked(c Codes, mask Mask) Sums {
	s := Sums{Count: uint64(mask.Count())}
	switch {
	case Vector:
		s.Sum, s.Squares = sumMaskedVector(c, mask)
	case c.Width == 1:
		s.Sum, s.Squares = sumMasked(c.Bytes, mask)
	default:
		s.Sum, s.Squares = sumMasked(View[uint16](c.Bytes), mask)
	}
	return s
}

func sumMasked[T Code](codes []T, mask Mask) (sum, squares uint64) {
	for i, code := range codes[:len(mask)] {
		x := uint64(code) & uint64(int8(mask[i]))
		sum += x
		squares += x * x
	}
	return sum, squares
}

// Number says how wide codes are read as numbers.
type Number int

const (
	// Integer codes are below 2⁵², so a float64 holds them and their differences.
	Integer Number = iota
	// LargeInteger codes are any integers.
	LargeInteger
	// Float codes come from FloatCode.
	Float
)

// Minus returns the difference of two codes' numbers.
func (n Number) Minus(code, origin uint64) float64 {
	switch {
	case n == Float:
		return CodeFloat(code) - CodeFloat(origin)
	case n == LargeInteger && code < origin:
		return -float64(origin - code)
	case n == LargeInteger:
		return float64(code - origin)
	}
	return float64(int64(code - origin))
}

// lanes is how many partial sums are kept apart. Both forms keep the same ones,
// so that they round alike.
const lanes = 8

// SumWide adds up the selected codes' differences from origin, and their squares.
// The codes are four or eight bytes wide.
func SumWide(c Codes, number Number, origin uint64, mask Mask) (sum, squares float64) {
	var partial [2][lanes]float64
	switch {
	case Vector && number != LargeInteger:
		sumWideVector(c, number, origin, mask, &partial)
	case c.Width == 4:
		sumWide(View[uint32](c.Bytes), number, origin, mask, &partial)
	default:
		sumWide(View[uint64](c.Bytes), number, origin, mask, &partial)
	}
	for lane := range lanes {
		sum += partial[0][lane]
		squares += partial[1][lane]
	}
	return sum, squares
}

func sumWide[T Code](codes []T, number Number, origin uint64, mask Mask, partial *[2][lanes]float64) {
	for i, code := range codes[:len(mask)] {
		if mask[i] != 0 {
			x := number.Minus(uint64(code), origin)
			partial[0][i%lanes] += x
			partial[1][i%lanes] += float64(x * x) // the conversion forbids a fused multiply-add
		}
	}
}
