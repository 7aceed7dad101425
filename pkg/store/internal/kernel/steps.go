package kernel

import "math/bits"

// Steps is a step function from codes to slots.
type Steps struct {
	// The codes from starts[i] up to the next start go to slots[i].
	starts []uint64
	slots  []uint32
	// span is the last code less the first start.
	span uint64

	// Less the first start, codes are cut into stripes of 1<<shift. One of three
	// tables has an entry per stripe; the earlier ones are faster.
	shift uint
	// direct has the slot of each code, where they are few and start at 0.
	direct []uint32
	// carry serves where no stripe has a second step start within it. Adding its
	// entry to a code, less the first start, and shifting gives the step.
	carry []uint64
	// first has the step at the start of each stripe, from which to search.
	first []uint32
	// points takes the place of them all, if it can.
	points *points
}

// NewSteps prepares a function on the codes from starts[0] to last, for about
// so many rows, which bound what it is worth spending on a table.
func NewSteps(starts []uint64, slots []uint32, last uint64, rows int) *Steps {
	span := last - starts[0]
	s := &Steps{starts: starts, slots: slots[:len(starts)], span: span}
	if starts[0] == 0 && span <= uint64(max(256, min(rows, 1<<16), 2*len(starts))) {
		s.direct = make([]uint32, span+1)
		s.eachStripe(func(stripe uint64, step int) { s.direct[stripe] = slots[step] })
		return s
	}
	s.shift = uint(max(0, bits.Len64(span)-max(1, min(bits.Len(uint(len(starts)))+6, bits.Len(uint(rows))-2, 17))))
	if widest := s.widestCarry(); widest >= s.shift && bits.Len(uint(len(starts)))+int(widest) < 64 {
		s.shift, s.carry = widest, make([]uint64, span>>widest+1)
		s.eachStripe(func(stripe uint64, step int) {
			from, size := stripe<<s.shift, uint64(1)<<s.shift
			s.carry[stripe] = uint64(step)<<s.shift - from
			if step+1 < len(starts) {
				s.carry[stripe] += size - min(size, starts[step+1]-starts[0]-from)
			}
		})
		return s
	}
	s.points = newPoints(starts, slots, last)
	if s.points != nil {
		return s
	}
	s.first = make([]uint32, span>>s.shift+2)
	s.eachStripe(func(stripe uint64, step int) { s.first[stripe] = uint32(step) })
	s.first[len(s.first)-1] = uint32(len(starts) - 1)
	return s
}

// widestCarry returns the largest shift that leaves no two steps after the first
// starting in one stripe.
func (s *Steps) widestCarry() uint {
	widest := 48
	for i := 2; i < len(s.starts); i++ {
		widest = min(widest, bits.Len64((s.starts[i]-s.starts[0])^(s.starts[i-1]-s.starts[0]))-1)
	}
	return uint(widest)
}

func (s *Steps) eachStripe(visit func(stripe uint64, step int)) {
	step := 0
	for stripe := range s.span>>s.shift + 1 {
		for step+1 < len(s.starts) && s.starts[step+1]-s.starts[0] <= stripe<<s.shift {
			step++
		}
		visit(stripe, step)
	}
}

// Assign sets dst[i] to the slot of code i.
func (s *Steps) Assign(dst []uint32, c Codes) {
	if whole := len(dst) &^ 3; Vector && s.carry != nil && c.Width >= 4 && whole > 0 {
		assignByCarryVector(s, dst[:whole], c)
		dst, c = dst[whole:], c.From(whole)
	}
	switch {
	case s.direct != nil:
		Lookup(dst, c, s.direct)
	case c.Width == 1:
		assign(s, dst, c.Bytes)
	case c.Width == 2:
		assign(s, dst, View[uint16](c.Bytes))
	case c.Width == 4:
		assign(s, dst, View[uint32](c.Bytes))
	default:
		assign(s, dst, View[uint64](c.Bytes))
	}
}

func assign[T Code](s *Steps, dst []uint32, codes []T) {
	if s.points != nil {
		assignPoints(s.points, dst, codes)
		return
	}
	if s.carry != nil {
		assignByCarry(dst, codes[:len(dst)], s.starts[0], s.shift, s.carry, s.slots)
		return
	}
	for i, code := range codes[:len(dst)] {
		stripe := (uint64(code) - s.starts[0]) >> s.shift
		low, high := s.first[stripe], s.first[stripe+1]
		for low < high {
			if middle := (low + high + 1) / 2; s.starts[middle] <= uint64(code) {
				low = middle
			} else {
				high = middle - 1
			}
		}
		dst[i] = s.slots[low]
	}
}

func assignByCarry[T Code](dst []uint32, codes []T, origin uint64, shift uint, carry []uint64, slots []uint32) {
	for i, code := range codes[:len(dst)] {
		x := uint64(code) - origin
		dst[i] = slots[(carry[x>>(shift&63)]+x)>>(shift&63)]
	}
}
