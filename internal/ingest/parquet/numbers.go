package parquet

import (
	"math"
	"math/big"
	"strconv"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Integers up to exactInteger, and powers of ten up to exactScale, are exact in
// a float64, so that one division rounds correctly.
const (
	exactInteger = 1 << 53
	exactScale   = 22
)

// widenFloat returns the float64 of the shortest decimal that means v. Whoever
// stored 49.9 did not mean 49.900001525878906.
func widenFloat(v float32) float64 {
	x := float64(v)
	// Trying each number of places is several times faster than spelling the
	// value. The products are exact: 24 bits and the 28 of 5^12.
	if size := math.Abs(x); size < 1<<24 && (size >= 1e-3 || size == 0) {
		for scale := 1.0; scale <= 1e12; scale *= 10 {
			if short := math.RoundToEven(x*scale) / scale; float32(short) == v {
				return short
			}
		}
	}
	var digits [24]byte
	short, _ := strconv.ParseFloat(string(strconv.AppendFloat(digits[:0], x, 'e', -1, 32)), 64) // its own spelling
	return short
}

// widenHalf does the same for an IEEE 754 binary16, subnormals included.
func widenHalf(bits uint16) float64 {
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	if exponent == 0x1f {
		return math.NaN()
	}
	if exponent > 0 {
		fraction += 1024
	}
	step := math.Ldexp(1, max(exponent, 1)-25)
	size, sign := fraction*step, 1-2*float64(bits>>15)
	below := step / 2
	if fraction == 1024 && exponent > 1 { // values are twice as dense below a power of two
		below /= 2
	}
	for scale := 1.0; ; scale *= 10 {
		if short := math.RoundToEven(size*scale) / scale; short > size-below && short < size+step/2 {
			return sign * short
		}
	}
}

// decimals reads numbers with scale digits after the point, and rounds each once.
// Databases export their ids as such numbers too, so a batch of whole ones that
// floats would merge becomes integers.
func decimals[T any](scale int, unscaled func(*big.Int, T)) decoder {
	n, whole, fraction := new(big.Int), new(big.Int), new(big.Int)
	one := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(min(scale, maxScale))), nil)
	divisor := math.Pow10(scale)
	var digits []byte
	var large []placed
	decode := paged(table.Float, func(_ *column, values []T, out *Column) error {
		for _, v := range values {
			unscaled(n, v)
			if n.BitLen() <= 53 && scale <= exactScale {
				out.Floats = append(out.Floats, float64(n.Int64())/divisor)
				continue
			}
			digits = strconv.AppendInt(append(n.Append(digits[:0], 10), 'e'), int64(-scale), 10)
			f, _ := strconv.ParseFloat(string(digits), 64) // too large a number is infinite, and counted as such
			if math.Abs(f) >= exactInteger {
				whole.QuoRem(n, one, fraction)
				if fraction.Sign() == 0 && whole.IsInt64() {
					large = append(large, placed{len(out.Floats), whole.Int64()})
				}
			}
			out.Floats = append(out.Floats, f)
		}
		return nil
	})
	return func(c *column, rows int, out *Column) error {
		large = large[:0]
		err := decode(c, rows, out)
		if err == nil && len(large) > 0 {
			restoreIntegers(out, large)
		}
		return err
	}
}

// maxScale is beyond any writer's, and keeps a damaged footer from asking for a huge number.
const maxScale = 1000

// placed is the exact value at one position of a batch.
type placed struct {
	at    int
	value int64
}

// restoreIntegers turns floats into integers if all are whole and one was rounded.
func restoreIntegers(out *Column, large []placed) {
	rounded := false
	for at, f := range out.Floats {
		value := int64(f)
		switch {
		case len(large) > 0 && large[0].at == at:
			rounded = rounded || value != large[0].value
			value, large = large[0].value, large[1:]
		case f != math.Trunc(f) || math.Abs(f) >= exactInteger:
			out.Ints = out.Ints[:0]
			return
		}
		out.Ints = append(out.Ints, value)
	}
	if rounded {
		out.Type, out.Floats = table.Int, out.Floats[:0]
	} else {
		out.Ints = out.Ints[:0]
	}
}
