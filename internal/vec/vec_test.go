package vec

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestOrders(t *testing.T) {
	b := NewBuilder(table.Float)
	for _, v := range []table.Value{math.NaN(), nil, math.Inf(1), -1.0} {
		b.AppendValue(v)
	}
	for order, want := range map[Order][]uint32{
		{}: {3, 2, 0, 1}, {Desc: true}: {0, 2, 3, 1}, {NullsFirst: true}: {1, 3, 2, 0}, {Desc: true, NullsFirst: true}: {1, 0, 2, 3},
	} {
		for _, compare := range []func(i, j uint32) int{
			func(i, j uint32) int { return order.Compare(&b.Vector, int(i), &b.Vector, int(j)) },
			func(i, j uint32) int { return order.CompareValues(b.Value(int(i)), b.Value(int(j))) },
		} {
			assert.Equal(t, want, slices.SortedFunc(slices.Values(Sequence(0, 4)), compare), "%+v", order)
		}
	}
}
