package access

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Surveyor is a Table that can find the heaviest keys without listing them all.
type Surveyor interface {
	// Survey returns a Declined if no short list stands out.
	Survey(ctx context.Context, survey Survey) (*Contenders, error)
}

// Survey asks which keys may be among the Top heaviest.
type Survey struct {
	Filter expr.Expr
	Keys   []expr.Expr
	// Weight is the column to sum, or nil to count rows. One with a negative value is declined.
	Weight *expr.Column
	Top    int
	// Delta is the chance, over the draw, that Rest is wrong.
	Delta float64
	// MaxRows, if positive, is a budget. A survey that it cuts short lists the likeliest keys, with an infinite Rest.
	MaxRows int64
}

// Contenders is the outcome of a survey.
type Contenders struct {
	Keys [][]table.Value
	// Rest is at least the weight of any key that is not listed, seen or not.
	Rest float64
	// RowsRead is set even if the survey is declined.
	RowsRead int64
}

// MostContenders is the longest list that a survey may return.
func MostContenders(top int) int { return 4*top + 32 }
