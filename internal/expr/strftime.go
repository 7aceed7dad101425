package expr

import (
	"strconv"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// numberFields are the specifiers for numbers, with their digits. A minus after the % drops leading zeros.
var numberFields = map[byte]struct {
	digits int
	of     func(time.Time) int
}{
	'Y': {4, time.Time.Year},
	'y': {2, func(t time.Time) int { return max(t.Year(), -t.Year()) % 100 }},
	'G': {4, func(t time.Time) int { year, _ := t.ISOWeek(); return year }},
	'm': {2, func(t time.Time) int { return int(t.Month()) }},
	'd': {2, time.Time.Day},
	'j': {3, time.Time.YearDay},
	'H': {2, time.Time.Hour},
	'I': {2, func(t time.Time) int { return (t.Hour()+11)%12 + 1 }},
	'M': {2, time.Time.Minute},
	'S': {2, time.Time.Second},
	'g': {3, func(t time.Time) int { return t.Nanosecond() / 1e6 }},
	'f': {6, func(t time.Time) int { return t.Nanosecond() / 1e3 }},
	'n': {9, time.Time.Nanosecond},
	'w': {1, func(t time.Time) int { return int(t.Weekday()) }},
	'u': {1, func(t time.Time) int { return int(t.Weekday()+6)%7 + 1 }},
	'U': {2, func(t time.Time) int { return (t.YearDay() + 6 - int(t.Weekday())) / 7 }},
	'W': {2, func(t time.Time) int { return (t.YearDay() + 6 - int(t.Weekday()+6)%7) / 7 }},
	'V': {2, func(t time.Time) int { _, week := t.ISOWeek(); return week }},
}

var layouts = map[byte]string{
	'a': "Mon", 'A': "Monday", 'b': "Jan", 'h': "Jan", 'B': "January", 'p': "PM", '%': "%",
	'c': time.DateTime, 'x': time.DateOnly, 'F': time.DateOnly, 'X': time.TimeOnly, 'T': time.TimeOnly,
}

func appendFormatted(out []byte, format string, t time.Time, kind clock) ([]byte, error) {
	for rest := format; ; rest = rest[1:] {
		plain, after, found := strings.Cut(rest, "%")
		out = append(out, plain...)
		if !found {
			return out, nil
		}
		var unpadded bool
		rest, unpadded = strings.CutPrefix(after, "-")
		if rest == "" {
			return nil, errFormat(format)
		}
		switch field, isNumber := numberFields[rest[0]]; {
		case isNumber:
			digits := strconv.Itoa(field.of(t))
			if !unpadded && digits[0] != '-' {
				out = append(out, "000000000"[:max(field.digits-len(digits), 0)]...)
			}
			out = append(out, digits...)
		case layouts[rest[0]] != "":
			out = t.AppendFormat(out, layouts[rest[0]])
		case rest[0] == 'z' && kind == instant:
			out = appendOffset(out, t)
		case rest[0] == 'z':
			out = append(out, "+00"...)
		case rest[0] != 'Z':
			return nil, errFormat(format)
		case kind == instant:
			out = append(out, t.Location().String()...)
		}
		if len(out) > maxText {
			return nil, errTooMuchText
		}
	}
}

func errFormat(format string) error {
	return table.Invalidf("the format %.60q has a %% that is not understood: use %%Y, %%m, %%d, %%H, %%M, %%S and the others in docs/functions.md, or %%%% for the sign itself", format)
}

func strftime(f *frame, row int) (string, error) {
	out, err := appendFormatted(f.buffer[:0], f.text(1, row), f.time(0, row), f.source)
	if err != nil {
		return "", err
	}
	return f.keep(out)
}

// bindStrftime takes the format first or last, and checks a constant one.
func bindStrftime(r request) (Expr, error) {
	if len(r.args) != 2 {
		return nil, nil
	}
	if r.args[1].Type() == moment {
		r = r.with(r.args[1], r.args[0])
	}
	if format, ok := constantOf[string](r.args[1]); ok {
		if _, err := appendFormatted(nil, format, time.Time{}, instant); err != nil {
			return nil, err
		}
	}
	return r.call()
}

// clickHouseFormat respells the specifiers that differ, and spoils those that have no twin.
var clickHouseFormat = strings.NewReplacer(
	"%%", "%%", "%i", "%M", "%M", "%B", "%s", "%S", "%W", "%A", "%c", "%m", "%h", "%I", "%R", "%H:%M", "%D", "%m/%d/%y",
	"%g", "%?", "%n", "\n", "%t", "\t", "%z", "%?",
)

func bindFormatDateTime(r request) (Expr, error) {
	format, err := r.word(1, "format")
	if err != nil {
		return nil, err
	}
	respelled := clickHouseFormat.Replace(format)
	if _, err := appendFormatted(nil, respelled, time.Time{}, instant); err != nil {
		return nil, errFormat(format)
	}
	return Apply(r.env, "strftime", r.args[0], literal(respelled))
}

// formatting is strftime with a fixed format.
func formatting(name, format string) function {
	return function{names: name, usage: "time", bind: taking(1, 1, func(r request) (Expr, error) {
		t, err := r.arg(0, moment)
		if err != nil {
			return nil, err
		}
		return Apply(r.env, "strftime", t, literal(format))
	})}
}
