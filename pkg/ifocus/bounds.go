package ifocus

import "math"

// sampleStats describes a uniform sample, without replacement, of values in [low, high].
type sampleStats struct {
	count float64
	// population is at least the number of values sampled from.
	population     float64
	mean, variance float64 // the variance is divided by count
	low, high      float64
}

const bets = 23

// waysToFail counts, per look, the events that each have probability at most
// exp(−L): on either side, every bet, Bardenet and Maillard's five, and the count
// that weighs a mean against a known part.
const waysToFail = 2 * (bets + 5 + 1)

var betSizes = func() (sizes [bets]struct{ lambda, psi float64 }) {
	lambda := 0.9
	for i := range sizes {
		sizes[i].lambda, sizes[i].psi = lambda, -math.Log1p(-lambda)-lambda
		lambda *= 0.6
	}
	return sizes
}()

// adaptiveMargins returns how far the true mean may lie below and above the
// sample's. docs/guarantee.md has the proofs.
func adaptiveMargins(l sampleStats, logOdds float64) (below, above float64) {
	serfling := serflingMargin(l, logOdds)
	rate := logOdds / l.count
	return min(serfling, bettingMargin(l.mean-l.low, l.variance, rate)),
		min(serfling, bettingMargin(l.high-l.mean, l.variance, rate))
}

// bettingMargin bounds the true mean on the side where the values reach at most
// room from the sample's mean. rate is L/m.
func bettingMargin(room, variance, rate float64) float64 {
	if room <= 0 {
		return 0
	}
	// In units of room, so that neither huge nor tiny values leave float64's range.
	variance = variance / room / room
	best := 1.0
	for _, bet := range betSizes {
		a := bet.lambda + bet.psi + rate
		b := bet.lambda + 2*rate
		c := bet.psi*variance + rate
		e := 2 * c / (b + math.Sqrt(b*b-4*a*c)) // NaN where there is no root
		if e < best {
			best = e
		} else if best < 1 {
			break // past the best bet; any subset of the sizes is valid
		}
	}
	return best * room
}

// serflingMargin is the empirical Bernstein–Serfling bound of Bardenet and
// Maillard, "Concentration inequalities for sampling without replacement", 2015.
func serflingMargin(l sampleStats, logOdds float64) float64 {
	const kappa = 7.0/3 + 3/math.Sqrt2
	m, n := l.count, l.population
	rho := min(1-(m-1)/n, (1-m/n)*(1+1/m))
	return math.Sqrt(2*rho*l.variance*logOdds/m) + kappa*(l.high-l.low)*logOdds/m
}
