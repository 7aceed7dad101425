package segment

import "math"

// MaxDigits is the most digits after the point that a Decimal has.
const MaxDigits = 6

// PowersOfTen has 10⁰ to 10^MaxDigits.
var PowersOfTen = [MaxDigits + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6}

// scaleFloats turns the bits of floats into integers with so many digits after the point, if that
// loses nothing. Fractions must then span less than 2³², or they would be no narrower than floats.
func scaleFloats(codes []uint64) (digits int, ok bool) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, code := range codes {
		x := math.Float64frombits(code)
		for math.RoundToEven(x*PowersOfTen[digits])/PowersOfTen[digits] != x {
			if digits == MaxDigits {
				return 0, false
			}
			digits++
		}
		low, high = min(low, x), max(high, x)
	}
	// Below 2⁵⁰, a value that needs fewer digits is also recovered with more.
	scale, size := PowersOfTen[digits], max(-low, high)
	if size > 1<<52 || (digits > 0 && (size*scale > 1<<50 || (high-low)*scale >= 1<<32-2)) {
		return 0, false
	}
	for i, code := range codes {
		codes[i] = uint64(int64(math.RoundToEven(math.Float64frombits(code) * scale)))
	}
	return digits, true
}
