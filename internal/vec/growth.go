package vec

import "context"

// warmRows is how many rows are looked up together. Their slots are first all loaded,
// which the processor overlaps, where one lookup after another would wait for each.
const warmRows = 128

// rehashStep is how many slots are moved between looks at the context.
const rehashStep = 1 << 16

// growth says when a hash table grows. Moving millions of slots takes longer than a cancelled
// query may go on, so that is given up, and the table fills further until its user stops.
type growth struct {
	ctx    context.Context
	gaveUp bool
	// warmed keeps the compiler from dropping the loads.
	warmed uint64
}

// StopWith lets the table put off growing once a context has ended. It still gives right numbers.
func (g *growth) StopWith(ctx context.Context) { g.ctx = ctx }

// due reports whether a table must grow before it holds so many entries, given its usual load in eighths.
func (g *growth) due(entries, slots, eighths int) bool {
	if g.gaveUp {
		eighths = 7
	}
	return 8*entries > eighths*slots
}

// givesUp is asked before each move. A table that has given up once must go through with the next.
func (g *growth) givesUp(moved int) bool {
	if moved%rehashStep != rehashStep-1 || g.gaveUp || g.ctx == nil {
		return false
	}
	g.gaveUp = g.ctx.Err() != nil
	return g.gaveUp
}
