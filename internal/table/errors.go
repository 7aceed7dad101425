package table

import (
	"errors"
	"fmt"
)

// ErrInvalid marks an error that the user can mend by changing the request.
var ErrInvalid = errors.New("invalid request")

// ErrTooManyGroups refuses a query with more than MaxGroups groups.
var ErrTooManyGroups = Invalidf("the query has more than %d groups, counting each time bucket: "+
	"use a LIMIT, wider buckets or bins, a shorter time range, fewer GROUP BY columns, or a filter", MaxGroups)

type invalidError struct{ error }

func (e invalidError) Is(target error) bool { return target == ErrInvalid }
func (e invalidError) Unwrap() error        { return e.error }

// Invalidf formats an error that matches ErrInvalid.
func Invalidf(format string, args ...any) error {
	return invalidError{fmt.Errorf(format, args...)}
}
