package exec

import (
	"sync/atomic"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// DefaultMemory is the budget of a process whose operator has set none.
const DefaultMemory = 2 << 30

// smallQuery is what a query may hold even while others have used the budget up.
const smallQuery = 8 << 20

// Budget is the memory that running queries share. It is safe for concurrent use.
type Budget struct {
	limit, used atomic.Int64
}

// SetLimit sets the budget's size in bytes. Zero is DefaultMemory.
func (b *Budget) SetLimit(bytes int64) { b.limit.Store(bytes) }

// Account is one query's share of a budget. It is safe for concurrent use.
type Account struct {
	budget *Budget
	used   atomic.Int64
}

// Open starts an account.
func (b *Budget) Open() *Account { return &Account{budget: b} }

// Close gives back all that the query holds.
func (a *Account) Close() { a.budget.used.Add(-a.used.Swap(0)) }

// Charge takes some bytes from the budget, or gives them back if they are negative.
func (a *Account) Charge(bytes int64) error {
	own, all, limit := a.used.Add(bytes), a.budget.used.Add(bytes), a.budget.limit.Load()
	if limit == 0 {
		limit = DefaultMemory
	}
	if bytes <= 0 || all <= limit || own <= min(smallQuery, limit) {
		return nil
	}
	return table.Invalidf("the query needs more memory than the %d MiB that running queries share, of which others hold %d: "+
		"use a shorter time range, a filter or fewer GROUP BY columns, or ask the operator to raise the query memory", limit>>20, (all-own)>>20)
}

// holding is the memory of one operator.
type holding struct {
	account *Account
	bytes   int64
}

func (a *Account) hold() *holding { return &holding{account: a} }

func (h *holding) set(bytes int64) error {
	if bytes == h.bytes {
		return nil
	}
	more := bytes - h.bytes
	h.bytes = bytes
	return h.account.Charge(more)
}

func (h *holding) release() { _ = h.set(0) } // giving back never fails
