package differential

import (
	"fmt"
	"strconv"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// The columns that hold what chance alone would not bring: exact ties, and sums that cancel.
const (
	sequence = "sequence" // the row's number
	lane     = "lane"     // the rows in turn, so that its groups have equal sizes
	failed   = "failed"   // 1 in the first row of the last lane, and 0 in the rest
	score    = "score"    // rises with the lane, but rare huge values make the first lane the best
	balance  = "balance"  // huge integers that cancel within each region and code
)

const lanes = 4

// plant adds those columns to the batch that was made last.
func (m *rowMaker) plant(batch *table.Batch) {
	first := m.made - batch.Rows
	add := func(name string, value func(row int) int) {
		batch.Vectors = append(batch.Vectors, Vector(name, table.Int, batch.Rows, func(i int) table.Value { return int64(value(first + i)) }))
	}
	add(sequence, func(row int) int { return row })
	add(lane, func(row int) int { return row % lanes })
	add(failed, func(row int) int { return int(table.BoolInt(row == lanes-1)) })
	add(score, func(row int) int {
		if row%(lanes*10_007) == lanes {
			return 20_000_000
		}
		return 100 + row%lanes*10
	})
	balances := m.balances(batch)
	add(balance, func(row int) int { return balances[row-first] })
}

// balances pairs the rows of each account. Only a few accounts are left with anything.
func (m *rowMaker) balances(batch *table.Batch) []int {
	regionOf, codeOf := vectorNamed(batch, region), vectorNamed(batch, code)
	balances, unpaired := make([]int, batch.Rows), map[[2]table.Value]int{}
	for row := range balances {
		account := [2]table.Value{regionOf.Value(row), codeOf.Value(row)}
		other, found := unpaired[account]
		if !found {
			unpaired[account] = row
			continue
		}
		delete(unpaired, account)
		balances[other] = m.random.IntN(m.Transfer)
		balances[row] = -balances[other]
	}
	for account, row := range unpaired {
		balances[row] = int(table.BoolInt(account == [2]table.Value{regions[1], int64(1)}))
	}
	return balances
}

// plantedTie asks for the best lanes by terms of which the first is exactly equal in some.
// The filter keeps the index from knowing that.
func (g *generator) plantedTie() {
	q := &g.q
	q.keys = []key{{sql: lane, plain: lane}}
	q.filter = sequence + " >= " + strconv.Itoa(pick(g, lanes, lanes, lanes, 2))
	tied := pick(g, aggregate{"count", "*"}, aggregate{"avg", failed}, aggregate{"sum", failed}, aggregate{"max", failed})
	q.aggregates = []aggregate{{pick(g, "avg", "sum"), pick(g, score, score, amount)}, tied}
	q.shown, q.limit = pick(g, 2, 1), pick(g, 1, 2, 1, 3)
	q.order = []sortTerm{{-1, 1, g.chance(70)}, {-1, 0, g.chance(70)}}
}

// plantedBalances asks which accounts are out of balance.
func (g *generator) plantedBalances() {
	q := &g.q
	for _, column := range pick(g, []string{region}, []string{code}, []string{region, code}) {
		q.keys = append(q.keys, key{sql: column, plain: column})
	}
	q.aggregates, q.shown = []aggregate{{pick(g, "sum", "sum", "avg"), balance}}, 1
	q.having = []threshold{{0, pick(g, "!=", "=", "!=", ">"), 0}}
	if g.chance(30) {
		q.filter = fmt.Sprint(code, " != ", pick(g, 0, 1))
	}
}
