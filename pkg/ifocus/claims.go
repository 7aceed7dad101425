package ifocus

// Claim is a statement about the shown groups that a run must make certain.
type Claim interface {
	// subject is the aggregate that the claim is about.
	subject() int
	// check disputes the groups that keep the claim open.
	check(*runState)
}

// Within claims that each shown estimate is within distance of the truth.
func Within(aggregate int, distance float64) Claim {
	return withinClaim{aggregate: aggregate, distance: distance}
}

// WithinAxis claims that each shown estimate is within a share of the axis's
// span of the truth, or within the resolution if that is larger.
func WithinAxis(aggregate int, share float64) Claim {
	return withinClaim{aggregate: aggregate, share: share}
}

type withinClaim struct {
	aggregate       int
	distance, share float64
}

func (w withinClaim) subject() int { return w.aggregate }

func (w withinClaim) check(b *runState) {
	axis := b.problem.Aggregates[w.aggregate].Axis
	allowed, likely := w.allowed(axis, b.span[w.aggregate]), w.allowed(axis, b.likelySpan[w.aggregate])
	for _, g := range b.shown {
		c := b.estimation(g, w.aggregate)
		if margin := max(c.upper-c.value, c.value-c.lower); margin > allowed {
			b.dispute(g, more)
			b.expect(g, c, margin, likely)
		}
	}
}

func (w withinClaim) allowed(axis Axis, span float64) float64 {
	if w.share > 0 {
		return max(w.share*span, axis.Resolution+axis.Share*span)
	}
	return w.distance
}

// Exactly claims that each shown value is exact. The shown groups are found by
// sampling and then read whole.
func Exactly(aggregate int) Claim { return exactClaim(aggregate) }

type exactClaim int

func (e exactClaim) subject() int { return int(e) }

func (e exactClaim) check(b *runState) {
	need := everything
	if b.selectionOpen && b.problem.Limit > 0 {
		need = enough // the group may yet drop out
	}
	for _, g := range b.shown {
		if c := b.estimation(g, int(e)); c.width() > 0 || c.byChance {
			b.dispute(g, need)
		}
	}
}
