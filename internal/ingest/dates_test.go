package ingest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestADateIsADayInAnyZone(t *testing.T) {
	const day, localMidnight = "d:date / 2026-03-01T00:00:00Z", "d:time / 2026-03-01T05:00:00Z"
	dates := []table.Field{{Column: table.Column{Name: "d", Type: table.Time}, Traits: table.Traits{Date: true}}}
	for _, c := range []struct {
		name, file, layout, want, note string
		stored                         []table.Field
	}{
		{name: "ISO", file: "d\n2026-03-01\n", want: day},
		{name: "JSON", file: `{"d":"1 Mar 2026"}`, want: day},
		{name: "digits", file: "date\n20260301\n", want: "date" + day[1:]},
		{name: "serial day", file: "date\n46082\n", layout: "excel", want: "date" + day[1:]},
		{name: "layout", file: "d\n2026|060\n", layout: "%Y|%j", want: day},
		{name: "layout with a clock", file: "d\n01 03 2026 00\n", layout: "02 01 2006 15", want: localMidnight},
		{name: "midnight", file: "d\n2026-03-01 00:00\n", want: localMidnight},
		{name: "among clock times", file: "d\n2026-03-01\n2026-03-01 10:00\n", want: localMidnight + " / 2026-03-01T15:00:00Z"},
		{name: "into clock times", file: "d\n2026-03-01\n", stored: fields("d:time"), want: localMidnight},
		{name: "midnight into dates", file: "d\n2026-03-01 00:00:00\n", stored: dates, want: day},
		{name: "clock times into dates", file: "d\n2026-03-01 10:00\n", stored: dates, want: "d:time / 2026-03-01T15:00:00Z", note: "held dates"},
	} {
		t.Run(c.name, func(t *testing.T) {
			o, err := readFiles(t, Options{TimeZone: "America/New_York", TimeLayout: c.layout}, c.stored, c.file)
			require.NoError(t, err)
			assert.Equal(t, c.want, o.String())
			assert.Contains(t, strings.Join(o.Notes, "\n"), c.note)
		})
	}
}
