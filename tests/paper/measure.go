package main

import (
	"fmt"
	"math/rand/v2"
)

// algorithm is a procedure with or without the resolution.
type algorithm struct {
	name    string
	run     procedure
	relaxed bool
}

var (
	roundRobin  = algorithm{"RoundRobin", published(roundRobinLoop), false}
	roundRobinR = algorithm{"RoundRobinR", published(roundRobinLoop), true}
	irefine     = algorithm{"IRefine", published(irefineLoop), false}
	irefineR    = algorithm{"IRefineR", published(irefineLoop), true}
	ifocusExact = algorithm{"IFocus", published(ifocusLoop), false}
	ifocusR     = algorithm{"IFocusR", published(ifocusLoop), true}
	scan        = algorithm{"Scan", published(scanLoop), false}
	adaptive    = algorithm{"Default", runAdaptive, false}
	adaptiveR   = algorithm{"DefaultR", runAdaptive, true}

	theSix      = []algorithm{roundRobin, roundRobinR, irefine, irefineR, ifocusExact, ifocusR}
	sixWithOurs = []algorithm{roundRobin, roundRobinR, irefine, irefineR, ifocusExact, ifocusR, adaptive, adaptiveR}
)

// tally sums up one algorithm's runs.
type tally struct {
	runs            int
	rows, rowsTotal float64
	// correct counts the runs that kept their own promise, and strict those that
	// ordered every pair, however close.
	correct, strict int
}

func (t tally) meanRows() float64 { return t.rows / float64(t.runs) }
func (t tally) percent() float64  { return 100 * t.rows / t.rowsTotal }

func (t *tally) add(d dataSet, o outcome, resolution float64) {
	t.runs++
	t.rows += float64(o.rows)
	t.rowsTotal += float64(d.rows())
	if wrongPairs(o.estimates, o.truth, resolution) == 0 {
		t.correct++
	}
	if wrongPairs(o.estimates, o.truth, 0) == 0 {
		t.strict++
	}
}

// lab runs experiments on a number of seeded data sets.
type lab struct {
	seed uint64
	sets int
	// storedRows is the size of the data sets that are held in memory.
	storedRows int64
}

// random gives data set i the same generator parameters in every experiment, so
// that two rows of a table differ by their setting and not by their luck.
func (l lab) random(set int) *rand.Rand { return rand.New(rand.NewPCG(l.seed, uint64(set))) }

// measure returns a tally per algorithm.
func (l lab) measure(generate generator, s settings, algorithms ...algorithm) ([]tally, error) {
	tallies := make([]tally, len(algorithms))
	for set := range l.sets {
		rng := l.random(set)
		d := generate(rng)
		for i, a := range algorithms {
			own := s
			if !a.relaxed {
				own.resolution = 0
			}
			o, err := a.run(d, own, rng)
			if err != nil {
				return nil, fmt.Errorf("%s on data set %d of seed %d: %w", a.name, set, l.seed, err)
			}
			tallies[i].add(d, o, own.resolution)
		}
	}
	return tallies, nil
}
