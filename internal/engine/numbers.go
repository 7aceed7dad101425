package engine

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
)

// Number implements exec.Numberer.
func (t *tables) Number(ctx context.Context, name string, column *expr.Column) (*access.Number, error) {
	if numberer, ok := t.open[name].(access.Numberer); ok {
		return numberer.Number(ctx, column)
	}
	return nil, nil
}
