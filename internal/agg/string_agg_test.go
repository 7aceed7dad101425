package agg

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestStringAgg(t *testing.T) {
	assert.Equal(t, "c,,a", value(t, Call{Name: "string_agg", Order: make([]Sort, 1)}, texts("a", "", "c"), ints(3, 2, 1)))
	half := strings.Repeat("x", maxJoinedBytes/2)
	_, err := try(t, Call{Name: "string_agg"}, texts(half, half))
	assert.ErrorContains(t, err, "over 1 MiB")
}
