package kernel

import (
	"math"
	"math/bits"
)

// points is a step function that sends all but a few codes to slot 0. A multiplier
// that hashes those few apart finds each without a branch, where a search would mispredict.
type points struct {
	multiplier uint64
	shift      uint
	// at has the position in list of the code with each hash. The first entry is a stand-in with slot 0.
	at   []uint8
	list []point
}

type point struct {
	code uint64
	slot uint32
}

// newPoints returns nil if the steps are not a few points.
func newPoints(starts []uint64, slots []uint32, last uint64) *points {
	p := &points{list: []point{{}}}
	for i, start := range starts {
		single := start == last || (i+1 < len(starts) && starts[i+1] == start+1)
		switch {
		case slots[i] == 0:
		case !single || len(p.list) > math.MaxUint8:
			return nil
		default:
			p.list = append(p.list, point{start, slots[i]})
		}
	}
	size := bits.Len(uint(len(p.list) * len(p.list)))
	p.shift, p.at = uint(64-size), make([]uint8, 1<<size)
	const tries, golden = 32, 0x9E3779B97F4A7C15
	p.multiplier = 1
	for range tries {
		p.multiplier *= golden
		if p.place() {
			return p
		}
	}
	return nil
}

// place reports whether each point has a hash of its own.
func (p *points) place() bool {
	clear(p.at)
	for i := 1; i < len(p.list); i++ {
		at := &p.at[p.list[i].code*p.multiplier>>p.shift]
		if *at != 0 {
			return false
		}
		*at = uint8(i)
	}
	return true
}

func assignPoints[T Code](p *points, dst []uint32, codes []T) {
	multiplier, shift, at, list := p.multiplier, p.shift&63, p.at, p.list
	for i, code := range codes[:len(dst)] {
		found := list[at[uint64(code)*multiplier>>shift]]
		if found.code != uint64(code) {
			found.slot = 0
		}
		dst[i] = found.slot
	}
}
