package expr

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Duration is the type of SQL's INTERVAL. Only this package can read its
// values, so they leave it through Output or Sortable.
const Duration table.Type = "interval"

// daysPerMonth is what a month counts as where there is no date to add it to.
const daysPerMonth = 30

// span is an interval. Its parts stay apart, because months and days have no fixed length.
type span struct{ months, days, micros int64 }

// A vector holds the microseconds in Ints, the days in Floats and the months in Codes.
func spanAt(v *table.Vector, row int) span {
	return span{int64(int32(v.Codes[row])), int64(v.Floats[row]), v.Ints[row]}
}

func (s span) store(v *table.Vector, row int) {
	v.Codes[row], v.Floats[row], v.Ints[row] = uint32(s.months), float64(s.days), s.micros
}

var errLongSpan = table.Invalidf("an interval is too long: check its unit")

func (s span) check() error {
	if s.months != int64(int32(s.months)) || s.days != int64(int32(s.days)) {
		return errLongSpan
	}
	return nil
}

func (s span) plus(other span) (span, error) {
	if sumSign(s.micros, other.micros) < 0 {
		return span{}, errLongSpan
	}
	sum := span{s.months + other.months, s.days + other.days, s.micros + other.micros}
	return sum, sum.check()
}

func (s span) times(n int64) (span, error) {
	if productExcess(s.months, n)|productExcess(s.days, n)|productExcess(s.micros, n) != 0 {
		return span{}, errLongSpan
	}
	product := span{s.months * n, s.days * n, s.micros * n}
	return product, product.check()
}

// scaled scales each part, and hands fractions of months down to days, and of days to the clock.
func (s span) scaled(scale func(float64) float64) (span, error) {
	toMillionths := func(x float64) float64 { return math.RoundToEven(x*1e6) / 1e6 }
	months, monthFraction := math.Modf(scale(float64(s.months)))
	days, dayFraction := math.Modf(scale(float64(s.days)))
	moreDays, moreFraction := math.Modf(toMillionths(monthFraction * daysPerMonth))
	seconds := toMillionths((dayFraction + moreFraction) * 86400)
	carried := math.Trunc(seconds / 86400)
	micros := math.RoundToEven(scale(float64(s.micros)) + (seconds-carried*86400)*1e6)
	if fits := max(math.Abs(months), math.Abs(days), math.Abs(micros)) < 1<<63; !fits {
		return span{}, errLongSpan
	}
	out := span{int64(months), int64(days + moreDays + carried), int64(micros)}
	return out, out.check()
}

func (s span) multiplied(factor float64) (span, error) {
	return s.scaled(func(x float64) float64 { return x * factor })
}

func (s span) compare(other span) int {
	wholeDays := func(s span) int64 { return s.months*daysPerMonth + s.days + floorDiv(s.micros, table.Day) }
	rest := func(s span) int64 { return s.micros - floorDiv(s.micros, table.Day)*table.Day }
	return cmp.Or(cmp.Compare(wholeDays(s), wholeDays(other)), cmp.Compare(rest(s), rest(other)))
}

// length is in microseconds.
func (s span) length() (int64, error) {
	days := s.months*daysPerMonth + s.days
	if productExcess(days, table.Day) != 0 || sumSign(days*table.Day, s.micros) < 0 {
		return 0, errLongSpan
	}
	return days*table.Day + s.micros, nil
}

func floorDiv(x, step int64) int64 { return x/step - table.BoolInt(x%step < 0) }

func (s span) String() string {
	var parts []string
	for i, count := range [...]int64{s.months / 12, s.months % 12, s.days} {
		part := strconv.FormatInt(count, 10) + [...]string{" year", " month", " day"}[i]
		if count != 1 && count != -1 {
			part += "s"
		}
		if count != 0 {
			parts = append(parts, part)
		}
	}
	if s.micros != 0 || len(parts) == 0 {
		sign, size := "", uint64(s.micros)
		if s.micros < 0 {
			sign, size = "-", -size
		}
		seconds := size / 1e6
		fraction := strings.TrimRight(fmt.Sprintf(".%06d", size%1e6), ".0")
		parts = append(parts, fmt.Sprintf("%s%02d:%02d:%02d%s", sign, seconds/3600, seconds/60%60, seconds%60, fraction))
	}
	return strings.Join(parts, " ")
}

// unit is a unit of time.
type unit struct {
	name, others string
	size         span
}

var units = []unit{
	{"microsecond", "us usec usecs usecond useconds", span{micros: 1}},
	{"millisecond", "ms msec msecs msecond mseconds", span{micros: table.Millisecond}},
	{"second", "s sec secs", span{micros: table.Second}},
	{"minute", "m min mins", span{micros: table.Minute}},
	{"hour", "h hr hrs", span{micros: table.Hour}},
	{"day", "d dayofmonth", span{days: 1}},
	{"week", "w weekofyear", span{days: 7}},
	{"month", "mon mons", span{months: 1}},
	{"quarter", "", span{months: 3}},
	{"year", "y yr yrs", span{months: 12}},
	{"decade", "dec decs", span{months: 120}},
}

func findUnit(name string) (unit, error) {
	lower := strings.ToLower(name)
	for _, u := range units {
		if lower == u.name || lower == u.name+"s" {
			return u, nil
		}
		for other := range strings.FieldsSeq(u.others) {
			if lower == other {
				return u, nil
			}
		}
	}
	return unit{}, table.Invalidf("%.60q is not a unit of time: use microsecond, millisecond, second, minute, hour, day, week, month, quarter, year or decade", name)
}

