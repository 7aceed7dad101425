package differential

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// soundAnswer is a top 3 of four groups, with one pixel at about 1.
func soundAnswer() *checker {
	c := &checker{
		question: &question{
			keys: []key{{}}, aggregates: []aggregate{{"avg", "x"}}, shown: 1, order: []sortTerm{{key: -1, desc: true}}, limit: 3,
		},
		accuracy: query.Accuracy{HeightPx: new(40.0), ValueShare: new(0.5)},
		result:   &engine.Result{Certified: true, Resolution: []float64{1}},
	}
	for i, value := range []float64{40, 30, 20, 10} {
		c.groups = append(c.groups, group{key: []table.Value{int64(i)}, values: []trueValue{{value: value}}})
		c.result.Rows = append(c.result.Rows, engine.Row{
			Key: []table.Value{int64(i)}, Values: []engine.Estimate{{Value: value + 1, Lower: value - 12, Upper: value + 12}},
		})
	}
	c.result.Rows = c.result.Rows[:3]
	return c
}

func TestTheCheckerCatchesEachBrokenPromise(t *testing.T) {
	assert.NoError(t, soundAnswer().check())
	for want, spoil := range map[string]func(*checker, []engine.Row){
		"not certified":   func(c *checker, _ []engine.Row) { c.result.Certified = false },
		"on a budget":     func(c *checker, _ []engine.Row) { c.accuracy.MaxRows, c.result.RowsRead = 5, 6 },
		"above one pixel": func(c *checker, _ []engine.Row) { c.result.Resolution[0] = 2 },
		"does not have":   func(_ *checker, rows []engine.Row) { rows[0].Key[0] = 0.0 },
		"fails HAVING":    func(c *checker, _ []engine.Row) { c.having = []threshold{{op: ">", value: 25}} },
		"Lower:40.5":      func(_ *checker, rows []engine.Row) { rows[0].Values[0].Lower = 40.5 },
		"allowed is 4":    func(c *checker, _ []engine.Row) { c.accuracy.ValueShare = new(0.1) },
		"comes before":    func(_ *checker, rows []engine.Row) { rows[0], rows[1] = rows[1], rows[0] },
		"is drawn at":     func(_ *checker, rows []engine.Row) { rows[0].Values[0].Value, rows[1].Values[0].Value = 34, 36 },
		"is missing":      func(c *checker, _ []engine.Row) { c.limit = -1 },
		"the omitted":     func(c *checker, _ []engine.Row) { c.groups[3].values[0].value = 22 },
	} {
		c := soundAnswer()
		spoil(c, c.result.Rows)
		assert.ErrorContains(t, c.check(), want)
	}
}

func TestATermThatAnotherAggregateFollowsGetsNoSlack(t *testing.T) {
	// The omitted group is within a pixel of the last one shown by the first term.
	for _, omitted := range []struct {
		first, second float64
		wins          bool
	}{{20, 1, true}, {20.5, -1, true}, {20, -1, false}, {19.5, 1, false}} {
		c := soundAnswer()
		c.aggregates, c.order = append(c.aggregates, aggregate{"avg", "y"}), append(c.order, sortTerm{-1, 1, true})
		for i := range c.groups {
			c.groups[i].values = append(c.groups[i].values, trueValue{})
		}
		c.groups[3].values = []trueValue{{value: omitted.first}, {value: omitted.second}}
		assert.Equal(t, omitted.wins, c.check() != nil, "%+v", omitted)
	}
}
