package notation

import (
	"math"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func TestNumbers(t *testing.T) {
	for text, want := range map[string]Number{
		"12":                   {Int: 12, Float: 12, Whole: true},
		"+5":                   {Int: 5, Float: 5, Whole: true},
		"−7":                   {Int: -7, Float: -7, Whole: true},
		"(12)":                 {Int: -12, Float: -12, Whole: true},
		"12-":                  {Int: -12, Float: -12, Whole: true},
		"１２":                   {Int: 12, Float: 12, Whole: true},
		"1 234":                {Int: 1234, Float: 1234, Whole: true},
		"9223372036854775807":  {Int: math.MaxInt64, Float: math.MaxInt64, Whole: true},
		"1,234,567":            {Int: 1234567, Float: 1234567, Whole: true, Clue: Clue{Shows: Point}},
		"12,34,567":            {Int: 1234567, Float: 1234567, Whole: true, Clue: Clue{Shows: Point}},
		"1.234.567":            {Int: 1234567, Float: 1234567, Whole: true, Clue: Clue{Shows: Comma}},
		"1,378":                {Int: 1378, Float: 1378, Whole: true, Clue: Clue{Leans: Comma}},
		"1.378":                {Float: 1.378, Clue: Clue{Leans: Point}},
		"0,378":                {Float: 0.378, Clue: Clue{Shows: Comma}},
		"1234,567":             {Float: 1234.567, Clue: Clue{Shows: Comma}},
		"-45,67":               {Float: -45.67, Clue: Clue{Shows: Comma}},
		".5":                   {Float: 0.5, Clue: Clue{Shows: Point}},
		"1,234.5":              {Float: 1234.5, Clue: Clue{Shows: Point}},
		"1'234.50":             {Float: 1234.5, Clue: Clue{Shows: Point}},
		"1.234,5":              {Float: 1234.5, Clue: Clue{Shows: Comma}},
		"1\u00a0234,567":       {Float: 1234.567, Clue: Clue{Shows: Comma}},
		"1,234E+03":            {Float: 1234, Clue: Clue{Shows: Comma}},
		"2e-3":                 {Float: 0.002},
		"007":                  {Int: 7, Float: 7, Whole: true, Code: true},
		"+4930123456":          {Int: 4930123456, Float: 4930123456, Whole: true, Code: true},
		"18446744073709551616": {Int: math.MaxInt64, Float: 1 << 64, Code: true},
	} {
		got, ok := ParseNumber([]byte(text), Point)
		assert.True(t, ok, text)
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "-", ".", "()", "e5", "1e", "1e999", "0x10", "1_000", "1e1_0", "1,2,3", "1.2.3", "12 34", "1,23,4567", "192.168.100.200", "NaN", "5%"} {
		_, ok := ParseNumber([]byte(text), Point)
		assert.False(t, ok, text)
	}
}

func TestAmbiguousNumbersFollowTheAssumption(t *testing.T) {
	for text, want := range map[string]float64{"1,378": 1.378, "1.378": 1378, "2.5": 2.5} {
		got, _ := ParseNumber([]byte(text), Comma)
		assert.Equal(t, want, got.Float, text)
	}
}

func parseTime(t *testing.T, p TimeParser, text string) string {
	t.Helper()
	instant, _, ok := p.Parse([]byte(text))
	if !ok {
		return "refused"
	}
	return time.UnixMicro(instant).UTC().Format(time.RFC3339Nano)
}

func TestTimes(t *testing.T) {
	for want, spellings := range map[string][]string{
		"2024-01-31T00:00:00Z": {"2024-01-31", "2024/1/31", "2024.01.31", "31/01/2024", "1/31/24", "31.01.2024", "31. 1. 2024", "31-01-2024",
			"31 Jan 2024", "31-JAN-24", "31JAN2024", "January 31st, 2024", "Wed, Jan 31 2024", "2024-Jan-31", "2024-01-30 24:00"},
		"2024-01-31T14:05:00Z": {"2024-01-31T14:05", "2024-01-31 14:05:00", "2024-01-31T15:05+01:00", "2024-01-31T19:35:00+0530", "2024-01-31 09:05:00-05",
			"2024-01-31 14:05:00 UTC", "2024-01-31 15:05:00 +0100 CET", "2024-01-31T15:05+01:00[Europe/Paris]", "2024-01-31 09:05 EST",
			"1/31/2024 2:05 PM", "Jan 31, 2024, 2:05:00\u202fpm", "31/Jan/2024:14:05:00 +0000", "Wed, 31 Jan 2024 14:05:00 GMT",
			"Wed Jan 31 14:05:00 UTC 2024", "Wed Jan 31 14:05:00 2024", "Wed Jan 31 2024 15:05:00 GMT+0100 (Central European Time)", "20240131T140500Z"},
		"2024-01-31T00:05:00Z":        {"1/31/2024 12:05 AM"},
		"2024-01-31T14:05:06.123456Z": {"2024-01-31T14:05:06.123456789Z", "2024-01-31 14:05:06,123456"},
		"1969-02-28T00:00:00Z":        {"2/28/69"},
		"refused": {"2023-02-29", "2024-13-01", "31/31/2024", "2024-01-31 25:00", "2024-01-31 10:61", "2024-01-31 13:00 PM", "2024-01-31 10:00 IST",
			"2024-01-31x", "2024-01-", "2024-01", "1.2.24", "10-11-12", "May", "12:30", "1706709900", "Jan 31 14:05:00"},
	} {
		for _, text := range spellings {
			assert.Equal(t, want, parseTime(t, TimeParser{}, text), text)
		}
	}
}

func TestTimesWhereOneIsExpected(t *testing.T) {
	for _, c := range [][3]string{
		{"", "1706709900", "2024-01-31T14:05:00Z"},
		{"", "1706709900.123", "2024-01-31T14:05:00.123Z"},
		{"", "1706709900123.5", "2024-01-31T14:05:00.1235Z"},
		{"", "1706709900123456", "2024-01-31T14:05:00.123456Z"},
		{"", "1706709900123456789", "2024-01-31T14:05:00.123456Z"},
		{"", "1.7067099e9", "2024-01-31T14:05:00Z"},
		{"", "20240131", "2024-01-31T00:00:00Z"},
		{"", "20240131140500", "2024-01-31T14:05:00Z"},
		{"", "2024-01", "2024-01-01T00:00:00Z"},
		{"", "2024", "refused"},
		{"unix", "-1.5", "1969-12-31T23:59:58.5Z"},
		{"unix_ms", "1500", "1970-01-01T00:00:01.5Z"},
		{"unix", "1706709900123456", "refused"},
		{"excel", "45322.5868055556", "2024-01-31T14:05:00Z"},
		{"%Y", "2024", "2024-01-01T00:00:00Z"},
		{"%y/%m/%d %Hh%M", "24/01/31 14h05", "2024-01-31T14:05:00Z"},
		{"%Y%m%d %H%M %z", "20240131 1505 +0100", "2024-01-31T14:05:00Z"},
		{"%d|%m|%Y", "31|02|2024", "refused"},
		{"02|01|2006 15 MST", "31|01|2024 09 EST", "2024-01-31T14:00:00Z"},
	} {
		assert.Equal(t, c[2], parseTime(t, TimeParser{Layout: c[0], Loose: true}, c[1]), c)
	}
}

func TestZonelessTimesAcrossChangesOfOffset(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	require.NoError(t, err)
	p := TimeParser{Zone: Zone{Location: berlin}, Layout: "%Y|%m|%d"}
	for text, want := range map[string]string{
		"2024-01-31 12:00":  "2024-01-31T11:00:00Z",
		"2024-01-31 12:00Z": "2024-01-31T12:00:00Z",
		"2024|07|01":        "2024-06-30T22:00:00Z",
		"2024-03-31 02:30":  "2024-03-31T01:30:00Z", // skipped
		"2024-10-27 02:30":  "2024-10-27T00:30:00Z", // repeated
	} {
		assert.Equal(t, want, parseTime(t, p, text), text)
	}
	zone := Zone{Location: berlin}
	for at := time.Date(2024, 1, 1, 0, 0, 0, 0, berlin); at.Month() < time.October; at = at.Add(17 * time.Minute) {
		_, offset := at.Zone()
		require.Equal(t, at.UnixMicro(), zone.Instant(at.UnixMicro()+int64(offset)*table.Second), at)
	}
}

func FuzzNumberAgreesWithStrconv(f *testing.F) {
	for _, seed := range []string{"1.5", "-0.001", "123456789012345.6", "1e5", "1,234.5", "(3)", "9007199254740993"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := ParseNumber([]byte(text), Point)
		if want, err := strconv.ParseFloat(text, 64); ok && err == nil {
			require.Equal(t, want, got.Float)
		}
		if whole, isInt := ParseInt([]byte(text)); isInt {
			require.Equal(t, Number{Int: whole, Float: float64(whole), Whole: true}, got)
		}
	})
}

func FuzzTimeAgreesWithTheStandardLibrary(f *testing.F) {
	for _, seed := range []string{"2024-01-31T14:05:06.5+01:00", "0001-01-01T00:00:00Z", "31 Jan 2024", "1/2/24 3:04 pm", "1.7e9"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, _, ok := (&TimeParser{Loose: true}).Parse([]byte(text))
		if want, err := time.Parse(time.RFC3339Nano, text); ok && err == nil {
			require.Equal(t, want.UnixMicro(), got)
		}
	})
}

func FuzzAQuantityIsFiniteAndHasAUnit(f *testing.F) {
	for _, seed := range []string{"($1,200.50)", "-1.2K req/s", "1h2m3.5s", "1 day, 0:01:30", "PT1M", "\u22125 €", "2024-05-06 10.00.01 PM Europe/Berlin"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if q, ok := ParseQuantity(text, Point); ok {
			require.NotEmpty(t, q.Unit)
			require.False(t, math.IsNaN(q.Float) || math.IsInf(q.Float, 0))
		}
		(&TimeParser{Loose: true, YearFirst: len(text)%2 == 0}).Parse(text)
	})
}
