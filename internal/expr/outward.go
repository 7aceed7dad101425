package expr

import "math"

// Outward widens the bounds of some integers to allow for their rounding to floats.
func (r Interval) Outward() Interval {
	if r.Low <= r.High && max(-r.Low, r.High) >= 1<<53 {
		r.Low, r.High = math.Nextafter(r.Low, math.Inf(-1)), math.Nextafter(r.High, math.Inf(1))
	}
	return r
}
