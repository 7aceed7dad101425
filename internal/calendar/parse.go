package calendar

import (
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// ParseTime reads an ISO date, with or without a time of day and an offset or
// zone name. Without either it is a time in the given zone.
func ParseTime(text string, zone *time.Location) (table.Instant, error) {
	wall, suffix, err := ParseWall(text)
	if err != nil {
		return 0, err
	}
	if suffix != "" {
		if zone, err = parseSuffix(suffix); err != nil {
			return 0, notATime(text)
		}
	}
	return table.Instant(fromWall(zone, wall.UnixMicro())), nil
}

// ParseWall reads the date and time of day that a text starts with, as if in
// UTC, and returns the offset or zone name that follows them, if any.
func ParseWall(text string) (wall time.Time, suffix string, err error) {
	date, rest := cutWhile(strings.TrimSpace(text), func(r rune) bool { return strings.ContainsRune("0123456789-/", r) })
	clock, suffix := cutWhile(strings.TrimPrefix(rest, "T"), func(r rune) bool { return strings.ContainsRune("0123456789:.", r) })
	layout := "2006-1-2 15:4:5"
	switch {
	case rest == "":
		layout = "2006-1-2 "
	case strings.Count(clock, ":") == 1:
		layout = "2006-1-2 15:4"
	}
	if wall, err = time.Parse(layout, strings.ReplaceAll(date, "/", "-")+" "+clock); err != nil {
		return wall, "", notATime(text)
	}
	return wall, suffix, nil
}

func parseSuffix(suffix string) (*time.Location, error) {
	for _, layout := range []string{"Z07:00", "Z07", "Z0700"} {
		if parsed, err := time.Parse(layout, suffix); err == nil {
			_, offset := parsed.Zone()
			return time.FixedZone(suffix, offset), nil
		}
	}
	return LoadZone(suffix)
}

func notATime(text string) error {
	return table.Invalidf("%.60q is not a time: write it as 2024-03-01, 2024-03-01 14:30:00 or 2024-03-01T14:30:00+01:00", text)
}