var spanTerm = regexp.MustCompile(`^\s*([+-]?)(?:(\d+):(\d\d?)(?::(\d\d?(?:\.\d*)?))?|(\d+(?:\.\d*)?)\s*([a-zA-Z]*))`)

// parseSpan reads text such as '1.5 days', '1h 30m', '2 days 03:00:00' or '1 week ago'.
func parseSpan(s string) (span, error) {
	const longest = 1000
	errSyntax := func() error {
		return table.Invalidf("%.60q is not an interval: write it as '5 minutes', '1 day 12 hours' or '01:30:00'", s)
	}
	rest, ago := strings.CutSuffix(strings.TrimSpace(s), " ago")
	if rest == "" || len(rest) > longest {
		return span{}, errSyntax()
	}
	var sum span
	for first := true; rest != ""; first = false {
		term := spanTerm.FindStringSubmatch(rest)
		if term == nil {
			return span{}, errSyntax()
		}
		rest = strings.TrimSpace(rest[len(term[0]):])
		if first && rest == "" {
			term[6] = cmp.Or(term[6], "s")
		}
		for i, name := range [...]string{"h", "m", "s", term[6]} {
			if term[2+i] == "" {
				continue
			}
			u, err := findUnit(name)
			if err != nil {
				return span{}, errSyntax()
			}
			part, err := u.amount(term[1] + term[2+i])
			if err != nil {
				return span{}, err
			}
			if sum, err = sum.plus(part); err != nil {
				return span{}, err
			}
		}
	}
	if ago {
		return sum.times(-1)
	}
	return sum, nil
}

func (u unit) amount(digits string) (span, error) {
	if whole, err := strconv.ParseInt(digits, 10, 64); err == nil {
		return u.size.times(whole)
	}
	count, _ := strconv.ParseFloat(digits, 64)
	s, err := u.size.multiplied(count)
	// As in DuckDB, a fraction of a month goes no further than days, and of a year, than months.
	if u.size.months > 0 {
		s.micros = 0
	}
	if u.size.months >= 12 {
		s.days = 0
	}
	return s, err
}

// NewInterval is INTERVAL amount unit. Without a unit, the amount is text such as '5 minutes'.
func NewInterval(env Env, amount Expr, unitName string) (Expr, error) {
	if unitName == "" {
		return NewCast(env, amount, "INTERVAL", nil, false)
	}
	u, err := findUnit(unitName)
	if err != nil {
		return nil, err
	}
	if amount.Type() != integer {
		if amount, err = NewCast(env, amount, "DOUBLE", nil, false); err != nil {
			return nil, err
		}
		if !u.takesFractions() {
			amount = convert(env, call(env, "trunc", amount), integer)
		}
	}
	return Apply(env, "to_"+u.name+"s", amount)
}

func (u unit) takesFractions() bool {
	return u.size.micros == table.Second || u.size.micros == table.Millisecond
}

func spanFunctions() []function {
	var list []function
	for _, u := range units {
		title := strings.ToUpper(u.name[:1]) + u.name[1:]
		forms := []form{{takes: types(integer), gives: Duration, kernel: spanRows(func(f *frame, row int) (span, error) { return u.size.times(f.int(0, row)) })}}
		if u.takesFractions() {
			forms = append(forms, form{takes: types(float), gives: Duration, kernel: spanRows(func(f *frame, row int) (span, error) {
				return u.size.multiplied(f.float(0, row))
			})})
		}
		list = append(list, function{names: "to_" + u.name + "s, toInterval" + title, forms: forms})
		if u.size.months <= 12 {
			list = append(list, shifting("add"+title+"s", "+", u), shifting("subtract"+title+"s", "-", u))
		}
	}
	return list
}

// shifting is ClickHouse's addDays or one of its kin.
func shifting(name, operator string, u unit) function {
	return function{names: name, usage: "time, number", bind: taking(2, 2, func(r request) (Expr, error) {
		t, err := r.arg(0, moment)
		if err != nil {
			return nil, err
		}
		amount, err := NewInterval(r.env, r.args[1], u.name)
		if err != nil {
			return nil, err
		}
		return Apply(r.env, operator, t, amount)
	})}
}

func spanSum(sign int64) form {
	return form{takes: types(Duration, Duration), gives: Duration, kernel: spanRows(func(f *frame, row int) (span, error) {
		other, err := f.span(1, row).times(sign)
		if err != nil {
			return span{}, err
		}
		return f.span(0, row).plus(other)
	})}
}

// spanProduct has the interval as the argument at a position.
func spanProduct(at int) form {
	takes := types(float, float)
	takes[at] = Duration
	return form{takes: takes, gives: Duration, kernel: spanRows(func(f *frame, row int) (span, error) {
		factor := f.float(1-at, row)
		if whole := int64(factor); math.Abs(factor) < exactIntegers && float64(whole) == factor {
			return f.span(at, row).times(whole)
		}
		return f.span(at, row).multiplied(factor)
	})}
}

func spanQuotient() form {
	return form{takes: types(Duration, float), gives: Duration, makesNulls: true, kernel: spanRows(func(f *frame, row int) (span, error) {
		divisor := f.float(1, row)
		if divisor == 0 {
			return span{}, errNull
		}
		return f.span(0, row).scaled(func(x float64) float64 { return x / divisor })
	})}
}
