package store

import "sync/atomic"

// Loans above smallLoan leave smallLoanReserve untouched, so that a few slow,
// large downloads cannot keep everything else out of the cache.
const (
	smallLoan        = 1 << 20
	smallLoanReserve = 64 << 20
)

// budget is a count of bytes that are lent out and given back.
type budget struct{ left atomic.Int64 }

// raise reports whether a loan could be raised to total.
func (b *budget) raise(loan *int64, total int64) bool {
	more, floor := max(total-*loan, 0), int64(0)
	if total > smallLoan {
		floor = smallLoanReserve
	}
	if b.left.Add(-more) < floor && more > 0 {
		b.left.Add(more)
		return false
	}
	*loan += more
	return true
}

func (b *budget) repay(loan *int64) {
	b.left.Add(*loan)
	*loan = 0
}
