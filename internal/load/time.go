package load

import (
	"slices"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/ingest"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

var (
	mainTimeWords = strings.Fields("time timestamp ts date datetime")
	// attributeWords name a time that belongs to the customer or the bill, not to the row.
	attributeWords = strings.Fields("birth birthday birthdate dob born since billing expiry expires expiration signup joined")
	// laterWords name a time that follows the row's own.
	laterWords = strings.Fields("end stop finish ship shipped delivery delivered due closed updated modified")
)

func (c *sampledColumn) named(list []string) bool {
	return slices.ContainsFunc(ingest.Words(c.Name), func(word string) bool { return slices.Contains(list, word) })
}

// pickTime takes the first of the columns with the fewest drawbacks.
func (s *Sample) pickTime() string {
	times := slices.DeleteFunc(slices.Clone(s.columns), func(c *sampledColumn) bool { return c.Type != table.Time })
	if len(times) == 0 {
		return ""
	}
	return slices.MinFunc(times, func(a, b *sampledColumn) int { return s.drawbacks(a, times) - s.drawbacks(b, times) }).Name
}

func (s *Sample) drawbacks(c *sampledColumn, times []*sampledColumn) int {
	words := ingest.Words(c.Name)
	// The first rows of a sorted file may all have one date, so only a likelier column outdoes a constant one.
	varies := func(other *sampledColumn) bool { return other.first != other.last && !other.named(laterWords) }
	sum := 0
	for _, drawback := range []struct {
		applies bool
		weight  int
	}{
		{c.values*10 < s.rows*9, 16},
		{c.named(attributeWords), 8},
		{c.first == c.last && slices.ContainsFunc(times, varies), 4},
		{slices.ContainsFunc(times, c.isDayOf), 3},
		{len(words) != 1 || !slices.Contains(mainTimeWords, words[0]), 2},
		{c.named([]string{"end", "stop"}), 1},
	} {
		if drawback.applies {
			sum += drawback.weight
		}
	}
	return sum
}

// isDayOf reports a column of dates that another one has with their clocks.
func (c *sampledColumn) isDayOf(other *sampledColumn) bool {
	const day, zones = int64(24 * time.Hour / time.Microsecond), int64(14 * time.Hour / time.Microsecond)
	within := func(date, instant int64) bool { return instant >= date-zones && instant < date+day+zones }
	return c.dates && !other.dates && !other.named(laterWords) && within(c.first, other.first) && within(c.last, other.last)
}
