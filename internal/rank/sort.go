package rank

import (
	"math"
	"slices"
)

// FloatKey maps numbers to keys of the same order. Both zeros get one key.
func FloatKey(x float64) uint64 {
	bits := math.Float64bits(x + 0)
	return bits ^ (uint64(int64(bits)>>63) | 1<<63)
}

// Sort is slices.SortFunc for an order that a key settles but for its ties. A long list is sorted
// by the key's digits first, which is several times faster than comparing.
func Sort[T any](items []T, key func(T) uint64, compare func(a, b T) int) {
	const longList = 1024
	if len(items) < longList {
		slices.SortFunc(items, compare)
		return
	}
	sorted := make([]keyed[T], len(items))
	for i, item := range items {
		sorted[i] = keyed[T]{key(item), item}
	}
	sorted = sortByDigits(sorted)
	start := 0
	for i := range sorted {
		items[i] = sorted[i].item
		if i+1 == len(sorted) || sorted[i+1].key != sorted[i].key {
			slices.SortFunc(items[start:i+1], compare)
			start = i + 1
		}
	}
}

type keyed[T any] struct {
	key  uint64
	item T
}

// sortByDigits is a radix sort that passes over the digits in which all keys agree.
func sortByDigits[T any](list []keyed[T]) []keyed[T] {
	const digitBits, digitMask = 11, 1<<11 - 1
	var differing uint64
	for i := range list {
		differing |= list[i].key ^ list[0].key
	}
	spare := make([]keyed[T], len(list))
	for shift := 0; shift < 64; shift += digitBits {
		if differing>>shift&digitMask == 0 {
			continue
		}
		var next [digitMask + 1]int
		for i := range list {
			next[list[i].key>>shift&digitMask]++
		}
		before := 0
		for digit, count := range next {
			next[digit], before = before, before+count
		}
		for _, entry := range list {
			digit := entry.key >> shift & digitMask
			spare[next[digit]] = entry
			next[digit]++
		}
		list, spare = spare, list
	}
	return list
}
