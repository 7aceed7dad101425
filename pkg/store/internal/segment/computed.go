package segment

import "github.com/ifocus/ifocus-datasource/pkg/store/internal/kernel"

// Abort ends the read that Guard is running, with an error.
func Abort(err error) { panic(damage{err}) }

// IntegerCodes describes codes for the integers from low to high, which a query
// computes. Such a column has no rows to read.
func IntegerCodes(low, high int64) *Column {
	span := uint64(high - low)
	return &Column{columnFooter: columnFooter{Encoding: Scaled, Base: low, Step: 1, MaxCode: span, Width: widthFor(span)}}
}

// FloatCodes is IntegerCodes for floats.
func FloatCodes(low, high float64) *Column {
	return &Column{columnFooter: columnFooter{Encoding: Floats, Step: 1, MinCode: kernel.FloatCode(low), MaxCode: kernel.FloatCode(high), Width: 8}}
}
